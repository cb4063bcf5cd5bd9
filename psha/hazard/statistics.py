"""The mean, quantiles and single branches of one component's logic tree."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from psha import limits
from psha.arrays import Array
from psha.gmm.base import GroundMotionModel
from psha.hazard import tree
from psha.hazard.equivalents import Equivalents
from psha.hazard.paths import heaviest_paths, set_names
from psha.job import Job
from psha.seismicity.sources import Source

_VALUES_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class Statistic:
    """`combine` takes a time's index and the rates of `terms`, and gives the equivalent annual rate.

    Rates are [site, measure, query].
    """

    terms: Sequence[int]
    combine: Callable[[int, Mapping[int, Array]], Array]
    may_rise: bool = False  # an interpolated quantile jumps where paths of unequal weight cross


class Choice(NamedTuple):
    """One branch of one branch set."""

    branch_set: str
    branch: str


@dataclass(frozen=True, eq=False)
class _Paths:
    """The paths that have weight for some measures, which weigh them alike."""

    measures: list[int]
    weights: Array  # [path]
    factors: Array  # [time, path, term]


class LogicTree:
    """Each distinct (source, model) pair is in one term, however many branches share it."""

    def __init__(self, job: Job, component: str) -> None:
        self.times = np.array(job.investigation_times, float)
        self._averages_rates = job.average == "rates"
        self._interpolates = job.quantile_rule == "interpolated"
        expansion = tree.Expansion(lambda group: job.models(component, group), job.imts)
        self._columns = len(job.imts) + 1
        self._root = expansion.expand(job.sources, {})
        self.path_count = tree.count_paths(self._root)
        self.terms: list[tuple[GroundMotionModel, list[Source]]] = []
        # For each leaf, the factor on each of its terms in each investigation time.
        self._leaves: list[dict[int, Array]] = [{} for _ in expansion.leaves]
        self._form_terms(expansion.leaves, Equivalents(job))
        self._quantiles = {f"q{quantile:g}": quantile for quantile in job.quantiles}
        self.sampled = bool(job.quantiles) and self.path_count > job.numerics.max_paths
        self._branches: dict[str, tree.Path] = {}
        if job.single_branches and self.path_count > 1:
            limits.check_limit("single branches", self.path_count, limits.SINGLE_BRANCHES)
            for path in tree.all_paths(self._root):
                name = f"branch:{'/'.join(path.names)}"
                self._branches[f"{name}#{len(self._branches) + 1}" if name in self._branches else name] = path
        if job.quantiles:
            self._path_sets = [self._paths(each, job.numerics.max_paths) for each in self._weighed_alike()]

    def _weighed_alike(self) -> list[list[int]]:
        """The measures, in sets that have the same weights throughout."""
        weights = np.vstack([np.ones(self._columns), *(mix.weights for mix in tree.mixes_in(self._root))])
        sets = defaultdict(list)
        for measure, column in enumerate(weights.T[:-1]):
            sets[column.tobytes()].append(measure)
        return list(sets.values())

    @property
    def weighs_by_measure(self) -> bool:
        return any(np.ptp(mix.weights, axis=1).any() for mix in tree.mixes_in(self._root))

    def _form_terms(self, leaves: Sequence[Sequence[tree.Pair]], equivalents: Equivalents) -> None:
        distinct: dict[object, tree.Pair] = {}
        places: dict[object, dict[int, Array]] = defaultdict(dict)
        model_numbers: dict[GroundMotionModel, int] = {}
        number_by_id: dict[int, int] = {}  # hashing a model's coefficients for every source would be slow
        for leaf, pairs in enumerate(leaves):
            for given, model in pairs:
                if id(model) not in number_by_id:
                    number_by_id[id(model)] = model_numbers.setdefault(model, len(model_numbers))
                for source, number, factors in equivalents.of(given):
                    key: object = number_by_id[id(model)], number
                    distinct.setdefault(key, (source, model))
                    places[key][leaf] = places[key].get(leaf, 0) + factors
        terms: dict[object, int] = {}
        for key, (source, model) in distinct.items():
            signature = number_by_id[id(model)], tuple((leaf, f.tobytes()) for leaf, f in places[key].items())
            if signature not in terms:
                terms[signature] = len(self.terms)
                self.terms.append((model, []))
                for leaf, factors in places[key].items():
                    self._leaves[leaf][terms[signature]] = factors
            self.terms[terms[signature]][1].append(source)

    def _paths(self, measures: list[int], most: int) -> _Paths:
        count = min(self.path_count, most)
        limits.check_limit(
            "path-term pairs",
            count * len(self.terms) * len(self.times),
            limits.QUANTILE_FACTORS,
            bytes_each=8,
        )
        members: dict[int, list[int] | Array] = defaultdict(list)
        if self.sampled:
            weights = np.full(count, 1 / count)
            random = np.random.default_rng(0)
            members.update(tree.sample_leaves(self._root, measures[0], np.arange(count), random))
        else:
            paths = tree.all_paths(self._root)
            weights = np.array([self._weight(path, measures[0]) for path in paths])
            for index, path in enumerate(paths):
                for leaf in path.leaves:
                    members[leaf] += [index]
        factors = np.zeros((len(self.times), count, len(self.terms)))
        for leaf, indices in members.items():
            for term, by_time in self._leaves[leaf].items():
                factors[:, indices, term] += by_time[:, None]
        return _Paths(measures, weights[weights > 0], factors[:, weights > 0])

    def _weight(self, path: tree.Path, column: int) -> float:
        return float(np.broadcast_to(path.weight, self._columns)[column])

    @property
    def names(self) -> list[str]:
        return ["mean", *self._quantiles, *self._branches]

    @cached_property
    def mean_factors(self) -> Array:
        """[time, term, measure]: the expected factor on each term's rates."""
        total = np.zeros((len(self.times), len(self.terms), self._columns - 1))
        for leaf, weights in tree.leaf_weights(self._root, np.ones(self._columns)):
            for term, factors in self._leaves[leaf].items():
                total[:, term] += np.outer(factors, weights[:-1])
        return total

    @cached_property
    def weighted(self) -> Array:
        """[term, measure]: whether it is on any path that has weight."""
        found = np.zeros((len(self.terms), self._columns - 1), bool)
        for leaf, weights in tree.leaf_weights(self._root, np.ones(self._columns)):
            found[list(self._leaves[leaf])] |= weights[:-1] > 0
        return found

    @cached_property
    def largest_factors(self) -> Array:
        """[term]: the most by which its rates are multiplied on any path."""
        largest = np.zeros(len(self.terms))
        for term, factors in (pair for leaf in self._leaves for pair in leaf.items()):
            largest[term] = max(largest[term], factors.max())
        return largest

    @property
    def branch_weights(self) -> dict[str, float]:
        """The general weight of each single branch, by its name as a statistic."""
        return {name: self._weight(path, -1) for name, path in self._branches.items()}

    @cached_property
    def _set_names(self) -> dict[tree.Mix, str]:
        return set_names(self._root)

    @property
    def choice_weights(self) -> dict[Choice, Array]:
        """[measure]: the weight of each branch within its set."""
        return {
            Choice(name, branch): weights[:-1]
            for mix, name in self._set_names.items()
            for branch, weights in zip(mix.names, mix.weights, strict=True)
        }

    def heaviest_paths(self, most: int) -> list[tuple[float, list[Choice]]]:
        """Each with its general weight."""
        return [
            (math.exp(ln_weight), [Choice(self._set_names[mix], mix.names[taken]) for mix, taken in steps])
            for ln_weight, steps in heaviest_paths(self._root, most)
        ]

    def statistic(self, name: str) -> Statistic:
        if name in self._branches:
            leaves = self._branches[name].leaves
            terms = sorted({term for leaf in leaves for term in self._leaves[leaf]}) or [0]
            return Statistic(terms, partial(self._sum, leaves))
        terms = list(range(len(self.terms)))
        if name in self._quantiles:
            return Statistic(terms, partial(self._quantile, name), self._interpolates)
        return Statistic(terms, self._mean)

    def _sum(self, leaves: Sequence[int], time: int, rates: Mapping[int, Array], scale: float = 1.0) -> Array:
        parts = [
            scale * by_time[time] * rates[term]
            for leaf in leaves
            for term, by_time in self._leaves[leaf].items()
        ]
        return sum(parts[1:], parts[0]) if parts else np.zeros_like(rates[0])

    def _mean(self, time: int, rates: Mapping[int, Array]) -> Array:
        if self._averages_rates or not self._root.mixes:
            first, *others = (f[:, None] * rates[term] for term, f in enumerate(self.mean_factors[time]))
            return sum(others, first)
        return self.mean_given((), time, rates)

    def _leaf_hazards(self, time: int, rates: Mapping[int, Array]) -> Callable[[int], Array]:
        return lambda leaf: self._sum([leaf], time, rates, self.times[time])

    def mean_given(self, choices: Sequence[Choice], time: int, rates: Mapping[int, Array]) -> Array:
        """[choice, site, measure, query]: the mean, with each choice in turn certain wherever its set arises.

        The rates may have that first axis or not. With no choices, it is the mean itself.
        """
        combine = tree.weighted_sum if self._averages_rates else tree.average
        chosen_sets = {choice.branch_set for choice in choices}

        def mean_of(mix: tree.Mix, hazards: list[Array]) -> Array:
            if not choices or (name := self._set_names[mix]) not in chosen_sets:
                return combine(hazards, mix.weights_by_measure)
            weights = np.repeat(mix.weights_by_measure[:, None, None], len(choices), axis=1)
            for case, choice in enumerate(choices):
                if choice.branch_set == name:
                    weights[:, case] = 0
                    weights[mix.names.index(choice.branch), case] = 1
            return combine(hazards, weights)

        zero = np.zeros_like(rates[0])
        return tree.mean_hazard(self._root, self._leaf_hazards(time, rates), zero, mean_of) / self.times[time]

    def shares_of_mean(self, time: int, rates: Mapping[int, Array]) -> list[Array]:
        """For each term, a factor on its rates with which they all sum to the mean."""
        if self._averages_rates:
            return list(self.mean_factors[time, ..., None])
        _, by_leaf = tree.apportion(self._root, self._leaf_hazards(time, rates), np.zeros_like(rates[0]))
        factors = [np.zeros(())] * len(self.terms)
        for leaf, factor in by_leaf.items():
            for term, by_time in self._leaves[leaf].items():
                factors[term] = factors[term] + by_time[time] * factor
        return factors

    def _quantile(self, name: str, time: int, rates: Mapping[int, Array]) -> Array:
        out = np.empty(rates[0].shape)
        for paths in self._path_sets:
            by_term = np.stack([rates[term][:, paths.measures] for term in range(len(self.terms))], axis=-1)
            found = self._quantile_of(
                paths, self._quantiles[name], time, by_term.reshape(-1, len(self.terms))
            )
            out[:, paths.measures] = found.reshape(by_term.shape[:-1])
        return out

    def _quantile_of(self, paths: _Paths, quantile: float, time: int, by_term: Array) -> Array:
        """The lowest path at which the cumulative weight reaches the quantile, or an interpolation to it."""
        years = self.times[time]
        out, used = np.zeros(len(by_term)), np.flatnonzero(by_term.any(axis=1))
        step = max(_VALUES_AT_ONCE // len(paths.weights), 1)
        for start in range(0, len(used), step):
            part = used[start : start + step]
            hazards = by_term[part] @ paths.factors[time].T * years
            order, rows = np.argsort(hazards, axis=1), np.arange(len(part))
            reached = paths.weights[order].cumsum(axis=1)
            high = np.minimum((reached < quantile - 1e-12).sum(axis=1), hazards.shape[1] - 1)
            if not self._interpolates:
                out[part] = hazards[rows, order[rows, high]] / years
                continue
            low = np.maximum(high - 1, 0)
            gap = np.maximum(reached[rows, high] - reached[rows, low], 1e-300)
            share = np.clip((quantile - reached[rows, low]) / gap, 0, 1)
            pair = hazards[rows, order[rows, low]], hazards[rows, order[rows, high]]
            between = pair[0] + share * (pair[1] - pair[0])
            if not self._averages_rates:
                between = np.where(share == 1, pair[1], tree.average(pair, (1 - share, share)))
            out[part] = between / years
        return out
