"""Conditional spectra over all ruptures and branches: Lin, Harmsen, Baker and Luco (2013), BSSA 103(2A).

Given that one measure is at its level, a rupture with the epsilon e there makes another period lognormal,
with the mean mu + rho e sigma and the variance sigma^2 (1 - rho^2). The spectrum is the mixture of those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from psha.arrays import Array
from psha.gmm.modifiers.correlation import correlation
from psha.gmm.scenarios import Motion
from psha.hazard.curves import Mapper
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
        ln_levels = hazard.ln_mean_uhs[:, [plan.imts.index(imt) for imt in self.request.imts], :, None]
        weight = np.where((weight > 0) & ~np.isnan(ln_levels), weight, np.nan)
        offset = first / weight
        return {
            "median": np.exp(ln_levels + offset),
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
        ln_factors = block.ln_amplification * term.amplified
        factors = hazard.tree.mean_factors[hazard.target_times, part.term]  # [target, measure]
        for source in part.sources:
            scale = part.scales.get(source.source)
            for found, motions in term.shaking([source], block, self.measures):
                sum_by_site = partial(_sum_by_site, found.site, len(block))
                for case, target in np.ndindex(moments.shape[2:4]):
                    own = self.imts.index(self.request.imts[case])
                    measure = self.measures[own]
                    rates = found.rates * factors[target, measure]
                    rates = rates if scale is None else rates * scale[found.site, measure, target]
                    # Where the target is out of reach, any level will do: the spectrum ends up as NaN.
                    ln_level = np.nan_to_num(ln_levels[found.site, measure, target])
                    epsilon = (ln_level - motions[own].ln_median) / term.scatters[measure].sigma(
                        motions[own].sigma
                    )
                    weights = self._weights(term.scatters[measure], rates, motions[own], ln_level)
                    moments[0, :, case, target] += sum_by_site(weights)[:, None]
                    for index, (other, motion) in enumerate(zip(self.measures, motions, strict=True)):
                        if index == own:
                            continue  # it is at its level exactly
                        rho = self.correlations[case, index]
                        origin = ln_level + (ln_factors[:, measure] - ln_factors[:, other])[found.site]
                        mean = motion.ln_median - origin + rho * motion.sigma * epsilon
                        square = mean**2 + (1 - rho**2) * np.square(motion.sigma)
                        moments[1, :, case, target, index] += sum_by_site(weights * mean)
                        moments[2, :, case, target, index] += sum_by_site(weights * square)
        # A model that counts at the conditioning period, and lacks another, leaves that one unknown.
        lacking = np.isin(self.measures, term.lacking)
        moments[1:] = np.where(lacking & (moments[0] > 0), np.nan, moments[1:])
        return moments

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


def _sum_by_site(site: Array, sites: int, values: Array) -> Array:
    """Of [k, n] values, whose columns are at the sites `site`."""
    return np.bincount(site, values.sum(axis=0), sites)
