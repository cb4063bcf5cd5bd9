"""Many lognormal motions replaced by a few that exceed every level as often.

A site's motions are sorted into fine bins, by sigma and by height: the log median plus `high_z` sigmas.
Going down from the highest, bins are joined while the error allows. Each group becomes one motion with the
group's rate, its mean median, and a sigma widened by the spread of its heights. A lone motion stays exact.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from psha.arrays import Array
from psha.hazard.kernels.compiler import kernel, small_step
from psha.hazard.kernels.lanes import add_four

# One point misses the integral of a unit ramp over a unit cell by at most this, and a unit step by a half.
_RAMP_ERROR = 0.125

# A sigma bin's open group: the sums of rate x (1, height, height^2, sigma), the bin that it began at,
# and the rate of all the motions above that.
_FIRST_BIN, _RATE_ABOVE = 4, 5
GROUP_COLUMNS = 6


class Merging(NamedTuple):
    high_z: float
    bins_per_ln: float
    sigma_shift: int  # a sigma's bin is its float32 bits, shifted down by this
    bin_z: float  # the width of a bin, in sigmas at most
    widest_z: float  # of a group
    kink: float  # as in `Steps`
    inward: float
    tolerance: float
    floor_rate: float


class Span(NamedTuple):
    """The bins that some motions fall in."""

    lowest: int
    bins: int
    lowest_sigma: int
    sigma_count: int


@small_step
def _sigma_bin(sigma: float, merging: Merging) -> Any:
    return np.int32(np.float32(sigma).view(np.int32) >> np.int32(merging.sigma_shift))


@kernel
def find_bins(
    ln_median: Array, sigma: Array, merging: Merging, widest_ln: float, bins: Array
) -> tuple[Any, Any, Any, Any, bool]:
    """Fill the bin of each motion's height. Returns their range, that of the sigmas' bins, and whether
    every median is within `widest_ln` of 0 and every sigma under 10. The arrays are float32, for speed."""
    high_z, per_ln, widest = (
        np.float32(merging.high_z),
        np.float32(merging.bins_per_ln),
        np.float32(widest_ln),
    )
    low = low_sigma = np.int32(2**31 - 1)
    high = high_sigma = np.int32(-(2**31))
    in_range = True
    for i in range(len(bins)):
        b, s = np.int32(np.floor((ln_median[i] + high_z * sigma[i]) * per_ln)), _sigma_bin(sigma[i], merging)
        bins[i], low, high = b, min(low, b), max(high, b)
        low_sigma, high_sigma = min(low_sigma, s), max(high_sigma, s)
        in_range &= (abs(ln_median[i]) <= widest) & (sigma[i] < np.float32(10))
    return low, high, low_sigma, high_sigma, in_range


@small_step
def _close(groups: Array, s: int, merging: Merging, out: Array, count: int) -> int:
    rate = groups[s, 0]
    height, sigma = groups[s, 1] / rate, groups[s, 3] / rate
    spread2 = max(groups[s, 2] / rate - height * height - 1e-12, 0.0)  # less what rounding can add
    out[0, count], out[1, count] = rate, height - merging.high_z * sigma
    out[2, count] = math.sqrt(sigma * sigma + spread2)
    for column in range(4):
        groups[s, column] = 0.0
    return count + 1


@small_step
def _join_bins(
    sums: Array,
    low: int,
    high: int,
    sigma_count: int,
    merging: Merging,
    groups: Array,
    out: Array,
    count: int,
) -> int:
    """Empty one site's bins into `out`, highest first."""
    # The rate of the motions so far, and what they add to the curve where those of this bin end.
    higher_rate = at_end = 0.0
    rise = min(merging.kink * merging.bin_z, 1.0)
    growth = 1 + merging.inward * merging.bin_z
    for b in range(high, low - 1, -1):
        at_end = min(at_end * growth + rise * higher_rate, higher_rate / 2)
        in_bin, rate_above, own = 0.0, higher_rate, sums[b * sigma_count :]
        for s in range(sigma_count):
            in_bin += own[s, 0]
        higher_rate += in_bin
        for s in range(sigma_count if in_bin > 0 else 0):
            if own[s, 0] <= 0:
                continue
            if groups[s, 0] > 0:
                width_z = (groups[s, _FIRST_BIN] - b + 1) * merging.bin_z
                # The groups of other sigmas at these heights all err the same way, so their rates count too.
                error = (higher_rate - groups[s, _RATE_ABOVE]) * min(
                    _RAMP_ERROR * merging.kink * width_z, 0.5
                )
                if width_z > merging.widest_z or error > merging.tolerance * max(merging.floor_rate, at_end):
                    count = _close(groups, s, merging, out, count)
            if groups[s, 0] == 0:
                groups[s, _FIRST_BIN], groups[s, _RATE_ABOVE] = b, rate_above
            for column in range(4):
                groups[s, column] += own[s, column]
                own[s, column] = 0.0
    for s in range(sigma_count):
        if groups[s, 0] > 0:
            count = _close(groups, s, merging, out, count)
    return count


@kernel
def merge(
    starts: Array,
    rates: Array,
    ln_median: Array,
    sigma: Array,
    bins: Array,
    span: Span,
    merging: Merging,
    sums: Array,
    groups: Array,
    out_starts: Array,
    out: Array,
) -> None:
    """Merge [k, n] motions, of which a site has the columns from starts[part, site] to starts[part, site +
    1].

    `out` is [(rate, log median, sigma), motion], and a site's begin at out_starts[site]. `sums`, [bin x sigma
    bin, 4], and `groups`, [sigma bin, GROUP_COLUMNS], are zeros to work in.
    """
    count = 0
    for site in range(starts.shape[1] - 1):
        low, high = span.bins, -1
        for part in range(len(starts)):
            for k in range(len(rates)):
                for i in range(np.uint64(starts[part, site]), np.uint64(starts[part, site + 1])):
                    b, s = bins[k, i] - span.lowest, _sigma_bin(sigma[k, i], merging) - span.lowest_sigma
                    low, high, own = min(low, b), max(high, b), np.float64(sigma[k, i])
                    height = ln_median[k, i] + merging.high_z * own
                    add_four(sums, b * span.sigma_count + s, rates[k, i], (1.0, height, height * height, own))
        out_starts[site] = count
        count = _join_bins(sums, low, high, span.sigma_count, merging, groups, out, count)
    out_starts[-1] = count
