"""Whether `psha rates` recovers overdispersion, a and b from synthetic catalogues, with honest intervals.

python -m benchmarks.rate_recovery [CATALOGUES]
"""

import sys
from collections.abc import Callable

import numpy as np

from benchmarks.measure import print_header, print_row
from psha.durations import DAYS_PER_YEAR
from psha.formats.notices import collecting
from psha.rates.branches import rate_branches
from psha.rates.catalogue import Catalogue
from psha.rates.estimate import RateOptions, Rates, estimate_rates
from psha.rates.recent import window_counts

END, WINDOW_YEARS = 2020.0, 30 / DAYS_PER_YEAR
B, LOWEST, MMAX = 1.1, 1.95, 5.5
Days = Callable[[np.random.Generator, int], np.ndarray]  # days before the end, in so many windows


def gamma_mixed(mean: float, alpha: float) -> Days:
    """Negative-binomial counts: each window has its own rate."""

    def days(random: np.random.Generator, windows: int) -> np.ndarray:
        rates = mean * random.gamma(1 / alpha, alpha, windows) if alpha else np.full(windows, mean)
        window = np.repeat(np.arange(windows), random.poisson(rates))
        return 30 * (window + random.random(len(window)))

    return days


def swarms(mean: float, size: float, lasting_days: float) -> Days:
    """Half of the events come singly, and half in swarms of geometric size that die away exponentially."""

    def days(random: np.random.Generator, windows: int) -> np.ndarray:
        span = 30 * windows + 10 * lasting_days
        starts = random.uniform(0, span, random.poisson(mean / 2 / size * span / 30))
        starts = np.repeat(starts, random.geometric(1 / size, len(starts)))
        singles = random.uniform(0, span, random.poisson(mean / 2 * span / 30))
        ago = np.append(starts - random.exponential(lasting_days, len(starts)), singles)
        return ago[(ago > 0) & (ago < 30 * windows)]

    return days


def fitted(random: np.random.Generator, days: Days, windows: int) -> Rates:
    ago = days(random, windows)
    date = np.datetime64("2020-01-01", "ms") - (ago * 86_400_000).astype("timedelta64[ms]")
    whole = date.astype("datetime64[Y]")
    year = 1970 + whole.astype(int) + (date - whole) / ((whole + 1).astype(date.dtype) - whole)
    magnitude = (-np.log10(random.uniform(10 ** (-B * MMAX), 10 ** (-B * LOWEST), len(ago))) / B).round(1)
    same = np.ones(len(ago))
    catalogue = Catalogue(year, 15 * same, 37.7 * same, 3 * same, magnitude, END)
    start = END - (windows + 0.05) * WINDOW_YEARS
    options = RateOptions(completeness=((start, 2.0),), end_year=END, magnitude_step=0.1, mmax=MMAX)
    return estimate_rates(catalogue, [], options)


def overdispersion_trial(random: np.random.Generator, days: Days, windows: int, alpha: float) -> list[float]:
    """The estimate, whether its interval holds `alpha`, and whether Poisson is rejected at 5%."""
    with collecting():
        fit = window_counts(fitted(random, days, windows), WINDOW_YEARS).pooled
    return [fit.alpha, fit.interval[0] <= alpha <= fit.interval[1], fit.p_value < 0.05]


def branches_trial(random: np.random.Generator, days: Days, windows: int, mean: float) -> list[float]:
    """The branches' mean b, and whether the truth is in the 95% regions that their moments give.

    The regions are those of a, of b, of both together, and of the log of the rates from M 2 and from M 4.
    """
    rates, branches = fitted(random, days, windows), list(rate_branches(3, b_is_fixed=False))
    true_a = np.log10(mean / WINDOW_YEARS / (10 ** (-B * LOWEST) - 10 ** (-B * MMAX)))
    a, b = np.transpose([*(branch.of_zone(rates, rates.zones[0]) for branch in branches), (true_a, B)])
    values = np.array([a, b, *(np.log10(10 ** (a - b * m) - 10 ** (a - b * MMAX)) for m in (LOWEST, 4.0))])
    weights = [branch.weight for branch in branches]
    centre, covariance = values[:, :-1] @ weights, np.cov(values[:, :-1], aweights=weights, ddof=0)
    miss = values[:, -1] - centre
    alone = np.abs(miss) <= 1.96 * np.sqrt(np.diag(covariance))
    return [
        centre[1],
        *alone[:2],
        miss[:2] @ np.linalg.solve(covariance[:2, :2], miss[:2]) <= 5.991,
        *alone[2:],
    ]


def main(catalogues: int = 1000) -> None:
    random = np.random.default_rng(1)
    print_header(
        "Counts", "Windows", "Mean count", "True", "Median estimate", "Interval holds", "Poisson rejected"
    )
    cases = [("Poisson", gamma_mixed(m, 0), n, m, 0.0) for n, m in ((20, 5), (120, 0.5), (120, 5))]
    for windows, mean, alpha in (20, 5, 0.5), (120, 5, 0.5), (20, 10, 3), (120, 0.5, 3), (120, 5, 3):
        cases.append(("Negative binomial", gamma_mixed(mean, alpha), windows, mean, alpha))
    for lasting_days in 3, 30:
        # These counts follow no negative binomial, so the truth is the one that best fits very many.
        days = swarms(5, 20, lasting_days)
        alpha = overdispersion_trial(random, days, 100_000, 0)[0]
        cases.append((f"Swarms of {lasting_days} days", days, 120, 5, alpha))
    for name, days, windows, mean, alpha in cases:
        trials = np.array([overdispersion_trial(random, days, windows, alpha) for _ in range(catalogues)])
        held, rejected = trials[:, 1:].mean(axis=0)
        estimates = f"{alpha:.2f}", f"{np.median(trials[:, 0]):.2f}"
        print_row(name, windows, mean, *estimates, f"{held:.1%}", f"{rejected:.1%}")
    print_header("Times", "Events", "Mean b", "a", "b", "Both", "Rate from M 2", "Rate from M 4")
    for name, days, mean in (
        ("Poisson", gamma_mixed(0.5, 0), 0.5),
        ("Poisson", gamma_mixed(5, 0), 5),
        ("Swarms of 3 days", swarms(5, 20, 3), 5),
        ("Swarms of 30 days", swarms(5, 20, 30), 5),
    ):
        b, *held = np.mean([branches_trial(random, days, 120, mean) for _ in range(catalogues)], axis=0)
        print_row(name, f"{120 * mean:g}", f"{b:.3f}", *(f"{share:.1%}" for share in held))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
