"""Time-dependent occurrence as an equivalent Poisson rate. `renewal` has the process itself."""

import math
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.errors import require


@dataclass(frozen=True)
class BPT:
    """Brownian passage time (Matthews et al. 2002), whose mean is the inverse of the source's rate."""

    aperiodicity: float
    elapsed_years: float

    def __post_init__(self) -> None:
        require(0.001 <= self.aperiodicity <= 100, "aperiodicity must be between 0.001 and 100.")
        require(0 <= self.elapsed_years <= 1e7, "the elapsed time cannot be negative, or over 1e7 years.")

    def equivalent_rate(self, mean_rate: float, exposure_years: float) -> float:
        """The Poisson rate that gives the same chance of an event in the exposure time: -ln(1 - P) / T."""
        if mean_rate == 0:
            return 0.0
        cycles = np.array([self.elapsed_years, self.elapsed_years + exposure_years]) * mean_rate
        at_start, at_end = ln_chance_below(1.0, cycles, self.aperiodicity).tolist()
        return max(0.0, at_start - at_end) / exposure_years

    def probability(self, mean_rate: float, exposure_years: float) -> float:
        """The chance of an event in the exposure time, given none in the elapsed time."""
        return -math.expm1(-self.equivalent_rate(mean_rate, exposure_years) * exposure_years)


def ln_chance_below(height: Array | float, cycles: Array | float, aperiodicity: float) -> Array:
    """The log of the chance that BPT's load has not yet risen by `height`. A rise of 1 is one earthquake."""
    from scipy.special import erfcx

    # Written with scaled error functions, since exp(2 height / aperiodicity^2) overflows.
    scale = aperiodicity * np.sqrt(2 * np.maximum(cycles, 1e-200))
    early, late = (cycles - height) / scale, (cycles + height) / scale
    of_early, of_late = erfcx(np.abs(early)), erfcx(late)
    with np.errstate(all="ignore"):  # each form is taken only where it holds
        before_due = np.log1p(-0.5 * np.exp(-(early**2)) * (of_early + of_late))
        # Long after, the difference would cancel; erfcx(x) tends to 1 / (x sqrt(pi)).
        difference = np.where(
            early > 1e3, 2 * height / (scale * early * late * math.sqrt(math.pi)), of_early - of_late
        )
        return np.where(early < 0, before_due, np.log(0.5 * difference) - early**2)
