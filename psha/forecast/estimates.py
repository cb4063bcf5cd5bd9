"""A result's rate of exceeding one level, with the error of interpolation."""

from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.compare.resampling import rates_at
from psha.errors import require, suggestion
from psha.forecast.thresholds import Threshold
from psha.imt import to_normal_scale
from psha.results.result import Result

_SAME_LEVEL = 1e-9


@dataclass(frozen=True, eq=False)
class Estimate:
    """Annual rates, -ln(1 - probability) / time, by site. `error` is 0 where nothing was interpolated."""

    rate: Array
    error: Array

    def probability(self, years: float) -> Array:
        return -np.expm1(-self.rate * years)

    def probability_error(self, years: float) -> Array:
        ends = np.maximum([self.rate - self.error, self.rate + self.error], 0)
        return np.abs(-np.expm1(-ends * years) - self.probability(years)).max(axis=0)


def at_level(result: Result, threshold: Threshold, component: str, statistic: int, time: int) -> Estimate:
    for what, name, names in (
        ("measure", threshold.imt, result.imts),
        ("component", component, result.components),
    ):
        require(name in names, f"the result has no {what} '{name}'. {suggestion(name, names)}")
    measure = result.imts.index(threshold.imt)
    levels = result.levels[measure][np.isfinite(result.levels[measure])]
    curves = result.annual_rate[:, result.components.index(component), statistic, time, measure]
    curves = np.asarray(curves, float)[:, : len(levels)]
    if (same := np.flatnonzero(np.abs(levels / threshold.level - 1) < _SAME_LEVEL)).size:
        return Estimate(curves[:, same[0]], np.zeros(len(curves)))
    require(
        levels[0] < threshold.level < levels[-1],
        f"its curves of {threshold.imt} run from {levels[0]:g} to {levels[-1]:g}, and do not reach "
        f"{threshold.level:g}. Give its job file instead.",
    )
    return _between_levels(
        to_normal_scale(threshold.imt, levels), curves, float(to_normal_scale(threshold.imt, threshold.level))
    )


def _between_levels(ln_levels: Array, curves: Array, ln_level: float) -> Estimate:
    """By a cubic through the log rates. Its stated error is the larger one that a straight line would have.

    Where that cannot be told, as where a truncated curve ends, it is the gap to the rates on either side.
    """
    low = int(np.searchsorted(ln_levels, ln_level)) - 1
    sides = curves[:, low : low + 2]
    rate = rates_at(np.exp(ln_levels), curves, np.exp([ln_level]))[:, 0]
    rate = np.where(np.isnan(rate), sides.mean(axis=1), rate)
    error = np.abs(sides - rate[:, None]).max(axis=1)
    near = slice(max(low - 1, 0), low + 3)
    if len(x := ln_levels[near]) > 2:
        with np.errstate(all="ignore"):
            slopes = np.diff(np.log(curves[:, near])) / np.diff(x)
            bend = np.abs(np.diff(slopes) / (x[2:] - x[:-2])).max(axis=1)
            of_line = bend * (ln_level - ln_levels[low]) * (ln_levels[low + 1] - ln_level)
            error = np.fmin(error, rate * np.expm1(of_line))
    return Estimate(rate, error)
