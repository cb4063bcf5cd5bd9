"""The ground motions at a block of sites, and the rates at which they exceed levels."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from psha.arrays import Array
from psha.errors import require
from psha.hazard.kernels import exceedance, merging
from psha.hazard.kernels.merging import Merging
from psha.hazard.scatter import Scatter

_WIDEST_LN = 50.0  # medians beyond this either way are held at it
# Counts of motions at a site. Few are quicker to sum than to merge, and very many are merged as they come.
_FEW, _VERY_MANY = 300, 20_000
_MOST_WAITING = 1 << 20


@dataclass(frozen=True, eq=False)
class MotionList:
    """Lognormal motions and their annual rates, each [k, n].

    In each part, site i has the columns from starts[part, i] to starts[part, i + 1].
    """

    starts: Array  # [part, site + 1]
    rates: Array
    ln_median: Array
    sigma: Array

    @classmethod
    def joined(cls, lists: list[Self]) -> Self:
        """As one row. Each row of each part of the lists becomes a part."""
        offsets = np.cumsum([0, *(each.rates.size for each in lists[:-1])])
        starts = [
            each.starts + (at + row * each.rates.shape[1])
            for each, at in zip(lists, offsets.tolist(), strict=True)
            for row in range(len(each.rates))
        ]
        rows = zip(*((each.rates, each.ln_median, each.sigma) for each in lists), strict=True)
        return cls(np.concatenate(starts), *(np.concatenate(row, axis=None)[None] for row in rows))

    def merged(self, how: Merging) -> "MotionList":
        ln_median, sigma = (np.ascontiguousarray(each, np.float32) for each in (self.ln_median, self.sigma))
        bins = np.empty(self.rates.shape, np.int32)
        low, high, low_sigma, high_sigma, in_range = merging.find_bins(
            ln_median.ravel(), sigma.ravel(), how, _WIDEST_LN, bins.ravel()
        )
        if not in_range:
            require(np.isfinite(ln_median).all() and (sigma < 10).all(), "a median or sigma is not finite.")
            return MotionList(
                self.starts, self.rates, np.clip(ln_median, -_WIDEST_LN, _WIDEST_LN), sigma
            ).merged(how)
        span = merging.Span(low, high + 1 - low, low_sigma, high_sigma + 1 - low_sigma)
        sums, groups = (
            np.zeros((span.bins * span.sigma_count, 4)),
            np.zeros((span.sigma_count, merging.GROUP_COLUMNS)),
        )
        starts, out = (
            np.empty_like(self.starts[0]),
            np.empty((3, min(bins.size, len(sums) * self.starts.shape[1]))),
        )
        merging.merge(self.starts, self.rates, ln_median, sigma, bins, span, how, sums, groups, starts, out)
        return MotionList(starts[None], *out[:, None, : starts[-1]].copy())

    @property
    def counts(self) -> Array:
        """[site]"""
        return np.diff(self.starts).sum(axis=0) * len(self.rates)


class Motions:
    """For one measure, all that each site of a block feels."""

    def __init__(self, listed: MotionList, scatter: Scatter, precision: type) -> None:
        """`listed` has one row."""
        self._scatter, self._tail, counts = scatter, scatter.tail(precision), listed.counts
        require(np.isfinite(listed.ln_median + listed.sigma).all(), "a median or sigma is not finite.")
        sums = np.add.reduceat(np.append(listed.rates, 0.0), listed.starts.ravel()).reshape(
            listed.starts.shape
        )
        self.total_rate: Array = (sums[:, :-1] * (np.diff(listed.starts) > 0)).sum(axis=0)  # [site]
        sites = len(counts)
        # Neighbouring sites lie side by side, so that one instruction serves many.
        self._abreast = min(sites, exceedance.SITES_ABREAST)
        self._counts = np.maximum.reduceat(counts, np.arange(0, sites, self._abreast))
        self._motions = np.zeros((len(self._counts), self._counts.max(), 3, self._abreast), precision)
        rates, ln_median = scatter.under_highest_level(listed.rates[0], listed.ln_median[0], listed.sigma[0])
        exceedance.lay_abreast(
            listed.starts, rates, ln_median.astype(float), listed.sigma[0].astype(float), self._motions
        )

    def rates_above(self, ln_levels: Array) -> Array:
        """Annual rates at [site, query] log levels; 0 where a level is NaN."""
        rates, highest = self._sum(ln_levels), self._scatter.highest_ln_level
        if highest == math.inf:
            return rates
        return np.maximum(rates - self._sum(np.full((len(rates), 1), highest)), 0)

    def _sum(self, ln_levels: Array) -> Array:
        (sites, queries), groups, precision = ln_levels.shape, len(self._counts), self._motions.dtype
        levels = np.full((groups * self._abreast, queries), np.inf, precision)
        levels[:sites] = np.fmin(ln_levels, np.inf)
        abreast = levels.reshape(groups, self._abreast, queries).transpose(0, 2, 1).copy()
        out = np.zeros_like(abreast)
        exceedance.rates_above(self._motions, self._counts, self._tail, abreast, out)
        return out.transpose(0, 2, 1).reshape(groups * self._abreast, queries)[:sites]


class MotionCollector:
    """Takes in one measure's motions batch by batch, and merges them as it goes, unless `how` is None."""

    def __init__(self, scatter: Scatter, how: Merging | None) -> None:
        # Motions that end at the same level share a bin, which keeps the end of a truncated curve sharp.
        self._how = how and how._replace(high_z=min(scatter.highest_z, 3.5))
        self._scatter, self._lists, self._waiting = scatter, list[MotionList](), 0

    def add(self, starts: Array, rates: Array, ln_median: Array, sigma: Array | float) -> None:
        """As the fields of a `MotionList`, but the median and sigma need only broadcast to the rates."""
        precision = np.float32 if self._how else np.float64
        columns = (
            values if np.shape(values) == rates.shape else np.full(rates.shape, values, precision)
            for values in (ln_median, self._scatter.sigma(sigma))
        )
        listed = MotionList(starts, rates, *columns)  # type: ignore[arg-type]
        # Whether a site's motions are merged twice may depend on its neighbours, which is within the
        # tolerance.
        if self._how and rates.size > _VERY_MANY * np.count_nonzero(np.diff(starts).any(axis=0)):
            listed = listed.merged(self._how)
        self._lists.append(listed)
        self._waiting += listed.rates.size + starts.size
        if self._how and self._waiting > _MOST_WAITING:
            self._lists, self._waiting = [MotionList.joined(self._lists).merged(self._how)], 0

    def finish(self, sites: int) -> Motions:
        listed = MotionList(np.zeros((1, sites + 1), np.int64), *np.empty((3, 1, 0)))
        if any(each.rates.size for each in self._lists):
            listed = MotionList.joined(self._lists)
        if self._how and listed.counts.max() > _FEW:
            listed = listed.merged(self._how)
        # Single precision pays only where it fills a vector with sites.
        return Motions(listed, self._scatter, np.float32 if self._how and sites >= 16 else np.float64)
