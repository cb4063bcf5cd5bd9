"""The ruptures of a fault source."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from psha.arrays import Array
from psha.geo.sphere import EARTH_RADIUS_KM
from psha.hazard.accuracy import scaled
from psha.hazard.blocks import SiteBlock
from psha.hazard.breaks import find_changes
from psha.hazard.kernels import cells, extended
from psha.hazard.kernels.patches import NEAREST_COLUMNS, Surface
from psha.hazard.kernels.records import RuptureList
from psha.hazard.kernels.shapes import Plane
from psha.hazard.ruptures.listing import RuptureSet
from psha.hazard.ruptures.magnitudes import MagnitudeCells, Resolution, kinds_by_magnitude, top_rate
from psha.hazard.ruptures.setting import Setting
from psha.seismicity.ruptures import floating_sizes, room_along_strike, size_deviates
from psha.seismicity.sources import FaultSource
from psha.seismicity.surface import FaultSurface, GroundDepth

_GROUND_STEP_KM = 0.05
_NO_ZONE = cells.Zone(np.empty((0, 9)), np.empty(0, np.int64), np.empty((0, 3, 3)), Plane(*[0.0] * 7, False))  # type: ignore[call-arg, arg-type]


class FaultRuptures(RuptureSet):
    """Ruptures that float over a fault, with sizes `deviate` sigmas from those of its scaling."""

    def __init__(
        self,
        fault: "Fault",
        deviate: float,
        weight: float,
        setting: Setting,
        within_reach: bool,
        near_wall: bool,
    ) -> None:
        source, accuracy, self._fault = fault.source, setting.accuracy, fault
        resolution = _resolution(source, deviate, setting, near_wall)
        magnitudes, rates = MagnitudeCells.of_law(source.magnitudes, setting, resolution).used()
        steps = accuracy.steps(top_rate(magnitudes, rates), variety=len(magnitudes) / weight)
        # Cells side by side down dip share their kinks. On a very large fault they are many, and those
        # cancel.
        lenience = min(max(source.surface.mean_width_km - 40, 0) / 60, len(magnitudes) / 10, 1)
        steps = scaled(steps, smooth=1 + 2 * lenience, kinks=0.4 + 2 * lenience)
        kinds = kinds_by_magnitude(magnitudes, rates, accuracy, lenience)._replace(rate=rates * weight)
        super().__init__(setting, within_reach, source.rake_deg, magnitudes, kinds, None, steps, None)
        sizes = floating_sizes(source, magnitudes, deviate)
        room_down_km = np.maximum(fault.widths_km.max() - sizes.width_km, 0)
        by_hypocentre = setting.measured & {"rhyp_km", "repi_km", "depth_km"}
        self._sizes, self.sizes = (
            extended.FaultSizes(
                sizes_km=np.column_stack([sizes.length_km, sizes.width_km, room_down_km]),
                rooms=room_along_strike(source, sizes, accuracy.budget),
                rates=kinds.rate,
                hypocentres=np.array(source.hypocentres if by_hypocentre else [(0.5, 0.5, 1.0)], float),
                leeway=_leeway(source.surface, bool(setting.inputs & {"rrup_km", "rhyp_km"})),
            ),
            len(magnitudes),
        )

    def _sites(self, block: SiteBlock) -> Array:
        surface = self._fault.source.surface
        east, north = surface.frame.project(block.lon, block.lat)
        # The frame's lengths are true from its centre alone. A far site is moved to have its true chord to
        # the nearest end of the fault, which is 250 m longer for a site 800 km from an end 100 km out.
        from_centre_km = np.maximum(np.hypot(east, north), 1e-9)
        toward = np.column_stack([east, north]) / from_centre_km[:, None]
        end_km = np.clip(
            (toward @ surface.corners_km[..., :2].reshape(-1, 2).T).max(axis=1), 0, from_centre_km
        )
        stretch = 1 + end_km * (from_centre_km - end_km) / (8 * EARTH_RADIUS_KM**2)
        return np.column_stack([east * stretch, north * stretch, -block.positions_km[:, 3]])

    def _list(self, sites: Array, first: int, out: RuptureList) -> tuple[int, int]:
        surface, survey = self._fault.for_kernel(), self._survey(self.kinds, out)
        return extended.list_fault(sites, first, surface, _NO_ZONE, self._sizes, survey, out)


def _leeway(surface: FaultSurface, is_felt: bool) -> cells.Leeway:
    down_dip = np.diff(surface.corners_km, axis=0)
    lengths = np.maximum(np.linalg.norm(down_dip, axis=2), 1e-12)
    sideways, downward = (
        np.hypot(down_dip[..., 0], down_dip[..., 1]) / lengths,
        np.abs(down_dip[..., 2]) / lengths,
    )
    deepest_km = np.abs(surface.corners_km[..., 2]).max()
    return cells.Leeway(float(sideways.max()), float(downward.max()), float(deepest_km), is_felt, 0.0, np.inf)


def _resolution(source: FaultSource, deviate: float, setting: Setting, near_wall: bool) -> Resolution:
    surface, jumps = source.surface, setting.sensitivity.jumps
    if not source.floating:
        return Resolution(is_spread=False)
    # Where each depth at which the model jumps lies down dip, and where the rupture's point that meets it.
    depths_km = surface.corners_km[..., 2].mean(axis=1)
    switches = [(km, down) for km in jumps.get("depth_km", ()) for _, down, _ in source.hypocentres]
    switches += [(km, 0.0) for km in jumps.get("top_km", ())]

    def regime(magnitudes: Array) -> Array:
        """Whether it fills the length and the width, and in eighths, how many ruptures lie above each
        switch."""
        sizes = floating_sizes(source, magnitudes, deviate)
        states, share = [sizes.length_km == surface.length_km, np.isinf(sizes.width_km)], sizes.width_km
        share = np.minimum(share / surface.mean_width_km, 1 - 1e-9)
        for km, down in switches:
            above = (np.interp(km, depths_km, surface.down_share) - down * share) / (1 - share)
            states.append(np.where(states[1], 0, np.clip(np.floor(8 * above + 1e-3), -1, 8)))
        return np.array(states)

    def extent_km(magnitudes: Array) -> Array:
        """A rupture's growth is blurred by its floating, until it has little room left."""
        length_km = floating_sizes(source, magnitudes, deviate).length_km
        return 0.125 * length_km * length_km / surface.length_km

    low, high = source.magnitudes.bounds
    is_spread = bool(floating_sizes(source, np.array([low]), deviate).length_km[0] < surface.length_km - 1)
    grows = not setting.sees_only_hypocentres
    return Resolution(
        find_changes(regime, low, high), extent_km if grows else np.zeros_like, is_spread, near_wall
    )


