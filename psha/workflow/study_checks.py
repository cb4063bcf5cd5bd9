"""The cautions of a site study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.durations import duration_text
from psha.hazard.plan import Plan
from psha.imt import INTENSITY, period_of, unit_of
from psha.job import Job, whole_sources_in
from psha.results.maps import is_return_period
from psha.results.result import Result
from psha.results.study import CORRELATION_CAVEAT
from psha.seismicity.compound import CompoundSource

_CORRELATED_PERIODS_S = 0.01, 10.0  # the range of Baker and Jayaram (2008)
_FAR_FACTOR = 2.0  # between neighbouring levels. One degree of intensity is about as much
_MOST_NAMED, _MOST_CAUTIONS = 3, 5
_VALUES_AT_ONCE = 1 << 21


def study_warnings(job: Job, plan: Plan) -> Iterator[str]:
    if job.sensitivity and all(tree.path_count == 1 for tree in plan.trees.values()):
        yield "The job has no logic tree, so its sensitivity table is empty."
    if job.conditional_spectrum:
        yield from _conditional_warnings(job, plan)
    if job.code:
        reference_years, solved_in = job.code.reference_years, job.code_targets[0].investigation_time
        timed = (s.occurrence or isinstance(s, CompoundSource) for s in whole_sources_in(job.sources))
        if solved_in != reference_years and any(timed):
            yield (
                "NTC 2018: some sources' hazard depends on the exposure time, and the limit states are "
                f"solved in {duration_text(solved_in)}. To solve them in the reference period, add "
                f"{reference_years:g} to investigation_times."
            )


def _conditional_warnings(job: Job, plan: Plan) -> Iterator[str]:
    vertical = " It is for horizontal motion, and is taken for the vertical too." * ("vertical" in plan.trees)
    yield CORRELATION_CAVEAT + vertical
    if others := [imt for imt in job.imts if math.isnan(period_of(imt))]:
        yield f"The conditional spectra leave out {', '.join(others)}, for which that gives no correlation."
    if len(job.imts) - len(others) == 1:
        yield 'A conditional spectrum has the job\'s periods, and this job has one. Try imts = "spectrum".'
    shortest_s, longest_s = _CORRELATED_PERIODS_S
    if beyond := [imt for imt in job.imts if period_of(imt) > longest_s or 0 < period_of(imt) < shortest_s]:
        yield f"{', '.join(beyond)}: beyond that correlation's range of {shortest_s:g} to {longest_s:g} s."
    lacking = {
        job.imts[measure] for terms in plan.terms.values() for term in terms for measure in term.lacking
    }
    if lacking := lacking - set(others):
        yield (
            f"A conditional spectrum is empty at {', '.join(sorted(lacking, key=period_of))} where a "
            "model that lacks that measure has weight at the conditioning period."
        )


@dataclass(frozen=True, eq=False)
class _Rivals:
    """Alternatives whose levels can be set side by side: the branches of one set, or a tree's paths."""

    title: str
    component: int
    names: Sequence[str]
    weights: Array  # [rival, measure]
    levels: Any  # [site, component, row, target, measure]
    rows: Sequence[int]  # [rival]


def _rivals_in(result: Result) -> Iterator[_Rivals]:
    for number, component in enumerate(result.components):
        if found := result.sensitivity:
            for name, rows in found.members(number).items():
                names = [found.branches[row] for row in rows]
                yield _Rivals(f"'{name}'", number, names, found.weight[number, rows], found.level, rows)
        elif paths := result.info.get("paths", {}).get(component):
            names = [path["name"].removeprefix("branch:") for path in paths]
            weights = np.outer([path["weight"] for path in paths], np.ones(len(result.imts)))
            rows = [result.statistics.index(path["name"]) for path in paths]
            yield _Rivals("the logic tree", number, names, weights, result.uhs, rows)


