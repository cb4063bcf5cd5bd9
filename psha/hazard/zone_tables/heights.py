"""The heights of the site at which a table is made. Chebyshev's polynomials carry it to those between."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from psha.arrays import Array
from psha.hazard.blocks import SiteBlock
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.sensitivity import RARE_MOTION_FALL

_LAST_TERM = 3e-3  # of the polynomials, for the one rupture that height matters to most
_HIGHEST_DEGREE = 5  # only the few ruptures that nearly touch the site would call for more


@dataclass(frozen=True)
class Heights:
    """The range of some sites' elevations."""

    lowest_km: float
    highest_km: float

    @classmethod
    def of(cls, sites: SiteBlock) -> Self:
        return cls(float(sites.positions_km[:, 3].min()), float(sites.positions_km[:, 3].max()))

    @property
    def ends_km(self) -> Array:
        return np.array([self.lowest_km, self.highest_km])

    def count(self, zones: Sequence[SourceRuptures], radius_km: float, within_reach: bool) -> int:
        """At how many the zones' ruptures are tried, for epicentres from this radius outward."""
        setting, footprints = zones[0].setting, [zone.source.footprint for zone in zones]
        if self.lowest_km == self.highest_km or (
            within_reach and not setting.inputs & {"rrup_km", "rhyp_km"}
        ):
            return 1
        rupture_km = max(each.rupture_km for each in footprints) if "rrup_km" in setting.inputs else 0.0
        shallowest_km = min(each.depths_km[0] for each in footprints)
        top_km = max(shallowest_km - rupture_km, min(shallowest_km, 0))
        depths_km = np.linspace(top_km, max(each.depths_km[1] for each in footprints), 8)
        drops_km = np.maximum(depths_km + self.lowest_km, 0)[:, None] + self.ends_km - self.lowest_km
        distances_km, scale = np.hypot(max(radius_km - rupture_km, 0), drops_km), setting.sensitivity.distance
        lost_z = np.diff(np.interp(distances_km, scale.distance_km, scale.z[0])).max()
        # Term n of exp(a x), for x from -1 to 1, is about 2 (a / 2)^n / n!.
        a, degree = RARE_MOTION_FALL * lost_z / 2, 2
        while 2 * (a / 2) ** degree / math.factorial(degree) > _LAST_TERM and degree < _HIGHEST_DEGREE:
            degree += 1
        return degree + 1

    def nodes_km(self, count: int) -> Array:
        return np.interp(chebyshev.chebpts1(count), [-1, 1], self.ends_km)

    def polynomials(self, heights_km: Array, count: int) -> Array:
        """[height, degree]"""
        return chebyshev.chebvander(np.interp(heights_km, self.ends_km, [-1, 1]), count - 1).astype(
            np.float32, "C"
        )

    def coefficients(self, at_nodes: Array) -> Array:
        """[degree, ...] from [node, ...] values."""
        if (count := len(at_nodes)) == 1:
            return at_nodes
        return np.tensordot(np.linalg.inv(self.polynomials(self.nodes_km(count), count)), at_nodes, 1)
