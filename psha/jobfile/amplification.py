"""Site amplification from a job file: measured points with class functions, or rasters."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.formats.notices import announce
from psha.formats.raster import Raster
from psha.formats.tables import read_table
from psha.geo.amplification import Amplification, MeasuredAmplification, period_weights
from psha.imt import parse_imt
from psha.jobfile import schema
from psha.jobfile.context import Context
from psha.jobfile.measures import read_measures

CLASS_COLUMNS = "class", "classe", "clase", "site_class"
_FACTOR_COLUMNS = (
    "factor",
    "amplification",
    "fattore",
    "fator",
    "amplificazione",
    "amplificacion",
    "amplificacao",
)


@dataclass(frozen=True, eq=False)
class RasterAmplification:
    rasters: Mapping[str, Raster]
    stand_ins: tuple[str, ...] = ()

    def ln_factors(self, imts: Sequence[str], lon: Array, lat: Array) -> Array:
        weights = [period_weights(imt, list(self.rasters)) for imt in imts]
        ln_factors = {}
        for known in {name for parts in weights for name in parts}:
            factors = np.nan_to_num(self.rasters[known].sample(lon, lat, "nearest"), nan=1.0)
            require(
                factors.min() > 0,
                f"{self.rasters[known].path}: factors must be positive. Mark gaps as nodata.",
            )
            ln_factors[known] = np.log(factors)
        return np.stack([sum(w * ln_factors[name] for name, w in parts.items()) for parts in weights], axis=1)


def read_amplification(entry: schema.Amplification, context: Context) -> Amplification:
    reasons = [entry.stand_in]
    if entry.rasters:
        require(not (entry.points or entry.functions or entry.reach_km), "give rasters or points, not both.")
        rasters = {
            parse_imt(imt): Raster(context.file(name), entry.crs) for imt, name in entry.rasters.items()
        }
        context.files.extend(path for raster in rasters.values() for path in raster.files)
        return RasterAmplification(rasters, _labelled(reasons))
    if not (entry.points and entry.functions and entry.reach_km is not None):
        raise InputError("give points, functions and reach_km; or rasters.")
    points, table = read_table(context.file(entry.points)), read_table(context.file(entry.functions))
    functions: dict[str, dict[str, float]] = defaultdict(dict)
    imts, seconds_assumed = read_measures(table)
    if seconds_assumed:
        announce(f"{table.path}: took its bare numbers as periods in seconds, and not as frequencies.")
    rows = table.texts(*CLASS_COLUMNS), imts, table.numbers(*_FACTOR_COLUMNS, unit="ratio")
    for row, (name, imt, factor) in enumerate(zip(*rows, strict=True)):
        if imt in functions[name.upper()]:
            raise InputError(f"{table.place(row)}: class {name} has {imt} a second time.")
        functions[name.upper()][imt] = float(factor)
    classes = [name.upper() for name in points.texts(*CLASS_COLUMNS)]
    reasons += [points.stand_in, table.stand_in]
    lon, lat = points.lon_lat(entry.crs)
    points.usage.refuse(
        "|".join((*_FACTOR_COLUMNS, "reach.*", "radius.*")),
        "A point has only a class: factors belong in `functions`, and the reach in the job.",
    )
    if table.find("component"):
        require(
            not any(text.lower().startswith(("v", "z")) for text in table.texts("component")),
            f"{table.path}: has vertical factors, and only horizontal motion is amplified.",
        )
    table.usage.announce_defaults("each factor as exact, and the same at every level")
    return MeasuredAmplification(lon, lat, classes, dict(functions), entry.reach_km, _labelled(reasons))


def _labelled(reasons: Sequence[str | None]) -> tuple[str, ...]:
    return tuple(f"Site amplification: {reason}" for reason in reasons if reason)
