"""The heaviest paths of a logic tree, found without listing the others."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from psha.hazard.tree import Mix, Sum


class WeightedPath(NamedTuple):
    ln_weight: float  # a product of thousands of weights would underflow
    steps: tuple[tuple[Mix, int], ...]  # each branch set on it that offers a choice, and the branch taken


def heaviest_paths(node: Sum, most: int) -> list[WeightedPath]:
    """Heaviest first, by the branches' general weights. Equal ones keep the order of the job."""
    return _together([_through(mix, most) for mix in node.mixes], most)


def _heaviest(paths: list[WeightedPath], most: int) -> list[WeightedPath]:
    return heapq.nlargest(most, paths, key=lambda path: round(path.ln_weight, 10))


def _through(mix: Mix, most: int) -> list[WeightedPath]:
    paths = []
    for index, (weight, branch) in enumerate(zip(mix.weights[:, -1].tolist(), mix.branches, strict=True)):
        step = ((mix, index),) if len(mix.names) > 1 else ()
        ln_weight = math.log(weight) if weight else -math.inf
        paths += [WeightedPath(ln_weight + p.ln_weight, step + p.steps) for p in heaviest_paths(branch, most)]
    return _heaviest(paths, most)


def _together(independent: Sequence[list[WeightedPath]], most: int) -> list[WeightedPath]:
    """One path from each list. The i-th of one and j-th of another are among the best only if i j <= most."""
    if len(independent) < 2:
        return independent[0] if independent else [WeightedPath(0.0, ())]
    half = len(independent) // 2
    first, second = _together(independent[:half], most), _together(independent[half:], most)
    pairs = ((a, b) for rank, a in enumerate(first, 1) for b in second[: most // rank])
    return _heaviest([WeightedPath(a.ln_weight + b.ln_weight, a.steps + b.steps) for a, b in pairs], most)
