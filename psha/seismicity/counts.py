"""Laws for the number of earthquakes in an exposure time, where it is not Poisson.

With N events that each exceed a level with the chance p, none does with the probability E[(1 - p)^N]. A law
gives minus the log of that, the hazard, which adds over independent sources.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from psha.arrays import Array
from psha.durations import duration_text
from psha.errors import InputError, require
from psha.weights import normalised

MOST_OVERDISPERSION = 1e6

_ALL_BUT_CERTAIN = 1 - 1e-16  # keeps the hazard of a certain exceedance finite
_LONGEST_SERIES = 24  # the hazard of a distribution with more counts is read from a table
_TABLE_STEP = 0.02  # in a logarithm, which keeps the table's error near 1e-5


def hazard_of(probability: Array) -> Array:
    return -np.log1p(-np.minimum(probability, _ALL_BUT_CERTAIN))


def series_hazard(more_than: Array, chances: Array) -> Array:
    """`more_than` is P(N > k) for k = 0, 1, 2..., each of which broadcasts to `chances`."""
    # Event k + 1 is the first to exceed with the chance P(N > k) (1 - p)^k p. The sum of those keeps its
    # digits when p is tiny, which 1 - E[(1 - p)^N] would not.
    *lower, series = more_than
    misses = 1 - chances
    for chance_of_more in reversed(lower):
        series = chance_of_more + misses * series
    return hazard_of(chances * series)


def checked_probabilities(probabilities: Sequence[float]) -> Sequence[float]:
    """Those of 0, 1, 2... events, made to sum to exactly 1."""
    given = [float(each) for each in probabilities]
    require(len(given) >= 2, "give the probabilities of 0 events, of 1, and of any more.")
    require(all(0 <= each <= 1 for each in given), "probabilities must be between 0 and 1.")
    require(
        abs(sum(given) - 1) <= 1.001e-3,
        f"the probabilities of 0, 1, 2... events sum to {sum(given):g}, not 1.",
    )
    return normalised(given)


def chances_of_more(probabilities: Sequence[float]) -> Array:
    """P(N > k) from P(N = k), for k = 0, 1, 2..."""
    return np.cumsum(probabilities[:0:-1])[::-1]


def check_span(years: float) -> None:
    require(1e-6 <= years <= 1e9, "span_years must be positive, and at most 1e9.")


def span_for(years: float, spans_years: Sequence[float]) -> int:
    """Which of the times that probabilities are listed for is this exposure time."""
    for number, span in enumerate(spans_years):
        if math.isclose(years, span):
            return number
    spans, asked = " and ".join(map(duration_text, spans_years)), duration_text(years)
    raise InputError(
        f"its probabilities are for {spans}, and say nothing of an investigation time of {asked}."
    )


class CountDistribution:
    """The number of events in one exposure time, given as ln P(N <= k) for k = 0, 1, 2..."""

    def __init__(self, ln_at_most: Array) -> None:
        self._ln_at_most, self._more_than = ln_at_most, -np.expm1(ln_at_most)
        self.mean = float(self._more_than.sum())

    def hazard(self, chances: Array) -> Array:
        if len(self._more_than) <= _LONGEST_SERIES:
            return series_hazard(self._more_than, chances)
        of_one_event = hazard_of(chances)
        return of_one_event * np.exp(np.interp(np.log(of_one_event + 1e-300), *self._table))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """The log of one event's hazard, and the log of how many times that the whole hazard is."""
        counts = np.arange(len(self._more_than))
        ln_of_one = np.arange(math.log(1e-6 / len(counts)), math.log(40), _TABLE_STEP)
        hazards = np.empty(len(ln_of_one))
        for node, of_one in enumerate(np.exp(ln_of_one).tolist()):
            chance, ln_all_miss = -math.expm1(-of_one), -of_one * counts
            probability = chance * (self._more_than @ np.exp(ln_all_miss))
            if probability < 0.5:
                hazards[node] = -math.log1p(-probability)
            else:  # the sum for no exceedance keeps its digits when that is all but impossible
                ln_terms = np.append(math.log(chance) + self._ln_at_most + ln_all_miss, -of_one * len(counts))
                hazards[node] = -ln_terms.max() - math.log(np.exp(ln_terms - ln_terms.max()).sum())
        return ln_of_one, np.log(hazards + 1e-300) - ln_of_one


