"""H/V curves, from Geopsy's .hv files, hvsrpy's files or any table."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.formats._header import LAT_NAMES, LON_NAMES, X_NAMES, Y_NAMES, name_key
from psha.formats.notices import RowFilter, announce
from psha.formats.tables import Table, read_table
from psha.site_classes.azimuths import mean_over_azimuths
from psha.site_classes.files import listed, name_column, rows_by_name, with_distinct_names

_FREQUENCIES = "frequency_hz", "frequency", "freq_hz", "freq", "f_hz", "f", "hz", "frequenza", "frecuencia"
_PERIODS = "period_s", "period", "t_s", "t", "periodo"
# Headings are matched by their `name_key`, best first.
_RATIO = r"(h/?v(sr|nr)?(ratio)?)"
_MEANS = (
    r"meancurve(log-?)?normal",  # hvsrpy 2
    rf"{_RATIO}?(average|avg|mean|median|medi[ao]){_RATIO}?(curve)?",  # Geopsy, and hvsrpy before 2
    rf"{_RATIO}|ratio|amplitude|amp|ampiezza",
)
_DEVIATION = r"(std(ev|dev)?|sd|sigma|\u03c3|standarddeviation|dev(iazione)?(std?|standard))"
_UPPER = rf"{_RATIO}?(max|upper|high|(mean)?(\+|plus)1?{_DEVIATION})|1stdabove.*"
_LOWER = rf"{_RATIO}?(min|lower|low|(mean)?(-|minus)1?{_DEVIATION})|1stdbelow.*"
_LN_SIGMA = rf"meancurvestdlog-?normal|{_DEVIATION}ln{_RATIO}?|ln{_DEVIATION}"
_LOG10_SIGMA = rf"{_DEVIATION}log10{_RATIO}?|log10{_DEVIATION}"
_SIGMA_FACTOR = rf"{_DEVIATION}factor"
_PLAIN_SIGMA = rf"meancurvestdnormal|{_RATIO}?{_DEVIATION}{_RATIO}?"
_ANY_SCATTER = rf".*({_DEVIATION}|err(or)?|min|max|upper|lower)(ln|log|log10)?"
_NO_UNIT = re.compile(r"[(\[]\s*(-*|1|ratio|adim\w*\.?|(dimension|unit)less)\s*[)\]]\s*$", re.IGNORECASE)
_UNHEADED = "frequency_hz", "hv", "column 3", "column 4"
_LARGEST_RATIO = 1000


@dataclass(frozen=True, eq=False)
class Curve:
    """One station's mean H/V, by rising frequency. `upper` is one standard deviation above it, if known."""

    name: str
    path: Path
    frequency_hz: Array
    mean: Array
    upper: Array | None = None
    position: tuple[float, float] | None = None  # x and y as its file gives them
    stand_in: str | None = None
    is_geopsy: bool = False  # whose positions are in metres, in a system that the file does not name


def read_curves(paths: Sequence[Path]) -> list[Curve]:
    return with_distinct_names(curve for path in paths for curve in _curves_in(_table_of(path)))


def _table_of(path: Path) -> Table:
    try:
        return read_table(path)
    except InputError:
        with suppress(InputError):
            return read_table(path, header=_UNHEADED)
        raise


def _key(heading: str) -> str:
    return name_key(_NO_UNIT.sub("", heading)).replace(".", "")


def _matching(table: Table, *patterns: str) -> str | None:
    for pattern in patterns:
        found = [column for column in table.columns if re.fullmatch(pattern, _key(column))]
        require(len(found) < 2, f"{table.path}: the columns {listed(found)} give the same. Keep one.")
        if found:
            return found[0]
    return None


def _values(table: Table, column: str) -> Array:
    return table.numbers_at(table.columns.index(column), default=np.nan)


def _curves_in(table: Table) -> Iterator[Curve]:
    frequency_hz, stations, positions = _frequencies_hz(table), rows_by_name(table), _positions(table)
    is_geopsy = any(comment.startswith("Position") for comment in table.comments)
    if column := _matching(table, *_MEANS):
        mean = _values(table, column)
        mean, upper = mean_over_azimuths(table, "log" in column) or (mean, _upper(table, mean))
        table.usage.use(_matching(table, "meancurvestd.*"))
        table.usage.use(_matching(table, _LOWER), *(c for c in table.columns if "hvsr curve" in c))
        table.usage.announce_unused(f"took {column!r} as H/V" + (", with no scatter" * (upper is None)))
        series = [(name, rows, mean, upper) for name, rows in stations.items()]
    else:
        rows = np.arange(len(table))
        series = [(name, rows, _values(table, c), None) for name, c in _station_columns(table).items()]
    for name, rows, mean, upper in series:
        used = _usable_rows(table, name, rows, frequency_hz, mean, upper)
        # A single window has no scatter, which Geopsy writes as an upper curve equal to the mean.
        above = upper[used] if upper is not None and (upper[used] > mean[used]).any() else None
        position = None if positions is None else (float(positions[rows[0], 0]), float(positions[rows[0], 1]))
        yield Curve(
            name, table.path, frequency_hz[used], mean[used], above, position, table.stand_in, is_geopsy
        )


