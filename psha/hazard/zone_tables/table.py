"""The curves that the zones of one outline give at many sites: a table times each site's moments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from psha.arrays import Array
from psha.hazard.blocks import SiteBlock
from psha.hazard.kernels.rings import DEGREES, SPARE_ORDERS, RingRoom, Wanted, ring_moments
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.terms import Term
from psha.hazard.zone_tables.heights import Heights
from psha.hazard.zone_tables.outline_paths import OutlinePath, path_of
from psha.hazard.zone_tables.rings import Rings, outermost_km
from psha.hazard.zone_tables.sampling import Sampler

_NEGLIGIBLE = 1e-4  # of a ring's mean rate: a coefficient that is smaller at every level is left out
_DOUBT_FACTOR = 2.5  # set by experiment, so that an error is seldom more than the doubt
_KINK_SHARE = 0.15
_AGAINST_UNDERFLOW = 1e8
_SERIES_AT_ONCE = 12  # measures x heights, which bounds the memory
_SITES_AT_ONCE = 512
# A coefficient is summed, or tells by its size how far the series has converged, or both.
_SUMMED, _BOTH, _TELLING = range(3)


@dataclass(frozen=True, eq=False)
class _Table:
    """A series in the ring, the radius, the azimuth and the site's height. Each row is one coefficient."""

    room: RingRoom
    rows: Wanted  # whose factors are the polynomials in the height
    summed: Array  # [the first rows, measure x level]
    telling_squares: Array  # [the last rows, measure x level]

    @classmethod
    def of(cls, series: Sequence[Array], samplers: Sequence[Sampler], floor_rate: float) -> Self:
        """For each sampler, `series` is [degree in the height, the axes of `Sampler.series`]."""
        labels, coefficients, ring_count = [], [], 0
        for own, sampler in zip(series, samplers, strict=True):
            means = np.maximum(own[0, :, 0, 0, 0], floor_rate * sampler.rings.edges_km[1:, None])
            sizes = (np.abs(own) / means[:, None, None, None].astype(np.float32)).max(axis=-1)
            # An outline's moments fall as 1 / order, or faster.
            kept = np.nonzero(sizes > _NEGLIGIBLE * np.maximum(sampler.orders / 4, 1)[:, None])
            height, ring, degree, place, side = kept
            # The reach makes a step, of which any one degree can vanish by chance.
            is_last = degree >= DEGREES - (1 if sampler.rings.within_reach else 2)
            is_last |= (height == len(own) - 1) & (height > 0)
            use = np.where(place >= sampler.summed_orders, _TELLING, np.where(is_last, _BOTH, _SUMMED))
            labels.append([use, height, ring_count + ring, degree, 2 * sampler.orders[place] + side])
            coefficients.append(own[kept])
            if sampler.rings.within_reach:
                # A whole ring has no moment but the first. Yet a kink in it spoils the mean, by a share of
                # the last degree.
                rings, zeros = ring_count + np.arange(len(sampler.rings)), np.zeros(len(sampler.rings), int)
                labels.append([zeros + _TELLING, zeros, rings, zeros, zeros])
                coefficients.append(_KINK_SHARE * own[0, :, -1, 0, 0])
            ring_count += len(sampler.rings)
        by_use = np.argsort(np.concatenate([each[0] for each in labels]), kind="stable")
        use, height, ring, degree, wave = np.concatenate(labels, axis=1)[:, by_use]
        rows, fours = np.concatenate(coefficients)[by_use], np.zeros(ring_count, np.int64)
        np.maximum.at(fours, ring, wave // 4 + 1)
        shape = ring_count, max(int(fours.max()), 1), DEGREES, 4
        room = RingRoom(
            edges_km=np.unique(np.concatenate([each.rings.edges_km for each in samplers])),
            fours=fours,
            moments=np.zeros(shape).reshape(-1, 4),
            integrals=np.empty((3, 4 * (shape[1] + SPARE_ORDERS))),
        )
        places = np.ravel_multi_index((ring, wave // 4, degree, wave % 4), shape)
        wanted = Wanted(room.moments.ravel(), places, height.copy())
        return cls(room, wanted, rows[use != _TELLING], np.square(rows[use != _SUMMED] * _AGAINST_UNDERFLOW))

    def curves(self, path: OutlinePath, heights: Heights, positions_km: Array) -> tuple[Array, Array]:
        """Annual rates, and their doubts: the size of the finest terms. Each is [site, measure x level]."""
        moments = np.empty((len(positions_km), len(self.rows.moment_of)), np.float32)
        factors = heights.polynomials(positions_km[:, 3], self.rows.factor_of.max(initial=0) + 1)
        ring_moments(positions_km, factors, path.axes, self.room, self.rows, moments)
        rates = moments[:, : len(self.summed)] @ self.summed
        squares = np.square(moments[:, moments.shape[1] - len(self.telling_squares) :]) @ self.telling_squares
        return rates / path.area_km2, np.sqrt(squares) * (_DOUBT_FACTOR / _AGAINST_UNDERFLOW / path.area_km2)


def outline_curves(
    term: Term, zones: Sequence[SourceRuptures], sites: SiteBlock, ln_levels: Array
) -> tuple[Array, Array]:
    """The numbers of the sites that may feel these zones, and [(annual rate, doubt), those, measure, level].

    The zones have one outline and one reach. Every site is taken to have the soil of the first.
    """
    footprint, (measures, levels) = zones[0].source.footprint, ln_levels.shape
    to_centre_km = np.linalg.norm(sites.positions_km[:, :3] - footprint.circle.centre_km, axis=1)
    radius_km, path = 1.02 * footprint.circle.radius_km, path_of(footprint.outline)
    felt = np.flatnonzero(to_centre_km - radius_km < outermost_km(zones))
    found = np.zeros((2, len(felt), measures, levels), np.float32)
    if not len(felt):
        return felt, found
    assert path
    soil, sites, to_centre_km = sites[:1], sites[felt], to_centre_km[felt]
    heights = Heights.of(sites)
    runs = Rings.covering(zones, to_centre_km.min() - radius_km, to_centre_km.max() + radius_km, heights)
    samplers = [Sampler(term, zones, path.area_km2, rings) for rings in runs]
    nodes_km = [heights.nodes_km(heights.count(zones, run.edges_km[0], run.within_reach)) for run in runs]
    step = max(_SERIES_AT_ONCE // max(map(len, nodes_km)), 1)
    for some in (range(first, min(first + step, measures)) for first in range(0, measures, step)):
        series = [
            heights.coefficients(np.array([sampler.series(soil, km, some, ln_levels[some]) for km in own_km]))
            for sampler, own_km in zip(samplers, nodes_km, strict=True)
        ]
        table = _Table.of(series, samplers, zones[0].setting.accuracy.floor_rate)
        for part in sites.parts(_SITES_AT_ONCE):
            for out, values in zip(found, table.curves(path, heights, sites.positions_km[part]), strict=True):
                out[part, some.start : some.stop] = values.reshape(-1, len(some), levels)
    return felt, found
