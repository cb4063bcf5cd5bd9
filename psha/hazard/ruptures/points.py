"""The ruptures of point sources and grids. Points with like laws are pooled, and share their magnitudes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from psha import limits
from psha.arrays import Array
from psha.geo.sphere import EARTH_RADIUS_KM, local_axes
from psha.hazard.blocks import SiteBlock
from psha.hazard.kernels import shapes
from psha.hazard.kernels.records import RuptureList
from psha.hazard.ruptures.listing import RuptureSet
from psha.hazard.ruptures.magnitudes import (
    MagnitudeCells,
    Resolution,
    fine_binning,
    kinds_by_law,
    kinds_by_magnitude,
    top_rate,
)
from psha.hazard.ruptures.near_field import with_near_field
from psha.hazard.ruptures.planes import NodalPlane, nodal_planes
from psha.hazard.ruptures.setting import Setting
from psha.seismicity.magnitudes import LN10, MagnitudeLaw
from psha.seismicity.scaling import Disc, Rectangle
from psha.seismicity.sources import GriddedSource, Mechanism

# Laws are pooled if their lowest magnitudes, and their highest, fall in the same steps of these.
_LOW_STEP, _HIGH_STEP = 0.1, 0.05
_LAWS_SAMPLED = 200
_POINTS_THAT_BLUR = 30


@dataclass(frozen=True, eq=False)
class Pool:
    """Laws that share their magnitudes."""

    members: Array  # [law]: their numbers
    magnitudes: Array  # [magnitude]
    rates: Array  # [law, magnitude], a year


class Laws(ABC):
    """The magnitude laws of many points."""

    bounds: Array  # [law, (lowest, highest)]

    @abstractmethod
    def _pools(self, members: Array, setting: Setting, resolution: Resolution) -> Iterator[Pool]: ...

    def pools(self, setting: Setting, resolution: Resolution) -> Iterator[Pool]:
        steps = np.array([_LOW_STEP, _HIGH_STEP]) * setting.accuracy.coarseness
        keys = np.floor(self.bounds / steps + 1e-6) @ [1e5, 1]
        order = np.argsort(keys, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            # Between these every law has a rate, so only two narrow cells hold laws that end in them.
            inner = self.bounds[members, 0].max() - 1e-6, self.bounds[members, 1].min() + 1e-6
            alike = np.ptp(self.bounds[members], axis=0) < 1e-6
            breaks = [end for end, same in zip(inner, alike, strict=True) if not same]
            yield from self._pools(
                members, setting, replace(resolution, breaks=(*resolution.breaks, *breaks))
            )


class ListedLaws(Laws):
    """Any laws, one by one."""

    def __init__(self, laws: Sequence[MagnitudeLaw]) -> None:
        self._laws, self.bounds = laws, np.array([law.bounds for law in laws])

    def _pools(self, members: Array, setting: Setting, resolution: Resolution) -> Iterator[Pool]:
        binning = fine_binning(setting, resolution)
        binned = [self._laws[member].bins(binning) for member in members.tolist()]
        magnitudes, rates = map(np.concatenate, zip(*binned, strict=True))
        if not rates.any():
            return
        cells = MagnitudeCells.of_bins(magnitudes, rates, setting, resolution)
        shape = len(members), len(cells.points)
        cell = np.searchsorted(cells.inner_edges, magnitudes)
        place = np.repeat(np.arange(len(members)), [len(each) for each, _ in binned]) * shape[1] + cell
        offsets = magnitudes - cells.points[cell, 0]
        in_cell, first, second = (
            np.bincount(place, rates * offsets**power, shape[0] * shape[1]).reshape(shape)
            for power in range(3)
        )
        mean_offsets, gaps = first / np.maximum(in_cell, 1e-300), cells.points[:, 1] - cells.points[:, 0]
        # The shared points keep each law's rate and mean in a cell. A law too unlike the rest has its spread
        # wrong.
        kept = in_cell * np.clip(mean_offsets, 0, gaps)
        per_magnitude = (
            3 * np.diff(setting.sensitivity.steepest_z).max() / np.diff(setting.sensitivity.magnitudes)[0]
        )
        error = np.abs(kept - first) * per_magnitude + np.abs(kept * gaps - second) * per_magnitude**2 / 2
        from_here_up = in_cell[:, ::-1].cumsum(axis=1)[:, ::-1]
        allowed = (
            4 * setting.accuracy.budget * np.maximum(from_here_up, setting.accuracy.floor_rate / len(members))
        )
        if len(members) > 1 and (error > allowed).any():
            by_shape = members[
                np.lexsort((first.sum(axis=1) / from_here_up[:, 0].clip(1e-300), self.bounds[members, 1]))
            ]
            for half in np.array_split(by_shape, 2):
                yield from self._pools(half, setting, resolution)
            return
        yield Pool(members, cells.used()[0], cells.shared_by(in_cell, cells.points[:, 0] + mean_offsets))


class GridLaws(Laws):
    """The truncated Gutenberg-Richter laws of a grid, which are integrated in closed form."""

    def __init__(self, grid: GriddedSource) -> None:
        self._a, self._b, self.bounds = grid.a, grid.b, np.column_stack([grid.mmin, grid.mmax])

    def _between(self, members: Array, edges: Array) -> tuple[Array, Array]:
        """[law, interval] rates and mean magnitudes."""
        inside, b = np.clip(edges, self.bounds[members, :1], self.bounds[members, 1:]), self._b[members, None]
        above, widths = 10 ** (self._a[members, None] - b * inside), np.diff(inside)
        # The mean of an exponential law over an interval, by a series that is good to 1e-4 of its width.
        tilt = np.minimum(LN10 * b * widths, 3)
        return -np.diff(above), inside[:, :-1] + widths * (0.5 - tilt / 12 + tilt**3 / 720 - tilt**5 / 30240)

    def _pools(self, members: Array, setting: Setting, resolution: Resolution) -> Iterator[Pool]:
        edges = fine_binning(setting, resolution).edges(
            self.bounds[members, 0].min(), self.bounds[members, 1].max()
        )
        centres, ends = (edges[1:] + edges[:-1]) / 2, self.bounds[members]
        if setting.numerics.magnitude_step or setting.numerics.magnitude_bins:
            yield Pool(members, centres, self._between(members, edges)[0])
            return
        sample = np.union1d(
            members[:: len(members) // _LAWS_SAMPLED + 1], members[[ends[:, 0].argmin(), ends[:, 1].argmax()]]
        )
        rates = self._between(sample, edges)[0]
        # Each law counts alike, since a point with a low rate may be the one beside a site.
        rates = (rates / rates.sum(axis=1, keepdims=True).clip(1e-300)).mean(axis=0)
        rates *= self._between(members, edges[[0, -1]])[0].sum()
        if not rates.any():
            return
        cells = MagnitudeCells.of_bins(centres, rates, setting, resolution)
        limits.check_limit("ruptures", len(members) * cells.points.size, limits.RUPTURES, bytes_each=40)
        cell_edges = edges[[0, *np.searchsorted(centres, cells.inner_edges), -1]]
        yield Pool(members, cells.used()[0], cells.shared_by(*self._between(members, cell_edges)))


class PointRuptures(RuptureSet):
    """Ruptures on one nodal plane, about hypocentres whose laws are pooled."""

    same_in_quad = ("width_km", "dip_deg")

    def __init__(
        self, cloud: "PointCloud", pool: Pool, plane: NodalPlane, setting: Setting, within_reach: bool
    ) -> None:
        row_of_law = np.full(len(cloud.laws.bounds), -1)
        row_of_law[pool.members] = np.arange(len(pool.members))
        chosen = np.flatnonzero(row_of_law[cloud.law] >= 0)
        rates = pool.rates[row_of_law[cloud.law[chosen]]] * (
            cloud.share[chosen, None] * plane.mechanism.weight
        )
        magnitudes, totals, accuracy = (
            pool.magnitudes,
            np.maximum(rates.sum(axis=0), 1e-300),
            setting.accuracy,
        )
        if plane.shape:
            kinds, laws, listed_rates = kinds_by_magnitude(magnitudes, totals, accuracy), None, rates.T.copy()
        else:
            kinds = kinds_by_law(magnitudes, rates, accuracy)
            laws, listed_rates = rates / kinds.rate[:, None], rates.sum(axis=1)[None]
        steps, depths_km = (
            accuracy.steps(top_rate(magnitudes, totals), len(magnitudes)),
            cloud.depth_km[chosen],
        )
        super().__init__(
            setting, within_reach, plane.mechanism.rake_deg, magnitudes, kinds, laws, steps, depths_km
        )
        sizes_km = plane.half_sizes_km(magnitudes[: len(listed_rates)])
        self._points = shapes.Points(cloud.axes[chosen], depths_km, listed_rates, sizes_km, laws is not None)
        self._plane, self.sizes = plane.for_kernel, len(listed_rates)

    def _sites(self, block: SiteBlock) -> Array:
        return block.positions_km

    def _list(self, sites: Array, first: int, out: RuptureList) -> tuple[int, int]:
        offsets_km = np.empty((len(self._points.depth_km), 2))
        return shapes.list_points(sites, first, self._points, self._plane, self.gauge, offsets_km, out)


class PointCloud:
    """Hypocentres with the same mechanisms and shape of rupture. Each has a share of one of the laws."""

    def __init__(
        self,
        hypocentres: tuple[Array, Array, Array],
        law: Array,
        share: Array,
        laws: Laws,
        mechanisms: Sequence[Mechanism],
        shape: Disc | Rectangle | None,
    ) -> None:
        """`hypocentres` are longitudes, latitudes and depths. They, `law` and `share` are each [point]."""
        self.axes, self.depth_km = local_axes(*hypocentres[:2]), np.array(hypocentres[2], float)
        self.law, self.share, self.laws, self._mechanisms, self._shape = law, share, laws, mechanisms, shape

    def rupture_sets(self, setting: Setting, within_reach: bool, near_wall: bool) -> Iterator[RuptureSet]:
        bounds, depths_km = (self.laws.bounds.min(), self.laws.bounds.max()), np.unique(self.depth_km)
        # Unlike a zone's, the points near a site may be few, however far the cloud spreads.
        many = len(self.law) > _POINTS_THAT_BLUR * len(depths_km[:5])
        spread_km = min(EARTH_RADIUS_KM * float(np.ptp(self.axes[:, 2], axis=0).max()), 5.0) if many else 0.0
        near_wall = near_wall or not (within_reach or many)
        for plane in nodal_planes(self._mechanisms, self._shape, setting, within_reach):
            resolution = plane.resolution(
                setting, bounds, depths_km[: 5 * (len(depths_km) <= 5)], spread_km, near_wall
            )
            own = with_near_field(setting, plane, bounds, depths_km) if many else setting
            for pool in self.laws.pools(setting, resolution):
                yield PointRuptures(self, pool, plane, own, within_reach)
