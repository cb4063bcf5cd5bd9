"""What a scenario gives: shaking at sites, and the same beside records."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.geo.sites import Sites


@dataclass(frozen=True, eq=False)
class Shaking:
    """Levels are in g, cm/s for PGV, cm for PGD and degrees for MCS.

    They are NaN beyond the job's maximum distance, and for a vertical intensity.
    """

    sites: Sites
    components: tuple[str, ...]
    imts: tuple[str, ...]
    percentiles: tuple[float, ...]
    median: Array  # [site, component, measure]
    sigma_ln: Array  # likewise; for MCS, in degrees
    levels: Array  # [site, component, measure, percentile]


@dataclass(frozen=True, eq=False)
class Comparison:
    predicted: Shaking
    """At the stations, for the measures that they recorded."""
    observed: Array  # [station, component, measure]; NaN where there is no record
    repi_km: Array

    @property
    def residual_ln(self) -> Array:
        return np.log(self.observed / self.predicted.median)

    def share_within(self, at: tuple[Array, int, int]) -> float:
        """Of the records at some stations, a component and a measure: those between the outer percentiles."""
        levels, observed = self.predicted.levels[at], self.observed[at]
        return float(np.mean((levels[:, 0] <= observed) & (observed <= levels[:, -1])))

    def cases(self) -> Iterator[tuple[int, int, Array]]:
        """Each component and measure, with the stations that have both a record and a prediction."""
        known = np.isfinite(self.residual_ln)
        for component, measure in np.argwhere(known.any(axis=0)).tolist():
            yield component, measure, np.flatnonzero(known[:, component, measure])
