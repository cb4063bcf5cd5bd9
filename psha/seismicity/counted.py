"""Points, zones, grids and faults whose number of earthquakes follows a law of counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psha.arrays import Array
from psha.errors import located, require
from psha.seismicity.compound import CompoundSource
from psha.seismicity.counts import CountLaw, ratio
from psha.seismicity.sources import Source


@dataclass(frozen=True, kw_only=True, eq=False)
class CountedSource(CompoundSource):
    """All the earthquakes of the `sources` share one count, and each takes its place and magnitude afresh."""

    sources: Sequence[Source]
    counts: CountLaw

    def _check(self) -> None:
        super()._check()
        self._set("sources", (self.sources,) if isinstance(self.sources, Source) else tuple(self.sources))
        require(self.sources, "it has no sources.")
        require(
            all(
                isinstance(s, Source) and not (isinstance(s, CompoundSource) or s.occurrence)
                for s in self.parts
            ),
            "its sources must be points, areas, grids or faults, with no branches and no occurrence.",
        )
        require(
            isinstance(self.counts, CountLaw), "counts is a NegativeBinomial, Renewal or ListedProbabilities."
        )
        require(
            self.rate_of_parts or not self.total_rate, "its rates are all 0, so its earthquakes have no size."
        )
        self._set("group", self.sources[0].group)

    @property
    def parts(self) -> Sequence[Source]:
        return self.sources

    @cached_property
    def rate_of_parts(self) -> float:
        return sum(part.total_rate for part in self.parts)

    @property
    def total_rate(self) -> float:
        return self.counts.annual_rate(self.rate_of_parts)

    def hazards(self, rates: Array, years: float) -> Array:
        total = rates[0] if len(rates) == 1 else rates.sum(axis=0)
        chances = np.minimum(total / (self.rate_of_parts or np.inf), 1)
        hazard = self.counts.hazard(chances, self.rate_of_parts, years)
        return hazard[None] if len(rates) == 1 else rates * ratio(hazard, total)

    def check_exposure(self, years: float) -> None:
        with located(f"source '{self.name}'"):
            self.counts.mean_count(self.rate_of_parts, years)

    def largest_factor(self, times: Sequence[float]) -> float:
        rate = self.rate_of_parts
        return max(self.counts.mean_count(rate, years) / (rate * years) for years in times) if rate else 1.0
