"""A vertical model made from any horizontal one and a model of V/H, published or tabulated."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from psha.arrays import Array
from psha.errors import InputError, require
from psha.gmm.base import GroundMotionModel
from psha.gmm.catalogue import entries
from psha.gmm.derived import DerivedModel, changed_at_source
from psha.gmm.maths import like
from psha.gmm.measure_grid import MeasureGrid
from psha.gmm.options import one_of
from psha.gmm.periods import in_order, interpolated, neighbours
from psha.gmm.registry import built
from psha.gmm.scenarios import Motion, Scenarios
from psha.gmm.vertical import declared_as_vertical

_ROCK_M_S = 800.0  # where a model with no site term of its own has none


@dataclass(frozen=True, kw_only=True)
class ScaledVerticalModel(DerivedModel):
    """The horizontal median times the median V/H of each scenario, with the horizontal sigma."""

    ratio: GroundMotionModel

    @property
    def imts(self) -> tuple[str, ...]:
        shared = []
        for imt in self.parent.imts:
            with suppress(InputError):
                neighbours(self.ratio.name, self.ratio.imts, imt)
                shared.append(imt)
        return tuple(shared)

    @property
    def inputs(self) -> frozenset[str]:
        return self.parent.inputs | self.ratio.inputs

    @property
    def reference_vs30(self) -> float:
        return self.parent.reference_vs30 or _ROCK_M_S

    def motions(self, imts: Sequence[str], scenarios: Scenarios) -> list[Motion]:
        pairs = zip(self.parent.motions(imts, scenarios), self.ratio.motions(imts, scenarios), strict=True)
        return [replace(motion, ln_median=motion.ln_median + ratio.ln_median) for motion, ratio in pairs]

    # The ratio tells apart sites, depths and rakes that the parent treats alike.
    def site_term(self, imt: str, vs30: Array) -> Array:
        return GroundMotionModel.site_term(self, imt, vs30)

    def depth_class(self, depth_km: Array) -> Array:
        return GroundMotionModel.depth_class(self, depth_km)

    def rake_class(self, rake_deg: float) -> float:
        return rake_deg


@dataclass(frozen=True, kw_only=True)
class TabulatedRatio(GroundMotionModel):
    """A user's model of V/H: its natural log by measure, magnitude and distance."""

    grids: tuple[MeasureGrid, ...]

    @property
    def imts(self) -> tuple[str, ...]:
        return in_order({grid.imt for grid in self.grids})

    @property
    def inputs(self) -> frozenset[str]:
        return frozenset({f"{self.distance}_km"})

    def motions(self, imts: Sequence[str], scenarios: Scenarios) -> list[Motion]:
        grids, distance_km = {g.imt: g for g in self.grids}, getattr(scenarios, f"{self.distance}_km")

        def ratio(imt: str) -> Motion:
            return Motion(like(grids[imt].at(scenarios.magnitude, distance_km), distance_km), 0.0)

        return interpolated(self.name, self.imts, imts, ratio)


def ratio_names() -> list[str]:
    return [entry.name.removesuffix("-VH") for entry in entries().values() if entry.is_ratio]


def with_vh_model(model: GroundMotionModel, name: Any, region: Any = None) -> GroundMotionModel:
    entry = entries()[one_of("vh_model", str(name).upper().removesuffix("-VH"), ratio_names()) + "-VH"]
    require(region is None or "region" in entry.options, f"{entry.name} has no regions.")
    ratio: Any = built(entry, {} if region is None else {"region": region})
    label = entry.name + (f" ({region})" if region else "")
    return changed_at_source(model, lambda source: times_ratio(source, ratio.on(source), label))


def times_ratio(horizontal: GroundMotionModel, ratio: GroundMotionModel, label: str) -> GroundMotionModel:
    """The vertical model, which is within its range only where both are."""
    declared = declared_as_vertical(horizontal, label)
    lows, highs = zip(horizontal.magnitude_range, ratio.magnitude_range, strict=True)
    nears, fars = zip(horizontal.distance_range_km, ratio.distance_range_km, strict=True)
    if max(lows) > min(highs):
        declared["warnings"] += (
            f"{horizontal.name} (M {lows[0]:g}-{highs[0]:g}) and {label} (M {lows[1]:g}-{highs[1]:g}) have "
            "no magnitude in common: one of them is extrapolated for every earthquake.",
        )
    declared |= {
        "magnitude_range": (max(lows), min(highs)),
        # Two kinds of distance differ near the source, and hardly at all far from it.
        "distance_range_km": (max(nears) if ratio.distance == horizontal.distance else nears[0], min(fars)),
        "citation": f"{horizontal.citation or horizontal.name}; V/H from {ratio.citation}",
        "stand_ins": horizontal.stand_ins + ratio.stand_ins,
    }
    vertical = ScaledVerticalModel(ratio=ratio, **declared)
    require(vertical.imts, f"{label} has none of the measures of {horizontal.name}.")
    return vertical
