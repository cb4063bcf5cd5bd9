"""What a zone would do at a site if all its epicentres were at one offset, as a series in that offset."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import cast

import numpy as np

from psha.arrays import Array
from psha.errors import located, require
from psha.gmm.scenarios import GEOMETRY_INPUTS
from psha.hazard.batches import Batch, pooled
from psha.hazard.blocks import SiteBlock
from psha.hazard.kernels import exceedance, shapes
from psha.hazard.kernels.records import RRUP
from psha.hazard.kernels.rings import DEGREES
from psha.hazard.ruptures.listing import SCENARIOS_AT_ONCE, Earthquakes
from psha.hazard.ruptures.planes import NodalPlane, nodal_planes
from psha.hazard.ruptures.setting import Setting, row_of
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.ruptures.zones import Zone
from psha.hazard.terms import Term
from psha.hazard.zone_tables.levels import table_tail
from psha.hazard.zone_tables.rings import Rings, angles, factors_in_reach
from psha.seismicity.scaling import Rectangle

# A rupture takes the next count of angles when, from its side to its end, the motion can gain these sigmas.
_ANGLE_COUNTS, _MOST_GAINS_Z = np.array([8, 16, 32, 64]), (0.1, 0.4, 2.5)
_ANGLES_AT_A_STEP = 32  # the least where the motion jumps: at the reach, or onto a hanging wall


@dataclass(frozen=True, eq=False)
class _Family:
    """A zone's ruptures on one nodal plane."""

    plane: NodalPlane
    layers: Array  # [layer, (depth_km, weight)]
    magnitudes: Array
    rates: Array  # [magnitude], a year
    angle_counts: Array  # [magnitude]


