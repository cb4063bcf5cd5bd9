"""The mean hazard curve split among the sources, so that their curves sum to it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from psha.arrays import Array
from psha.hazard.blocks import Mapper
from psha.hazard.compounds import compound_curves
from psha.hazard.curves import TermCurves
from psha.hazard.plan import Plan
from psha.hazard.ruptures.sources import SourceRuptures, place_sources
from psha.hazard.source_labels import SourceLabels
from psha.hazard.study.base import BlockHazard
from psha.hazard.terms import Term
from psha.job import Job, whole_sources_in
from psha.seismicity.counts import ratio
from psha.seismicity.surface import GroundDepth, ground_depth


@dataclass(frozen=True, eq=False)
class _Piece:
    """What one source has in one term of the logic tree."""

    source: int
    term: int
    alone: Term | None  # the term with that source alone; None if it has no other anyway


@dataclass(frozen=True, eq=False)
class BySource:
    """An exclusive set is one source."""

    sources: tuple[str, ...]
    pieces: Mapping[str, Sequence[_Piece]]  # by component
    values_per_site: int
    name = "source_curves"

    @classmethod
    def of(cls, job: Job, plan: Plan) -> Self:
        labels = SourceLabels(whole_sources_in(job.sources))
        ground = ground_depth(job.terrain) if job.above_ground == "clip" else None
        pieces: dict[str, list[_Piece]] = {component: [] for component in plan.terms}
        for component, terms in plan.terms.items():
            for index, term in enumerate(terms):
                alone = _split(term, ground, labels)
                pieces[component] += [
                    _Piece(number, index, own if len(alone) > 1 else None) for number, own in alone.items()
                ]
        each = len(plan.times) * plan.levels.size + len(plan.targets) * len(plan.imts)
        return cls(labels.names, pieces, len(pieces) * len(labels.names) * each)

    @property
    def labels(self) -> dict[str, Any]:
        return {"sources": self.sources}

    def compute(self, hazard: BlockHazard, mapper: Mapper) -> dict[str, Array]:
        plan, block, tree, pieces = hazard.plan, hazard.block, hazard.tree, self.pieces[hazard.component]
        count, target_times = plan.levels.shape[1], hazard.target_times
        at_levels = np.broadcast_to(plan.ln_levels, (len(block), *plan.levels.shape))
        ln_levels = np.concatenate([at_levels, hazard.ln_mean_uhs], axis=2)

        def rates_of(piece: _Piece) -> Array:
            """[time, site, measure, level and then target]"""
            if (term := piece.alone) is None:
                return hazard.terms[piece.term].rates_above(ln_levels, plan.times)
            motions = [term.motions(term.sources, block)] if term.sources else []
            compounds = compound_curves([term], block)[term]
            return TermCurves(term, block, motions, compounds).rates_above(ln_levels, plan.times)

        factors = [
            tree.shares_of_mean(time, {term: rates[time] for term, rates in enumerate(hazard.term_rates)})
            for time in range(len(plan.times))
        ]
        curves = np.zeros((len(self.sources), *hazard.mean_rates.shape))
        at_targets = np.zeros((len(self.sources), len(block), len(plan.targets), len(plan.imts)))
        for piece, rates in zip(pieces, mapper(rates_of, pieces), strict=True):
            for time, by_term in enumerate(factors):
                curves[piece.source, :, time] += by_term[piece.term] * rates[time, ..., :count]
            for target, time in enumerate(target_times):
                own = tree.mean_factors[time, piece.term] * rates[time, ..., count + target]
                at_targets[piece.source, :, target] += own
        curves = _summing_to(np.nan_to_num(hazard.mean_rates), curves)
        curves[..., np.isnan(plan.levels)] = np.nan
        total = at_targets.sum(axis=0)
        shares = at_targets / np.where(total > 0, total, np.nan)
        return {"annual_rate": curves.swapaxes(0, 1), "share": shares.swapaxes(0, 1)}


def _split(term: Term, ground: GroundDepth | None, labels: SourceLabels) -> dict[int, Term]:
    """The term with each of its sources alone, by their numbers."""
    plain, compounds = defaultdict(list), defaultdict(list)
    for ruptures in term.sources:
        if len(set(ruptures.source.names)) == 1:
            plain[labels.number(ruptures.source.batch[0])].append(ruptures)
            continue
        for placed in place_sources(ruptures.source.batch, ground, by_name=True):  # a cloud of point sources
            plain[labels.number(placed.batch[0])].append(SourceRuptures(placed, ruptures.setting))
    for compound in term.compounds:
        compounds[labels.number(compound.source)].append(compound)
    return {n: replace(term, sources=plain[n], compounds=compounds[n]) for n in [*plain, *compounds]}


def _summing_to(total: Array, curves: Array) -> Array:
    """Curves [source, ..., level] in about the same proportions, which sum to `total` and never rise.

    They were integrated apart from the total, so their own sum differs from it within the tolerance.
    """
    shares = ratio(curves, np.broadcast_to(curves.sum(axis=0), curves.shape))
    for level in range(1, total.shape[-1]):  # a truncated total can end a hair beyond all its parts
        shares[..., level] += shares[..., level - 1] * ~shares[..., level].any(axis=0)
    fitted, reached = np.empty(curves.shape), np.zeros(curves.shape[:-1])
    for level in reversed(range(total.shape[-1])):
        wanted = np.maximum(shares[..., level] * total[..., level] - reached, 0)
        left = np.maximum(total[..., level] - reached.sum(axis=0), 0)
        fitted[..., level] = reached = reached + wanted * ratio(left, wanted.sum(axis=0))
    return fitted
