"""A result as labelled variables: the layout of hazard.nc, and of the xarray and pandas views."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from psha.imt import period_of, unit_of
from psha.results.arrays import HazardArrays
from psha.results.study_layout import LEVEL, stored_fields
from psha.results.tables import table

if TYPE_CHECKING:
    import pandas
    import xarray

Variable = tuple[tuple[str, ...], Any, dict[str, str]]  # dimensions, values, attributes

GRID_ATTRIBUTES = ("west", "south", "lon_step", "lat_step", "columns", "rows")
DISAGGREGATION_VALUES = (
    "level",
    "return_period",
    "mean_magnitude",
    "mean_distance_km",
    "mean_epsilon",
    "fraction",
)
DISAGGREGATION_EDGES = ("magnitude_edges", "distance_edges_km", "epsilon_edges")


# As UDUNITS spells them, in which "g" is the gram.
_CF_UNITS = {"g": "standard_free_fall", "cm/s": "cm/s", "cm": "cm"}
# Each variable's long name and units.
_MEANINGS = {
    "lon": ("longitude", "degrees_east"),
    "lat": ("latitude", "degrees_north"),
    "elevation_m": ("height of the site above sea level", "m"),
    "vs30": ("mean shear-wave speed in the top 30 m", "m/s"),
    "site_name": ("name of the site", ""),
    "grid_cell": ("row * grid_columns + column, from the south-west", "1"),
    "component": ("component of the ground motion", ""),
    "statistic": ("mean, quantile or path of the logic tree", ""),
    "imt": ("intensity measure", ""),
    "unit": ("unit of the measure's levels", ""),
    "period_s": ("spectral period", "s"),
    "investigation_time": ("investigation time", "year"),
    "levels": ("level of ground motion", LEVEL),
    "target_investigation_time": ("investigation time of the target", "year"),
    "target_poe": ("probability of exceedance of the target", "1"),
    "target_return_period": ("return period of the target", "year"),
    "annual_rate": ("rate of exceedance: poe = 1 - exp(-annual_rate * investigation_time)", "1/year"),
    "uhs": ("level of ground motion at the target", LEVEL),
    "ceiling_rate": ("rate of all earthquakes within reach", "1/year"),
    "lacking": ("1 where the single branch has a model that lacks the measure", "1"),
    "relief_m": ("terrain over the grid's bounds, from the south-west", "m"),
    "disaggregation_imt": ("disaggregated intensity measure", ""),
    "magnitude_edges": ("edges of the magnitude bins", "1"),
    "distance_edges_km": ("edges of the distance bins", "km"),
    "epsilon_edges": ("edges of the epsilon bins", "1"),
    "source": ("name of the source", ""),
    "disaggregation_level": ("disaggregated level of ground motion", LEVEL),
    "disaggregation_return_period": ("return period of the disaggregated level", "year"),
    "disaggregation_mean_magnitude": ("mean magnitude of the exceedances", "1"),
    "disaggregation_mean_distance_km": ("mean distance of the exceedances", "km"),
    "disaggregation_mean_epsilon": ("mean epsilon of the exceedances", "1"),
    "disaggregation_fraction": ("share of the rate of exceedance", "1"),
}


def _described(result: HazardArrays, found: dict[str, tuple[tuple[str, ...], Any]]) -> dict[str, Variable]:
    """With the attributes of the CF conventions."""
    described = {}
    meanings = _MEANINGS | {name: stored[1:] for name, stored, _ in stored_fields(result) if stored}
    for name, (axes, values) in found.items():
        long_name, units = meanings[name]
        about = {"long_name": long_name} | ({"units": units} if units else {})
        if name in ("lon", "lat"):
            about["standard_name"] = long_name
        if units == LEVEL:
            parts = result.disaggregation
            about |= _level_units(parts.imts if parts and "disaggregation_imt" in axes else result.imts)
        described[name] = axes, values, about
    return described


def _level_units(imts: Sequence[str]) -> dict[str, str]:
    """A variable has one unit, so levels in several are pure numbers: multiples of each measure's own."""
    units = list(dict.fromkeys(map(unit_of, imts)))
    if units == ["intensity"]:
        return {"units": "1", "comment": "Degrees of the Mercalli-Cancani-Sieberg scale."}
    if len(units) == 1 and units[0] in _CF_UNITS:
        return {"units": _CF_UNITS[units[0]]}
    return {"units": "1", "comment": f"In multiples of each measure's `unit` ({', '.join(units)})."}


