"""An earthquake catalogue from its table: its values, and which of its rows are events."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, located, require
from psha.formats.crs import parse_crs, to_lon_lat
from psha.formats.dates import Dates, decimal_years, hours_of, month_number, read_dates
from psha.formats.notices import RowFilter, announce, collecting, is_placeholder
from psha.formats.tables import Table
from psha.geo.longitudes import nearest_turn
from psha.rates.catalogue import Catalogue
from psha.rates.catalogue_columns import COLUMNS, column_names, columns_named
from psha.rates.catalogue_formats import catalogue_table
from psha.rates.conversion import convert_magnitudes
from psha.rates.event_types import keep_earthquakes

_SCALE_COLUMNS = ("magtype", "magnitude_type", "tipo mag", "tipo_magnitudo", "tipo_magnitud")
_SCALES = ("MW", "ML", "MD", "MB", "MS")
_WITH_SCALE = re.compile(r"(m[a-z]{0,3})?\s*(-?\d+(?:[.,]\d+)?)?[\s(-]*(m[a-z]{0,3})?\)?", re.IGNORECASE)
_CLOCK_PART = re.compile(r"\d\d?(?:[.,]\d*)?", re.ASCII)
_MAGNITUDES = (-4.0, 9.8)
_DEPTHS_KM = (-8.9, 750.0)


def read_catalogue(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    zero_depth_unknown: bool = False,
    event_types: Sequence[str] = (),
    crs: str | None = None,
    conversions: Sequence[str] = (),
) -> Catalogue:
    """`columns` names the column of any role in `COLUMNS`, and `conversions` are formulas for magnitudes.

    Rows without a magnitude, a place or a date, repeated rows and events that are not earthquakes (or not of
    the `event_types`) are left out, with a warning.
    """
    with collecting() as notices:
        table = catalogue_table(Path(path))
        names = column_names(table, columns or {}, crs)
        magnitude, scales = _magnitudes(table, names)
        _require_within(table, magnitude, _MAGNITUDES, "is not a magnitude. Leave an unknown one empty.")
        lon, lat = _positions(table, names, crs)
        depth_km = np.full(len(table), np.nan)
        if "depth" in names:
            depth_km = table.numbers(names["depth"], default=math.nan, unit="km", plausible=_DEPTHS_KM)
            _require_within(table, depth_km, _DEPTHS_KM, "is not a depth in km. If in metres, head it so.")
        dates = _with_time_of_day(_dates(table, names), table, names)
        year = dates.year

        rows = RowFilter(len(table), table.place)
        rows.keep(np.isfinite(magnitude), "no magnitude")
        rows.keep(~_is_zero_for_unknown(magnitude), "magnitude 0, taken to mean unknown")
        rows.keep(np.isfinite(lon + lat), "no coordinates")
        rows.keep(np.isfinite(year), "no date")
        require("type" in names or not event_types, f"{path}: no column of types. Add --column type=NAME.")
        if "type" in names:
            keep_earthquakes(rows, table.texts(names["type"]), event_types)
        rows.keep(_is_first_listing(table, rows.kept), "the identifier of an earlier row")
        kept = rows.kept
        require(kept.any(), f"{table.path}: no row is left. {' '.join(notices)}")

        if zero_depth_unknown:
            depth_km = np.where(depth_km == 0, np.nan, depth_km)
        elif (zeros := depth_km[kept] == 0).mean() > 0.02 and (
            zeros.mean() > 0.1 or _stands_out(depth_km[kept], 1.0)
        ):
            announce(f"{zeros.sum()} depths are exactly 0. If that means unknown, add --zero-depth-unknown.")
        if conversions:
            magnitude[kept] = convert_magnitudes(magnitude[kept], scales[kept], conversions)
        _announce_scales(table, names, [] if conversions else scales[kept].tolist())
        if np.mean(depth_km[kept] < 0) > 0.9:
            announce("Nearly all depths are negative, which is above sea level. Are they elevations?")
        if twins := kept.sum() - len(np.unique(np.column_stack([year, lon, lat, magnitude])[kept], axis=0)):
            announce(f"{twins} events have the date, place and magnitude of another, and all are counted.")
        defaults = {
            "every depth as unknown": "depth" not in names,
            "the middle of each year": "year" in names
            and "month" not in names
            and (year[kept] % 1 == 0.5).all(),
        }
        table.usage.announce_defaults(*(text for text, taken in defaults.items() if taken))
    return Catalogue(
        year[kept],
        lon[kept],
        lat[kept],
        depth_km[kept],
        magnitude[kept],
        float(np.nanmax(dates.until)),
        # Warnings are written into files that may be shared, so they name no folder.
        tuple(text.replace(str(table.path), table.path.name) for text in notices),
        rows.left_out,
        table.stand_in or "",
        2 * (year - dates.start)[kept],
    )


def _require_within(table: Table, values: Array, limits: tuple[float, float], problem: str) -> None:
    if (wrong := np.flatnonzero((values < limits[0]) | (values > limits[1]))).size:
        raise InputError(f"{table.place(wrong[0])}: {values[wrong[0]]:g} {problem}")


def _magnitudes(table: Table, names: Mapping[str, str]) -> tuple[Array, Array]:
    """The values, and their scales: from a column, or from cells such as "ML 3.1" and "4.9--Mw"."""
    try:
        values = table.numbers(names["magnitude"], default=math.nan, plausible=_MAGNITUDES)
    except InputError:
        cells = [_WITH_SCALE.fullmatch(text) for text in table.texts(names["magnitude"])]
        if not (parts := [cell.groups("") for cell in cells if cell]) or len(parts) < len(cells):
            raise
        values = np.array([float(number.replace(",", ".") or "nan") for _, number, _ in parts])
        return values, np.array([before or after for before, _, after in parts])
    column = next(iter(columns_named(table, _SCALE_COLUMNS)), names.get("scale"))
    heading = names["magnitude"].strip().upper()
    return values, np.array(table.texts(column) if column else [heading * (heading in _SCALES)] * len(table))


def _positions(table: Table, names: Mapping[str, str], crs: str | None) -> tuple[Array, Array]:
    """WGS84 degrees. NaN where a coordinate is empty or a placeholder, or both are 0."""
    if crs and parse_crs(crs).is_projected:
        x, y = (table.numbers(names[axis], default=math.nan) for axis in ("lon", "lat"))
    else:
        x, y = (table.degrees(axis, names[axis], default=math.nan) for axis in ("lon", "lat"))
    unknown = np.isnan(x + y) | is_placeholder(x, (-180, 360)) | is_placeholder(y, (-180, 360))
    placed = np.flatnonzero(~unknown & ((x != 0) | (y != 0)))
    lon, lat = np.full((2, len(table)), np.nan)
    lon[placed], lat[placed] = to_lon_lat(x[placed], y[placed], crs, lambda row: table.place(placed[row]))
    return nearest_turn(lon), lat


def _stands_out(values: Array, reach: float) -> bool:
    """Whether 0 is far commoner than any other value within `reach` of it, as a code for "unknown" is."""
    near = values[(np.abs(values) <= reach) & (values != 0)]
    commonest = np.unique(near, return_counts=True)[1].max(initial=0)
    return bool((values == 0).sum() > (3 * commonest + 5 if commonest else 0))


def _is_zero_for_unknown(magnitude: Array) -> Array:
    """A local network does record events of magnitude 0, but then also of 0.1 and 0.2."""
    return (magnitude == 0) & _stands_out(magnitude, 0.3)


def _is_first_listing(table: Table, kept: Array) -> Array:
    column = table.find("eventid") or table.find("eqid")
    identifiers = np.array(table.texts(column) if column else [""] * len(table))
    first, rows = identifiers == "", np.flatnonzero(kept)
    first[rows[np.unique(identifiers[rows], return_index=True)[1]]] = True
    return first


def _announce_scales(table: Table, names: Mapping[str, str], scales: Sequence[str]) -> None:
    counts = Counter(text.upper() for text in scales if text)
    if len(counts) > 1:
        listed = ", ".join(f"{count} {name}" for name, count in counts.most_common(6))
        announce(
            f"The magnitudes are on several scales ({listed}), and are used unconverted (see --convert)."
        )
    spellings = (*COLUMNS["magnitude"], "mb", "ms")
    if others := [name for name in columns_named(table, spellings) if name != names["magnitude"]]:
        announce(f"Magnitudes come from the column {names['magnitude']!r}, not {others[0]!r}.")


def _with_time_of_day(dates: Dates, table: Table, names: Mapping[str, str]) -> Dates:
    """From a column of clock times, or of hours, minutes and seconds. Where none is legible, it is midday."""
    if "hour" not in names:
        return dates

    def numbers(role: str) -> Array:
        texts = table.texts(names[role]) if role in names else [""] * len(table)
        return np.array([float(t.replace(",", ".")) if _CLOCK_PART.fullmatch(t) else np.nan for t in texts])

    hours = numbers("hour") + np.nan_to_num(numbers("minute")) / 60 + np.nan_to_num(numbers("second")) / 3600
    if np.all(hours < 1) and np.all(hours > 0) and "minute" not in names:  # as a spreadsheet holds a time
        hours = 24 * hours
    clock = np.array([hours_of(text) for text in table.texts(names["hour"])], float)
    hours = np.where(hours <= 24, hours, clock)
    day_years = dates.until - dates.start
    timed = np.isfinite(hours) & (dates.start < dates.year) & (day_years < 1.5 / 365)
    instant = dates.start + hours / 24 * day_years
    start, year = (np.where(timed, instant, each) for each in (dates.start, dates.year))
    return Dates(start, year, np.maximum(dates.until, year))


def _dates(table: Table, names: Mapping[str, str]) -> Dates:
    if "year" not in names:
        dates = read_dates(table.texts(names["time"]), table.place)
        for guess in dates.guesses:
            announce(f"{table.path}: {guess}")
        return dates
    years = table.numbers(names["year"], default=math.nan, plausible=(-998, 2200))
    _require_within(table, years, (-3000, 2200), "is not a year.")
    known = years[np.isfinite(years)]
    is_short = known.size and known.min() >= 0 and known.max() < 100
    require(not is_short, f"{table.path}: write the years in full, such as 1984.")
    if (known % 1).any():
        return Dates(years, years, years)
    months, days = np.zeros((2, len(table)))
    if "month" in names:
        named = [month_number(text) for text in table.texts(names["month"])]
        months = (
            np.array(named) if all(named) else table.numbers(names["month"], default=0, plausible=(0, 12))
        )
    if "day" in names:
        days = table.numbers(names["day"], default=0, plausible=(0, 31))
    times = np.full((len(table), 3), np.nan)
    for row in np.flatnonzero(np.isfinite(years)).tolist():
        try:
            times[row] = decimal_years(years[row], int(months[row]), int(days[row]), None)
        except InputError:
            with located(table.place(row)):
                raise
    return Dates(times[:, 0], times[:, 1], times[:, 2])
