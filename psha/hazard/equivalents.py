"""What is integrated in a source's place, so that sources that differ by a factor share the work."""

import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from psha.arrays import Array
from psha.job import Job
from psha.seismicity.counted import CountedSource
from psha.seismicity.counts import MOST_OVERDISPERSION, NegativeBinomial
from psha.seismicity.sources import GriddedSource, Source

_SHARE_OF_TOLERANCE = 0.1  # that taking a count as Poisson's may use
_SAME_A = 2.5e-5  # for the rounding of a in a file, to seven digits


class Equivalent(NamedTuple):
    source: Source
    number: int  # the same for sources that have the same earthquakes
    factors: Array  # [time]: on their rates


class Equivalents:
    def __init__(self, job: Job) -> None:
        self._times = job.investigation_times
        self._negligible = _SHARE_OF_TOLERANCE * job.numerics.tolerance * (job.numerics.method != "direct")
        self._found: dict[Source, list[Equivalent]] = {}
        self._numbers: dict[object, int] = {}  # since hashing a source's fields is slow
        self._parts: dict[int, Source] = {}  # of counted sources, by their numbers
        self._grids: dict[object, list[GriddedSource]] = defaultdict(list)

    def of(self, source: Source) -> list[Equivalent]:
        if source not in self._found:
            self._found[source] = list(map(self._equivalent, self._independent_parts(source)))
        return self._found[source]

    def _independent_parts(self, source: Source) -> Sequence[Source]:
        """Those of a swarm that is all but Poisson, which can then be pooled. Otherwise the source itself."""
        if isinstance(source, CountedSource) and isinstance(source.counts, NegativeBinomial):
            # Its hazard is Poisson's times ln(1 + x) / x >= 1 - x / 2, with x at most alpha x the mean count.
            departure = source.counts.overdispersion * source.rate_of_parts * max(self._times) / 2
            as_one = {(part.name, type(part)) for part in source.parts} == {
                (source.name, type(source.parts[0]))
            }
            if departure <= self._negligible and as_one:
                return source.parts
        return [source]

    def _equivalent(self, source: Source) -> Equivalent:
        factors = np.array([source.rate_factor(years) if source.occurrence else 1.0 for years in self._times])
        scale = 1.0
        if isinstance(source, GriddedSource):
            source, scale = self._first_alike(source)
        elif isinstance(source, CountedSource):
            source, scale = self._on_shared_parts(source)
        number = self._numbers.setdefault(_identity(source), len(self._numbers))
        return Equivalent(source, number, scale * factors)

    def _on_shared_parts(self, source: CountedSource) -> tuple[CountedSource, float]:
        """With the very parts that earlier sources have, where it can. Also the factor on its hazard."""
        found = list(map(self._equivalent, source.parts))
        for part, number, _ in found:
            if number not in self._parts:  # a grid may be a multiple of one that has an occurrence
                self._parts[number] = replace(part, occurrence=None) if part.occurrence else part
        parts, factors = [self._parts[each.number] for each in found], [each.factors[0] for each in found]
        counts, scale = source.counts, float(factors[0])
        if all(map(operator.is_, parts, source.parts)) or np.ptp(np.log10(factors)) > _SAME_A:
            return source, 1.0
        if scale == 1:
            return replace(source, sources=parts), 1.0
        if isinstance(counts, NegativeBinomial) and counts.overdispersion * scale <= MOST_OVERDISPERSION:
            # ln(1 + alpha s m p) / alpha is s times the hazard of the mean m with the overdispersion alpha s.
            return replace(
                source, sources=parts, counts=NegativeBinomial(counts.overdispersion * scale)
            ), scale
        return source, 1.0

    def _first_alike(self, grid: GriddedSource) -> tuple[GriddedSource, float]:
        """The first grid of which this one is a multiple, as on a branch of the rate, and that multiple."""
        values = (
            getattr(grid, field.name) for field in fields(grid) if field.name not in ("a", "occurrence")
        )
        alike = self._grids[tuple(v.tobytes() if isinstance(v, np.ndarray) else v for v in values)]
        for other in alike:
            with np.errstate(invalid="ignore"):  # a point with no rate has an infinite a
                shifts = (grid.a - other.a)[~(np.isinf(grid.a) & np.isinf(other.a))]
                if shifts.size and np.ptp(shifts) < _SAME_A:
                    return other, 10 ** float(shifts.mean())
        alike.append(grid)
        return grid, 1.0


def _identity(source: Source) -> object:
    """Equal for sources that differ only in occurrence, which merely scales the rates."""
    if isinstance(source, CountedSource):
        return source.name, source.counts, *map(_identity, source.parts)
    values = (getattr(source, field.name) for field in fields(source) if field.name != "occurrence")
    return type(source), *(id(value) if isinstance(value, np.ndarray | list) else value for value in values)