def _labels(dimension: str, labels: Any) -> tuple[tuple[str, ...], Any]:
    return (dimension,), np.array(labels, object)


def coordinates(result: HazardArrays) -> dict[str, Variable]:
    sites, parts = result.sites, result.disaggregation
    found: dict[str, tuple[tuple[str, ...], Any]] = {
        **{name: (("site",), getattr(sites, name)) for name in ("lon", "lat", "elevation_m", "vs30")},
        "component": _labels("component", result.components),
        "statistic": _labels("statistic", result.statistics),
        "imt": _labels("imt", result.imts),
        "unit": _labels("imt", [unit_of(imt) for imt in result.imts]),
        "period_s": (("imt",), np.array([period_of(imt) for imt in result.imts])),
        "investigation_time": (("investigation_time",), np.array(result.investigation_times)),
        "levels": (("imt", "level"), result.levels),
    }
    for name in ("investigation_time", "poe", "return_period"):
        found[f"target_{name}"] = ("target",), np.array([getattr(t, name) for t in result.targets], float)
    if sites.names is not None:
        found["site_name"] = _labels("site", sites.names)
    if sites.grid:
        found["grid_cell"] = ("site",), sites.grid.cells
    if parts:
        found["disaggregation_imt"] = _labels("disaggregation_imt", parts.imts)
        found |= {name: ((name,), getattr(parts, name)) for name in DISAGGREGATION_EDGES}
        if parts.sources:
            found["source"] = _labels("source", parts.sources)
    for name, stored, values in stored_fields(result):
        if stored and not stored.units:
            found[name] = _labels(stored.axes[0], values)
    return _described(result, found)


def variables(result: HazardArrays) -> dict[str, Variable]:
    start = "site", "component", "statistic"
    found: dict[str, tuple[tuple[str, ...], Any]] = {
        "annual_rate": ((*start, "investigation_time", "imt", "level"), result.annual_rate),
        "uhs": ((*start, "target", "imt"), result.uhs),
        "ceiling_rate": ((*start, "investigation_time"), result.ceiling_rate),
    }
    if result.lacking is not None:
        found["lacking"] = ("component", "statistic", "imt"), result.lacking.astype(np.int8)
    for name, stored, values in stored_fields(result):
        if stored and stored.units:
            found[name] = stored.axes, values
    if result.relief_m is not None:
        found["relief_m"] = ("relief_row", "relief_column"), result.relief_m
    for name in DISAGGREGATION_VALUES if result.disaggregation else ():
        axes: tuple[str, ...] = "site", "component", "disaggregation_imt", "disaggregation_target"
        axes += ("magnitude", "distance", "epsilon", "source") if name == "fraction" else ()
        found[f"disaggregation_{name}"] = axes, getattr(result.disaggregation, name)
    return _described(result, found)


def attributes(result: HazardArrays) -> dict[str, Any]:
    found = {name: result.info.get(name, "") for name in ("truncation", "run_id")}
    found |= {
        "Conventions": "CF-1.11",
        "title": result.info.get("title") or "Seismic hazard",
        "history": f"Computed by psha {result.info.get('versions', {}).get('psha', '')}".strip(),
        "stand_ins": "\n".join(result.info.get("stand_ins", ())),
    }
    if result.sites.grid:
        found |= {f"grid_{name}": getattr(result.sites.grid, name) for name in GRID_ATTRIBUTES}
    if result.disaggregation:
        found["disaggregation_distance"] = result.disaggregation.distance
    return found | {name: value for name, stored, value in stored_fields(result) if not stored}


def to_xarray(result: HazardArrays) -> "xarray.Dataset":
    import xarray

    loaded = {name: (axes, values[:], about) for name, (axes, values, about) in variables(result).items()}
    dataset = xarray.Dataset(loaded, coordinates(result), attributes(result))
    poe = -np.expm1(-dataset["annual_rate"] * dataset["investigation_time"])
    return dataset.assign(poe=(dataset["annual_rate"].dims, np.asarray(poe), {"units": "1"}))


def to_pandas(result: HazardArrays, name: str) -> "pandas.DataFrame":
    import pandas

    parts = [
        pandas.DataFrame({column: block.rows_of(values) for column, values in block.columns.items()})
        for block in table(result, name)
    ]
    frame = pandas.concat(parts, ignore_index=True)
    return frame.astype(dict.fromkeys(frame.select_dtypes("float32").columns, float))