def far_branch_warnings(result: Result) -> Iterator[str]:
    """For each branch set whose levels somewhere have a wide gap, a caution about the widest."""
    if not result.targets:
        return
    gaps = [(*_widest_gap(result, rivals), rivals) for rivals in _rivals_in(result)]
    wide = sorted((gap for gap in gaps if gap[0] > 1), key=lambda gap: -gap[0])
    for _, case, rivals in wide[:_MOST_CAUTIONS]:
        yield _caution(result, rivals, *case)
    if more := len(wide[_MOST_CAUTIONS:]):
        yield f"Branches stand apart in {more:,} more of the branch sets: see the sensitivity table."


def _widest_gap(result: Result, rivals: _Rivals) -> tuple[float, tuple[int, ...]]:
    """Between neighbouring levels, in multiples of a far one; and its site, target and measure."""
    widest, case = 0.0, (0, 0, 0)
    is_intensity = np.equal(result.imts, INTENSITY)
    step = max(_VALUES_AT_ONCE // (len(rivals.rows) * math.prod(rivals.levels.shape[3:])), 1)
    for start in range(0, len(result.sites), step):
        first, last = min(rivals.rows), max(rivals.rows)
        levels = rivals.levels[start : start + step, rivals.component, first : last + 1]
        levels = np.where(rivals.weights[:, None] > 0, levels[:, np.subtract(rivals.rows, first)], np.nan)
        with np.errstate(all="ignore"):
            scaled = np.where(is_intensity, levels, np.log(levels) / math.log(_FAR_FACTOR))
            gaps = np.nan_to_num(np.diff(np.sort(scaled, axis=1), axis=1)).max(axis=1, initial=0)
        if gaps.max() > widest:
            site, target, measure = map(int, np.unravel_index(gaps.argmax(), gaps.shape))
            widest, case = float(gaps.max()), (start + site, target, measure)
    return widest, case


def _caution(result: Result, rivals: _Rivals, site: int, target: int, measure: int) -> str:
    imt, weights = result.imts[measure], rivals.weights[:, measure]
    levels = rivals.levels[site, rivals.component, :, target, measure][list(rivals.rows)]
    counts = (weights > 0) & ~np.isnan(levels)
    order = [rival for rival in np.argsort(levels).tolist() if counts[rival]]
    cut = 1 + int(np.diff(levels[order] if imt == INTENSITY else np.log(levels[order])).argmax())
    apart, others = sorted((order[cut:], order[:cut]), key=len)

    def span(some: list[int]) -> str:
        ends = dict.fromkeys(f"{levels[rival]:.3g}" for rival in (some[0], some[-1]))
        return f"{' to '.join(ends)} {'MCS' if imt == INTENSITY else unit_of(imt)}"

    one = len(apart) == 1
    names = ", ".join(f"'{rivals.names[rival]}'" for rival in apart[:_MOST_NAMED])
    names += f" and {len(apart) - _MOST_NAMED} more" * (len(apart) > _MOST_NAMED)
    rest = f"'{rivals.names[others[0]]}'" if len(others) == 1 else "the others"
    return (
        f"{'One branch stands' if one else f'{len(apart)} branches stand'} apart in {rivals.title}: {names} "
        f"(weight {weights[apart].sum():.3g}) give{'s' * one} {span(apart)}, and {rest} {span(others)}. "
        f"That is for {result.components[rivals.component]} {imt} at {_where_and_when(result, site, target)}."
    )


def _where_and_when(result: Result, site: int, number: int) -> str:
    sites, target = result.sites, result.targets[number]
    where = f"({sites.lon[site]:.3f}, {sites.lat[site]:.3f})" if sites.grid else f"site '{sites.name(site)}'"
    if is_return_period(target):
        years = round(target.return_period) if target.return_period >= 10 else target.return_period
        return f"{where}, and a return period of {duration_text(years)}"
    return f"{where}, and {100 * target.poe:g}% in {duration_text(target.investigation_time)}"
