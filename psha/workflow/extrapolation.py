"""Report how much of a finished result rests on models used beyond their data."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.durations import duration_text
from psha.hazard.blocks import SiteBlock
from psha.hazard.extrapolation import extrapolated_shares
from psha.hazard.plan import Plan
from psha.imt import to_normal_scale
from psha.results.result import Result
from psha.workflow.checks import listed

_SITES_SAMPLED = 16
_CASES_SAMPLED = 32  # sites x measures: a site study gets every measure, and a map the first and the last
_SHARE_TO_WARN = 0.05
_USUAL_RETURN_PERIOD = 475.0
_GOLDEN_RATIO = 0.618034  # steps of it do not fall in line with the rows of a grid


def measure(plan: Plan, result: Result, block_of: Callable[[Array], SiteBlock]) -> Iterator[dict[str, Any]]:
    """The share for each component, over all its branches: at the rarest target, or else near 475 years,
    on a sample of the sites and the measures."""
    sample = np.flatnonzero(result.ceiling_rate[:, 0, 0, 0] > 0)
    if len(sample) > _SITES_SAMPLED:
        steps = (0.5 + np.arange(_SITES_SAMPLED) * _GOLDEN_RATIO) % 1
        sample = np.unique(sample[(steps * len(sample)).astype(int)])
    count = min(len(result.imts), max(_CASES_SAMPLED // max(len(sample), 1), 2))
    measures = np.unique(np.linspace(0, len(result.imts) - 1, count).round().astype(int)).tolist()
    for c, component in enumerate(result.components if len(sample) else ()):
        levels, years, time = _levels(result, sample, c)
        # Where the target is out of reach, every earthquake counts.
        ln_levels = np.column_stack(
            [to_normal_scale(*pair) for pair in zip(result.imts, levels.T, strict=True)]
        )
        factors, ln_levels = plan.trees[component].mean_factors[time], np.nan_to_num(ln_levels, nan=-70.0)
        shares = extrapolated_shares(
            plan.terms[component], factors, plan.times[time], block_of(sample), measures, ln_levels
        )
        for index, by_model in zip(measures, shares, strict=True):
            culprits = [model for model, share in by_model.items() if share > 0] or list(by_model)
            if culprits:
                yield {
                    "component": component,
                    "model": listed(list(dict.fromkeys(model.name for model in culprits))),
                    "imt": result.imts[index],
                    "return_period": years,
                    "share": sum(by_model.values()),
                    "sites_sampled": len(sample),
                }


def _levels(result: Result, sample: Array, component: int) -> tuple[Array, float, int]:
    """[site, measure] levels, their return period, and the number of their investigation time."""
    if result.targets:
        t, target = max(enumerate(result.targets), key=lambda pair: pair[1].return_period)
        time = result.investigation_times.index(target.investigation_time)
        return result.uhs[sample, component, 0, t], target.return_period, time
    curves = np.array([result.annual_rate[site, component, 0, 0] for site in sample.tolist()])
    above = (curves > 1 / _USUAL_RETURN_PERIOD).sum(axis=2)
    return result.levels[np.arange(len(result.imts)), np.maximum(above - 1, 0)], _USUAL_RETURN_PERIOD, 0


def _period_text(years: float) -> str:
    return (
        f"{years:.0f} years"
        if years >= 10
        else f"a return period of {duration_text(round(years, 1) if years >= 1 else years)}"
    )


def warnings(entries: Sequence[dict[str, Any]]) -> list[str]:
    worst = {entry["component"]: entry for entry in sorted(entries, key=lambda entry: entry["share"])}
    return [
        f"{entry['share']:.0%} of the {component} {entry['imt']} hazard at "
        f"{_period_text(entry['return_period'])} comes from magnitudes or distances outside the range of "
        f"{entry['model']}."
        for component, entry in worst.items()
        if entry["share"] >= _SHARE_TO_WARN
    ]
