"""The zones' rates, spread over a 3D grid as their events are."""

from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.geo.sphere import LocalFrame
from psha.rates.estimate import Rates
from psha.rates.smoothing import Smoothing, smooth


@dataclass(frozen=True)
class Grid:
    """Point sources. Each has its zone's magnitude range, and a share of its complete events."""

    lon: Array
    lat: Array
    depth_km: Array
    share: Array
    zone: Array
    b: Array
    sigma_b: Array
    b_events: Array
    """How many events gave the point a b of its own; 0 if it has its zone's."""


def smoothed_grid(rates: Rates, smoothing: Smoothing) -> Grid:
    """Each zone's rate, shared equally by its events and smoothed. Kernels may cross the outline."""
    catalogue, options = rates.catalogue, rates.options
    frame = LocalFrame.around(catalogue.lon[rates.events], catalogue.lat[rates.events])
    top_km = max(options.top_km, options.min_depth_km)
    parts = []
    for index, zone in enumerate(rates.zones):
        east_km, north_km = frame.project(catalogue.lon[zone.events], catalogue.lat[zone.events])
        east_km, north_km, depth_km, share = smooth(
            east_km, north_km, rates.depths_km(zone), smoothing, top_km, options.max_depth_km
        )
        alike = (np.full(len(share), value) for value in (index, *zone.slope, 0))
        parts.append((*frame.unproject(east_km, north_km), depth_km, share, *alike))
    return Grid(*map(np.concatenate, zip(*parts, strict=True)))
