"""The few magnitudes that stand for a law: two Gauss points in each cell, and no cell across a break."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from psha.arrays import Array
from psha.hazard.accuracy import Accuracy, scaled
from psha.hazard.kernels import gauss
from psha.hazard.kernels.records import Kinds
from psha.hazard.ruptures.setting import Setting, both_sides
from psha.hazard.sensitivity import RARE_MOTION_FALL
from psha.seismicity.magnitudes import Binning, MagnitudeLaw

_FINE_STEP = 0.01
_FINEST_STEP = 0.002


@dataclass(frozen=True)
class Resolution:
    """What a source's own geometry asks of its magnitudes."""

    breaks: Sequence[float] = ()  # where its ruptures change regime: filling the width, say
    extent_km: Callable[[Array], Array] = np.zeros_like  # whose growth brings a rupture nearer to a site
    is_spread: bool = True  # whether ruptures lie at many distances, which blurs the steps between magnitudes
    near_wall: bool = False  # whether only the larger ruptures may be in reach
    lenience: float = 0.0  # as in `kinds_by_magnitude`


@dataclass(frozen=True, eq=False)
class MagnitudeCells:
    """Cells of magnitude, each with two points. A cell that holds one magnitude has it twice."""

    inner_edges: Array  # [cell - 1]
    points: Array  # [cell, 2]
    rates: Array  # [cell, 2], a year

    @classmethod
    def of_law(cls, law: MagnitudeLaw, setting: Setting, resolution: Resolution) -> Self:
        return cls.of_bins(*law.bins(fine_binning(setting, resolution)), setting, resolution)

    @classmethod
    def of_bins(cls, magnitudes: Array, rates: Array, setting: Setting, resolution: Resolution) -> Self:
        """From a law in fine bins, or a table of rates, in any order."""
        magnitudes, index = np.unique(magnitudes[rates > 0].round(9), return_inverse=True)
        rates = np.bincount(index, rates[rates > 0], len(magnitudes))
        cell = _cells(magnitudes, rates, setting, resolution)
        firsts = np.flatnonzero(np.diff(cell, prepend=-1))
        offsets = magnitudes - magnitudes[firsts][cell]
        moments = np.column_stack([np.bincount(cell, rates * offsets**power) for power in range(4)]).astype(
            float
        )
        placed = np.empty((len(firsts), 3))
        gauss.place_points(moments, placed)
        shares = np.column_stack([1 - placed[:, 2], placed[:, 2]])
        inner_edges = (magnitudes[firsts[1:]] + magnitudes[firsts[1:] - 1]) / 2
        return cls(inner_edges, (magnitudes[firsts, None] + placed[:, :2]).round(9), moments[:, :1] * shares)

    def used(self) -> tuple[Array, Array]:
        """The magnitudes that have a rate, rising, and their rates."""
        return self.points[self.rates > 0], self.rates[self.rates > 0]

    def shared_by(self, rates: Array, means: Array) -> Array:
        """[law, used magnitude] rates for laws like this one, from each one's rate and mean in [law,
        cell]."""
        low, high = self.points.T
        high_share = np.clip((means - low) / np.where(high > low, high - low, np.inf), 0, 1)
        return np.stack([rates * (1 - high_share), rates * high_share], -1)[:, self.rates > 0]


def _breaks(setting: Setting, resolution: Resolution) -> Array:
    """A model's range ends at breaks too, so that the share of hazard from beyond it is right."""
    jumps = [*setting.sensitivity.jumps["magnitude"], *(setting.bins.magnitudes if setting.bins else ())]
    low, high = setting.model.magnitude_range
    bends = [*setting.sensitivity.bends["magnitude"], *resolution.breaks, low - 1e-8, high + 1e-8]
    return np.union1d(both_sides(jumps), [bend for bend in bends if math.isfinite(bend)])


