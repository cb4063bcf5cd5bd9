"""Gutenberg-Richter a and b, with their uncertainty, from a catalogue and its periods of completeness."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from psha.arrays import Array
from psha.errors import require

LN10 = math.log(10)
_B_RANGE = (0.1, 4.0)
_ROUNDING = 1e-6
_PERIODS = 20


@dataclass(frozen=True)
class Completeness:
    """From each start year until `end_year`, every earthquake of that magnitude or more is listed.

    Magnitudes are as listed, in multiples of `step`: with a step of 0.1, "3.0" stands for 2.95 to 3.05.
    """

    periods: tuple[tuple[float, float], ...]
    """Pairs of start year and magnitude. They are put in order of magnitude."""
    end_year: float
    step: float = 0.1
    origin: float = 0.0
    """Converted magnitudes are this plus a multiple of the step..."""
    rounding: float = 0.0
    """...and are written to within this of their value."""

    def __post_init__(self) -> None:
        periods = tuple(sorted(self.periods, key=lambda period: period[1]))
        object.__setattr__(self, "periods", periods)
        require(periods and np.isfinite(periods).all(), "Completeness needs a start year and a magnitude.")
        require(0.001 <= self.step <= 1, "The magnitude step must be between 0.001 and 1.")
        for (later, smaller), (earlier, larger) in itertools.pairwise(periods):
            require(
                smaller < larger and earlier <= later,
                f"M {smaller:g} complete from {later:g} and M {larger:g} from {earlier:g} do not agree: give "
                "each magnitude once, and larger ones a start that is no later.",
            )
        require(
            periods[0][0] < self.end_year < math.inf,
            f"Completeness starts in {periods[0][0]:g}, but the catalogue ends in {self.end_year:g}.",
        )

    @property
    def edges(self) -> Array:
        """The lower edge of each period's first magnitude bin."""
        listed = np.array([magnitude for _, magnitude in self.periods])
        bins = np.ceil((listed - self.origin - self.rounding) / self.step - _ROUNDING)
        return self.origin + (bins - 0.5) * self.step

    @property
    def spans(self) -> Array:
        return self.end_year - np.array([start for start, _ in self.periods])

    def binned(self, magnitude: Array) -> Array:
        return self.origin + np.floor((magnitude - self.origin) / self.step + 0.5 + _ROUNDING) * self.step

    def years(self, magnitude: Array) -> Array:
        """For how long each magnitude is complete: 0 below the smallest."""
        return np.append(0.0, self.spans)[np.searchsorted(self.edges, self.binned(magnitude))]

    def includes(self, year: Array, magnitude: Array) -> Array:
        span = self.years(magnitude)
        return (span > 0) & (year >= self.end_year - span - 1e-9) & (year <= self.end_year)

    def threshold(self, year: Array) -> Array:
        """The lower edge of what is complete in each year."""
        started = year[:, None] >= self.end_year - self.spans - 1e-9
        return np.where(started, self.edges, np.inf).min(axis=1)


@dataclass(frozen=True)
class Recurrence:
    """The annual rate between m and mmax is 10^(a - b m) - 10^(a - b mmax)."""

    a: float
    b: float
    mmax: float
    sigma_a: float
    sigma_b: float
    correlation: float
    events: int

    def rate_above(self, magnitude: Array | float) -> Array:
        return 10 ** (self.a - self.b * np.minimum(magnitude, self.mmax)) - 10 ** (
            self.a - self.b * self.mmax
        )


def weichert_b(magnitude: Array, completeness: Completeness, mmax: float) -> tuple[float, float]:
    """b and its standard error from complete events, by the likelihood of Weichert (1980).

    Empty bins count, up to `mmax`, where the last bin is cut.
    """
    lower = _checked(magnitude, completeness, mmax) - completeness.step / 2
    lower, counts = np.unique(lower, return_counts=True)
    require(len(lower) > 1, "All the magnitudes are equal, so b cannot be estimated.")
    upper = np.minimum(lower + completeness.step, mmax)

    def misfit(b: float) -> float:
        bins = 10 ** (-b * lower) - 10 ** (-b * upper)
        return -float(counts @ np.log(bins / _exposure(b, completeness, mmax)))

    b = optimize.minimize_scalar(misfit, bounds=_B_RANGE, method="bounded", options={"xatol": 1e-9}).x
    _require_plausible(b)
    h = 1e-3
    curvature = (misfit(b + h) - 2 * misfit(b) + misfit(b - h)) / h**2
    return float(b), curvature**-0.5


