"""The one reader of dates: ISO, day or month first, month names, Excel's serial days and decimal years."""

import calendar
import datetime
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.formats._header import name_key
from psha.formats._numbers import is_missing

FIRST_YEAR, LAST_YEAR = -12_000, 2200

# English, Italian, Spanish and Portuguese, without accents. The first three letters or more name a month.
_MONTH_NAMES = (
    "january gennaio enero janeiro",
    "february febbraio febrero fevereiro",
    "march marzo marco",
    "april aprile abril",
    "may maggio mayo maio",
    "june giugno junio junho",
    "july luglio julio julho",
    "august agosto",
    "september settembre septiembre setiembre setembro",
    "october ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december dicembre diciembre dezembro",
)
_MONTHS = {
    name[:letters]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for letters in range(3, len(name) + 1)
}
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun|lun|mart|mer|mi[eé]|gio|jue|ven|vie|s[aá]b|dom|seg|ter|qu[ai]|sex)"
    r"[^\W\d]*(?:-feira)?)[.,\s]+"
)
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "o", "at", "ore", "alle"}
_CLOCK = re.compile(
    r"(?:(?<=\d)t|[\s_]+|^)(?P<hour>\d\d?)(?:[:h]|(?<=\s\d\d)\.(?=\d\d(?:\.\d\d)?$))(?P<minute>\d\d?)"
    r"(?:[:m.](?P<second>\d\d?(?:[.,]\d*)?)s?)?\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?:z|\(?(?:utc?|gmt|tu|ces?t)\)?)?\s*(?:(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?$"
)
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)(?:[t_\s]?(\d\d)(\d\d)(\d\d(?:\.\d*)?)?z?)?")
_NUMBER = re.compile(r"-?\d+(?:[.,]\d*)?")
_ALL_ZEROS = re.compile(r"0+([-/.])0+\1(?:0+)[ T0:.]*")  # a database's unknown date
_EXCEL_DAY_ZERO = datetime.datetime(1899, 12, 30)  # not the 31st: Excel counts a 29 February in 1900
_LAST_EXCEL_DAY = 73_050  # the end of 2099


@dataclass(frozen=True)
class Dates:
    """Decimal years, one for each date, and NaN for an empty cell."""

    start: Array
    """When the given year, month or day begins, or the very instant if a time of day is given."""
    year: Array
    """The middle of what is given."""
    until: Array
    """When the given year, month or day ends."""
    guesses: tuple[str, ...] = ()
    """Sentences on what had to be assumed, which the user must be shown."""


class _Date(NamedTuple):
    year: float
    month: int = 0  # 0 is unknown, as historical catalogues write it
    day: int = 0
    hours: float | None = None
    either_order: bool = False  # written as 03/04/2018, and held day first
    short_year: bool = False
    serial: bool = False


def read_dates(texts: Sequence[str], place: Callable[[int], str] | None = None) -> Dates:
    """A column of dates, which share one order of day and month. `place` names a row in an error."""
    numbers = [float(text.replace(",", ".")) for text in texts if _NUMBER.fullmatch(text)]
    serials = bool(numbers and np.median(numbers) > LAST_YEAR)

    def refuse(row: int, problem: str) -> InputError:
        return InputError(f"{f'{place(row)}: ' if place else ''}{texts[row][:40]!r} {problem}")

    dates: dict[int, _Date] = {}
    for row, text in enumerate(texts):
        if not (is_missing(text) or _ALL_ZEROS.fullmatch(text)):
            if (date := _parse(text, serials)) is None:
                raise refuse(row, "is not a date. Write it as 2018-12-26.")
            dates[row] = date

    guesses = []
    unordered = {row: date for row, date in dates.items() if date.either_order}
    day_first = next((row for row, date in unordered.items() if date.day > 12), None)
    month_first = next((row for row, date in unordered.items() if date.month > 12), None)
    if month_first is not None:
        if day_first is not None and day_first != month_first:
            raise refuse(month_first, f"has the month first, but {texts[day_first][:40]!r} the day first.")
        dates |= {row: date._replace(month=date.day, day=date.month) for row, date in unordered.items()}
    elif day_first is None and (doubts := [row for row, date in unordered.items() if date.day != date.month]):
        guesses.append(
            f"Dates such as {texts[doubts[0]][:40]!r} are assumed to have the day first, then the month. "
            "If that order is wrong, write them as 2018-12-26."
        )
    for flag, guess in ("short_year", "has a two-digit year"), ("serial", "is taken as Excel's serial day"):
        if rows := [row for row, date in dates.items() if getattr(date, flag)]:
            example, year = texts[rows[0]][:40], dates[rows[0]].year
            guesses.append(f"The date {example!r} {guess}, and is assumed to be in {year:g}.")

    spans = np.full((len(texts), 3), np.nan)
    for row, date in dates.items():
        try:
            spans[row] = decimal_years(*date[:4])
        except InputError as error:
            raise refuse(row, f"is not a date: {error}") from None
    return Dates(spans[:, 0], spans[:, 1], spans[:, 2], tuple(guesses))


