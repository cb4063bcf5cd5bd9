"""The part of the world that a map shows, and its ground."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from psha.arrays import Array
from psha.geo.longitudes import gathered, nearest_turn
from psha.geo.sites import Sites
from psha.geo.sphere import KM_PER_DEGREE
from psha.results.result import Result

_LONE_SITE_KM = 30.0
_RELIEF_CELLS = 160


@dataclass(frozen=True)
class Extent:
    west: float
    south: float
    east: float
    north: float

    @property
    def size_km(self) -> tuple[float, float]:
        """Width, along the middle parallel, and height."""
        shrink = max(math.cos(math.radians((self.south + self.north) / 2)), 0.01)
        return (self.east - self.west) * KM_PER_DEGREE * shrink, (self.north - self.south) * KM_PER_DEGREE

    def unwrap(self, lon: ArrayLike) -> Array:
        """The same meridians, numbered within 180 degrees of the map's middle."""
        return nearest_turn(lon, (self.west + self.east) / 2)

    def holds(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        lon, lat = self.unwrap(lon), np.asarray(lat)
        return (lon >= self.west) & (lon <= self.east) & (lat >= self.south) & (lat <= self.north)


def extent_of(sites: Sites) -> Extent:
    """A grid's cells, or a box around scattered sites that is neither tiny nor a sliver."""
    if sites.grid:
        return Extent(*sites.grid.bounds)
    lon = gathered(sites.lon)
    tight = Extent(lon.min(), sites.lat.min(), lon.max(), sites.lat.max())
    km_per_degree = Extent(0, tight.south, 1, tight.north).size_km[0], KM_PER_DEGREE
    longer_km = max(*tight.size_km) or _LONE_SITE_KM
    across, up = (
        (1.2 * max(side_km, 0.7 * longer_km) - side_km) / 2 / scale
        for side_km, scale in zip(tight.size_km, km_per_degree, strict=True)
    )
    return Extent(
        float(tight.west - across),
        max(float(tight.south - up), -90),
        float(tight.east + across),
        min(float(tight.north + up), 90),
    )


def surroundings(result: Result) -> tuple[Extent, Array | None] | None:
    """The box that a run recorded about its scattered sites, cut to its terrain; and the heights there."""
    if not (stored := result.info.get("model", {}).get("surroundings")):
        return None
    west, south, east, north = stored["box"]
    heights_m = np.array([row.split() for row in stored["relief_m"] or ()], float)  # [row, column]
    if not np.isfinite(heights_m).any():
        return Extent(west, south, east, north), None
    rows, columns = (
        np.flatnonzero(np.isfinite(heights_m).any(axis=axis))[[0, -1]] + (0, 1) for axis in (1, 0)
    )
    lon, lat = (
        west + (east - west) * columns / heights_m.shape[1],
        south + (north - south) * rows / len(heights_m),
    )
    known = Extent(*map(float, (lon[0], lat[0], lon[1], lat[1])))
    if min(np.ptp(rows), np.ptp(columns)) < 8 or not known.holds(result.sites.lon, result.sites.lat).all():
        return Extent(west, south, east, north), None
    return known, heights_m[slice(*rows), slice(*columns)]


def relief_over(result: Result, extent: Extent) -> Array | None:
    """[row from the south, column] heights in m, if the result has them for the whole extent."""
    if result.sites.grid:
        return result.relief_m if extent == extent_of(result.sites) else None
    box, heights_m = surroundings(result) or (extent, None)
    if heights_m is None or not box.holds([extent.west, extent.east], [extent.south, extent.north]).all():
        return None
    centres = (np.arange(_RELIEF_CELLS) + 0.5) / _RELIEF_CELLS
    for (low, high), (first, last) in (
        ((box.west, box.east), box.unwrap([extent.west, extent.east])),
        ((box.south, box.north), (extent.south, extent.north)),
    ):
        known = low + (high - low) * (np.arange(heights_m.shape[1]) + 0.5) / heights_m.shape[1]
        heights_m = np.array([np.interp(first + (last - first) * centres, known, row) for row in heights_m]).T
    return heights_m
