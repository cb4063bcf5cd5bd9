"""What a source's ruptures are chosen for: a model, an accuracy, a reach, and perhaps a disaggregation."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from psha.arrays import Array
from psha.geo.sphere import EARTH_RADIUS_KM
from psha.gmm.base import Distance, GroundMotionModel
from psha.gmm.scenarios import DISTANCE_INPUTS, GEOMETRY_INPUTS, PAIR_INPUTS
from psha.hazard.accuracy import Accuracy
from psha.hazard.kernels.records import Gauge
from psha.hazard.sensitivity import Sensitivity
from psha.job import Numerics
from psha.seismicity.surface import GroundDepth

# A value this close to a break is on it: it is kept apart from both sides, and the model says where it
# belongs.
ON_BREAK = 1e-7

_HYPOCENTRE_INPUTS = {"rhyp_km", "repi_km", "depth_km"}


@dataclass(frozen=True, eq=False)
class Bins:
    """The inner edges of a disaggregation's bins, which no cell may straddle."""

    magnitudes: Array
    distance: Distance
    distances_km: Array
    by_threshold: bool  # whether bins of epsilon cut through the ruptures too


@dataclass(frozen=True, eq=False)
class NearField:
    """Where a model tells apart ruptures on one plane that have the same main distance."""

    magnitudes: Array  # [node], rising
    radii_km: Array  # [node, footwall or hanging wall], in the main distance
    is_felt: bool  # if not, the model has only one distance on this plane

    def radii_at(self, magnitudes: Array | None) -> Array:
        """[magnitude, side], from the nodes below and above each; or for all magnitudes together."""
        if magnitudes is None:
            return self.radii_km.max(axis=0)
        above = np.searchsorted(self.magnitudes, magnitudes).clip(max=len(self.magnitudes) - 1)
        return np.maximum(self.radii_km[above], self.radii_km[np.maximum(above - 1, 0)])


@dataclass(frozen=True, eq=False)
class Setting:
    """With a `near_field`, it holds for one nodal plane."""

    model: GroundMotionModel
    accuracy: Accuracy
    numerics: Numerics
    reach_km: float
    bins: Bins | None = None
    near_field: NearField | None = None
    probed: dict[object, NearField] = field(default_factory=dict)  # kept for other sources with like ruptures

    @property
    def sensitivity(self) -> Sensitivity:
        return self.accuracy.sensitivity

    @cached_property
    def inputs(self) -> frozenset[str]:
        """The model's inputs that depend on where a rupture is, or on its size."""
        inputs = self.model.inputs & set(GEOMETRY_INPUTS)
        if self.near_field and not self.near_field.is_felt:
            return inputs - (set(PAIR_INPUTS) - {self.main_distance, self.other_distance})
        return inputs

    @property
    def main_distance(self) -> str:
        return f"{self.model.distance}_km"

    @property
    def other_distance(self) -> str | None:
        return f"{self.bins.distance}_km" if self.bins else None

    @cached_property
    def measured(self) -> frozenset[str]:
        """Those inputs, and a disaggregation's distance."""
        return self.inputs | {self.other_distance} if self.other_distance else self.inputs

    @cached_property
    def sees_only_hypocentres(self) -> bool:
        return self.measured <= _HYPOCENTRE_INPUTS

    @cached_property
    def sees_shapes(self) -> bool:
        return bool(self.inputs & {"top_km", "width_km", "dip_deg"})

    @cached_property
    def has_one_distance(self) -> bool:
        """Whether ruptures of one magnitude and depth, at one distance, are all alike to the model."""
        return len(self.inputs & set(PAIR_INPUTS)) == 1

    @cached_property
    def walls_km(self) -> list[float]:
        """The distances at which the model jumps."""
        jumps = self.sensitivity.jumps
        return [km for name in self.inputs & set(PAIR_INPUTS) for km in jumps.get(name, ()) if km > 0]

    def gauge(self, within_reach: bool, fixed: Sequence[str]) -> Gauge:
        """`within_reach` says that no rupture is beyond it, so that Rrup need not be measured.

        The `fixed` inputs do not change with a rupture's position, so no cell can straddle their breaks.
        """
        walls = [(name, km) for name in DISTANCE_INPUTS for km in self.sensitivity.jumps.get(name, ())]
        walls += [] if within_reach else [("rrup_km", self.reach_km)]
        breaks = {name: self.sensitivity.breaks(name) for name in self.inputs}
        for name, km in walls:
            breaks[name] = [*breaks.get(name, ()), km]
        if self.bins and self.other_distance:
            breaks[self.other_distance] = [*breaks.get(self.other_distance, ()), *self.bins.distances_km]
        broken = [name for name in GEOMETRY_INPUTS if breaks.get(name) and name not in fixed]
        rx_breaks_km = float(self.near_field.radii_km.max()) if self.near_field else math.inf
        if "rx_km" in broken and rx_breaks_km < math.inf and self.main_distance not in broken:
            broken.append(self.main_distance)  # with no breaks, but it tells where those of Rx matter
        table = np.full((len(broken), 1 + max(map(len, breaks.values()))), np.inf)
        for row, name in zip(table, broken, strict=True):
            row[: len(set(breaks[name]))] = sorted(set(breaks[name]))
        return Gauge(
            # Ruptures with like tops and widths are told by their depth.
            wanted=_bits({*breaks, *["depth_km"] * self.sees_shapes}),
            broken=_bits(broken),
            felt=_bits([name for name in DISTANCE_INPUTS if name in self.inputs]),
            main=row_of(self.main_distance),
            reach_km=math.inf if within_reach else float(self.reach_km),
            curvature=1 / EARTH_RADIUS_KM if self.numerics.frame == "spherical" else 0.0,
            break_rows=np.array([row_of(name) for name in broken], np.int64),
            breaks=table,
            wall_rows=np.array([row_of(name) for name, _ in walls], np.int64),
            walls_km=np.array([km for _, km in walls], float),
            rx_breaks_km=rx_breaks_km,
        )


def row_of(name: str) -> int:
    """An input's row in `RuptureList.values`."""
    return GEOMETRY_INPUTS.index(name)


def _bits(names: Iterable[str]) -> int:
    return sum(1 << row_of(name) for name in names)


def both_sides(places: Sequence[float] | Array) -> Array:
    """Edges that give each place an interval of its own."""
    return np.sort(np.add.outer(np.asarray(places, float), [-ON_BREAK, ON_BREAK]), axis=None)


def lowered(ground: GroundDepth | None, lon: Array, lat: Array, depth_km: Array) -> Array:
    """Depths with those above the ground put on it."""
    return depth_km if ground is None or depth_km.min() >= 0 else np.fmax(depth_km, ground(lon, lat))