def fine_binning(setting: Setting, resolution: Resolution) -> Binning:
    """The job's own bins, if it imitates another engine's. Otherwise bins finer than any cell."""
    numerics, accuracy = setting.numerics, setting.accuracy
    if numerics.magnitude_step or numerics.magnitude_bins:
        edges = tuple(setting.bins.magnitudes) if setting.bins else ()
        return Binning(numerics.magnitude_step or 1.0, numerics.magnitude_bins, edges)
    step = _FINE_STEP / 2 if accuracy.kink else _FINE_STEP
    if accuracy.kink > 0.01 or not resolution.is_spread:
        step = _FINEST_STEP / 4 if accuracy.end_z < 0.1 else _FINEST_STEP
    step *= min(accuracy.coarseness, 1)
    return Binning(step, breaks=tuple(np.unique(_breaks(setting, resolution).round(6))))


def _keeps_every_bin(setting: Setting, resolution: Resolution) -> bool:
    """The integrand then jumps at a magnitude that differs from site to site, and nothing blurs that."""
    grows, bins = resolution.extent_km is not np.zeros_like, setting.bins
    return not resolution.is_spread and (resolution.near_wall or bool(bins and (bins.by_threshold or grows)))


def _cells(magnitudes: Array, rates: Array, setting: Setting, resolution: Resolution) -> Array:
    """The cell of each magnitude, numbered from the lowest."""
    accuracy, sensitivity = setting.accuracy, setting.sensitivity
    if len(magnitudes) <= (2 if resolution.is_spread else 32) or _keeps_every_bin(setting, resolution):
        return np.arange(len(magnitudes))
    steps = accuracy.steps(top_rate(magnitudes, rates), variety=25 if resolution.is_spread else 0.25)
    # A spread of distances blurs the errors, and the kinks most of all.
    steps = scaled(steps, 1, 2) if resolution.is_spread else scaled(steps, 0.4, 0.4)
    if resolution.near_wall or (setting.bins and setting.bins.by_threshold):
        steps = steps._replace(widest_z=0.4 * steps.smooth_z)
    # A bin reaches halfway to its neighbours, so that a cell of several is as wide as what they stand for.
    halfway = (magnitudes[1:] + magnitudes[:-1]) / 2
    edges = np.concatenate([magnitudes[:1], halfway, magnitudes[-1:]])
    z = np.interp(edges, sensitivity.magnitudes, sensitivity.steepest_z)
    z += resolution.extent_km(edges) * sensitivity.distance.z_per_km[-1, 0]
    gained_z = _gained_z(magnitudes, accuracy, resolution.lenience)
    below_top_z, strength = z[-1] - z, np.exp(-np.minimum(RARE_MOTION_FALL * (gained_z[-1] - gained_z), 600))
    passed = np.searchsorted(_breaks(setting, resolution), magnitudes)
    rates, low_z, high_z, strength, passed = (
        each[::-1].copy() for each in (rates, below_top_z[1:], below_top_z[:-1], strength, passed)
    )
    cell = np.empty(len(magnitudes), np.int64)
    count = gauss.join_bins(rates, rates, low_z, high_z, strength, passed, 0.0, steps, cell)  # largest first
    return count - 1 - cell[::-1]


def _gained_z(magnitudes: Array, accuracy: Accuracy, lenience: float) -> Array:
    """The sigmas by which each magnitude can be counted on to shake harder than the lowest."""
    nodes, least_z, steepest_z = (
        accuracy.sensitivity.magnitudes,
        accuracy.sensitivity.least_z,
        accuracy.sensitivity.steepest_z,
    )
    return np.interp(magnitudes, nodes, least_z + lenience * (steepest_z - least_z) / 2)


def top_rate(magnitudes: Array, rates: Array) -> float:
    """The rate of the earthquakes that make the rarest motions: those within a unit of the largest."""
    return float(rates[magnitudes >= magnitudes.max(initial=0) - 1].sum())


