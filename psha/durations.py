"""Spans of time. They travel as years, and are read and written in the unit that suits them."""

import math
import re

from psha.errors import InputError

DAYS_PER_YEAR = 365.25

_PER_YEAR = {"year": 1.0, "month": 12.0, "day": DAYS_PER_YEAR, "hour": 24 * DAYS_PER_YEAR}
# No "m", which could be months or minutes.
_SHORT_UNITS = {"y": "year", "yr": "year", "mo": "month", "w": "week", "wk": "week", "d": "day", "h": "hour"}
_DURATION = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)[\s-]*([a-z]*)", re.ASCII)


def parse_duration(given: str | float) -> float:
    """Years, from a number of years or from text such as "7 days". A month is a twelfth of a year."""
    if not isinstance(given, str):
        return float(given)
    if match := _DURATION.fullmatch(given.strip().lower()):
        count, unit = float(match[1]), match[2].removesuffix("s") if match[2] else "year"
        unit = _SHORT_UNITS.get(unit, unit)
        if unit == "week":  # by way of days, so that 1 week is 7 days to the last bit
            count, unit = 7 * count, "day"
        if unit in _PER_YEAR:
            return count / _PER_YEAR[unit]
    raise InputError(
        f'{given[:60]!r} is not a duration. Write a number of years, or one such as "7 days", "2 weeks" '
        'or "3 months".'
    )


def duration_text(years: float) -> str:
    """Such as "50 years", "1 year", "3 months" or "7 days". Weeks are given as days."""
    count, unit = _count_and_unit(years)
    number = f"{count:,g}"
    return f"{number} {unit}{'s' * (number != '1')}"


def brief_duration(years: float) -> str:
    """For tables: "50 yr" where the years are whole, and otherwise as `duration_text`."""
    return duration_text(years) if years % 1 else f"{years:g} yr"


def duration_for_file(years: float) -> str:
    """Such as "50y", "0.25y", "1mo" or "7d": in years wherever a short number says it exactly."""
    count, unit = (years, "year") if float(f"{years:g}") == years else _count_and_unit(years)
    return f"{count:g}{'mo' if unit == 'month' else unit[0]}"


def _count_and_unit(years: float) -> tuple[float, str]:
    """The largest unit of which it is a whole number. Failing that, the largest that it fills."""
    if years >= 1 and years == round(years, 4):
        return years, "year"
    for unit, most in ("month", 120), ("day", 3650), ("hour", 72):
        count = years * _PER_YEAR[unit]
        if count <= most and math.isclose(count, round(count), rel_tol=1e-6):
            return round(count), unit
    unit = "year" if years >= 1 else "day" if years * DAYS_PER_YEAR >= 1 else "hour"
    return float(f"{years * _PER_YEAR[unit]:.4g}"), unit