def aki_utsu_b(year: Array, magnitude: Array, completeness: Completeness) -> tuple[float, float]:
    """b (Aki 1965, Utsu 1966) and its standard error (Shi and Bolt 1982) from complete events.

    Each magnitude is measured from the threshold of its own year (Kijko and Smit 2012). The law is taken
    as unbounded, so b comes out high when the largest possible magnitude is close to the threshold.
    """
    binned = _checked(magnitude, completeness, math.inf)
    require(np.ptp(binned) > 0, "All the magnitudes are equal, so b cannot be estimated.")
    excess = binned - completeness.threshold(year)
    b = 1 / (LN10 * excess.mean())
    _require_plausible(b)
    return float(b), float(LN10 * b**2 * excess.std(ddof=1) / math.sqrt(len(excess)))


def recurrence(
    magnitude: Array, completeness: Completeness, mmax: float, b: float, sigma_b: float
) -> Recurrence:
    """The law with this b that predicts as many complete events as were seen."""
    events = len(_checked(magnitude, completeness, mmax))

    def a_at(slope: float) -> float:
        return float(a_value(events, slope, completeness, mmax))

    # The count is Poisson and independent of b, which depends on the magnitudes alone.
    from_b = sigma_b * (a_at(b + 1e-4) - a_at(b - 1e-4)) / 2e-4
    sigma_a = math.hypot(1 / (LN10 * math.sqrt(events)), from_b)
    return Recurrence(a_at(b), b, mmax, sigma_a, sigma_b, from_b / sigma_a, events)


def a_value(events: Array | float, b: Array | float, completeness: Completeness, mmax: float) -> Array:
    """That of the law which predicts so many complete events."""
    return np.log10(events / _exposure(b, completeness, mmax))


def clustering(year: Array, completeness: Completeness, law: Recurrence) -> float:
    """The variance of the count of complete events over Poisson's, and at least 1.

    It is measured on periods in each of which the law expects as many.
    """
    class_rates = -np.diff(law.rate_above(np.append(completeness.edges, law.mmax)))
    observed_years = np.maximum(completeness.spans - (completeness.end_year - year[:, None]), 0)
    expected_share = observed_years @ class_rates / (completeness.spans @ class_rates)
    counts = np.histogram(np.minimum(expected_share, 1), _PERIODS, (0, 1))[0]
    return max(float(counts.var(ddof=1) / counts.mean()), 1.0)


def maximum_curvature(magnitude: Array) -> float:
    """The commonest magnitude, to 0.1, plus the 0.2 of Woessner and Wiemer (2005): a rough completeness."""
    tenths, counts = np.unique(np.floor(10 * magnitude + 0.5 + _ROUNDING), return_counts=True)
    return float(tenths[counts.argmax()] + 2) / 10


def _exposure(b: Array | float, completeness: Completeness, mmax: float) -> Array:
    """The number of complete events that a = 0 would give."""
    edges = np.minimum(np.append(completeness.edges, mmax), mmax)
    return -np.diff(10 ** -np.multiply.outer(b, edges)) @ completeness.spans


def _checked(magnitude: Array, completeness: Completeness, mmax: float) -> Array:
    require(len(magnitude), "No earthquake falls within the completeness periods.")
    binned = completeness.binned(magnitude)
    require(completeness.years(magnitude).all(), "Some magnitudes are below the completeness.")
    require(
        binned.max() - completeness.step / 2 < mmax - _ROUNDING,
        f"Mmax {mmax:g} is below the largest earthquake, M {magnitude.max():g}.",
    )
    return binned


def _require_plausible(b: float) -> None:
    require(
        _B_RANGE[0] + 1e-3 < b < _B_RANGE[1] - 1e-3,
        f"The magnitudes give no b between {_B_RANGE[0]:g} and {_B_RANGE[1]:g}. Check the completeness.",
    )
