"""The hazard curves of each term at a block of sites."""

from collections.abc import Mapping, Sequence

import numpy as np

from psha.arrays import Array
from psha.hazard.blocks import Mapper, SiteBlock
from psha.hazard.compounds import CompoundCurves, compound_curves
from psha.hazard.motions import Motions
from psha.hazard.plan import Plan
from psha.hazard.ruptures.sources import PlacedSource
from psha.hazard.terms import Term
from psha.hazard.zone_tables.chunk import ZoneCurves
from psha.hazard.zone_tables.levels import TabulatedCurves


class TermCurves:
    """The hazard curves of one term at a block of sites, at any levels."""

    def __init__(
        self,
        term: Term,
        block: SiteBlock,
        motions: Sequence[Sequence[Motions | TabulatedCurves]],
        compounds: Sequence[CompoundCurves],
    ) -> None:
        """`motions` is [part of the term's plain sources, measure]."""
        self.term, self._block, self._motions, self._compounds = term, block, motions, compounds

    def total_rates(self, times: Sequence[float]) -> Array:
        """[time, site, measure, 1]: of all earthquakes within reach."""
        total = sum((part[0].total_rate for part in self._motions), np.zeros((len(times), len(self._block))))
        total = sum((compound.total_rates(times) for compound in self._compounds), total)
        return np.broadcast_to(total[..., None, None], (*total.shape, len(self.term.imts), 1))

    def rates_above(self, ln_levels: Array, times: Sequence[float]) -> Array:
        """For each of the times, annual rates at [site, measure, query] log levels; 0 where one is NaN."""
        ln_levels, rates = self.term.before_amplification(ln_levels, self._block), np.zeros(ln_levels.shape)
        for part in self._motions:
            for measure, motions in enumerate(part):
                rates[:, measure] += motions.rates_above(ln_levels[:, measure])
        by_time = np.broadcast_to(rates, (len(times), *rates.shape))
        return sum((compound.rates_above(ln_levels, times) for compound in self._compounds), by_time)

    def scales(self, ln_levels: Array, times: Sequence[float]) -> dict[PlacedSource, Array]:
        """As `CompoundCurves.scales`, for the parts of all its compound sources."""
        own = self.term.before_amplification(ln_levels, self._block)
        return {part: each for c in self._compounds for part, each in c.scales(own, times).items()}


def term_curves(
    plan: Plan, component: str, block: SiteBlock, tabulated: Mapping[Term, ZoneCurves], mapper: Mapper
) -> list[TermCurves]:
    """Whatever is not already `tabulated` at these sites is listed."""
    terms = plan.terms[component]
    left = {
        term: tabulated[term].left_of(term.sources) if term in tabulated else term.sources for term in terms
    }
    tasks = [(term, sources) for term in terms for sources in plan.parts_of(left[term])]
    motions: dict[Term, list[Sequence[Motions | TabulatedCurves]]] = {
        term: [tabulated[term].curves] if term in tabulated else [] for term in terms
    }
    for (term, _), found in zip(
        tasks, mapper(lambda task: task[0].motions(task[1], block), tasks), strict=True
    ):
        motions[term].append(found)
    compounds = compound_curves(terms, block, plan.parts, mapper)
    return [TermCurves(term, block, motions[term], compounds[term]) for term in terms]
