"""The scatter of ground motion about its median: a normal law, truncated and rescaled to unit area."""

import functools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from psha.arrays import Array
from psha.gmm.base import GroundMotionModel
from psha.hazard.kernels import exceedance
from psha.hazard.kernels.exceedance import HIGHEST_Z, Tail
from psha.job import Truncation

SMALLEST_SIGMA = 1e-6

_LOWEST_Z = -6.5  # below it the chance is 1 to ten digits
_DEGREE = 13


@functools.cache
def _root_polynomial() -> Array:
    """The 32nd root of the normal tail from 0 to `HIGHEST_Z`, by interpolation at Chebyshev's points."""
    x = np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
    return np.linalg.solve(
        np.vander(x), [_survival(z) ** (1 / 32) for z in ((x + 1) * HIGHEST_Z / 2).tolist()]
    )


def _survival(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


@functools.cache
def _tail(lowest_z: float, highest_z: float, precision: type) -> Tail:
    limits = lowest_z, highest_z, _survival(highest_z), 1 / (_survival(lowest_z) - _survival(highest_z))
    polynomial = tuple(map(precision, _root_polynomial()))
    return Tail(*map(precision, limits), polynomial, *map(precision, (2 / HIGHEST_Z, 0, 1)))  # type: ignore[call-arg, arg-type]


@dataclass(frozen=True)
class Scatter:
    """The cuts of one measure's scatter. A table of CRISIS may also set a highest level."""

    lowest_z: float
    highest_z: float
    highest_ln_level: float = math.inf
    median_only: bool = False

    @classmethod
    def of(cls, truncation: Truncation, model: GroundMotionModel, imt: str) -> Self:
        sigmas = math.inf if truncation.sigmas is None else float(truncation.sigmas)
        if sigmas < 1e-6:
            return cls(-1.0, 1.0, median_only=True)
        own_sigmas, own_ln_level = model.upper_limit(imt)
        lowest_z = max(-sigmas, _LOWEST_Z) if truncation.tails == "both" else _LOWEST_Z
        return cls(lowest_z, float(min(sigmas, own_sigmas, HIGHEST_Z)), float(own_ln_level))

    def tail(self, precision: type = np.float64) -> Tail:
        return _tail(self.lowest_z, self.highest_z, precision)

    @property
    def end_z(self) -> float:
        """Where the chance of exceedance ends in a kink; infinite if it fades out."""
        return 0.0 if self.median_only else self.highest_z if self.highest_z < HIGHEST_Z else math.inf

    def sigma(self, sigma: Array | float) -> Array | float:
        """The model's sigma as it is used: a step is a very narrow scatter."""
        return SMALLEST_SIGMA if self.median_only else np.clip(sigma, SMALLEST_SIGMA, np.inf)

    def chances(self, z: Array) -> Array:
        """Of exceeding z sigmas, with no regard to a highest level."""
        out = np.empty(z.size)
        exceedance.chances(np.ascontiguousarray(z, float).ravel(), self.tail(), out)
        return out.reshape(z.shape)

    def under_highest_level(
        self, rates: Array, ln_median: Array, sigma: Array | float
    ) -> tuple[Array, Array]:
        """Rates and medians whose rate above any level, less that above the highest, is the right one."""
        if self.highest_ln_level == math.inf:
            return rates, ln_median
        # A median so high that nothing is left under the level is lowered until a sliver is.
        ln_median = np.minimum(ln_median, self.highest_ln_level - max(0.99 * self.lowest_z, -4) * sigma)
        return rates / (1 - self.chances((self.highest_ln_level - ln_median) / sigma)), ln_median
