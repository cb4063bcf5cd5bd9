"""Step sizes from the tolerance.

A step is judged by how far it moves z = (log level - log median) / sigma. Over a cell dz wide, two Gauss
points miss a normal tail by about (z dz)^4 / 4320 of itself, and one point by (z dz)^2 / 24. Truncation
puts a kink in that tail, which they miss by an amount in proportion to dz. The plain factors here and in
`ruptures/` were set by experiment, and `benchmarks/random_jobs.py` measures the outcome.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

from psha.hazard.kernels.gauss import RAMP_ERROR
from psha.hazard.kernels.merging import Merging
from psha.hazard.kernels.records import Steps
from psha.hazard.sensitivity import LEAST_SIGMA, Sensitivity

LOWEST_ACCURATE_RATE = 1e-5

USUAL_TOLERANCE = 0.005
# Magnitudes, positions, distances and merged motions each get this much of it. Their errors differ in sign.
_SHARE_OF_TOLERANCE = 0.25
_STEP_KINK = 1000.0  # stands for the infinite slope of truncation at 0


@dataclass(frozen=True)
class Accuracy:
    """`tolerance` is to hold for annual rates above `floor_rate`."""

    tolerance: float
    floor_rate: float
    truncation_sigmas: float  # infinite for none
    sensitivity: Sensitivity
    largest_spacing_km: float

    @property
    def budget(self) -> float:
        return _SHARE_OF_TOLERANCE * self.tolerance

    @property
    def coarseness(self) -> float:
        """How steps whose error goes as their square compare with those at the usual tolerance."""
        return math.sqrt(self.tolerance / USUAL_TOLERANCE)

    @cached_property
    def end_z(self) -> float:
        """Where the tail ends. A model with hardly any scatter counts as cut at two of its own sigmas."""
        sigma = self.sensitivity.sigma_range[0]
        return min(self.truncation_sigmas, 2 * sigma / LEAST_SIGMA if sigma < LEAST_SIGMA else math.inf)

    @cached_property
    def kink(self) -> float:
        """The slope of the chance of exceedance there."""
        if self.end_z > 8:
            return 0.0
        normal = NormalDist()
        return normal.pdf(self.end_z) / max(2 * normal.cdf(self.end_z) - 1, normal.pdf(0) / _STEP_KINK)

    @property
    def inward(self) -> float:
        """A low bound on how fast that slope grows inward of the end: e-fold in 1 / this many sigmas."""
        return 0.7 * min(max(self.end_z, 0.01), 3)

    @property
    def widest_z(self) -> float:
        return 1.3 * math.sqrt(self.coarseness)

    def steps(self, top_rate: float, variety: float) -> Steps:
        """For a source whose largest earthquakes have this annual rate, and whose ruptures come in `variety`
        sizes and depths. Those put their kinks in different places, so that the errors partly cancel."""
        dither, coarseness = math.sqrt(variety), self.coarseness
        # How many sigmas out those earthquakes still matter.
        chance = min(max(self.floor_rate / max(top_rate, 1e-300), 1e-15), 0.01)
        rarest_z = max(min(-NormalDist().inv_cdf(chance), self.end_z + 0.5), 2.3)
        # The kinks of many cells fall near one level. The steeper they are, the less of the curve hides them.
        kink_budget = self.budget * (0.5 if 0.01 < self.kink < 10 else 1)
        growth = math.sqrt(kink_budget / (2 * RAMP_ERROR))
        return Steps(
            smooth_z=(4320 * self.budget) ** 0.25 / rarest_z,
            widest_z=self.widest_z,
            finest_z=min(0.006 * dither, 0.05) * coarseness,
            kink=self.kink,
            inward=self.inward,
            growth=growth * min(max(1 / math.sqrt(max(self.kink, 1)), 0.1 * dither), 1),
            tolerance=kink_budget,
            floor_rate=self.floor_rate,
            wall_share=0.03 * min(dither, 4) * coarseness,
            largest_km=2 * self.largest_spacing_km,
            bend_ratio=0.5 * min(dither, 12) * coarseness if self.sensitivity.feels_edges else math.inf,
            depth_z_per_km=self.sensitivity.depth_z_per_km,
        )

    def bin_width_z(self, top_rate: float) -> float:
        """The width of the fine bins that cells and groups are made of. Only a kink calls for narrow ones."""
        width_z = 0.1 * self.coarseness
        if self.kink and top_rate:
            at_kink = math.sqrt(12 * self.budget * self.floor_rate / (self.kink * top_rate))
            width_z = min(width_z, max(min(at_kink, 8 * self.budget / self.kink), 0.002 * self.coarseness))
        return width_z

    def merging(self, top_rate: float) -> Merging:
        bin_z = self.bin_width_z(4 * top_rate)  # near a source, many magnitudes shake about as hard
        sigma_bits = 4 if self.kink < 0.02 else 6  # 16 or 64 bins in each doubling of sigma
        return Merging(
            high_z=0.0,
            bins_per_ln=1 / (bin_z * max(self.sensitivity.sigma_range[0], LEAST_SIGMA)),
            sigma_shift=23 - sigma_bits - round(max(-math.log2(self.coarseness), 0)),
            bin_z=bin_z,
            widest_z=0.14 * self.coarseness,
            kink=max(self.kink, 0.003),  # which also keeps a group narrow where it alone makes the hazard
            inward=self.inward,
            tolerance=0.4 * self.budget,  # since motions may be merged several times over
            floor_rate=self.floor_rate,
        )


def scaled(steps: Steps, smooth: float = 1.0, kinks: float = 1.0) -> Steps:
    """The steps for errors these many times as large: on the smooth tail, and at truncation's kink."""
    return steps._replace(
        smooth_z=steps.smooth_z * smooth**0.25,
        growth=steps.growth * kinks**0.5,
        tolerance=steps.tolerance * kinks,
    )
