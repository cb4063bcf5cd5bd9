"""Conditional spectra over all ruptures and branches: Lin, Harmsen, Baker and Luco (2013), BSSA 103(2A).

Given that one measure is at its level, a rupture with the epsilon e there makes another period lognormal,
with the mean mu + rho e sigma and the variance sigma^2 (1 - rho^2). The spectrum is the mixture of those.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from psha.arrays import Array
from psha.gmm.modifiers.correlation import correlation
from psha.gmm.scenarios import Motion
from psha.hazard.blocks import Mapper
from psha.hazard.plan import Plan
from psha.hazard.ruptures.sources import PlacedSource, SourceRuptures
from psha.hazard.scatter import Scatter
from psha.hazard.study.base import BlockHazard
from psha.imt import period_of
from psha.job import ConditionalSpectrumRequest


@dataclass(frozen=True, eq=False)
class _Part:
    """Some of a term's sources. `scales` turn the rates of a compound source's parts into its hazard."""

    term: int
    sources: Sequence[SourceRuptures]
    scales: Mapping[PlacedSource, Array]  # [site, measure, target]


@dataclass(frozen=True, eq=False)
class Conditioner:
    request: ConditionalSpectrumRequest
    imts: tuple[str, ...]  # of the spectrum, by period
    measures: Sequence[int]  # their numbers among the job's
    correlations: Array  # [conditioning measure, imt]
    values_per_site: int
    name = "conditional_spectra"

    @classmethod
    def of(cls, request: ConditionalSpectrumRequest, plan: Plan) -> Self:
        imts = tuple(sorted((imt for imt in plan.imts if period_of(imt) >= 0), key=period_of))
        rho = np.array([[correlation(period_of(a), period_of(b)) for b in imts] for a in request.imts])
        values = 2 * len(plan.trees) * len(plan.targets) * rho.size
        return cls(request, imts, [plan.imts.index(imt) for imt in imts], rho, values)

    @property
    def labels(self) -> dict[str, Any]:
        return {
            "conditioning_imts": tuple(self.request.imts),
            "imts": self.imts,
            "weights": self.request.weights,
        }

    def compute(self, hazard: BlockHazard, mapper: Mapper) -> dict[str, Array]:
        plan, parts = hazard.plan, []
        years = [target.investigation_time for target in plan.targets]
        for index, curves in enumerate(hazard.terms):
            scales = curves.scales(hazard.ln_mean_uhs, years)
            sources = [*curves.term.sources, *curves.term.compound_parts]
            parts += [_Part(index, some, scales) for some in plan.parts_of(sources)]
        weight, first, second = sum(mapper(partial(self._moments, hazard), parts), self._no_moments(hazard))
        conditions = [plan.imts.index(imt) for imt in self.request.imts]
        ln_levels = hazard.ln_mean_uhs[:, conditions, :, None]
        weight = np.where((weight > 0) & ~np.isnan(ln_levels), weight, np.nan)
        offset = first / weight
        # The moments are of the models' own motions. Amplification moves each period by its own factor.
        ln_factors = hazard.block.ln_amplification * hazard.terms[0].term.amplified
        ln_gains = ln_factors[:, None, None, self.measures] - ln_factors[:, conditions, None, None]
        return {
            "median": np.exp(ln_levels + offset + ln_gains),
            "sigma_ln": np.sqrt(np.maximum(second / weight - offset**2, 0)),
        }

    def _no_moments(self, hazard: BlockHazard) -> Array:
        return np.zeros(
            (3, len(hazard.block), len(self.request.imts), len(hazard.plan.targets), len(self.imts))
        )

    def _moments(self, hazard: BlockHazard, part: _Part) -> Array:
        """[moment 0 to 2, site, conditioning measure, target, imt], about the conditioning log level."""
        term, block, moments = hazard.terms[part.term].term, hazard.block, self._no_moments(hazard)
        ln_levels = term.before_amplification(hazard.ln_mean_uhs, block)
        factors = hazard.tree.mean_factors[hazard.target_times, part.term]  # [target, measure]
        batches = (
            (part.scales.get(source.source), *batch)
            for source in part.sources
            for batch in term.shaking([source], block, self.measures)
        )
        for scale, found, motions in batches:
            for case, target in np.ndindex(moments.shape[2:4]):
                measure = hazard.plan.imts.index(self.request.imts[case])
                rates = found.rates * factors[target, measure]
                if scale is not None:
                    rates = rates * scale[found.site, measure, target]
                # Where the target is out of reach, any level will do: the spectrum ends up as NaN.
                ln_level = np.nan_to_num(ln_levels[found.site, measure, target])
                terms = self._terms_of_moments(case, term.scatters[measure], rates, motions, ln_level)
                for moment, imts, values in terms:
                    by_site = np.bincount(found.site, values.sum(axis=0), len(block))
                    moments[moment, :, case, target, imts] += by_site[:, None]
        # A model that counts at the conditioning period, and lacks another, leaves that one unknown.
        lacking = np.isin(self.measures, term.lacking)
        moments[1:] = np.where(lacking & (moments[0] > 0), np.nan, moments[1:])
        return moments

    def _terms_of_moments(
        self, case: int, scatter: Scatter, rates: Array, motions: Sequence[Motion], ln_level: Array
    ) -> Iterator[tuple[int, slice, Array]]:
        """The number of a moment, the imts that it is for, and each rupture's term in it."""
        own = self.imts.index(self.request.imts[case])
        weights = self._weights(scatter, rates, motions[own], ln_level)
        yield 0, slice(None), weights
        epsilon = (ln_level - motions[own].ln_median) / scatter.sigma(motions[own].sigma)
        for index, (rho, motion) in enumerate(zip(self.correlations[case], motions, strict=True)):
            if index != own:  # which is at its level exactly
                mean = motion.ln_median - ln_level + rho * motion.sigma * epsilon
                variance = (1 - rho**2) * np.square(motion.sigma)
                yield 1, slice(index, index + 1), weights * mean
                yield 2, slice(index, index + 1), weights * (mean**2 + variance)

    def _weights(self, scatter: Scatter, rates: Array, motion: Motion, ln_level: Array) -> Array:
        """Each rupture's rate of exceeding the level, or the density of its rate of reaching just that."""
        sigma = scatter.sigma(motion.sigma)
        rates, ln_median = scatter.under_highest_level(rates, motion.ln_median + np.zeros(rates.shape), sigma)
        z = (ln_level - ln_median) / sigma
        if self.request.weights == "occurrence":
            inside = (z > scatter.lowest_z) & (z < scatter.highest_z) & (ln_level < scatter.highest_ln_level)
            return rates * inside * np.exp(-0.5 * z**2) / sigma * scatter.tail().scale
        chances = scatter.chances(z)
        if scatter.highest_ln_level < np.inf:
            chances = np.maximum(chances - scatter.chances((scatter.highest_ln_level - ln_median) / sigma), 0)
        return rates * chances
