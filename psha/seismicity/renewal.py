"""The number of earthquakes that a Brownian passage time process has in an exposure time.

In the model of Matthews et al. (2002) a load drifts up by 1 in each cycle, with Brownian noise, and an
earthquake comes whenever it first reaches a whole number. So there are more than k earthquakes if the load
climbs k beyond the gap that it has left today. Times here are in cycles: mean recurrence times.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from psha.arrays import Array
from psha.errors import require
from psha.seismicity.counts import CountDistribution, CountLaw
from psha.seismicity.occurrence import BPT, ln_chance_below

_MOST_COUNTS = 50_000
_SIGMAS = 9  # a normal density is nothing beyond this
_COUNTS_AT_ONCE = 2000


@dataclass(frozen=True)
class Renewal(CountLaw):
    """Each earthquake restarts the clock. The mean recurrence time is the inverse of the source's rate."""

    aperiodicity: float
    elapsed_years: float
    name = "renewal"

    def __post_init__(self) -> None:
        BPT(self.aperiodicity, self.elapsed_years)  # checks them

    def __str__(self) -> str:
        return f"{self.name}, aperiodicity {self.aperiodicity:g}, {self.elapsed_years:g} years elapsed"

    def hazard(self, chances: Array, rate: float, years: float) -> Array:
        return self._counts(rate, years).hazard(chances)

    def mean_count(self, rate: float, years: float) -> float:
        return self._counts(rate, years).mean

    def _counts(self, rate: float, years: float) -> CountDistribution:
        return _distribution(self.aperiodicity, self.elapsed_years * rate, years * rate)


@lru_cache(maxsize=1 << 16)
def _distribution(aperiodicity: float, elapsed: float, exposure: float) -> CountDistribution:
    most = math.floor(exposure + _SIGMAS * aperiodicity * math.sqrt(exposure))
    require(
        most <= _MOST_COUNTS,
        f"it could have {most:,} earthquakes in the exposure time, and a renewal process may have "
        f"{_MOST_COUNTS:,}. Raise its lowest magnitude, or make it Poisson.",
    )
    ln_none = -BPT(aperiodicity, elapsed).equivalent_rate(1.0, exposure) * exposure if exposure else 0.0
    ln_at_most = [np.array([ln_none])]
    if most:
        gaps, weights = _gaps(aperiodicity, elapsed, exposure)
        for first in range(1, most + 1, _COUNTS_AT_ONCE):
            counts = np.arange(first, min(first + _COUNTS_AT_ONCE, most + 1))
            ln_at_most.append(
                _ln_mean(ln_chance_below(counts[:, None] + gaps, exposure, aperiodicity), weights)
            )
    rising = np.maximum.accumulate(np.concatenate(ln_at_most))
    # Counts that add under 1e-9 to the mean are dropped.
    return CountDistribution(rising[: max(np.count_nonzero(rising < 1e-9 * max(ln_none, -1)), 1)])


def _gaps(aperiodicity: float, elapsed: float, exposure: float) -> tuple[Array, Array]:
    """Nodes and weights of the gap between the load and the next earthquake, given none in the elapsed time.

    By the method of images its density is the normal one, times the chance of not having reached the top.
    """
    centre, sigma = 1 - elapsed, aperiodicity * math.sqrt(elapsed)
    if sigma < 1e-9:
        return np.ones(1), np.ones(1)
    peak, reach = max(centre, 0), _SIGMAS * sigma
    low, high = max(centre - reach, 0), peak + reach**2 / (math.hypot(peak - centre, reach) + peak - centre)
    # Panels halve towards a gap of 0, where that chance and a short exposure change fastest.
    finest = min(sigma**2, aperiodicity * math.sqrt(exposure))
    halving = high / 2.0 ** np.arange(4, min(math.log2(high / finest) + 2, 50))
    edges = np.unique(np.append(np.linspace(low, high, 10), halving[halving > low]))
    nodes, node_weights = _legendre()
    widths = np.diff(edges)[:, None]
    gaps = (edges[:-1, None] + widths * (nodes + 1) / 2).ravel()
    normal = np.exp(-(gaps - peak) * (gaps + peak - 2 * centre) / (2 * sigma**2))
    weights = (widths * node_weights).ravel() * normal * -np.expm1(-2 * gaps / sigma**2)
    return gaps, weights / weights.sum()


@cache
def _legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(8)


def _ln_mean(ln_chances: Array, weights: Array) -> Array:
    """The log of the mean of [count, gap] chances, exact both near 1 and near 0."""
    largest = ln_chances.max(axis=1)
    relative = ln_chances - largest[:, None]
    shortfall = np.expm1(relative) @ weights
    near_one = np.log1p(np.maximum(shortfall, -0.5))
    return largest + np.where(shortfall > -0.5, near_one, np.log(np.exp(relative) @ weights))
