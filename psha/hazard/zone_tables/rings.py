"""The rings about an epicentre on which a zone's ruptures are tried."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.polynomial import legendre

from psha.arrays import Array
from psha.hazard.kernels.rings import DEGREES
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.zone_tables.heights import Heights

_RING_Z = 0.4  # the sigmas by which the motion fades across a ring, at most
_NARROWEST_AT_REACH_KM = 1.5
_PLACES, _WEIGHTS = legendre.leggauss(DEGREES)
_TO_LEGENDRE = (np.arange(DEGREES)[:, None] + 0.5) * legendre.legvander(_PLACES, DEGREES - 1).T * _WEIGHTS
_SHARES_UP_TO = legendre.legint(_TO_LEGENDRE, lbnd=-1) / _WEIGHTS  # [Legendre's degree in the end, radius]


@dataclass(frozen=True, eq=False)
class Rings:
    """Some successive rings. Each has Gauss's radii, as many as its polynomials."""

    edges_km: Array  # [ring + 1]
    within_reach: bool  # whether every rupture on them is

    @classmethod
    def covering(
        cls, zones: Sequence[SourceRuptures], nearest_km: float, farthest_km: float, heights: Heights
    ) -> list[Self]:
        """For epicentres between those distances, in runs that differ in what they call for."""
        setting, footprints = zones[0].setting, [zone.source.footprint for zone in zones]
        rupture_km, scale = max(each.rupture_km for each in footprints), setting.sensitivity.distance
        drops_km = np.abs(np.add.outer(heights.ends_km, [each.depths_km for each in footprints]))
        # The reach starts to cut ruptures off at one radius, and has cut all the small ones by another.
        reach_km = min(setting.reach_km, 1e5)  # it may be infinite
        spare_km = reach_km - max(each.slide_km for each in footprints)
        uncut_km = math.sqrt(max(max(spare_km, 0) ** 2 - drops_km.max() ** 2, 0)) - 0.5
        cut_km = math.sqrt(max(reach_km**2 - drops_km.min() ** 2, 0)) + 0.5
        count = min(math.ceil((cut_km - uncut_km) / _NARROWEST_AT_REACH_KM), 12)
        at_reach_km = np.append(
            np.linspace(uncut_km, cut_km, count + 1), cut_km + _NARROWEST_AT_REACH_KM * 2.0 ** np.arange(9)
        )
        plain_km = np.interp(np.arange(0, scale.z[0, -1], _RING_Z), scale.z[0], scale.distance_km)
        end_km = min(outermost_km(zones), farthest_km)
        edges_km = np.union1d(plain_km, at_reach_km[at_reach_km > 0])
        edges_km = np.append(edges_km[edges_km < end_km], end_km)
        edges_km = edges_km[max(np.searchsorted(edges_km, nearest_km, "right") - 1, 0) :]
        # Beyond the near field, fewer angles and elevations will do.
        near_km = min(1.5 * rupture_km + 10 * np.ptp(heights.ends_km), uncut_km)
        splits = np.searchsorted(edges_km, [near_km, uncut_km]).clip(max=len(edges_km) - 1)
        return [
            cls(edges_km[first : last + 1], within_reach=edges_km[last] <= uncut_km)
            for first, last in pairwise(np.unique([0, *splits, len(edges_km) - 1]))
        ]

    def __len__(self) -> int:
        return len(self.edges_km) - 1

    @functools.cached_property
    def radii_km(self) -> Array:
        """[ring x degree]"""
        return (self.edges_km[:-1, None] + np.diff(self.edges_km)[:, None] * (_PLACES + 1) / 2).ravel()

    @functools.cached_property
    def to_polynomials(self) -> Array:
        """[ring, degree, radius]: from a function's values to the coefficients of the radius times it."""
        return (_TO_LEGENDRE * self.radii_km.reshape(-1, 1, DEGREES)).astype(np.float32)


def factors_in_reach(rrup_km: Array, reach_km: float) -> Array:
    """Factors on Gauss's weights that end a ring's integral at the reach. Both are [ring, radius, angle].

    They integrate the polynomial through all the ring's radii, so some are negative or beyond the reach.
    """
    mean_km, slope_km, bow_km = (_TO_LEGENDRE[:3] @ rrup_km).swapaxes(0, 1)
    slope_km = np.where(slope_km == 0, 1e-9, slope_km)
    end = np.clip((reach_km - mean_km) / slope_km, -1, 1)
    end = np.clip((reach_km - mean_km - bow_km * (1.5 * end * end - 0.5)) / slope_km, -1, 1)
    factors = ((end == 1) == (slope_km > 0)).astype(float)[:, None].repeat(DEGREES, axis=1)
    ring, angle = np.nonzero(np.abs(end) < 1)
    inside = legendre.legvander(end[ring, angle], DEGREES) @ _SHARES_UP_TO
    factors[ring, :, angle] = np.where(slope_km[ring, angle, None] > 0, inside, 1 - inside)
    return factors


def outermost_km(zones: Sequence[SourceRuptures]) -> float:
    """No epicentre farther than this has a rupture in reach."""
    return 1.02 * zones[0].setting.reach_km + max(zone.source.footprint.rupture_km for zone in zones)


@functools.cache
def angles(count: int) -> tuple[Array, Array]:
    """Angles from the way of the dip round to its opposite, in radians; and the [order, angle] matrix from
    values there to the coefficients of cos(order x angle).

    They are Gauss's in each quadrant, and so crowd along the strike and the dip, at a rupture's edges.
    """
    if count == 1:
        return np.zeros(1), np.ones((1, 1), np.float32)
    places, weights = legendre.leggauss(count // 2)
    radians, shares = np.append(places + 1, places + 3) * math.pi / 4, np.tile(weights, 2) / 4
    cosines = np.cos(np.outer(np.arange(1, count // 2 + 1), radians))
    # Less their own means, so that a constant has no harmonics.
    onto = np.vstack([shares, 2 * shares * (cosines - (cosines @ shares)[:, None])])
    return radians, onto.astype(np.float32)
