"""The tabulated curves of a chunk of sites, and the check that sends a site back to listing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

import numpy as np

from psha.arrays import Array
from psha.hazard.blocks import Mapper, SiteBlock
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.terms import Term
from psha.hazard.zone_tables.levels import TabulatedCurves, interpolation_errors, table_levels
from psha.hazard.zone_tables.suitability import SoilGroup, by_outline, suited
from psha.hazard.zone_tables.table import outline_curves


@dataclass(frozen=True, eq=False)
class ZoneCurves:
    """The curves of some of a term's zones. They are 0 at the sites that are not `served`."""

    zones: Sequence[SourceRuptures]
    served: Array  # [site]
    curves: Sequence[TabulatedCurves]  # [measure]

    def __getitem__(self, sites: slice | Array) -> Self:
        return replace(self, served=self.served[sites], curves=[each[sites] for each in self.curves])

    def left_of(self, sources: Sequence[SourceRuptures]) -> list[SourceRuptures]:
        """What remains to be listed of the term's sources."""
        unserved = [] if self.served.all() else [replace(zone, only_at=~self.served) for zone in self.zones]
        zones = set(self.zones)
        return [source for source in sources if source not in zones] + unserved


def zone_curves(terms: Sequence[Term], sites: SiteBlock, mapper: Mapper) -> dict[Term, ZoneCurves]:
    """For the terms that have any."""
    shared = {term: found for term in terms if (found := suited(term, sites))[1]}
    ln_levels = {term: table_levels(zones, term.imts) for term, (zones, _) in shared.items()}
    tasks = {
        term: [(term, own, group.members) for group in groups for own in by_outline(zones)]
        for term, (zones, groups) in shared.items()
    }

    def compute(task: tuple[Term, list[SourceRuptures], Array]) -> tuple[Array, Array]:
        term, zones, members = task
        felt, found = outline_curves(term, zones, sites[members], ln_levels[term])
        return members[felt], found

    results, curves = iter(mapper(compute, [task for own in tasks.values() for task in own])), {}
    for term, (zones, groups) in shared.items():
        rates, doubts = np.zeros((2, len(sites), *ln_levels[term].shape), np.float32)
        for felt, (own_rates, own_doubts) in islice(results, len(tasks[term])):
            rates[felt] += own_rates
            doubts[felt] = np.hypot(doubts[felt], own_doubts)  # each outline errs in its own way
        curves[term] = _checked(zones, groups, ln_levels[term], rates, doubts)
    return curves


def _checked(
    zones: Sequence[SourceRuptures],
    groups: Sequence[SoilGroup],
    ln_levels: Array,
    rates: Array,
    doubts: Array,
) -> ZoneCurves:
    """From [site, measure, level] sums. A site is served if no rate is in more doubt than the tolerance.

    `rates` is overwritten, to spare memory.
    """
    accuracy = zones[0].setting.accuracy
    served, ln_factors = np.zeros(len(rates), bool), np.zeros(rates.shape[:2])
    for group in groups:
        served[group.members], ln_factors[group.members] = True, group.ln_factors
    for own_rates, own_doubts in zip(rates.swapaxes(0, 1), doubts.swapaxes(0, 1), strict=True):
        # Far under the floor rate, a curve ends where the series can no longer tell it from 0.
        falling = np.minimum.accumulate(np.where(own_rates > own_doubts, own_rates, 0), axis=1)
        errors = np.maximum(own_doubts, np.abs(own_rates - falling)) + interpolation_errors(falling)
        served &= (errors <= accuracy.tolerance * np.maximum(falling, accuracy.floor_rate)).all(axis=1)
        own_rates[:] = falling
    rates[~served] = 0
    by_measure = zip(ln_levels, ln_factors.T, rates.swapaxes(0, 1), strict=True)
    return ZoneCurves(zones, served, [TabulatedCurves.of(*each) for each in by_measure])
