"""From lognormal motions to the rates at which they exceed a level."""

import math
from typing import Any, NamedTuple

import numpy as np

from psha.arrays import Array
from psha.hazard.kernels.compiler import kernel, small_step

HIGHEST_Z = 9.25  # beyond it the chance is under 1e-20, and counts as none
SITES_ABREAST = 64
LEVELS_ABREAST = 16


class Tail(NamedTuple):
    """A normal tail cut at `lowest_z`, where the chance of exceedance is 1, and `highest_z`, where it is 0.

    Its numbers are all float32 or all float64. The normal's own tail is a polynomial to the 32nd power, which
    vector instructions can work out, unlike erfc or a table. A test holds it to erfc.
    """

    lowest_z: Any
    highest_z: Any
    cut_off: Any  # the normal's own tail at `highest_z`
    scale: Any  # which restores unit area
    polynomial: tuple[Any, ...]  # of x = |z| x `to_unit` - 1, highest power first
    to_unit: Any
    zero: Any
    one: Any


@small_step
def chance(z: Any, tail: Tail) -> Any:
    x, root = min(abs(z) * tail.to_unit - tail.one, tail.one), tail.zero
    for coefficient in tail.polynomial:
        root = root * x + coefficient
    for _ in range(5):
        root *= root
    inside = ((root if z > tail.zero else tail.one - root) - tail.cut_off) * tail.scale
    inside = min(max(inside, tail.zero), tail.one)
    return tail.zero if z >= tail.highest_z else tail.one if z <= tail.lowest_z else inside


@kernel
def chances(z: Array, tail: Tail, out: Array) -> None:
    for i in range(len(z)):
        out[i] = chance(z[i], tail)


@kernel
def lay_abreast(starts: Array, rates: Array, ln_median: Array, sigma: Array, out: Array) -> None:
    """Fill `out`, [group of sites, motion, (rate, log median, 1 / sigma), site], from a `MotionList`."""
    for site in range(starts.shape[1] - 1):
        (group, own), k = divmod(site, out.shape[3]), 0
        for part in range(len(starts)):
            for i in range(starts[part, site], starts[part, site + 1]):
                out[group, k, 0, own], out[group, k, 1, own], out[group, k, 2, own] = (
                    rates[i],
                    ln_median[i],
                    1 / sigma[i],
                )
                k += 1


@kernel
def rates_above(motions: Array, counts: Array, tail: Tail, ln_levels: Array, out: Array) -> None:
    """Add to `out` the annual rates above `ln_levels`. Both are [group, query, site]; infinity is skipped.

    `motions` is that of `lay_abreast`, and `counts` [group] the most that any of a group's sites has.
    """
    for group in range(len(motions)):
        for query in range(ln_levels.shape[1]):
            levels, totals, wanted = ln_levels[group, query], out[group, query], False
            for site in range(len(levels)):
                wanted |= levels[site] < math.inf
            for k in range(counts[group] if wanted else 0):
                rates, ln_median, per_sigma = motions[group, k, 0], motions[group, k, 1], motions[group, k, 2]
                for site in range(len(levels)):
                    totals[site] += rates[site] * chance(
                        (levels[site] - ln_median[site]) * per_sigma[site], tail
                    )


@kernel
def add_curves(
    rows: Array, rates: Array, ln_median: Array, sigma: Array, tail: Tail, ln_levels: Array, out: Array
) -> None:
    """Add each motion's rates of exceedance to its row of `out`, [row, level]. All but `rows` is float32.

    `ln_levels` are evenly spaced, and more than LEVELS_ABREAST. Every motion exceeds the first.
    """
    per_ln = (len(ln_levels) - 1) / (ln_levels[-1] - ln_levels[0])
    for i in range(len(rows)):
        curve, rate, median, per_sigma = out[np.uint32(rows[i])], rates[i], ln_median[i], tail.one / sigma[i]
        first = int((median + tail.lowest_z * sigma[i] - ln_levels[0]) * per_ln) + 1
        last = min(int((median + tail.highest_z * sigma[i] - ln_levels[0]) * per_ln), len(curve) - 1)
        first = min(max(first, 1), len(curve) - LEVELS_ABREAST)
        count = max(last - first + LEVELS_ABREAST, 0) // LEVELS_ABREAST * LEVELS_ABREAST
        first = max(min(first, len(curve) - count), 1)
        for level in range(first):
            curve[level] += rate
        own, own_levels = curve[first : first + count], ln_levels[first : first + count]
        for level in range(len(own)):
            own[level] += rate * chance((own_levels[level] - median) * per_sigma, tail)


class Places(NamedTuple):
    """Where ruptures belong in a disaggregation. Each array is [rupture]."""

    site: Array
    bin: Array  # of magnitude and distance together
    magnitude: Array
    distance_km: Array


class EpsilonBins(NamedTuple):
    inner_edges: Array
    spread: (
        bool  # whether a rupture is spread over the motions above the level, or counts at the level itself
    )


def add_contributions(
    places: Places,
    rates: Array,
    ln_median: Array,
    sigma: Array,
    ln_levels: Array,
    highest_ln_level: float,
    tail: Tail,
    epsilon: EpsilonBins,
    out: Array,
    sums: Array,
) -> None:
    """Add each rupture's rate of exceeding its site's level to `out`, which is [site, bin, epsilon], and to
    `sums`, which is [site, that rate x (magnitude, distance, epsilon)]. A level of NaN is never exceeded."""
    z, own, at_edges = np.empty(len(rates)), np.empty(len(rates)), np.empty(len(epsilon.inner_edges))
    _find_z(places.site, ln_median, sigma, np.fmin(ln_levels, np.inf), z)
    chances(z, tail, own)
    chances(epsilon.inner_edges, tail, at_edges)
    cut_off = np.zeros(1)
    if highest_ln_level < math.inf:
        cut_off = np.empty(len(rates))
        chances((highest_ln_level - ln_median) / sigma, tail, cut_off)
    _add_to_bins(places, rates, z, own, cut_off, epsilon, at_edges, out, sums)


@kernel
def _find_z(site: Array, ln_median: Array, sigma: Array, ln_levels: Array, z: Array) -> None:
    for i in range(len(z)):
        z[i] = (ln_levels[np.uint32(site[i])] - ln_median[i]) / sigma[i]


@kernel
def _add_to_bins(
    places: Places,
    rates: Array,
    z: Array,
    own: Array,
    cut_off: Array,
    epsilon: EpsilonBins,
    at_edges: Array,
    out: Array,
    sums: Array,
) -> None:
    """`own` and `at_edges` are chances of exceedance, from which `cut_off` is taken: one for all, or each."""
    for i in range(len(rates)):
        lost = cut_off[i if len(cut_off) > 1 else 0]
        if own[i] <= lost:
            continue
        site, b, e, rate = np.uint32(places.site[i]), np.uint32(places.bin[i]), 0, rates[i] * (own[i] - lost)
        sums[site, 0] += rate * places.magnitude[i]
        sums[site, 1] += rate * places.distance_km[i]
        sums[site, 2] += rate * z[i]
        for edge in epsilon.inner_edges:
            e += z[i] + 1e-9 > edge
        while epsilon.spread and e < len(at_edges):
            beyond = min(rates[i] * max(at_edges[e] - lost, 0.0), rate)
            out[site, b, e] += rate - beyond
            rate, e = beyond, e + 1
        out[site, b, e] += rate
