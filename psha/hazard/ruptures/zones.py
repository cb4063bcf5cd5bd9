"""The ruptures of an area source."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import shapely

from psha.arrays import Array
from psha.geo.sphere import LocalFrame, local_axes, to_lon_lat
from psha.hazard.accuracy import scaled
from psha.hazard.blocks import SiteBlock
from psha.hazard.kernels import cells, extended, outlines
from psha.hazard.kernels.records import Gauge, RuptureList
from psha.hazard.ruptures.listing import RuptureSet
from psha.hazard.ruptures.magnitudes import (
    MagnitudeCells,
    kinds_by_band,
    kinds_by_law,
    kinds_by_magnitude,
    top_rate,
)
from psha.hazard.ruptures.near_field import with_near_field
from psha.hazard.ruptures.planes import NodalPlane, nodal_planes
from psha.hazard.ruptures.setting import Setting
from psha.seismicity.outline import Outline, as_one_ring, rings_km
from psha.seismicity.scaling import Rectangle
from psha.seismicity.sources import AreaSource

# Pieces are cut askew, so that their rows never line up with the kinks along a rupture's strike.
_SKEW_RAD = 0.4636
_POINT_LIKE_Z = (
    0.6  # ruptures too small to change the motion by more share one band; then each doubling has one
)
_MOST_EDGE_PIECES = 20_000


@dataclass(frozen=True, eq=False)
class Pieces:
    """An outline cut in halves again and again: the fields of `cells.Zone`."""

    pieces: Array
    halves: Array
    axes: Array
    area_km2: float


@functools.lru_cache(maxsize=16)  # a model often has several sources with one outline
def cut_outline(outline: Outline, coarseness: float, skew_rad: float) -> Pieces:
    """Cut until a piece on the edge is smaller than any cell that a model calls for."""
    frame = LocalFrame.around(*shapely.get_coordinates(outline).T)
    rings = [np.column_stack(frame.project(*to_lon_lat(ring))) for ring in rings_km(outline)]
    edge_km = sum(np.hypot(*np.diff(ring, axis=0).T).sum() for ring in rings)
    finest_km = max(coarseness * min(edge_km / 500, 1.0), edge_km / _MOST_EDGE_PIECES)
    turn = np.array([[math.cos(skew_rad), math.sin(skew_rad)], [-math.sin(skew_rad), math.cos(skew_rad)]])
    ring = as_one_ring(rings) @ turn
    finest_km, room, count = min(finest_km, np.ptp(ring, axis=0).max() / 8), 2048, -1
    while count < 0:
        room *= 4
        work, stack = np.empty((16 * len(ring) + room, 2)), np.empty((256, 3), np.int64)
        pieces, halves = np.zeros((room, 9)), np.empty(room, np.int64)
        work[: len(ring)] = ring
        count = outlines.cut_in_halves(work, len(ring), finest_km, stack, pieces, halves)
    pieces, area_km2 = pieces[:count].copy(), float(pieces[0, outlines.AREA])
    pieces[:, outlines.AREA] /= area_km2

    # From the skewed frame to each centre's own east and north.
    centres, a, b = (
        pieces[:, start : start + 2] @ turn.T for start in (outlines.X, outlines.A_X, outlines.B_X)
    )
    axes = local_axes(*frame.unproject(*centres.T))
    for start, side in (outlines.A_X, a), (outlines.B_X, b):
        ends = frame.to_cartesian_km(*(centres + side).T) - frame.to_cartesian_km(*(centres - side).T)
        pieces[:, start : start + 2] = np.einsum("pac,pc->pa", axes[:, :2], ends) / 2
    return Pieces(pieces, halves[:count].copy(), np.ascontiguousarray(axes), area_km2)


class ZoneRuptures(RuptureSet):
    """Ruptures on one nodal plane, with epicentres anywhere in a zone, at each of its depths."""

    same_in_quad = ("depth_km", "top_km", "width_km", "dip_deg")

    def __init__(
        self, zone: "Zone", plane: NodalPlane, setting: Setting, within_reach: bool, near_wall: bool
    ) -> None:
        accuracy, (depths_km, weights), cut = setting.accuracy, zone.layers.T, zone.pieces(setting)
        magnitudes, rates = zone.magnitudes(plane, setting, cut.area_km2, near_wall)
        rates, variety = rates * (plane.mechanism.weight * weights.sum()), zone.variety
        variety *= len(magnitudes) if plane.shape else 1
        steps = accuracy.steps(
            top_rate(magnitudes, rates) / plane.mechanism.weight, max(variety, len(magnitudes))
        )
        if plane.shape:
            lenience = min(max((variety - 30) / 100, 0), 1)
            kinds, laws = kinds_by_magnitude(magnitudes, rates, accuracy, lenience), None
            steps = scaled(steps, 1 + 2.5 * lenience, 1 + 2.5 * lenience)
            # A rupture's edge crosses many cells, each at another place, so their errors at it cancel too.
            steps = steps._replace(bend_ratio=4 * steps.bend_ratio)
        else:
            kinds, laws = kinds_by_law(magnitudes, rates[None], accuracy), rates[None] / rates.sum()
            # One set of cells serves every magnitude, so it can afford to trace a wall finely.
            steps = steps._replace(wall_share=0.002 * accuracy.coarseness)
        if not setting.walls_km:  # the reach is then the only wall, and the motion is weakest there
            steps = steps._replace(wall_share=1.5 * steps.wall_share)
        if not setting.has_one_distance and variety < 30:  # a hanging wall has edges that cells do not follow
            steps = scaled(steps, smooth=max(variety / 30, 0.06))
        super().__init__(
            setting, within_reach, plane.mechanism.rake_deg, magnitudes, kinds, laws, steps, depths_km
        )
        self._zone = cells.Zone(cut.pieces, cut.halves, cut.axes, plane.for_kernel)
        sized = magnitudes[: len(kinds.rate)]  # one stands for all if size does not matter
        layers = np.stack(
            np.broadcast_arrays(depths_km, np.outer(kinds.rate, weights / weights.sum())), axis=-1
        )
        depth_is_blurred = within_reach or (not near_wall and setting.reach_km > 8 * np.abs(depths_km).max())
        if depth_is_blurred and setting.measured <= {"rjb_km", "repi_km"}:
            _join_layers_alike_on_the_map(layers, plane.shifts_km(sized, depths_km))
        half_sizes_km = plane.half_sizes_km(sized)
        band = np.floor(
            np.log2(np.maximum(np.hypot(*half_sizes_km.T) * self.scale.z_per_km[0, 0], _POINT_LIKE_Z))
        )
        first_kinds = np.append(np.flatnonzero(np.diff(band, prepend=np.inf)), len(band))
        self._demands, self.sizes = kinds_by_band(kinds, first_kinds, accuracy), len(first_kinds) - 1
        self._sizes = extended.ZoneSizes(
            half_sizes_km=half_sizes_km,
            layers=layers,
            first_kinds=first_kinds,
            envelopes=np.array(
                [_envelope(plane, sized[a:b], depths_km, self.gauge) for a, b in pairwise(first_kinds)]
            ),
        )

    def _sites(self, block: SiteBlock) -> Array:
        return block.positions_km

    def _list(self, sites: Array, first: int, out: RuptureList) -> tuple[int, int]:
        return extended.list_zone(
            sites, first, self._zone, self._sizes, self._survey(self._demands, out), out
        )


def _join_layers_alike_on_the_map(layers: Array, shifts_km: Array) -> None:
    """Give the rates of layers whose ruptures have slid as far to the first of them, at their mean depth."""
    first_alike = (np.abs(shifts_km[:, :, None] - shifts_km[:, None]) < 1e-9).argmax(axis=2)
    rates = layers[..., 1:] * (first_alike[..., None] == np.arange(layers.shape[1]))  # [kind, layer, first]
    layers[..., 1] = rates.sum(axis=1)
    layers[..., 0] = (rates * layers[..., :1]).sum(axis=1) / np.maximum(layers[..., 1], 1e-300)


def _envelope(plane: NodalPlane, magnitudes: Array, depths_km: Array, gauge: Gauge) -> list[float]:
    """A row of `ZoneSizes.envelopes`: a horizontal rupture that is nearer to any site than all of these."""
    own, (half_length, half_width) = plane.for_kernel, plane.half_sizes_km(magnitudes).T[..., None]
    sin_dip, cos_dip = (0.0, 1.0) if own.is_disc else (own.sin_dip, own.cos_dip)
    shifts, tops = (
        plane.shifts_km(magnitudes, depths_km),
        plane.centre_depths_km(magnitudes, depths_km) - half_width * sin_dip,
    )
    left, right = shifts - half_width * cos_dip, shifts + half_width * cos_dip
    inset_km = max(np.ptp(left), np.ptp(right))
    farther_km = inset_km if own.is_disc else math.hypot(np.ptp(half_length), inset_km)
    # Far away, a difference of depth adds little to a distance.
    deepest_km, wall_km = (
        max((tops + 2 * half_width * sin_dip).max(), depths_km.max()),
        gauge.walls_km.min(initial=np.inf),
    )
    farther_km += (deepest_km - tops.min()) * min((abs(deepest_km) + 3) / max(wall_km, 1e-9), 1)
    top_km = depths_km.min() if own.is_disc else tops.min()
    half_span, middle = (right.max() - left.min()) / 2, (right.max() + left.min()) / 2
    return [half_length.max(), half_span, depths_km.min(), top_km, middle, farther_km]


@dataclass(frozen=True, eq=False)
class Zone:
    """An area source, or those of its depth layers that lie wholly under the ground."""

    source: AreaSource
    layers: Array  # [layer, (depth_km, weight)]
    _cuts: dict[float, Pieces] = field(default_factory=dict)

    @property
    def variety(self) -> int:
        """Depths and planes put their kinks and jumps in different places, so their errors partly cancel."""
        return len(self.layers) * len(self.source.mechanisms)

    def magnitudes(
        self, plane: NodalPlane, setting: Setting, area_km2: float, near_wall: bool
    ) -> tuple[Array, Array]:
        """Those that stand for the law on this plane, and the whole source's annual rate of each."""
        law, (depths_km, weights), size_km = self.source.magnitudes, self.layers.T, math.sqrt(area_km2)
        # Where a rupture starts to slide, its top stops rising. Many depths blur that bend.
        by_top = setting.inputs & {"rrup_km", "top_km"}
        least_weight = 0 if setting.sensitivity.jumps.get("top_km") else 0.35 if by_top else 1
        resolution = plane.resolution(
            setting, law.bounds, depths_km[weights > least_weight], size_km, near_wall
        )
        if plane.shape and size_km > 20:
            resolution = replace(resolution, lenience=min((self.variety - 1) / 5, 1))
        return MagnitudeCells.of_law(law, setting, resolution).used()

    def pieces(self, setting: Setting) -> Pieces:
        coarseness = setting.accuracy.coarseness / (4 if setting.accuracy.kink > 0.1 else 1)
        if coarseness not in self._cuts:
            skew_rad = _SKEW_RAD if isinstance(self.source.rupture, Rectangle) else 0.0
            self._cuts[coarseness] = cut_outline(self.source.outline, coarseness, skew_rad)
        return self._cuts[coarseness]

    def rupture_sets(self, setting: Setting, within_reach: bool, near_wall: bool) -> Iterator[RuptureSet]:
        for plane in nodal_planes(self.source.mechanisms, self.source.rupture, setting, within_reach):
            own = with_near_field(setting, plane, self.source.magnitudes.bounds, self.layers[:, 0])
            yield ZoneRuptures(self, plane, own, within_reach, near_wall)
