"""Users' tables that adjust any ground-motion model: V/H ratios and sigma-mu."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, cast, get_args

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, located, require
from psha.formats.tables import Table, read_table
from psha.gmm import GroundMotionModel, with_shift, with_vh_ratio
from psha.gmm.backbone import SigmaMu, SigmaMuGrid
from psha.gmm.base import Distance
from psha.gmm.derived import changed_at_source
from psha.gmm.measure_grid import MeasureGrid
from psha.gmm.units import LN_10
from psha.gmm.vertical import VHRatios, volcanic_ratios
from psha.jobfile.measures import read_measures

_ABSENT = -999.0
_MAGNITUDES = "magnitude", "mag", "m", "mw", "ml"
_DISTANCES = "distance_km", "distance", "dist", "r", "r_km"


def adjusted(
    model: GroundMotionModel,
    vh_ratio: str | Path | None = None,
    ln_shift: float | None = 0.0,
    sigma_mu: str | Path | None = None,
    sigma_mu_factor: float | None = None,
) -> GroundMotionModel:
    """Any model times a V/H ratio, then with its median shifted."""
    require(sigma_mu is not None or not sigma_mu_factor, "sigma_mu_factor needs a sigma_mu table.")
    require(
        sigma_mu is None or sigma_mu_factor is not None,
        "sigma_mu needs sigma_mu_factor: the number of sigma-mu by which to shift the median.",
    )
    if vh_ratio is not None:
        model = _made_vertical(model, vh_ratio)
    shifts = None if sigma_mu is None else read_sigma_mu(sigma_mu)
    return with_shift(model, ln_shift or 0.0, shifts, sigma_mu_factor or 0.0)


def is_named_ratio(vh_ratio: str | Path) -> bool:
    """Whether `vh_ratio` is "volcanic" or a published model of V/H, and so no file."""
    from psha.gmm.modifiers.vh_model import ratio_names

    return vh_ratio == "volcanic" or str(vh_ratio).upper().removesuffix("-VH") in ratio_names()


def _made_vertical(model: GroundMotionModel, vh_ratio: str | Path) -> GroundMotionModel:
    from psha.gmm.modifiers.vh_model import times_ratio

    if is_named_ratio(vh_ratio):
        return with_vh_ratio(model, volcanic_ratios() if vh_ratio == "volcanic" else str(vh_ratio))
    ratio = read_vh_table(vh_ratio, model.distance)
    if isinstance(ratio, VHRatios):
        return with_vh_ratio(model, ratio)
    return changed_at_source(model, lambda source: times_ratio(source, ratio, ratio.name))


def read_vh_table(path: str | Path, own_distance: Distance = "rhyp") -> VHRatios | GroundMotionModel:
    """Read vertical-to-horizontal ratios: one for each measure, or a grid of magnitudes and distances.

    A column `distance_km` is in `own_distance`, that of the horizontal model.
    """
    from psha.gmm.modifiers.vh_model import TabulatedRatio

    table = read_table(path)
    imts, _ = read_measures(table)
    ratios = table.numbers("vh", "ratio", "v/h", "median_vh", "vh_ratio", "v/h ratio", unit="ratio")
    label = f"V/H of {table.path.name}"
    with located(table.path):
        require(ratios.max() < 10, f"a V/H ratio of {ratios.max():g} is not credible. Is it a percentage?")
        if len(set(imts)) == len(imts):
            pairs = tuple(zip(imts, ratios.tolist(), strict=True))
            return VHRatios(ratios=pairs, label=label, stand_ins=stand_ins_of(table))
        require(ratios.min() > 0, f"V/H of {ratios.min():g}: it must be a positive ratio, not a log.")
        metrics = [metric for metric in get_args(Distance) if table.find(f"{metric}_km", metric, unit="km")]
        require(len(metrics) + bool(table.find(*_DISTANCES, unit="km")) <= 1, "give one column of distances.")
    distance_names = (f"{metrics[0]}_km", metrics[0]) if metrics else _DISTANCES
    found = list(_grids(table, imts, [""] * len(table), np.log(ratios), distance_names, "V/H"))
    with located(table.path):
        grids = [MeasureGrid(**grid) for _, grid in found]
    return TabulatedRatio(
        name=label,
        component="vertical",
        distance=metrics[0] if metrics else own_distance,
        grids=tuple(grids),
        magnitude_range=_covered([grid.magnitudes for grid in grids]),
        distance_range_km=_covered([grid.distances_km for grid in grids]),
        citation=table.path.name,
        stand_ins=stand_ins_of(table),
    )


def _covered(axes: Sequence[Sequence[float]]) -> tuple[float, float]:
    """What all the grids span. An axis of one node sets no limit."""
    spans = [axis for axis in axes if len(axis) > 1]
    return max((axis[0] for axis in spans), default=0.0), min((axis[-1] for axis in spans), default=np.inf)


def read_sigma_mu(path: str | Path) -> SigmaMu:
    """Read sigma-mu by measure, and optionally by `magnitude`, `distance_km` and `branch`."""
    table = read_table(path)
    imts, _ = read_measures(table)
    natural = table.find("sigma_mu_ln", "\u03c3\u03bc_ln")
    decimal = table.find("sigma_mu_log10", "\u03c3\u03bc_log10")
    column = natural or decimal
    if column is None:
        raise InputError(
            f"{table.path}: head the values 'sigma_mu_ln' or 'sigma_mu_log10', to say which log they are in."
        )
    values = table.numbers(column) * (1.0 if natural else LN_10)
    branches = [text.lower() for text in table.texts("branch", default="")]
    for row, branch in enumerate(branches):
        if branch not in ("", "shallow", "deep"):
            raise InputError(f"{table.place(row)}: the branch must be shallow, deep or empty.")
    found = list(_grids(table, imts, branches, values, (*_DISTANCES, "rhyp", "repi"), "sigma-mu"))
    with located(table.path):
        grids = tuple(
            SigmaMuGrid(**grid, branch=cast(Literal["shallow", "deep"] | None, branch or None))
            for branch, grid in found
        )
        return SigmaMu(grids=grids, origin=table.path.name, stand_ins=stand_ins_of(table))


def _grids(
    table: Table,
    imts: list[str],
    branches: list[str],
    values: Array,
    distance_names: Sequence[str],
    quantity: str,
) -> Iterator[tuple[str, dict[str, Any]]]:
    """For each measure and branch of the rows: the branch, and the arguments of a `MeasureGrid`."""
    magnitudes = table.numbers(*_MAGNITUDES, default=_ABSENT)
    distances = table.numbers(*distance_names, default=_ABSENT)
    absent = [
        name for name, axis in (("magnitude", magnitudes), ("distance", distances)) if axis[0] == _ABSENT
    ]
    table.usage.announce_defaults(*(f"{quantity} as the same at every {name}" for name in absent))
    points: dict[tuple[str, str], dict[tuple[float, float], float]] = defaultdict(dict)
    for row, key in enumerate(zip(imts, branches, strict=True)):
        node = float(magnitudes[row]), float(distances[row])
        if node in points[key]:
            raise InputError(f"{table.place(row)}: {key[0]} is given a second time for the same scenario.")
        points[key][node] = float(values[row])
    for (imt, branch), nodes in points.items():
        with located(table.path):
            grid = _grid(imt, nodes)
        yield branch, grid


def _grid(imt: str, nodes: dict[tuple[float, float], float]) -> dict[str, Any]:
    magnitudes, distances_km = (tuple(sorted(set(axis))) for axis in zip(*nodes, strict=True))
    for axis in magnitudes, distances_km:
        require(_ABSENT not in axis[:-1], f"{imt}: give a magnitude or a distance on every row or on none.")
    require(
        len(nodes) == len(magnitudes) * len(distances_km),
        f"{imt} needs a row for each of {len(magnitudes)} magnitudes at all {len(distances_km)} distances.",
    )
    return {
        "imt": imt,
        "values": tuple(tuple(nodes[magnitude, km] for km in distances_km) for magnitude in magnitudes),
        "magnitudes": magnitudes,
        "distances_km": (0.0,) if distances_km == (_ABSENT,) else distances_km,
    }


def stand_ins_of(table: Table) -> tuple[str, ...]:
    return (f"{table.path.name}: {table.stand_in}",) if table.stand_in else ()
