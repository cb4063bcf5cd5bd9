"""A logic tree's paths: names for the branch sets on them, and the heaviest without listing the others."""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from psha.hazard.tree import Mix, Sum


def set_names(root: Sum) -> dict[Mix, str]:
    """A distinct name for each set that offers a choice. A name that several share is numbered.

    Mixes with the same name, branches and weights are one set, unless they lie on one path.
    """
    found: dict[Mix, str] = {}
    names: dict[object, str] = {}
    uses, on_path = Counter[str](), Counter[object]()

    def walk(node: Sum) -> Counter[object]:
        """Adds to `on_path`, and returns, the most of each kind of mix that a path through the node has."""
        within = Counter[object]()
        for mix in node.mixes:
            kind = mix.set_name, mix.names, mix.weights.tobytes()
            if len(mix.names) > 1:
                if (key := (kind, on_path[kind])) not in names:
                    uses[mix.set_name] += 1
                    names[key] = mix.set_name + f" #{uses[mix.set_name]}" * (uses[mix.set_name] > 1)
                found[mix] = names[key]
            on_path[kind] += 1
            below = Counter[object]()
            for branch in mix.branches:
                on_path.subtract(own := walk(branch))
                below |= own
            on_path.update(below)
            within.update([kind, *below.elements()])
        return within

    walk(root)
    return found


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
