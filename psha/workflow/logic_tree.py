"""The record of a job's logic trees: their paths, and the measures that single branches lack."""

import math
from typing import Any

import numpy as np

from psha import limits
from psha.arrays import Array
from psha.hazard.plan import Plan
from psha.hazard.statistics import LogicTree
from psha.job import Job

_MOST_PATHS_UNASKED = 100
_MOST_NAMES = 20_000  # of branches, over all the listed paths of a tree too large to list whole


def describe_trees(job: Job, plan: Plan) -> dict[str, dict[str, Any]]:
    most = limits.SINGLE_BRANCHES if job.sensitivity or job.single_branches else _MOST_PATHS_UNASKED
    return {component: _described(tree, most) for component, tree in plan.trees.items()}


def _described(tree: LogicTree, most: int) -> dict[str, Any]:
    count = tree.path_count
    if count > most:
        ((_, choices),) = tree.heaviest_paths(1)
        most = min(most, max(_MOST_NAMES // max(len(choices), 1), 1))
    paths = tree.heaviest_paths(most)
    listed_weight = 1.0 if len(paths) == count else min(math.fsum(weight for weight, _ in paths), 1.0)
    summary = f"{path_count_text(count)} path{'s' * (count > 1)}"
    if len(paths) < count:
        summary += f". Listed are the {len(paths):,} heaviest, with {listed_weight:.3g} of the weight"
    return {
        "path_count": count if count < 10**300 else None,  # JSON's readers hold no more
        "summary": f"{summary}.",
        "paths": [
            {
                "name": "/".join(choice.branch for choice in choices),
                "weight": float(f"{weight:.12g}"),
                "branches": " | ".join(f"{choice.branch_set}: {choice.branch}" for choice in choices),
            }
            for weight, choices in paths
        ],
        "unlisted_weight": 1 - listed_weight,
        "weights_vary_by_measure": tree.weighs_by_measure,
    }


def path_count_text(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about 1e{math.log10(count):.0f}"


def lacking_measures(plan: Plan) -> Array:
    """[component, statistic, measure]: true for a single branch with a model that lacks the measure."""
    lacking = np.zeros((len(plan.trees), len(plan.statistics), len(plan.imts)), bool)
    for own, (component, tree) in zip(lacking, plan.trees.items(), strict=True):
        for name in tree.branch_weights:
            for term in tree.statistic(name).terms:
                own[plan.statistics.index(name), list(plan.terms[component][term].lacking)] = True
    return lacking