def read_date(text: str) -> float:
    """The decimal year at which one date begins. With no other dates to judge by, a guess is refused."""
    dates = read_dates([text.strip()])
    require(np.isfinite(dates.start[0]), "a date is needed, such as 2018-12-26.")
    require(not dates.guesses, f"{text[:40]!r} could be more than one date. Write it as 2018-12-26.")
    return float(dates.start[0])


def decimal_years(year: float, month: int, day: int, hours: float | None) -> tuple[float, float, float]:
    """The `start`, `year` and `until` of `Dates`. A month or day of 0 is unknown."""
    require(FIRST_YEAR <= year <= LAST_YEAR, f"{year:g} is not a year.")
    if year % 1:
        return year, year, year
    # Historical dates may be Julian, so 29 February passes in any year.
    if not (0 <= month <= 12 and 0 <= day <= calendar.monthrange(2000, month or 1)[1]):
        raise InputError(f"there is no month {month}, day {day}.")
    if not month:
        return year, year + 0.5, year + 1.0
    lengths = [31, 28 + calendar.isleap(int(year)), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    before, days_in_year = sum(lengths[: month - 1]), sum(lengths)
    first, last = (day - 1.0, float(day)) if day else (0.0, float(lengths[month - 1]))
    middle = (first + last) / 2
    if day and hours is not None:
        first = middle = first + hours / 24
        last = max(last, middle)
    start, middle, until = (year + (before + days) / days_in_year for days in (first, middle, last))
    return start, middle, until


def calendar_days(year: Array | float) -> Array:
    """Days since 1970 began, from decimal years, which are of unequal length."""
    whole = np.floor(year).astype(int)
    first, next_first = (
        np.asarray(each - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(float)
        for each in (whole, whole + 1)
    )
    return first + (year - whole) * (next_first - first)


def date_text(year: float) -> str:
    """A decimal year as an ISO date, with its time of day to the minute unless that is midnight."""
    minute = np.datetime64(round(float(calendar_days(year)) * 24 * 60), "m")
    return str(minute).removesuffix("T00:00")


def month_number(name: str) -> int | None:
    return _MONTHS.get(name_key(name))


def hours_of(text: str) -> float | None:
    """Hours after midnight from a time of day such as 02:19:14 or 2:19 PM, in UTC if it states an offset."""
    clock = _CLOCK.fullmatch(" " + text.strip().lower())
    return _hours(clock) if clock else None


def _hours(clock: re.Match[str]) -> float | None:
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), (clock["second"] or "0")
    if hour > 24 or minute > 60:
        return None
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    zone = clock["zone"] or "0"
    offset = int(zone) + int(clock["zone_minutes"] or 0) / (-60 if zone[0] == "-" else 60)
    return hour + minute / 60 + float(second.replace(",", ".")) / 3600 - offset


def _parse(text: str, serials: bool) -> _Date | None:
    text = text[:100].strip().lstrip("'").lower()
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (float(part or 0) for part in compact.groups())
        return _Date(year, int(month), int(day), hour + minute / 60 + second / 3600 if compact[4] else None)
    if _NUMBER.fullmatch(text):
        number = float(text.replace(",", "."))
        return _serial_day(number) if serials else _Date(number)
    hours = None
    if clock := _CLOCK.search(text):
        if (hours := _hours(clock)) is None:
            return None
        text = text[: clock.start()]
    date = _calendar_day(_WEEKDAY.sub("", text))
    return date and date._replace(hours=hours)


def _serial_day(number: float) -> _Date | None:
    if not 0 < number <= _LAST_EXCEL_DAY:
        return None
    date = _EXCEL_DAY_ZERO + datetime.timedelta(days=math.floor(number) + (number < 60))
    return _Date(date.year, date.month, date.day, 24 * (number % 1) or None, serial=True)


def _calendar_day(text: str) -> _Date | None:
    numbers = re.findall(r"\d+", text)
    words = [word for word in map(name_key, re.findall(r"[^\W\d_]+", text)) if word not in _FILLERS]
    if len(words) > 1 or (words and words[0] not in _MONTHS) or len(numbers) + len(words) not in (2, 3):
        return None
    year_first = len(numbers[0]) > 2
    written, rest = (numbers[0], numbers[1:]) if year_first else (numbers[-1], numbers[:-1])
    short = len(written) <= 2
    if any(len(number) > 2 for number in rest) or (short and len(numbers) + len(words) == 2):
        return None
    year = -int(written) if year_first and text.startswith("-") else int(written)
    if short:  # the latest such year that is not in the future
        year += 2000 if 2000 + year <= datetime.date.today().year else 1900
    if words:
        return _Date(year, _MONTHS[words[0]], int(rest[0]) if rest else 0, short_year=short)
    if year_first or len(rest) == 1:
        return _Date(year, int(rest[0]), int(rest[1]) if rest[1:] else 0)
    return _Date(year, int(rest[1]), int(rest[0]), either_order=True, short_year=short)
