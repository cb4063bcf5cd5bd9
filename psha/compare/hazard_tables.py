"""Hazard curves and maps in plain tables: a row per level, a column per level, or x, y and a value."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, located, require
from psha.formats._header import LAT_NAMES, LON_NAMES, X_NAMES, Y_NAMES, name_key, split_unit
from psha.formats.crs import could_be_degrees
from psha.formats.tables import Table, read_table
from psha.imt import parse_imt, unit_of
from psha.interop.crisis.lines import as_number
from psha.interop.foreign import Curves, ForeignResult, MapValues, unrounded_levels
from psha.interop.units import known_unit, parse_unit

Quantity = Literal["rate", "poe"]
_Sites = tuple[Array, Array, Array]  # the longitude, latitude and name in each row

_XYZ = ("lon", "lat", "value")
_LEVEL = re.compile(
    r"(level|iml|intensity|value|z|acceleration|pga|pgv|pgd|sa)(?:[\s_(\[]+([^()\[\]]+)[)\]]?)?"
)
_RATE_NAMES = ("annual_rate", "rate", "rate_total", "exceedance_rate", "annual_frequency", "afe", "lambda")
_POE_NAMES = ("poe", "probability", "prob", "probability_of_exceedance", "exceedance_probability")
_FRAME = re.compile(r"poe(?:frame(\d{1,3})|(?:in)?([1-9]\d{0,6})(?:y|yrs?|years?))")
_TIME_NAMES = ("investigation_time", "time_frame", "time_frame_yr", "exposure_time", "years")
_MOST_BLOCKS = 20_000
# Outside these, a code such as -9999 is a placeholder. Levels may be in cm/s2.
_PLAUSIBLE = {"level": (0.0, 9000.0), "rate": (0.0, 90.0), "poe": (0.0, 1.0)}
# Columns of our own tables that repeat what others say, or do not bear on a comparison.
_HARMLESS = ("period_s", "poe", "elevation_m", "flag", "exposure")


def read_hazard_table(path: Path, quantity: Quantity | None = None, crs: str | None = None) -> ForeignResult:
    """`quantity` says what a table with a column per level holds; by default, probabilities.

    `crs` is that of its x and y, if it has no longitude and latitude.
    """
    table = _open(path)
    with located(path):
        require(
            not table.find("mag_low"), "a table of disaggregation is not read. Compare the result folders."
        )
        by_level = {column: value for column in table.columns if (value := _level_in(column)) is not None}
        level = next((found for column in table.columns if (found := _level_column(column))), None)
        values = _value_columns(table)
        # A table of map values has a probability too, but the same one in every row of a map.
        targeted = table.find("return_period", "return_period_yr") and not table.find(*_RATE_NAMES)
        if level and values and not targeted:
            content = _long_curves(table, _sites(table, crs), *level, values)
        elif level:
            content = {"maps": list(_maps(table, _sites(table, crs), *level))}
        elif len(by_level) > 1:
            content = _wide_curves(table, _sites(table, crs), by_level, quantity)
        else:
            raise InputError(
                "no curves or map values were found. They need a column 'level' with 'annual_rate', 'poe' or "
                f"'return_period', or a column per level. Its columns are {', '.join(table.columns)[:200]}."
            )
        _account_for_columns(table, level[0] if level else None)
        return ForeignResult(kind="table", stand_ins=[table.stand_in] if table.stand_in else [], **content)


def _account_for_columns(table: Table, level_column: str | None) -> None:
    if table.find("imt", "measure"):
        table.usage.use(*map(table.find, _HARMLESS))
    table.usage.refuse(
        r"(quantile|percentile|fractile|rlz|reali[sz]ation|branch)(id)?",
        "Head it 'statistic', with mean, q0.16 or branch:NAME in its cells.",
    )
    table.usage.refuse(r"rp|tr|returnperiods?(y|yrs?|years?)?|periododeretorno", "Head it 'return_period'.")
    table.usage.refuse(r"crs|epsg|srid|utmzone", "Delete it, and give the system with --crs.")
    taken = f"the levels from {level_column!r}" if level_column else "a level from each numbered column"
    table.usage.announce_defaults(taken)


def _open(path: Path) -> Table:
    try:
        table = read_table(path)
        # The first row of a file without a header can pass for columns named by their levels.
        if as_number(table.columns[0]) is None:
            return table
    except InputError as error:
        if "no header" not in str(error) and "no rows of data" not in str(error):
            raise
    table = read_table(path, header=_XYZ)
    require(len(table.columns) == 3, f"{path}: a table without a header must be longitude, latitude, value.")
    return table


def _level_in(column: str) -> float | None:
    return as_number(re.sub(r"^poe-", "", column.strip(), flags=re.IGNORECASE))


def _level_column(column: str) -> tuple[str, dict[str, Any]] | None:
    """A column of levels, and what its name says of their measure and unit."""
    found = _LEVEL.fullmatch(column.strip().lower())
    if not found or (found[2] and not known_unit(found[2].replace("_", "/"))):
        return None
    said = {"unit": known_unit(found[2].replace("_", "/"))} if found[2] else {}
    return column, said | ({"imt": found[1].upper()} if found[1].startswith("pg") else {})


def _value_columns(table: Table) -> dict[str, dict[str, Any]]:
    if rate := table.find(*_RATE_NAMES):
        table.usage.use(table.find(*_POE_NAMES))  # it says the same
        return {rate: {"quantity": "rate"}}
    if annual := table.find("annual_poe", "annual_probability"):
        return {annual: {"quantity": "poe", "investigation_time": 1.0}}
    if poe := table.find(*_POE_NAMES):
        require(not split_unit(poe)[1].startswith("%"), f"column {poe!r}: write probabilities as fractions.")
        return {poe: {"quantity": "poe"}}
    frames = {column: found for column in table.columns if (found := _FRAME.fullmatch(name_key(column)))}
    return {
        column: {"quantity": "poe"}
        | ({"frame_number": int(n[1])} if n[1] else {"investigation_time": float(n[2])})
        for column, n in frames.items()
    }


def _codes(*columns: Array) -> Array:
    """A number for each distinct combination of the columns' values, in order of first appearance."""
    codes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        distinct, inverse = np.unique(column, return_inverse=True)
        _, first, codes = np.unique(codes * len(distinct) + inverse, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


def _split(codes: Array) -> list[Array]:
    """The positions that hold each code."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _repeats(codes: Array) -> Array:
    """How many times each code has appeared before."""
    order = np.argsort(codes, kind="stable")
    repeats = np.empty(len(codes), int)
    repeats[order] = np.arange(len(codes)) - np.searchsorted(codes[order], codes[order])
    return repeats


def _groups(table: Table, also: dict[str, Array]) -> Iterator[tuple[dict[str, Any], Array]]:
    """The rows that share a measure, component, statistic, unit and time frame, with those labels."""
    columns = dict(also)
    for key, names in {
        "imt": ("imt", "measure"),
        "component": ("component",),
        "statistic": ("statistic",),
        "unit": ("unit", "units"),
    }.items():
        if table.find(*names):
            columns[key] = np.array(table.texts(*names))
    if "imt" not in columns and table.find("period_s", "period"):
        columns["imt"] = table.numbers("period_s", "period")
    if table.find(*_TIME_NAMES):
        columns["investigation_time"] = table.numbers(*_TIME_NAMES, unit="yr")
    groups = _split(_codes(np.zeros(len(table)), *columns.values()))
    require(
        len(groups) <= _MOST_BLOCKS, f"it has {len(groups):,} kinds of curve or map. Are the columns right?"
    )
    ours = {"site", "imt", "component", "statistic", "level"} <= set(table.columns)  # whose units are fixed
    for rows in groups:
        try:
            labels = {key: _label(key, column[rows[0]].item()) for key, column in columns.items()}
        except InputError as error:
            raise InputError(f"{table.place(rows[0])}: {error}") from None
        if ours:
            labels.setdefault("unit", unit_of(labels["imt"]))
        yield labels, rows


def _label(key: str, value: Any) -> Any:
    if key == "component":
        require(value.lower() in ("horizontal", "vertical"), f"{value[:40]!r} is not horizontal or vertical.")
        return value.lower()
    if key == "statistic":
        return value if value.startswith("branch:") else value.lower()
    require(key != "investigation_time" or value > 0, "the investigation time must be positive.")
    return parse_imt(value) if key == "imt" else parse_unit(value) if key == "unit" else value


def _sites(table: Table, crs: str | None) -> _Sites:
    named = table.find("site") or table.find("name") or table.find("site_id")
    names = np.array(table.texts(named) if named else [""] * len(table))
    if table.find(*LON_NAMES, *X_NAMES) or table.find(*LAT_NAMES, *Y_NAMES):
        in_degrees = (
            crs is None or could_be_degrees(*table.coordinates()).all()
        )  # --crs is for the other side
        try:
            return *table.lon_lat(None if in_degrees else crs), names
        except InputError as error:
            raise InputError(str(error).replace("such as EPSG:", "such as --crs EPSG:")) from None
    return np.full(len(table), np.nan), np.full(len(table), np.nan), names


def _at(sites: _Sites, rows: Array) -> dict[str, Any]:
    return {"lon": sites[0][rows], "lat": sites[1][rows], "names": sites[2][rows].tolist()}


def _long_curves(
    table: Table,
    sites: _Sites,
    level_column: str,
    said: dict[str, Any],
    value_columns: dict[str, dict[str, Any]],
) -> dict[str, Any]:
    levels = table.numbers(level_column, plausible=_PLAUSIBLE["level"])
    values = {
        column: table.numbers(column, default=np.nan, plausible=_PLAUSIBLE[stated["quantity"]])
        for column, stated in value_columns.items()
    }
    site_codes = _codes(*sites)
    from_crisis = any("frame_number" in labels for labels in value_columns.values())
    curves = []
    for labels, rows in _groups(table, {}):
        # A site that is listed twice has each of its levels twice.
        site = _codes(site_codes[rows], _repeats(_codes(site_codes[rows], levels[rows])))
        by_level = np.lexsort((levels[rows], site))
        alike: dict[bytes, list[Array]] = {}
        for curve in np.split(rows[by_level], np.flatnonzero(np.diff(site[by_level])) + 1):
            alike.setdefault(levels[curve].tobytes(), []).append(curve)
        for cells in map(np.array, alike.values()):
            own = unrounded_levels(levels[cells[0]]) if from_crisis else levels[cells[0]]
            shared = _at(sites, cells[:, 0]) | said | labels
            curves += [
                Curves(**shared | stated, levels=own, values=values[column][cells])
                for column, stated in value_columns.items()
            ]
        require(
            len(curves) <= _MOST_BLOCKS, "nearly every site has levels of its own. Are the columns right?"
        )
    return {"curves": curves, "coarse": from_crisis}


def _wide_curves(
    table: Table, sites: _Sites, by_level: dict[str, float], quantity: Quantity | None
) -> dict[str, Any]:
    columns = sorted(by_level, key=by_level.__getitem__)
    levels = np.array([by_level[column] for column in columns])
    plausible = _PLAUSIBLE[quantity or "poe"]
    values = np.stack([table.numbers(each, default=np.nan, plausible=plausible) for each in columns], axis=1)
    curves = [
        Curves(**_at(sites, rows), **labels, quantity=quantity or "poe", levels=levels, values=values[rows])
        for labels, rows in _groups(table, {})
    ]
    named = quantity or columns[0].lower().startswith("poe")
    return {
        "curves": curves,
        "notes": [] if named else ["the values are read as probabilities (--quantity)."],
    }


def _maps(table: Table, sites: _Sites, level_column: str, said: dict[str, Any]) -> Iterator[MapValues]:
    values = table.numbers(level_column, default=np.nan, plausible=_PLAUSIBLE["level"])
    if table.find("flag"):  # our own uhs.csv: a flagged, empty level is one that the sources cannot reach
        values[np.isnan(values) & (np.array(table.texts("flag")) != "")] = 0
    targeted = table.find("return_period", "return_period_yr")
    for labels, rows in _groups(
        table, {"return_period": table.numbers(targeted, unit="yr")} if targeted else {}
    ):
        yield MapValues(**_at(sites, rows) | said | labels, values=values[rows])
