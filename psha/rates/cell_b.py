"""A b-value for each cell of the grid, from the events around it, as in Level 3 of Peruzza et al. (2017)."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.geo.sphere import to_cartesian_km
from psha.rates.estimate import FEWEST_EVENTS_FOR_B, Rates, estimate_b
from psha.rates.grid import Grid


@dataclass(frozen=True)
class Neighbourhood:
    radius_km: float
    fewest_events: int = 50

    def __post_init__(self) -> None:
        require(0.01 <= self.radius_km <= 500, "--cell-b is a radius, from 0.01 to 500 km.")
        require(
            self.fewest_events >= FEWEST_EVENTS_FOR_B, f"--cell-b-events is at least {FEWEST_EVENTS_FOR_B}."
        )


def with_cell_b(grid: Grid, rates: Rates, neighbourhood: Neighbourhood) -> Grid:
    """b from the complete events of `rates`, in any zone. A cell with too few of them keeps its zone's."""
    from scipy.spatial import KDTree

    catalogue = rates.catalogue
    depth_km = np.concatenate([rates.depths_km(zone) for zone in rates.zones])
    events = rates.events[np.isfinite(depth_km)]
    hypocentres = KDTree(
        _in_3d_km(catalogue.lon[events], catalogue.lat[events], depth_km[np.isfinite(depth_km)])
    )
    b, sigma_b, b_events = grid.b.copy(), grid.sigma_b.copy(), grid.b_events.copy()
    mmax = np.zeros(len(catalogue.year))
    for zone in rates.zones:
        mmax[zone.events] = zone.law.mmax
    for cell, centre_km in enumerate(_in_3d_km(grid.lon, grid.lat, grid.depth_km)):
        near = events[hypocentres.query_ball_point(centre_km, neighbourhood.radius_km)]
        if len(near) >= neighbourhood.fewest_events:
            with suppress(InputError):  # their magnitudes give no plausible b
                slope = estimate_b(
                    rates.options.method, catalogue, near, rates.completeness, mmax[near].max()
                )
                (b[cell], sigma_b[cell]), b_events[cell] = slope, len(near)
    return replace(grid, b=b, sigma_b=sigma_b, b_events=b_events)


def _in_3d_km(lon: Array, lat: Array, depth_km: Array) -> Array:
    """Coordinates whose plain distance is the hypotenuse of the distance at sea level and that in depth."""
    return np.column_stack([to_cartesian_km(lon, lat), depth_km])