@dataclass(frozen=True, eq=False)
class Fault:
    """A fault source, with the ground over it if hypocentres are to be lowered onto that."""

    source: FaultSource
    widths_km: Array  # [column]
    dips_right: float
    ground_km: Array  # as in `patches.Surface`

    @classmethod
    def of(cls, source: FaultSource, ground: GroundDepth | None) -> Self:
        surface, corners = source.surface, source.surface.corners_km
        ground_km: Array = np.empty((0, 0))
        if ground and corners[..., 2].min() < 0:
            counts = (
                min(int(km / _GROUND_STEP_KM) + 2, 1000) for km in (surface.length_km, surface.mean_width_km)
            )
            along, down = np.meshgrid(*(np.linspace(0, 1, count) for count in counts), indexing="ij")
            east, north, _ = surface.points_km(along.ravel() * surface.length_km, down.ravel()).T
            ground_km = np.nan_to_num(ground(*surface.frame.unproject(east, north)), nan=-9).reshape(
                along.shape
            )
        strike, down_dip = corners[0, -1] - corners[0, 0], (corners[-1] - corners[0]).mean(axis=0)
        dips_left = down_dip[0] * strike[1] - down_dip[1] * strike[0] < -1e-6
        return cls(source, surface.width_km(surface.along_km), -1.0 if dips_left else 1.0, ground_km)

    def for_kernel(self) -> Surface:
        surface = self.source.surface
        edges, columns, _ = surface.corners_km.shape
        lattice = (
            surface.corners_km,
            surface.along_km,
            surface.down_share,
            self.widths_km,
            surface.area_until_km2,
        )
        return Surface(
            *lattice, self.dips_right, self.ground_km, np.empty((2, edges - 1, columns - 1, NEAREST_COLUMNS))
        )

    def rupture_sets(self, setting: Setting, within_reach: bool, near_wall: bool) -> Iterator[RuptureSet]:
        for deviate, weight in size_deviates(self.source):
            yield FaultRuptures(self, deviate, weight, setting, within_reach, near_wall)