def kinds_by_magnitude(magnitudes: Array, rates: Array, accuracy: Accuracy, lenience: float = 0.0) -> Kinds:
    """Each of the rising magnitudes as a kind.

    Close to a rupture, larger magnitudes may shake no harder. With `lenience`, from 0 to 1, that counts for
    less.
    """
    z, floor_share = (
        _gained_z(magnitudes, accuracy, lenience),
        accuracy.floor_rate / rates[::-1].cumsum()[::-1],
    )
    # [magnitude, other]: by how many sigmas the other's motion is stronger. Very many others are taken in
    # runs.
    runs = np.arange(0, len(z), len(z) // 100 + 1)
    others, stronger_z, hidden_z = np.add.reduceat(rates, runs), z[runs] - z[:, None], np.zeros(len(rates))
    # Magnitudes within half a sigma err alike, so only those beyond that outweigh this one.
    alike_rate = np.maximum((np.abs(stronger_z) <= 0.5) @ others, rates)
    gains = np.exp(RARE_MOTION_FALL * np.minimum(stronger_z, 3)) * (stronger_z > 0.5) / alike_rate[:, None]
    outweighed, by_neighbours = gains @ others, (gains * (stronger_z < 2)) @ others
    widest_z, stronger_z = (
        accuracy.widest_z * (1 + np.minimum(by_neighbours, 5)) ** 0.25,
        np.maximum(stronger_z, 0),
    )
    if accuracy.kink:
        # Where a magnitude's motion ends, larger ones at the same place exceed it with a chance of about
        # kink x (how many sigmas stronger they are), rising faster than that up to a half.
        chances = np.minimum(accuracy.kink * stronger_z * (1 + accuracy.end_z * stronger_z / 2), 0.5)
        hidden_z = (
            (1 + 2 * lenience)
            * accuracy.budget
            * (chances @ others)
            / (gauss.RAMP_ERROR * accuracy.kink * rates)
        )
    return Kinds(
        magnitudes,
        rates,
        rates,
        floor_share,
        (1 + lenience) * outweighed + 3 * floor_share,
        widest_z,
        hidden_z,
    )


def most_exposed(kinds: Kinds, accuracy: Accuracy) -> int:
    """The kind whose truncation calls for the narrowest cells. One that spans dz holds about dz / 2 of it."""
    allowed_z = np.sqrt(2 * accuracy.budget * accuracy.floor_rate / (gauss.RAMP_ERROR * kinds.exposed_rate))
    return int(np.maximum(allowed_z / math.sqrt(accuracy.kink or 1), kinds.hidden_z).argmin())


def kinds_by_band(kinds: Kinds, first_kinds: Array, accuracy: Accuracy) -> Kinds:
    """Runs of magnitudes that share their cells, each as demanding as its most demanding member."""
    starts, ends = first_kinds[:-1], first_kinds[1:]
    worst = [
        a + most_exposed(Kinds(*(each[a:b] for each in kinds)), accuracy) for a, b in pairwise(first_kinds)
    ]
    return Kinds(
        magnitude=kinds.magnitude[starts],
        rate=np.add.reduceat(kinds.rate, starts),
        exposed_rate=kinds.exposed_rate[worst],
        floor_share=kinds.floor_share[starts],
        outweighed=kinds.outweighed[ends - 1],
        widest_z=kinds.widest_z[ends - 1],
        hidden_z=kinds.hidden_z[worst],
    )


def kinds_by_law(magnitudes: Array, rates: Array, accuracy: Accuracy) -> Kinds:
    """Each law of [law, magnitude] rates as a kind, as demanding as its most demanding magnitude."""
    pooled_rates, totals = np.maximum(rates.sum(axis=0), 1e-300), np.maximum(rates.sum(axis=1), 1e-300)
    pooled = kinds_by_magnitude(magnitudes, pooled_rates, accuracy)
    worst = most_exposed(pooled, accuracy)
    return Kinds(
        magnitude=np.full(len(rates), magnitudes[0]),
        rate=totals,
        exposed_rate=rates[:, worst].copy(),
        floor_share=accuracy.floor_rate / totals,
        widest_z=np.full(len(rates), accuracy.widest_z),
        outweighed=np.zeros(len(rates)),
        hidden_z=np.full(len(rates), pooled.hidden_z[worst]),
    )
