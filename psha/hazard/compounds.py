"""The hazard of compound sources, from the rate of exceedance of each of their parts."""

from collections.abc import Sequence

import numpy as np

from psha.arrays import Array
from psha.hazard.blocks import SiteBlock
from psha.hazard.motions import Motions
from psha.hazard.ruptures.sources import PlacedSource
from psha.hazard.terms import Compound, Term
from psha.seismicity.counts import ratio


class CompoundCurves:
    """One compound source under one model, at a block of sites. Levels are the model's own."""

    def __init__(self, term: Term, compound: Compound, block: SiteBlock) -> None:
        self._compound, self._sites = compound, len(block)
        # The numbers of some parts, and by measure their motions at [part x site].
        self._motions: list[tuple[list[int], list[Motions]]] = [
            ([number], term.motions([part], block))
            for number, part in compound.parts.items()
            if number not in compound.single_ruptures
        ]
        if singles := list(compound.single_ruptures):
            self._motions.append((singles, term.motions_of_each([compound.parts[n] for n in singles], block)))

    def _by_part(self, found: Sequence[Array], *queries: int) -> Array:
        shape = len(self._compound.source.parts), self._sites, *queries
        if len(found) == 1 and len(self._motions[0][0]) == shape[0]:  # all its parts, already in order
            return found[0].reshape(shape).astype(float, copy=False)
        rates = np.zeros(shape)
        for (numbers, _), each in zip(self._motions, found, strict=True):
            rates[numbers] = each.reshape(len(numbers), *rates.shape[1:])
        return rates

    def _part_rates(self, measure: int, ln_levels: Array) -> Array:
        """[part, site, query] from [site, query]"""
        found = [
            m[measure].rates_above(np.tile(ln_levels, (len(numbers), 1)) if numbers[1:] else ln_levels)
            for numbers, m in self._motions
        ]
        return self._by_part(found, ln_levels.shape[1])

    def _equivalent(self, rates: Array, times: Sequence[float]) -> Array:
        equivalent = np.empty((len(times), *rates.shape[1:]))
        for own, years in zip(equivalent, times, strict=True):
            hazards = self._compound.source.hazards(rates, years)
            np.multiply(hazards[0] if len(hazards) == 1 else hazards.sum(axis=0), 1 / years, out=own)
        return equivalent

    def total_rates(self, times: Sequence[float]) -> Array:
        """[time, site]: the Poisson rates that give the same chance of any earthquake within reach."""
        return self._equivalent(self._by_part([m[0].total_rate for _, m in self._motions]), times)

    def rates_above(self, measure: int, ln_levels: Array, times: Sequence[float]) -> Array:
        """[time, site, query]: the Poisson rates that give the same chance of an exceedance."""
        return self._equivalent(self._part_rates(measure, ln_levels), times)

    def scales(self, ln_levels: Array, times: Sequence[float]) -> dict[PlacedSource, Array]:
        """For each part, its share of the equivalent rate over its own rate of exceedance.

        They and `ln_levels` are [site, measure, case], and `times` is [case].
        """
        source = self._compound.source
        scales = np.empty((len(source.parts), *ln_levels.shape))
        for measure in range(ln_levels.shape[1]):
            rates = self._part_rates(measure, ln_levels[:, measure])
            for case, years in enumerate(times):
                own = rates[..., case]
                scales[:, :, measure, case] = ratio(source.hazards(own, years), own * years)
        return {part.source: scales[number] for number, part in self._compound.parts.items()}
