"""The motions of the parts of compound sources, kept apart.

Parts cannot be merged, and a call for each would cost more than its work. So several are laid side by side,
as if the block had a copy of its sites for each part.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from psha.arrays import Array
from psha.hazard.blocks import SiteBlock
from psha.hazard.motions import Motions
from psha.hazard.ruptures.listing import Earthquakes
from psha.hazard.ruptures.setting import Setting
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.terms import Compound, Term

_PAIRS_AT_ONCE = 2048  # of a part and a site
_SHORT_LIST = 8000  # of earthquakes, for which a call to a model costs as much as its work


class PartMotions:
    """Those of some compound sources under one model, at a block of sites. A row is one part."""

    def __init__(self, term: Term, compounds: Sequence[Compound], block: SiteBlock) -> None:
        self._sites, self._row_count = len(block), 0
        self.rows: list[slice] = []  # [compound]
        singles: dict[int, SourceRuptures] = {}
        others: dict[int, SourceRuptures] = {}
        for compound in compounds:
            for number, part in compound.parts.items():
                (singles if number in compound.single_ruptures else others)[self._row_count + number] = part
            self.rows.append(slice(self._row_count, self._row_count + len(compound.source.parts)))
            self._row_count += len(compound.source.parts)
        step, rows = max(_PAIRS_AT_ONCE // len(block), 1), list(others)
        # Some rows, and by measure their motions at [row x site].
        self._motions: list[tuple[list[int], list[Motions]]] = [
            (some, _motions_apart(term, [others[row] for row in some], block))
            for some in (rows[start : start + step] for start in range(0, len(rows), step))
        ]
        if singles:
            self._motions.append((list(singles), term.motions_of_each(list(singles.values()), block)))

    def rates_above(self, ln_levels: Array, first_measure: int) -> Array:
        """[row, measure, site, query] from the [site, measure, query] levels of some successive measures."""
        sites, measures, queries = ln_levels.shape
        rates = np.zeros((self._row_count, measures, sites, queries))
        for rows, motions in self._motions:
            for index in range(measures):
                found = motions[first_measure + index].rates_above(
                    np.tile(ln_levels[:, index], (len(rows), 1))
                )
                rates[rows, index] = found.reshape(len(rows), sites, queries)
        return rates

    def total_rates(self) -> Array:
        """[row, site]: of all earthquakes within reach."""
        rates = np.zeros((self._row_count, self._sites))
        for rows, motions in self._motions:
            rates[rows] = motions[0].total_rate.reshape(len(rows), self._sites)
        return rates


def in_batches(compounds: Sequence[Compound], sites: int) -> list[list[Compound]]:
    """Small enough to stay in the processor's cache."""
    batches: list[list[Compound]] = []
    pairs = 0
    for compound in compounds:
        own_pairs = len(compound.source.parts) * sites
        if not batches or pairs + own_pairs > _PAIRS_AT_ONCE:
            batches.append([])
            pairs = 0
        batches[-1].append(compound)
        pairs += own_pairs
    return batches


@dataclass(frozen=True, eq=False)
class _SideBySide:
    """Parts as one source, in which each part's earthquakes are felt only at its own copy of the sites."""

    parts: Sequence[SourceRuptures]
    block: SiteBlock

    @property
    def setting(self) -> Setting:
        """Only the model's inputs are read from it, and those are the same for all."""
        return self.parts[0].setting

    def earthquakes(self, copies: SiteBlock) -> Iterator[Earthquakes]:
        """Short lists are joined, so that the model is called once for many."""
        short: list[Earthquakes] = []
        for part, numbers in zip(self.parts, self._copies_sites, strict=True):
            for own in part.earthquakes(self.block):
                found = own.at_sites(numbers)
                if len(found.rates) > 1 or found.rates.size > _SHORT_LIST:
                    yield found
                    continue
                # A list has one rake, and its sites in order.
                if short and (found.rake_deg != short[-1].rake_deg or found.site[0] < short[-1].site[-1]):
                    yield _joined(short)
                    short = []
                short.append(found)
        if short:
            yield _joined(short)

    @property
    def _copies_sites(self) -> Array:
        return np.arange(len(self.parts) * len(self.block), dtype=np.int32).reshape(len(self.parts), -1)


def _joined(lists: Sequence[Earthquakes]) -> Earthquakes:
    """Of lists that have one row each."""

    def joined(arrays: Iterable[Array]) -> Array:
        pairs = zip(arrays, lists, strict=True)
        return np.concatenate([np.broadcast_to(a, each.rates.shape)[0] for a, each in pairs])

    names = set.intersection(*(set(each.geometry) for each in lists))
    return Earthquakes(
        np.concatenate([each.site for each in lists]),
        np.concatenate([each.rates for each in lists], axis=1),
        joined(each.magnitude for each in lists),
        lists[0].rake_deg,
        {name: joined(each.geometry[name] for each in lists) for name in names},
    )


def _motions_apart(term: Term, parts: Sequence[SourceRuptures], block: SiteBlock) -> list[Motions]:
    """For each measure, the motions at [part x site]."""
    if len(parts) == 1:
        return term.motions(parts, block)
    copies = block[np.tile(np.arange(len(block)), len(parts))]
    return term.motions([cast(SourceRuptures, _SideBySide(parts, block))], copies)