class Sampler:
    """Tries the ruptures of zones that have one outline on some rings."""

    def __init__(self, term: Term, zones: Sequence[SourceRuptures], area_km2: float, rings: Rings) -> None:
        self._term, self._setting, self.rings = term, zones[0].setting, rings
        self._by_strike: dict[float, list[_Family]] = defaultdict(list)
        for each in zones:
            zone, setting = cast(Zone, each.source.geometries[0]), each.setting
            source = zone.source
            for plane in nodal_planes(source.mechanisms, source.rupture, setting, rings.within_reach):
                with located(f"source '{source.name}'"):
                    magnitudes, rates = zone.magnitudes(plane, setting, area_km2, not rings.within_reach)
                counts = _angle_counts(plane, magnitudes, zone.layers[:, 0], setting, rings)
                self._by_strike[plane.mechanism.strike_deg if counts.max() > 1 else 0.0].append(
                    _Family(plane, zone.layers, magnitudes, rates * plane.mechanism.weight, counts)
                )
        most = max(int(each.angle_counts.max()) for own in self._by_strike.values() for each in own)
        # A series has every order. After those come again the highest that each count of angles can tell,
        # of the ruptures tried at that count alone. They are not summed, but show whether it was enough.
        self.summed_orders = most // 2 + 1
        self.orders = np.concatenate([np.arange(self.summed_orders), *map(_highest_orders, _ANGLE_COUNTS)])
        self.orders = self.orders[self.orders < self.summed_orders]

    def series(self, soil: SiteBlock, height_km: float, measures: Sequence[int], ln_levels: Array) -> Array:
        """[ring, degree, each of `orders`, cosine or sine, measure x level]: the coefficients of the radius
        times the annual rates. `soil` is one site, and `ln_levels` is [each of the measures, level]."""
        rings, radii, (_, levels) = self.rings, len(self.rings.radii_km), ln_levels.shape
        total = np.zeros((len(rings), DEGREES, len(self.orders), 2, len(measures), levels), np.float32)
        for strike_deg, families in self._by_strike.items():
            counts = np.unique(np.concatenate([family.angle_counts for family in families])).tolist()
            firsts = dict(zip(counts, np.cumsum([0, *counts]) * radii, strict=False))
            curves = np.zeros((len(measures), radii * sum(counts), levels), np.float32)
            batches = (batch for each in families for batch in self._batches(each, height_km, firsts))
            for batch in pooled(batches, self._term.model):
                self._add_curves(batch, soil, measures, ln_levels, curves)
            cosines = np.zeros((len(measures), radii, len(self.orders), levels), np.float32)
            for count, first in firsts.items():
                on_rings = curves[:, first : first + radii * count].reshape(-1, radii, count, levels)
                own, highest = angles(count)[1] @ on_rings, _highest_orders(count)
                cosines[:, :, : count // 2 + 1] += own
                again = self.summed_orders + self.orders[self.summed_orders :].searchsorted(highest)
                cosines[:, :, again] = own[:, :, highest]
            by_degree = rings.to_polynomials @ cosines.reshape(len(measures), len(rings), DEGREES, -1)
            by_degree = np.moveaxis(by_degree.reshape(*by_degree.shape[:3], -1, levels), 0, 3)
            # Those angles are from the way of the dip, and the series' from north.
            turns = self.orders[:, None, None] * math.radians(strike_deg + 90)
            for side, factors in enumerate((np.cos(turns), np.sin(turns))):
                total[:, :, :, side] += by_degree * factors.astype(np.float32)
        return total.reshape(*total.shape[:4], -1)

    def _batches(self, family: _Family, height_km: float, firsts: dict[int, int]) -> Iterator[Batch]:
        """In place of its site, a rupture has its row of curves: firsts[its angle count] + radius x angle."""
        setting, rings, plane, on_plane = self._setting, self.rings, family.plane, family.plane.for_kernel
        gauge, (depths_km, weights) = setting.gauge(rings.within_reach, ()), family.layers.T
        sizes_km = plane.half_sizes_km(family.magnitudes)
        centres_km = plane.centre_depths_km(family.magnitudes, depths_km)
        shifts_km = plane.shifts_km(family.magnitudes, depths_km)
        for count in np.unique(family.angle_counts).tolist():
            radians = angles(count)[0]
            along, across = (np.outer(rings.radii_km, f(radians)).ravel() for f in (np.sin, np.cos))
            pairs = list(product(np.flatnonzero(family.angle_counts == count), range(len(depths_km))))
            step = max(SCENARIOS_AT_ONCE // len(along), 1)
            for some in (pairs[start : start + step] for start in range(0, len(pairs), step)):
                values = np.empty((len(GEOMETRY_INPUTS), len(some) * len(along)))
                for n, (m, d) in enumerate(some):
                    length_km, width_km = sizes_km[m]
                    shape = shapes.Shape(length_km, width_km, depths_km[d], centres_km[m, d], shifts_km[m, d])
                    measuring = on_plane, gauge.wanted, gauge.curvature, values, n * len(along)
                    shapes.measure_shapes(along, across, height_km, shape, *measuring)
                m, d = np.array(some).T
                rates, kept = (family.rates[m] * weights[d]).repeat(len(along)), cast(Array, slice(None))
                if not rings.within_reach:
                    rrup_km = values[RRUP].reshape(-1, DEGREES, count)
                    rates *= factors_in_reach(rrup_km, setting.reach_km).ravel()
                    if not len(kept := np.flatnonzero(rates)):
                        continue
                found = Earthquakes(
                    site=np.tile(firsts[count] + np.arange(len(along)), len(some))[kept],
                    rates=rates[None, kept],
                    magnitude=family.magnitudes[m].repeat(len(along))[kept],
                    rake_deg=plane.mechanism.rake_deg,
                    geometry={name: values[row_of(name), kept] for name in setting.inputs},
                )
                yield Batch.of(found, setting, setting.model.precision)

    def _add_curves(
        self, batch: Batch, soil: SiteBlock, measures: Sequence[int], ln_levels: Array, curves: Array
    ) -> None:
        term, model = self._term, self._term.model
        motions = model.motions([term.imts[measure] for measure in measures], batch.scenarios(soil, model))
        for measure, motion, own_levels, out in zip(measures, motions, ln_levels, curves, strict=True):
            scatter, columns = term.scatters[measure], np.empty((3, len(batch.site)), np.float32)
            columns[0], columns[1], columns[2] = batch.rates, motion.ln_median, scatter.sigma(motion.sigma)
            with located(model.name):
                require(np.isfinite(columns).all(), "a median or sigma is not finite.")
            rates, ln_median, sigma = columns
            tail, own_levels = table_tail(scatter), own_levels.astype(np.float32)
            exceedance.add_curves(batch.site, rates, ln_median, sigma, tail, own_levels, out)


def _highest_orders(count: int) -> Array:
    """At least one even and one odd, for any count of angles but 1."""
    return np.arange(min(3 * count // 8 + 1, count // 2 - 1), count // 2 + 1) if count > 1 else np.arange(0)


def _angle_counts(
    plane: NodalPlane, magnitudes: Array, depths_km: Array, setting: Setting, rings: Rings
) -> Array:
    """[magnitude]: how many angles its ruptures are tried at, on half a ring."""
    has_sides = bool(setting.inputs & {"rx_km", "ry0_km"})
    if not isinstance(plane.shape, Rectangle) and (plane.shape or not has_sides):
        return np.ones(len(magnitudes), int)
    shifts_km, scale = np.abs(plane.shifts_km(magnitudes, depths_km)), setting.sensitivity.distance
    extents_km = np.hypot(*plane.half_sizes_km(magnitudes).T) + shifts_km.max(axis=1)
    z_per_km = np.interp(rings.edges_km[0] - extents_km, scale.distance_km, scale.z_per_km[0])
    counts = _ANGLE_COUNTS[np.searchsorted(_MOST_GAINS_Z, extents_km * z_per_km)]
    return np.maximum(counts, _ANGLES_AT_A_STEP if has_sides or not rings.within_reach else 0)
