"""A result as tables with the columns of its CSV files. They are made a block of sites at a time."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from psha.arrays import Array
from psha.durations import duration_text
from psha.errors import InputError, require, suggestion
from psha.formats.output import Block
from psha.imt import period_of
from psha.results import study_tables
from psha.results.arrays import HazardArrays
from psha.results.columns import along, return_periods, site_names

_ROWS_AT_ONCE, _CODE_ROWS = 200_000, 1000
_BIN = "mag_low", "mag_high", "dist_low_km", "dist_high_km", "fraction"


def _places(result: HazardArrays, which: slice, axes: int) -> dict[str, Array]:
    sites = result.sites
    return {
        "site": site_names(result, which, axes),
        "lon": along(0, axes, sites.lon[which]),
        "lat": along(0, axes, sites.lat[which]),
    }


def _by_period(result: HazardArrays, axis: int, axes: int) -> tuple[Array, dict[str, Array]]:
    """The measures in a spectrum's order, with PGV and the like last; and their columns."""
    periods_s = np.array([period_of(imt) for imt in result.imts])
    order = np.argsort(periods_s, kind="stable")
    imts = [result.imts[measure] for measure in order]
    return order, {"imt": along(axis, axes, imts), "period_s": along(axis, axes, periods_s[order])}


def _exposure(result: HazardArrays, axis: int, axes: int, times: Sequence[float]) -> dict[str, Array]:
    """A column that words the times, unless the result's are all whole years: 0.01916496 is "7 days"."""
    if not any(years % 1 for years in result.investigation_times):
        return {}
    return {"exposure": along(axis, axes, [duration_text(years) for years in times])}


def _curves(result: HazardArrays, which: slice) -> Block:
    """Axes: site, component, measure, statistic, time, level."""
    rates = np.moveaxis(np.asarray(result.annual_rate[which], float), 4, 2)
    years = along(4, 6, np.array(result.investigation_times, float))
    columns = _places(result, which, 6) | {
        "elevation_m": along(0, 6, result.sites.elevation_m[which]),
        "component": along(1, 6, result.components),
        "imt": along(2, 6, result.imts),
        "statistic": along(3, 6, result.statistics),
        "investigation_time": years,
        "level": result.levels[None, None, :, None, None],
        "annual_rate": rates,
        "poe": -np.expm1(-rates * years),
        **_exposure(result, 4, 6, result.investigation_times),
    }
    return Block(columns, ~np.isnan(rates))


def _uhs(result: HazardArrays, which: slice) -> Block:
    """Axes: site, component, statistic, target, measure."""
    order, measures = _by_period(result, 4, 5)
    levels = result.uhs[which][..., order]
    targets = {
        name: along(3, 5, np.array([getattr(target, name) for target in result.targets], float))
        for name in ("investigation_time", "poe", "return_period")
    }
    times = [result.investigation_times.index(target.investigation_time) for target in result.targets]
    ceiling = result.ceiling_rate[which][..., times, None]  # NaN for a branch of the other component's tree
    chance = np.broadcast_to(-np.expm1(-ceiling * targets["investigation_time"]), levels.shape)
    flags = np.full(levels.shape, "", object)
    flags[np.isnan(levels)] = [f"unreachable: ceiling {each:.3g}" for each in chance[np.isnan(levels)]]
    if result.lacking is None:  # an early folder, where only an empty level within reach tells of it
        lacking = chance * (1 - 1e-5) > targets["poe"]
    else:
        lacking = result.lacking[:, :, None, order]
    flags[np.isnan(levels) & lacking] = "its model lacks this measure"
    columns = {
        **_places(result, which, 5),
        "component": along(1, 5, result.components),
        **measures,
        "statistic": along(2, 5, result.statistics),
        **targets,
        "level": levels,
        "flag": flags,
        "elevation_m": along(0, 5, result.sites.elevation_m[which]),
        **_exposure(result, 3, 5, [target.investigation_time for target in result.targets]),
    }
    return Block(columns, ~np.isnan(chance))


def _vh(result: HazardArrays, which: slice) -> Block:
    """Axes: site, target, measure."""
    order, measures = _by_period(result, 2, 3)
    horizontal, vertical = np.moveaxis(result.uhs[which, :, 0][..., order], 1, 0)
    columns = {
        **_places(result, which, 3),
        **measures,
        "return_period": return_periods(result, 1, 3),
        "vertical": vertical,
        "horizontal": horizontal,
        "ratio": vertical / horizontal,
    }
    return Block(columns, np.ones(vertical.shape, bool))


def _cases(result: HazardArrays, which: slice, axes: int) -> dict[str, Array]:
    """The first four axes: site, component, measure, target."""
    parts, further_axes = result.disaggregation, [None] * (axes - 4)
    assert parts
    return {
        "site": site_names(result, which, axes),
        "component": along(1, axes, result.components),
        "imt": along(2, axes, parts.imts),
        "return_period": parts.return_period[which, ..., *further_axes],
        "level": parts.level[which, ..., *further_axes],
    }


