"""How much more counts of events vary than Poisson's: the negative binomial of variance m + alpha m^2."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize
from scipy.special import chdtrc, chdtri

from psha.arrays import Array

LARGEST_ALPHA = 1000.0
_SMALLEST_ALPHA = 1e-7


@dataclass(frozen=True, eq=False)
class Overdispersion:
    counts: Array  # [window], in order of time
    alpha: float
    interval: tuple[float, float]  # 95%
    p_value: float
    """The chance that Poisson counts would favour the negative binomial as strongly."""

    @property
    def chance_of_largest(self) -> float:
        """That the fitted law gives any of so many windows a count as large as the largest."""
        of_one = count_law(self.counts.mean(), self.alpha).sf(self.counts.max() - 1)
        return float(1 - (1 - of_one) ** len(self.counts))


def fit_overdispersion(counts: Array) -> Overdispersion:
    """By maximum likelihood, with the profile's interval and a likelihood-ratio test. Some count is not 0."""

    def misfit(alpha: float) -> float:
        return -2 * float(_log_likelihoods(counts, alpha).sum())

    alpha = 0.0
    if counts.var() > counts.mean():  # otherwise the likelihood falls from 0 on
        bounds = math.log(_SMALLEST_ALPHA), math.log(LARGEST_ALPHA)
        alpha = math.exp(optimize.minimize_scalar(lambda x: misfit(math.exp(x)), bounds=bounds).x)
    least = misfit(alpha)
    # Poisson lies on the edge of the alternatives, which halves the chi-square tail.
    p_value = chdtrc(1, max(misfit(0) - least, 0)) / 2 if alpha else 1.0
    allowed = least + chdtri(1, 0.05) * _widening(counts, alpha)
    low, high = (
        end if misfit(end) <= allowed else optimize.brentq(lambda x: misfit(x) - allowed, alpha, end)
        for end in (0.0, LARGEST_ALPHA)
    )
    return Overdispersion(counts, alpha, (low, high), float(p_value))


def count_law(mean: Array | float, alpha: float) -> Any:
    """The distribution of a count, as one of scipy's."""
    from scipy import stats

    return stats.nbinom(1 / alpha, 1 / (1 + alpha * mean)) if alpha else stats.poisson(mean)


def _log_likelihoods(counts: Array, alpha: float) -> Array:
    """[window], less what does not depend on alpha. For any alpha, the best mean is that of the counts."""
    mean = counts.mean()
    if not alpha:
        return np.full(len(counts), -mean)
    rising = np.append(0.0, np.log1p(alpha * np.arange(counts.max())).cumsum())
    return rising[counts] - (counts + 1 / alpha) * math.log1p(alpha * mean)


def _widening(counts: Array, alpha: float) -> float:
    """The sandwich estimate of alpha's variance over the likelihood's own, and at least 1.

    It is more where the counts have a longer tail than the law, or where a swarm spans several windows.
    Neighbouring windows are weighted as by Newey and West (1987).
    """
    if not alpha:
        return 1.0
    step = 0.01 * (alpha + 1 / counts.mean())
    at, above, beyond = (_log_likelihoods(counts, alpha + n * step) for n in range(3))
    scores, information = (above - at) / step, -(beyond - 2 * above + at).sum() / step**2
    scores, lags = scores - scores.mean(), math.isqrt(len(counts))
    covariance = sum((1 - lag / (lags + 1)) * (scores[lag:] @ scores[:-lag]) for lag in range(1, lags + 1))
    return max(float((scores @ scores + 2 * covariance) / information), 1.0) if information > 0 else 1.0
