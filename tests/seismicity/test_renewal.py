"""The counts of a renewal process, against sums of inverse Gaussian intervals."""

import numpy as np
import pytest
from scipy.stats import binom, invgauss

import psha

CHANCES = np.array([1e-9, 1e-3, 0.1, 0.5, 0.9])
GAUSS_LEGENDRE = np.polynomial.legendre.leggauss(400)


def intervals(count, aperiodicity):
    """The time that `count` intervals of mean 1 take."""
    return invgauss(aperiodicity**2 / count, scale=count**2 / aperiodicity**2)


def chances_of_more(aperiodicity, elapsed, exposure, most):
    """P(N > k), by convolving the wait for the first event with k whole intervals."""
    one, (nodes, weights) = intervals(1, aperiodicity), GAUSS_LEGENDRE
    found = [-np.expm1(one.logsf(elapsed + exposure) - one.logsf(elapsed))]
    for count in range(1, most):
        later = intervals(count, aperiodicity)
        waits = exposure * np.sin(np.pi / 4 * (nodes + 1)) ** 2
        widths = exposure * np.pi / 4 * np.sin(np.pi / 2 * (nodes + 1)) * weights
        found.append(
            widths @ (np.exp(one.logpdf(elapsed + waits) - one.logsf(elapsed)) * later.cdf(exposure - waits))
        )
    return np.array(found)


@pytest.mark.parametrize(
    ("aperiodicity", "elapsed", "exposure", "most"),
    [
        (0.42, 103 / 71, 30 / 71, 5),
        (0.1, 0.7, 2.3, 6),
        (0.5, 0, 3, 14),
        (0.3, 40, 1, 6),
        (2, 0.01, 0.5, 14),
        (5, 3, 0.02, 8),
        (1, 0.4, 12, 45),
    ],
)
def test_counts_are_those_of_summed_intervals(aperiodicity, elapsed, exposure, most):
    more_than, law = (
        chances_of_more(aperiodicity, elapsed, exposure, most),
        psha.Renewal(aperiodicity, elapsed * 50),
    )
    assert law.mean_count(1 / 50, exposure * 50) == pytest.approx(more_than.sum(), rel=1e-5)
    exceeded = [p * more_than @ (1 - p) ** np.arange(most) for p in CHANCES]
    assert law.hazard(CHANCES, 1 / 50, exposure * 50) == pytest.approx(
        -np.log1p(np.negative(exceeded)), rel=1e-4
    )


def test_thousands_of_events_keep_their_mean_and_a_finite_hazard():
    law = psha.Renewal(0.5, 0)
    assert law.mean_count(100, 50) == pytest.approx(5000 + (0.25 - 1) / 2, rel=1e-7)  # the renewal theorem
    # For a long time T, ln E[z^N] tends to T s, where an interval's Laplace transform at s is 1 / z.
    ln_z = np.log1p(-CHANCES[:4])
    assert law.hazard(CHANCES[:4], 100, 50) == pytest.approx(-5000 * (ln_z + 0.25 * ln_z**2 / 2), rel=1e-3)
    with pytest.raises(psha.InputError, match="a renewal process may have 50,000"):
        law.mean_count(1e4, 50)


@pytest.mark.parametrize("aperiodicity", [0.001, 0.5, 100])
@pytest.mark.parametrize("elapsed_years", [0, 1e-9, 1, 1e7])
@pytest.mark.parametrize("years", [1e-6, 2.5])
def test_extreme_processes_have_a_rising_hazard(aperiodicity, elapsed_years, years):
    law = psha.Renewal(aperiodicity, elapsed_years)
    hazard = law.hazard(np.array([0, *CHANCES, 1]), 1, years)
    assert hazard[0] == 0 and np.isfinite(hazard).all() and (np.diff(hazard) >= 0).all()
    assert hazard[1] == pytest.approx(1e-9 * law.mean_count(1, years), rel=1e-4, abs=0)


def test_a_long_list_of_probabilities_is_thinned_as_a_binomial():
    law = psha.ListedProbabilities({1: binom(200, 0.1).pmf(np.arange(201))})
    assert law.hazard(CHANCES, 1, 1) == pytest.approx(-200 * np.log1p(-0.1 * CHANCES), rel=1e-4)