def _frequencies_hz(table: Table) -> Array:
    if column := next(filter(None, map(table.find, _FREQUENCIES)), None):
        return _values(table, column)
    if column := next(filter(None, map(table.find, _PERIODS)), None):
        periods_s = _values(table, column)
        return 1 / np.where(periods_s == 0, np.nan, periods_s)
    raise InputError(
        f"{table.path}: no column 'frequency_hz' or 'period_s'. Its columns are {listed(table.columns)}."
    )


def _positions(table: Table) -> Array | None:
    """[row, x or y], from Geopsy's line "Position x y z" or from columns. Geopsy's 0 0 means none."""
    for comment in table.comments:
        if found := re.fullmatch(r"Position\s+(\S+)\s+(\S+)(\s+\S+)?", comment):
            with suppress(ValueError):
                x, y = float(found[1]), float(found[2])
                return np.tile([x, y], (len(table), 1)) if x or y else None
    if table.find(*LON_NAMES) and table.find(*LAT_NAMES):
        return np.column_stack([table.degrees(axis, default=np.nan) for axis in ("lon", "lat")])
    if table.find(*X_NAMES) and table.find(*Y_NAMES):
        return np.column_stack([table.numbers(*axis, default=np.nan) for axis in (X_NAMES, Y_NAMES)])
    return None


def _station_columns(table: Table) -> dict[str, str]:
    """Where no heading says H/V, each column left is a station's curve."""
    columns = table.usage.unused
    if not columns or name_column(table) or any(re.fullmatch(_ANY_SCATTER, _key(c)) for c in columns):
        raise InputError(
            f"{table.path}: no column 'hv'. Its columns are {listed(table.columns)}. For several stations "
            "with their scatter, use the columns name, frequency_hz, hv and sigma_ln."
        )
    if not re.fullmatch("hvsrcurve1", name_key(" ".join(columns))):  # hvsrpy's diffuse-field curve
        announce(f"{table.path}: took each of these columns as a station's H/V: {listed(columns)}.")
    return {table.path.stem: columns[0]} if len(columns) == 1 else {column: column for column in columns}


def _upper(table: Table, mean: Array) -> Array | None:
    """The curve one standard deviation above the mean, however the table states the scatter."""
    if table.headerless:
        extra = [_values(table, column) for column in table.columns[2:]]
        meaning = ("", " and its standard deviation", " and its lower and upper curves")[len(extra)]
        announce(f"{table.path}: has no header. Took its columns as frequency in Hz, H/V{meaning}.")
        require(len(extra) < 2 or not (extra[0] > mean).any(), f"{table.path}: column 3 is no lower curve.")
        return None if not extra else mean + extra[0] if len(extra) == 1 else extra[1]
    if column := _matching(table, _UPPER):
        return _values(table, column)
    for pattern, base in (_LN_SIGMA, np.e), (_LOG10_SIGMA, 10.0):
        if column := _matching(table, pattern):
            return mean * base ** np.minimum(_values(table, column), 100)
    if column := _matching(table, _SIGMA_FACTOR):
        return mean * _values(table, column)
    if column := _matching(table, _PLAIN_SIGMA):
        if "normal" not in column:
            announce(
                f"Took the column {column!r} as added to H/V. If it is of logarithms, or a factor, head it "
                "sigma_ln, sigma_log10 or sigma_factor."
            )
        return mean + _values(table, column)
    return None


def _usable_rows(
    table: Table, name: str, rows: Array, frequency_hz: Array, mean: Array, upper: Array | None
) -> Array:
    """Those of a station's rows that have a value, by rising frequency."""
    top = mean if upper is None else upper
    faults = {
        "the frequency is negative": frequency_hz < 0,
        "H/V is negative: it must be a ratio, not its logarithm": mean < 0,
        f"H/V is over {_LARGEST_RATIO}, which is not credible": (mean > _LARGEST_RATIO) & (frequency_hz > 0),
        "the scatter puts the upper curve below the mean": top < mean * 0.999,
    }
    for fault, where in faults.items():
        if where[rows].any():
            raise InputError(f"{table.place(rows[where[rows]][0])}: {fault}.")
    usable = RowFilter(len(rows), lambda row: table.place(rows[row]), f"rows of '{name}'")
    usable.keep((frequency_hz[rows] > 0) & (mean[rows] > 0), "their frequency or H/V is empty or 0")
    usable.keep(np.isfinite(top[rows]) | np.isnan(top[rows]).all(), "their scatter is empty")
    rows = rows[usable.kept][np.argsort(frequency_hz[rows[usable.kept]], kind="stable")]
    if (repeated := np.diff(frequency_hz[rows]) == 0).any():
        raise InputError(
            f"{table.place(rows[1:][repeated][0])}: '{name}' has this frequency a second time. "
            "Several curves in one table need a column 'name'."
        )
    return rows
