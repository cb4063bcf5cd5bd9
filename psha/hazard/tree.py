"""Logic trees as expressions over terms, so that the mean needs no list of paths.

Values here are hazards, -ln(1 - poe): they add over sources, and alternatives average their probabilities.
Weights have the axis [column]: one for each of the job's measures, and last the branches' general weight.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from psha.arrays import Array
from psha.gmm.base import GroundMotionModel
from psha.job import ModelChoice, SourceTree, whole_sources_in
from psha.seismicity.sources import Source
from psha.weights import Alternatives

Pair = tuple[Source, GroundMotionModel]


@dataclass(frozen=True, eq=False)
class Sum:
    """A leaf, which holds sources that simply occur, and independent branch sets besides."""

    leaf: int | None
    mixes: Sequence["Mix"]


@dataclass(frozen=True, eq=False)
class Mix:
    """A branch set at one place in the expression. One set can be at several."""

    set_name: str
    names: Sequence[str]
    weights: Array  # [branch, column]
    branches: Sequence[Sum]

    @property
    def weights_by_measure(self) -> Array:
        """[branch, measure, 1], to multiply hazards."""
        return self.weights[:, :-1, None]


def _flatten(tree: SourceTree) -> Iterator[Source | Alternatives]:
    if isinstance(tree, Source | Alternatives):
        yield tree
    else:
        for child in tree:
            yield from _flatten(child)


@dataclass
class Expansion:
    """Builds the expression. A set of models is chosen as deep in it as its sources allow."""

    models_of: Callable[[str], ModelChoice]
    imts: Sequence[str]
    leaves: list[list[Pair]] = field(default_factory=list)

    def expand(self, tree: SourceTree, chosen: Mapping[int, GroundMotionModel]) -> Sum:
        pairs, mixes = [], []
        for open_sets, items in self._linked(list(_flatten(tree)), chosen):
            if open_sets and (len(items) > 1 or isinstance(items[0], Source)):
                models = open_sets[0]
                mixes.append(self._mix(models, lambda m: self.expand(items, {**chosen, id(models): m})))  # noqa: B023
                continue
            for item in items:
                if isinstance(item, Source):
                    choice = self.models_of(item.group)
                    pairs.append((item, chosen[id(choice)] if isinstance(choice, Alternatives) else choice))
                else:
                    mixes.append(self._mix(item, lambda branch: self.expand(branch, chosen)))
        if pairs:
            self.leaves.append(pairs)
        return Sum(len(self.leaves) - 1 if pairs else None, mixes)

    def _linked(
        self, items: list[Source | Alternatives], chosen: Mapping[int, GroundMotionModel]
    ) -> Iterator[tuple[list[Alternatives], list[Source | Alternatives]]]:
        """Groups of items that share model sets not yet chosen, with those sets, the most shared first."""
        sets: dict[int, Alternatives] = {}
        by_sets = defaultdict(list)
        for item in items:
            choices = map(self.models_of, dict.fromkeys(source.group for source in whole_sources_in(item)))
            unchosen = {id(c): c for c in choices if isinstance(c, Alternatives) and id(c) not in chosen}
            sets.update(unchosen)
            by_sets[tuple(unchosen)].append(item)
        while by_sets:
            members = [next(iter(by_sets))]
            for keys in members:  # grows as it is read
                members += [other for other in by_sets if other not in members and set(other) & set(keys)]
            counts = Counter(key for keys in members for key in keys)
            yield (
                [sets[key] for key, _ in counts.most_common()],
                [i for keys in members for i in by_sets.pop(keys)],
            )

    def _mix(self, alternatives: Alternatives, expand: Callable[..., Sum]) -> Mix:
        branches = [branch for branch in alternatives.branches if any(map(branch.weight_for, self.imts))]
        weights = np.array([[*map(branch.weight_for, self.imts), branch.weight] for branch in branches])
        names = tuple(branch.name for branch in branches)
        return Mix(alternatives.name, names, weights, [expand(branch.value) for branch in branches])


def average(hazards: Sequence[Array], weights: Sequence[Array | float] | Array) -> Array:
    """The hazard of the weighted mean probability, exact for both tiny and huge hazards."""
    if not all(np.all(weight) for weight in weights):  # what has no weight must not set the scale
        hazards = [np.where(weight > 0, h, np.inf) for weight, h in zip(weights, hazards, strict=True)]
    least = reduce(np.minimum, hazards)
    deficit = sum(weight * np.expm1(least - hazard) for weight, hazard in zip(weights, hazards, strict=True))
    return least - np.log1p(np.maximum(deficit, 1e-16 - 1))


def weighted_sum(hazards: Sequence[Array], weights: Sequence[Array | float] | Array) -> Array:
    first, *others = (weight * hazard for weight, hazard in zip(weights, hazards, strict=True))
    return sum(others, first)


def mean_hazard(
    node: Sum, of_leaf: Callable[[int], Array], zero: Array, mean_of: Callable[[Mix, list[Array]], Array]
) -> Array:
    """Hazards are [..., site, measure, query]. `mean_of` combines those of a set's branches."""
    total = zero if node.leaf is None else of_leaf(node.leaf)
    for mix in node.mixes:
        branches = [mean_hazard(branch, of_leaf, zero, mean_of) for branch in mix.branches]
        total = total + (branches[0] if len(branches) == 1 else mean_of(mix, branches))
    return total


