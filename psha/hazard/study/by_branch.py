"""The sensitivity of the levels to the logic tree: each branch in turn is taken as true."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from psha import limits
from psha.arrays import Array
from psha.hazard.blocks import Mapper
from psha.hazard.plan import Plan
from psha.hazard.solver import solve_levels
from psha.hazard.statistics import Choice
from psha.hazard.study.base import BlockHazard
from psha.imt import from_normal_scale

_VALUES_AT_ONCE, _MOST_CHOICES_AT_ONCE = 1 << 20, 64


@dataclass(frozen=True, eq=False)
class ByBranch:
    choices: Sequence[Choice]  # of all the components' trees
    weights: Mapping[str, Array]  # by component, [choice, measure]; NaN for those of another's tree
    values_per_site: int
    name = "sensitivity"

    @classmethod
    def of(cls, plan: Plan) -> Self:
        own = {component: tree.choice_weights for component, tree in plan.trees.items()}
        found = dict.fromkeys(choice for each in own.values() for choice in each)
        limits.check_limit("branches in a sensitivity table", len(found), limits.SENSITIVITY_BRANCHES)
        sets = list(dict.fromkeys(choice.branch_set for choice in found))
        choices = sorted(found, key=lambda choice: sets.index(choice.branch_set))
        absent = np.full(len(plan.imts), np.nan)
        weights = {
            component: np.reshape([each.get(choice, absent) for choice in choices], (-1, len(plan.imts)))
            for component, each in own.items()
        }
        return cls(choices, weights, len(own) * len(choices) * len(plan.targets) * len(plan.imts))

    @property
    def labels(self) -> dict[str, Any]:
        return {
            "branch_sets": tuple(choice.branch_set for choice in self.choices),
            "branches": tuple(choice.branch for choice in self.choices),
            "weight": np.stack(list(self.weights.values())),
        }

    def compute(self, hazard: BlockHazard, mapper: Mapper) -> dict[str, Array]:
        plan, sites = hazard.plan, len(hazard.block)
        own = np.flatnonzero(~np.isnan(self.weights[hazard.component][:, 0]))
        step = int(np.clip(_VALUES_AT_ONCE // (sites * plan.levels.size), 1, _MOST_CHOICES_AT_ONCE))
        batches = [own[start : start + step] for start in range(0, len(own), step)]
        solved = mapper(partial(_ln_levels, hazard), [[self.choices[i] for i in batch] for batch in batches])
        levels = np.full((len(self.choices), sites, len(plan.targets), len(plan.imts)), np.nan)
        for batch, ln_levels in zip(batches, solved, strict=True):
            for measure, imt in enumerate(plan.imts):
                levels[batch, ..., measure] = from_normal_scale(imt, ln_levels[:, :, measure])
        return {"level": levels.swapaxes(0, 1)}


def _ln_levels(hazard: BlockHazard, choices: Sequence[Choice]) -> Array:
    """[choice, site, measure, target]. The solver takes each choice at each site as a site of its own."""
    plan, cases = hazard.plan, (len(choices), len(hazard.block), len(hazard.plan.imts))

    def mean(time: int, rates: Sequence[Array]) -> Array:
        """[choice x site, measure, query]"""
        found = hazard.tree.mean_given(choices, time, dict(enumerate(rates)))
        return np.broadcast_to(found, (*cases, found.shape[-1])).reshape(-1, cases[2], found.shape[-1])

    def rates_at(time: int, ln_levels: Array) -> Array:
        queries = np.moveaxis(ln_levels.reshape(*cases, -1), 0, 2)  # [site, measure, choice, target]
        flat, years = queries.reshape(*cases[1:], -1), [plan.times[time]]
        found = (term.rates_above(flat, years)[0].reshape(queries.shape) for term in hazard.terms)
        return mean(time, [np.moveaxis(rates, 2, 0) for rates in found])

    solved = np.empty((*cases, len(plan.targets)))
    totals = [term.total_rates(plan.times) for term in hazard.terms]
    for time in set(hazard.target_times):
        which = np.flatnonzero(np.equal(hazard.target_times, time))
        target_rates = np.array([1 / plan.targets[index].return_period for index in which])
        curves = np.minimum.accumulate(mean(time, [rates[time] for rates in hazard.term_rates]), axis=2)
        ceiling = mean(time, [total[time] for total in totals])[:, 0, 0]
        found = solve_levels(partial(rates_at, time), plan.ln_levels, curves, target_rates, ceiling)
        solved[..., which] = found.reshape(*cases, -1)
    # A choice has no level for a measure if a model that lacks it would count in the mean.
    lacks = [np.isin(np.arange(cases[2]), each.term.lacking)[None, :, None] * 1.0 for each in hazard.terms]
    return np.where(mean(0, lacks).reshape(*cases, 1) > 0, np.nan, solved)