def _disaggregation(result: HazardArrays, which: slice) -> Block:
    """Axes: those of the cases, then magnitude, distance, epsilon, source. Empty bins are left out."""
    parts = result.disaggregation
    assert parts

    def bounds(axis: int, edges: Array) -> tuple[Array, Array]:
        return along(axis, 8, edges[:-1]), along(axis, 8, edges[1:])

    fraction = parts.fraction[which]
    bins = *bounds(4, parts.magnitude_edges), *bounds(5, parts.distance_edges_km), fraction
    columns = _cases(result, which, 8) | dict(zip(_BIN, bins, strict=True))
    if len(parts.epsilon_edges) > 2:
        columns["epsilon_low"], columns["epsilon_high"] = bounds(6, parts.epsilon_edges)
    if parts.sources:
        columns["source"] = along(7, 8, parts.sources)
    return Block(columns, fraction > 0)


def _disaggregation_summary(result: HazardArrays, which: slice) -> Block:
    """Axes: those of the cases. The modes are those of `Disaggregation.modes`, for all cases at once."""
    parts = result.disaggregation
    assert parts
    columns = _cases(result, which, 4) | {"distance": along(0, 4, [parts.distance])}
    for name in "mean_magnitude", "mean_distance_km", "mean_epsilon":
        columns[name] = getattr(parts, name)[which]
    fraction = np.nan_to_num(parts.fraction[which].sum(axis=(-2, -1)))  # [..., magnitude, distance]
    around = np.pad(fraction, [(0, 0)] * 4 + [(1, 1)] * 2)
    around = np.maximum.reduce([around[..., :-2], around[..., 1:-1], around[..., 2:]])
    around = np.maximum.reduce([around[..., :-2, :], around[..., 1:-1, :], around[..., 2:, :]])
    peaks = np.where(fraction >= around, fraction, 0).reshape(*fraction.shape[:4], -1)
    for number in 1, 2:
        highest, share = peaks.argmax(axis=-1), peaks.max(axis=-1)
        m, d = np.divmod(highest, fraction.shape[-1])
        mode = *parts.magnitude_edges[[m, m + 1]], *parts.distance_edges_km[[d, d + 1]], share
        for name, values in zip(_BIN, mode, strict=True):
            columns[f"mode{number}_{name}"] = np.where(share > 0, values, np.nan)
        np.put_along_axis(peaks, highest[..., None], 0, axis=-1)
    return Block(columns, np.ones(fraction.shape[:4], bool))


_TABLES: dict[str, Callable[[HazardArrays, slice], Block]] = {
    "curves": _curves,
    "uhs": _uhs,
    "vh": _vh,
    "disaggregation": _disaggregation,
    "disaggregation_summary": _disaggregation_summary,
    "source_curves": study_tables.source_curves,
    "sensitivity": study_tables.sensitivity,
    "paths": study_tables.paths,
    "conditional_spectra": study_tables.conditional_spectra,
    "code_spectra": study_tables.code_spectra,
    "code_parameters": study_tables.code_parameters,
}
TABLE_NAMES = tuple(_TABLES)
# What a job may ask for: its key, the Result's field, and the tables. The first is their name in an export.
OPTIONAL_TABLES = (
    ("disaggregation", "disaggregation", ("disaggregation", "disaggregation_summary")),
    ("by_source", "source_curves", ("source_curves",)),
    ("sensitivity", "sensitivity", ("sensitivity", "paths")),
    ("conditional_spectrum", "conditional_spectra", ("conditional_spectra",)),
    ("code", "code", ("code_spectra", "code_parameters")),
)


def tables_of(result: HazardArrays) -> list[str]:
    """The names of the tables that this result has."""
    has_vh = len(result.components) == 2 and bool(result.targets)
    optional = [name for _, part, names in OPTIONAL_TABLES if getattr(result, part) for name in names]
    return ["curves", "uhs", *["vh"] * has_vh, *optional]


def _rows_per_site(result: HazardArrays, name: str) -> int:
    """At most, and roughly."""
    largest = result.annual_rate
    if result.disaggregation and name.startswith("disaggregation"):
        largest = result.disaggregation.fraction
    elif result.source_curves and name == "source_curves":
        largest = result.source_curves.annual_rate
    elif result.sensitivity and name == "sensitivity":
        largest = result.sensitivity.level
    return _CODE_ROWS if name == "code_spectra" else max(int(np.prod(largest.shape[1:])), 1)


def table(result: HazardArrays, name: str) -> Iterator[Block]:
    if name not in _TABLES:
        raise InputError(f"there is no table '{name}'. {suggestion(name, _TABLES)}")
    require(name in tables_of(result), f"the result has no {name} table: its job did not ask for one.")
    sites = len(result.sites)
    step = sites if name == "paths" else max(_ROWS_AT_ONCE // _rows_per_site(result, name), 1)
    return (_TABLES[name](result, slice(start, start + step)) for start in range(0, sites, step))