def apportion(node: Sum, of_leaf: Callable[[int], Array], zero: Array) -> tuple[Array, dict[int, Array]]:
    """The hazard of the mean probability, and a factor on each leaf's hazard with which they sum to it.

    A set's hazard is less than the weighted sum of its branches', and they all give up the same fraction.
    """
    total, factors = (zero, {}) if node.leaf is None else (of_leaf(node.leaf), {node.leaf: np.ones(())})
    for mix in node.mixes:
        hazards, inner = zip(*(apportion(branch, of_leaf, zero) for branch in mix.branches), strict=True)
        weights = mix.weights_by_measure
        own, expected = average(hazards, weights), weighted_sum(hazards, weights)
        kept = np.divide(own, expected, out=np.ones(own.shape), where=expected > 0)
        for weight, by_leaf in zip(weights, inner, strict=True):
            factors |= {leaf: factor * weight * kept for leaf, factor in by_leaf.items()}
        total = total + own
    return total, factors


def leaf_weights(node: Sum, weight: Array) -> Iterator[tuple[int, Array]]:
    """The chance that each leaf is on the true path."""
    if node.leaf is not None:
        yield node.leaf, weight
    for mix in node.mixes:
        for share, branch in zip(mix.weights, mix.branches, strict=True):
            yield from leaf_weights(branch, weight * share)


def mixes_in(node: Sum) -> Iterator[Mix]:
    for mix in node.mixes:
        yield mix
        for branch in mix.branches:
            yield from mixes_in(branch)


def count_paths(node: Sum) -> int:
    return math.prod(sum(map(count_paths, mix.branches)) for mix in node.mixes)


@dataclass(frozen=True)
class Path:
    weight: Array | float  # [column]
    names: tuple[str, ...]
    leaves: tuple[int, ...]


def all_paths(node: Sum) -> list[Path]:
    paths = [Path(1.0, (), () if node.leaf is None else (node.leaf,))]
    for mix in node.mixes:
        onward = [
            Path(weight * path.weight, (name, *path.names) if len(mix.names) > 1 else path.names, path.leaves)
            for name, weight, branch in zip(mix.names, mix.weights, mix.branches, strict=True)
            for path in all_paths(branch)
        ]
        paths = [
            Path(a.weight * b.weight, a.names + b.names, a.leaves + b.leaves) for a in paths for b in onward
        ]
    return paths


def sample_leaves(
    node: Sum, column: int, paths: Array, random: np.random.Generator
) -> Iterator[tuple[int, Array]]:
    """Each leaf, and the sampled paths that pass through it. Branches get their share of paths exactly."""
    if node.leaf is not None:
        yield node.leaf, paths
    for mix in node.mixes:
        strata = (random.permutation(len(paths)) + random.random()) / max(len(paths), 1)
        choice = np.searchsorted(mix.weights[:, column].cumsum()[:-1], strata)
        for index, branch in enumerate(mix.branches):
            yield from sample_leaves(branch, column, paths[choice == index], random)