class CountLaw(ABC):
    """How many earthquakes a source has in `years`, where `rate` is that of its magnitude law."""

    name: ClassVar[str]

    @abstractmethod
    def hazard(self, chances: Array, rate: float, years: float) -> Array:
        """`chances` are those that one of its earthquakes exceeds a level."""

    @abstractmethod
    def mean_count(self, rate: float, years: float) -> float:
        """It refuses an exposure time that the law cannot serve."""

    def annual_rate(self, rate: float) -> float:
        """The source's mean rate over a long time."""
        return rate


@dataclass(frozen=True)
class NegativeBinomial(CountLaw):
    """Swarms: a count of mean m has the variance m + overdispersion m^2. At 0 it is Poisson."""

    overdispersion: float
    name = "negative binomial"

    def __post_init__(self) -> None:
        require(
            0 <= self.overdispersion <= MOST_OVERDISPERSION,
            "overdispersion must be between 0 (Poisson) and 1e6.",
        )

    def __str__(self) -> str:
        return f"{self.name}, overdispersion {self.overdispersion:g}"

    def hazard(self, chances: Array, rate: float, years: float) -> Array:
        if self.overdispersion < 1e-30:
            return chances * (rate * years)
        return np.log1p(chances * (self.overdispersion * rate * years)) / self.overdispersion

    def mean_count(self, rate: float, years: float) -> float:
        return rate * years


@dataclass(frozen=True, init=False)
class ListedProbabilities(CountLaw):
    """The probabilities of 0, 1, 2... events, by the exposure time in years that they are for.

    They alone set how many earthquakes there are. The source's own rates say only which are the likelier.
    """

    spans_years: tuple[float, ...]
    probabilities: tuple[tuple[float, ...], ...]  # [span, count]
    name = "listed counts"

    def __init__(self, by_span: Mapping[float, Sequence[float]]) -> None:
        require(isinstance(by_span, Mapping) and by_span, "give the probabilities as {years: [p0, p1, ...]}.")
        for years in by_span:
            check_span(years)
        object.__setattr__(self, "spans_years", tuple(map(float, by_span)))
        listed = tuple(tuple(checked_probabilities(each)) for each in by_span.values())
        object.__setattr__(self, "probabilities", listed)

    def __str__(self) -> str:
        means = (f"{self.mean_count(0, years):.3g} in {duration_text(years)}" for years in self.spans_years)
        return f"{self.name}, on average {' and '.join(means)}"

    @cached_property
    def _distributions(self) -> list[CountDistribution]:
        return [CountDistribution(-hazard_of(chances_of_more(each))) for each in self.probabilities]

    def hazard(self, chances: Array, rate: float, years: float) -> Array:
        return self._distributions[span_for(years, self.spans_years)].hazard(chances)

    def mean_count(self, rate: float, years: float) -> float:
        return self._distributions[span_for(years, self.spans_years)].mean

    def annual_rate(self, rate: float) -> float:
        return self.mean_count(rate, max(self.spans_years)) / max(self.spans_years)


def exclusive_hazards(hazards: Array, probabilities: Sequence[float]) -> Array:
    """[member, ...] hazards of members of which at most one acts, each with its probability.

    Returns each member's part of their joint hazard, in proportion to its chance of causing an exceedance.
    """
    chances = -np.expm1(-hazards) * np.reshape(probabilities, (-1, *[1] * (hazards.ndim - 1)))
    total = chances.sum(axis=0)
    return chances * ratio(hazard_of(total), total)


def ratio(part: Array, whole: Array) -> Array:
    """0 where the whole is."""
    return part / np.where(whole > 0, whole, np.inf)
