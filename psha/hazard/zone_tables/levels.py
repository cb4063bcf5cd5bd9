"""The even log levels at which tables hold their rates, and the curves between those."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from psha.arrays import Array
from psha.hazard.kernels.exceedance import Tail
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.scatter import Scatter

_SMOOTH_STEP_Z = 0.25
_BINS_PER_STEP, _LEAST_STEP_Z = 1.8, 0.05
_FARTHEST_Z = 7.0  # above the median. The chance there is 1e-12, and beyond it counts as none.
_SURE_Z = -4.5  # below it the chance is within 4e-6 of 1, and counts as 1
_MOST_LEVELS = 512
# A cubic misses a smooth curve by 0.023 of its fourth difference, and one with a kink by about this.
_CUBIC_ERROR = 0.08


def table_tail(scatter: Scatter) -> Tail:
    tail = scatter.tail(np.float32)
    return tail._replace(
        lowest_z=max(tail.lowest_z, np.float32(_SURE_Z)),
        highest_z=min(tail.highest_z, np.float32(_FARTHEST_Z)),
    )


def table_levels(zones: Sequence[SourceRuptures], imts: Sequence[str]) -> Array:
    """[measure, level] log levels, from under the model's weakest motion to over its strongest."""
    accuracy, sensitivity = zones[0].setting.accuracy, zones[0].setting.sensitivity
    least_sigma, most_sigma = sensitivity.sigma_range
    lowest, highest = sensitivity.ln_median_range[[sensitivity.imts.index(imt) for imt in imts]].T
    lowest = lowest - 3 * most_sigma
    highest = highest + 0.5 + min(accuracy.truncation_sigmas, _FARTHEST_Z) * most_sigma
    # The more active a zone, the higher the rate at which truncation bends its curve sharply.
    step_z = _BINS_PER_STEP * accuracy.bin_width_z(max(zone.source.top_rate for zone in zones))
    step = least_sigma * (max(step_z, _LEAST_STEP_Z) if accuracy.kink else _SMOOTH_STEP_Z)
    count = min(math.ceil((highest - lowest).max() / step) + 1, _MOST_LEVELS)
    return highest[:, None] - step * np.arange(count)[::-1]


def _roots(rates: Array) -> Array:
    """Fourth roots, padded by two levels each way. They bend far less than rates, and unlike logs reach 0."""
    roots = np.sqrt(np.sqrt(rates))
    return np.concatenate([roots[..., :1], roots[..., :1], roots, np.zeros_like(roots[..., :2])], axis=-1)


def interpolation_errors(rates: Array) -> Array:
    """About how far `TabulatedCurves` can be off, near each of these [..., level] annual rates."""
    roots = _roots(rates)
    return 4 * _CUBIC_ERROR * roots[..., 2:-2] ** 3 * np.abs(np.diff(roots, 4))


@dataclass(frozen=True, eq=False)
class TabulatedCurves:
    """One measure's curves at some sites. They serve in place of `Motions`."""

    ln_levels: Array  # [level]
    ln_factors: Array  # [site]: how much harder it shakes than the site for which the levels hold
    roots: Array  # [site, level], from `_roots`

    @classmethod
    def of(cls, ln_levels: Array, ln_factors: Array, rates: Array) -> Self:
        return cls(ln_levels, ln_factors, _roots(rates))

    def __getitem__(self, sites: slice | Array) -> Self:
        return replace(self, ln_factors=self.ln_factors[sites], roots=self.roots[sites])

    @property
    def total_rate(self) -> Array:
        return self.roots[:, 0].astype(float) ** 4

    def rates_above(self, ln_levels: Array) -> Array:
        """Annual rates at [site, query] log levels; 0 where a level is NaN."""
        count, step = len(self.ln_levels), self.ln_levels[1] - self.ln_levels[0]
        place = np.fmin((ln_levels - self.ln_factors[:, None] - self.ln_levels[0]) / step, count).clip(0)
        below = np.minimum(place.astype(int), count - 1)
        a, b, c, d = (np.take_along_axis(self.roots, below + k, 1).astype(float) for k in range(1, 5))
        t = place - below
        cubic = b + t * (c - b) + t * (t - 1) / 6 * ((2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d))
        return np.clip(cubic, c, b) ** 4
