"""The hazard of compound sources, from the rate of exceedance of each of their parts."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.hazard.blocks import SiteBlock
from psha.hazard.part_motions import PartMotions, in_batches
from psha.hazard.ruptures.sources import PlacedSource
from psha.hazard.terms import Compound, Term
from psha.seismicity.counts import ratio

_QUERIES_AT_ONCE = 40  # of all measures together


class CompoundCurves:
    """Some compound sources under one model, at a block of sites. Levels are the model's own."""

    def __init__(self, compounds: Sequence[Compound], parts: PartMotions) -> None:
        self._parts, self._rows_of = parts, dict(zip(compounds, parts.rows, strict=True))

    def _equivalent(self, rates: Array, times: Sequence[float]) -> Array:
        """[time, ...] from [row, ...]"""
        equivalent = np.zeros((len(times), *rates.shape[1:]))
        for total, years in zip(equivalent, times, strict=True):
            for compound, rows in self._rows_of.items():
                hazards = compound.source.hazards(rates[rows], years)
                total += hazards[0] if len(hazards) == 1 else hazards.sum(axis=0)
            total /= years
        return equivalent

    def total_rates(self, times: Sequence[float]) -> Array:
        """[time, site]: the Poisson rates that give the same chance of any earthquake within reach."""
        return self._equivalent(self._parts.total_rates(), times)

    def rates_above(self, ln_levels: Array, times: Sequence[float]) -> Array:
        """For each time, the Poisson rates that give the same chance of exceeding [site, measure, query]."""
        found = np.empty((len(times), *ln_levels.shape))
        step = max(_QUERIES_AT_ONCE // max(ln_levels.shape[2], 1), 1)
        for first in range(0, ln_levels.shape[1], step):
            rates = self._parts.rates_above(ln_levels[:, first : first + step], first)
            found[:, :, first : first + step] = self._equivalent(rates, times).swapaxes(1, 2)
        return found

    def scales(self, ln_levels: Array, times: Sequence[float]) -> dict[PlacedSource, Array]:
        """For each part, its share of the equivalent rate over its own rate of exceedance.

        They and `ln_levels` are [site, measure, case], and `times` is [case].
        """
        # In place, each part's rates become its scales.
        values = self._parts.rates_above(ln_levels, 0).swapaxes(1, 2)
        scales: dict[PlacedSource, Array] = {}
        for compound, rows in self._rows_of.items():
            for case, years in enumerate(times):
                own = values[rows, ..., case]
                own[:] = ratio(compound.source.hazards(own, years), own * years)
            scales |= {part.source: values[rows.start + number] for number, part in compound.parts.items()}
        return scales


def compound_curves(
    terms: Sequence[Term], block: SiteBlock, tasks: int = 1, mapper: Callable[..., Iterable[Any]] = map
) -> dict[Term, list[CompoundCurves]]:
    """Terms that differ only in their laws of counts, as branches often do, share their parts' motions.

    Each term's sources are dealt into at least so many `tasks`.
    """
    batches = [
        ((id(term.model), *(tuple(map(id, each.source.parts)) for each in batch)), term, batch)
        for term in terms
        for start in range(tasks)
        for batch in in_batches(term.compounds[start::tasks], len(block))
    ]
    finest: dict[object, tuple[Term, list[Compound]]] = {}
    for key, term, batch in sorted(batches, key=lambda each: _floor_rate(each[2][0])):
        finest.setdefault(key, (term, batch))
    found = mapper(lambda pair: PartMotions(pair[0], pair[1], block), finest.values()) if finest else ()
    motions = dict(zip(finest, found, strict=True))
    curves: dict[Term, list[CompoundCurves]] = {term: [] for term in terms}
    for key, term, batch in batches:
        curves[term].append(CompoundCurves(batch, motions[key]))
    return curves


def _floor_rate(compound: Compound) -> float:
    """The lowest rate of its parts that must be accurate."""
    return next(iter(compound.parts.values())).setting.accuracy.floor_rate
