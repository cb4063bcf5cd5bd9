"""All that one `psha rates` finds: the long-term sources, and the recent ones if they are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from psha.arrays import Array
from psha.durations import duration_text
from psha.formats.notices import announce, collecting
from psha.rates.branches import BEST_ESTIMATE, RateBranch
from psha.rates.cell_b import Neighbourhood, with_cell_b
from psha.rates.estimate import Rates
from psha.rates.grid import Grid, smoothed_grid
from psha.rates.recent import WindowCounts, recent_rates, window_counts
from psha.rates.smoothing import Smoothing


@dataclass(frozen=True)
class Sources:
    """The same earthquakes as zones and as a grid."""

    rates: Rates
    grid: Grid

    @property
    def magnitude_ranges(self) -> Array:
        """[(mmin, mmax), point]"""
        return np.array([(zone.mmin, zone.law.mmax) for zone in self.rates.zones])[self.grid.zone].T

    def point_rates(self, least_magnitude: Array | float = -np.inf) -> Array:
        """[point]: annual rates between those magnitudes, or from a higher one."""
        a, b = BEST_ESTIMATE.of_grid(self.rates, self.grid)
        from_mmin, from_mmax = 10 ** (a - b * np.maximum(self.magnitude_ranges, least_magnitude))
        return from_mmin - from_mmax


@dataclass(frozen=True)
class RateStudy:
    long_term: Sources
    smoothing: Smoothing
    neighbourhood: Neighbourhood | None
    branches: Sequence[RateBranch]
    recent: Sources | None
    recent_years: float | None
    windows: WindowCounts | None
    warnings: tuple[str, ...]


def study_rates(
    rates: Rates,
    smoothing: Smoothing,
    *,
    neighbourhood: Neighbourhood | None = None,
    branches: Sequence[RateBranch] = (),
    recent_years: float | None = None,
    forecast_years: float | None = None,
) -> RateStudy:
    def sources(of: Rates, notices: Sequence[str] = ()) -> Sources:
        grid = smoothed_grid(of, smoothing)
        if neighbourhood:
            grid = with_cell_b(grid, rates, neighbourhood)
        if neighbourhood and not grid.b_events.any():
            radius_km, fewest = neighbourhood.radius_km, neighbourhood.fewest_events
            notices = [
                *notices,
                f"No cell has {fewest} events within {radius_km:g} km: all take their zone's b.",
            ]
        return Sources(replace(of, shared_warnings=(*of.shared_warnings, *notices)), grid)

    with collecting() as notices:
        windows = window_counts(rates, forecast_years) if forecast_years else None
        if forecast_years and recent_years:
            announce(f"The recent sources' overdispersion holds for {duration_text(forecast_years)} alone.")
    long_term = sources(rates)
    recent = sources(recent_rates(rates, recent_years), notices) if recent_years else None
    warnings = (*long_term.rates.warnings, *notices, *(recent.rates.shared_warnings if recent else ()))
    return RateStudy(
        long_term,
        smoothing,
        neighbourhood,
        branches,
        recent,
        recent_years,
        windows,
        tuple(dict.fromkeys(warnings)),
    )
