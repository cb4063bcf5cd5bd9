"""Logic-tree branches for the joint uncertainty of a and b.

The errors of a and b are almost wholly correlated. Those of b and of the count of complete events are
independent, so the branches cross a few values of each, and a follows from them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from psha.arrays import Array
from psha.errors import require
from psha.rates.estimate import Rates, ZoneRates
from psha.rates.grid import Grid
from psha.rates.recurrence import a_value

_LEAST_B = 0.1


class RateBranch(NamedTuple):
    """A branch lies so many standard errors from the estimates of b and of the log of the count."""

    name: str
    weight: float
    b_sigmas: float
    count_sigmas: float

    def of_zone(self, rates: Rates, zone: ZoneRates) -> tuple[float, float]:
        a, b = self._law(rates, zone, *map(np.array, zone.slope))
        return float(a), float(b)

    def of_grid(self, rates: Rates, grid: Grid) -> tuple[Array, Array]:
        """Each point's a and b. All points, of every zone, move together."""
        a, b = np.empty((2, len(grid.share)))
        for index, zone in enumerate(rates.zones):
            own = grid.zone == index
            a[own], b[own] = self._law(rates, zone, grid.b[own], grid.sigma_b[own])
        return a + np.log10(grid.share), b

    def _law(self, rates: Rates, zone: ZoneRates, b: Array, sigma_b: Array) -> tuple[Array, Array]:
        b = np.maximum(b + self.b_sigmas * sigma_b, _LEAST_B)
        count = zone.law.events * np.exp(self.count_sigmas * zone.sigma_ln_count)
        return a_value(count, b, rates.completeness, zone.law.mmax), b


BEST_ESTIMATE = RateBranch("best", 1.0, 0.0, 0.0)


def rate_branches(points: int, b_is_fixed: bool) -> Iterator[RateBranch]:
    """Gauss-Hermite's points for each error, which have a normal law's moments to the order 2 points - 1."""
    require(2 <= points <= 7, "--branch-points is from 2 to 7.")
    sigmas, weights = np.polynomial.hermite_e.hermegauss(points)
    nodes = list(zip((sigmas.round(12) + 0.0).tolist(), (weights / weights.sum()).tolist(), strict=True))
    for b_sigmas, b_weight in [(0.0, 1.0)] if b_is_fixed else nodes:
        for count_sigmas, count_weight in nodes:
            name = f"b{b_sigmas:+.1f}_rate{count_sigmas:+.1f}"
            yield RateBranch(name, b_weight * count_weight, b_sigmas, count_sigmas)
