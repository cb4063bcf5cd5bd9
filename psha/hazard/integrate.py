"""Integrate a plan over some sites."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from psha.arrays import Array
from psha.hazard.blocks import Mapper, SiteBlock
from psha.hazard.curves import TermCurves, term_curves
from psha.hazard.plan import Plan, sites_per_task
from psha.hazard.solver import solve_levels
from psha.hazard.statistics import Statistic
from psha.hazard.study.base import BlockHazard
from psha.hazard.terms import Term
from psha.hazard.zone_tables.chunk import ZoneCurves, zone_curves
from psha.imt import from_normal_scale

Values = dict[str, Array]  # every array starts with the axes [site, component]


def integrate(plan: Plan, sites: SiteBlock, dtype: type = np.float64, mapper: Mapper = map) -> Values:
    """The values of a Result for these sites. They do not depend on who computes them, or when."""
    # Freeing one large array makes glibc keep the memory of numpy's temporaries, and not hand it back to the
    # system after every operation. That halves the time of a model.
    np.empty(30 << 20, np.uint8)
    values: Values = {}
    for index, component in enumerate(plan.trees):
        for which, found in _by_block(plan, component, sites, mapper):
            for name, array in found.items():
                if name not in values:
                    kind = dtype if name.endswith("annual_rate") else np.float64
                    values[name] = np.empty((len(sites), len(plan.trees), *array.shape[1:]), kind)
                values[name][which, index] = array
    return values


def _by_block(
    plan: Plan, component: str, sites: SiteBlock, mapper: Mapper
) -> Iterable[tuple[slice | Array, Values]]:
    """Each block's place among the sites, and its values."""
    if not plan.shares_tables:
        parts = sites.parts(plan.sites_per_block)
        return ((part, _integrate_block(plan, component, sites[part], {}, mapper)) for part in parts)
    tabulated = zone_curves(plan.terms[component], sites, mapper)
    # Listing costs much to start, so the sites that still need it are put in the same blocks.
    by_cost = sorted(tabulated.values(), key=lambda each: len(each.zones))
    order = np.lexsort([np.arange(len(sites)), *(each.served for each in by_cost)])

    def compute(part: slice) -> tuple[Array, Values]:
        own = {term: each[order[part]] for term, each in tabulated.items()}
        return order[part], _integrate_block(plan, component, sites[order[part]], own, map)

    # Such a chunk is large, so its blocks are what the threads share.
    return mapper(compute, sites.parts(min(plan.sites_per_block, sites_per_task(len(sites)))))


def _rates_above(
    statistic: Statistic, time: int, years: float, terms: Sequence[TermCurves], ln_levels: Array
) -> Array:
    return statistic.combine(time, {t: terms[t].rates_above(ln_levels, [years])[0] for t in statistic.terms})


def _integrate_block(
    plan: Plan, component: str, block: SiteBlock, tabulated: Mapping[Term, ZoneCurves], mapper: Mapper
) -> Values:
    tree, ln_levels = plan.trees[component], plan.ln_levels
    terms = term_curves(plan, component, block, tabulated, mapper)
    at_each_site = np.broadcast_to(ln_levels, (len(block), *ln_levels.shape))
    curves = [term.rates_above(at_each_site, plan.times) for term in terms]
    totals = [term.total_rates(plan.times) for term in terms]
    start = len(block), len(plan.statistics)
    annual_rate = np.full((*start, len(plan.times), *ln_levels.shape), np.nan)
    ceiling = np.full((*start, len(plan.times)), np.nan)
    ln_uhs = np.full((*start, len(plan.targets), len(ln_levels)), np.nan)
    for name in tree.names:
        statistic, index = tree.statistic(name), plan.statistics.index(name)
        for time, years in enumerate(plan.times):
            rates = statistic.combine(time, {term: curves[term][time] for term in statistic.terms})
            falling = np.minimum.accumulate(rates, axis=2)  # rounding could let a flat curve rise
            annual_rate[:, index, time] = rates if statistic.may_rise else falling
            total = statistic.combine(time, {term: totals[term][time] for term in statistic.terms})
            ceiling[:, index, time] = total[:, 0, 0]
            if which := [i for i, target in enumerate(plan.targets) if target.investigation_time == years]:
                target_rates = np.array([1 / plan.targets[i].return_period for i in which])
                rates_at = partial(_rates_above, statistic, time, years, terms)
                solved = solve_levels(rates_at, ln_levels, falling, target_rates, ceiling[:, index, time])
                ln_uhs[:, index, which] = solved.swapaxes(1, 2)
        if name.startswith("branch:"):
            lacking = [measure for term in statistic.terms for measure in terms[term].term.lacking]
            annual_rate[:, index, :, lacking] = ln_uhs[:, index, :, lacking] = np.nan
    annual_rate[..., np.isnan(ln_levels)] = np.nan
    uhs = np.stack(
        [from_normal_scale(imt, ln_uhs[..., measure]) for measure, imt in enumerate(plan.imts)], -1
    )
    values = {"annual_rate": annual_rate, "uhs": uhs, "ceiling_rate": ceiling}
    if plan.disaggregator:
        mean_rates = partial(_rates_above, tree.statistic("mean"), 0, plan.times[0], terms)
        scales_of = {each.term: each.scales for each in terms}
        values |= plan.disaggregator.compute(component, block, uhs[:, 0], mean_rates, scales_of, mapper)
    hazard = BlockHazard(
        plan, component, block, terms, curves, annual_rate[:, 0], ln_uhs[:, 0].swapaxes(1, 2)
    )
    for study in plan.studies:
        values |= {f"{study.name}_{name}": array for name, array in study.compute(hazard, mapper).items()}
    return values
