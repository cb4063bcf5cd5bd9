"""A zone's outline as the one closed path that `kernels/rings.py` follows."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.geo.sphere import EARTH_RADIUS_KM, LocalFrame, local_axes, to_lon_lat
from psha.seismicity.outline import Outline, as_one_ring, rings_km

_BOW_SHARE, _MOST_BOW_KM = 1.5e-4, 0.003  # the share is of a zone's area over its perimeter
_MOST_VERTICES = 600  # beyond which following an outline costs more than listing its ruptures


@dataclass(frozen=True, eq=False)
class OutlinePath:
    axes: Array  # [vertex, (east, north, up), 3]
    area_km2: float


def turning_of_north(lat: Array) -> float:
    """The most radians by which north turns for each radian of arc, at these latitudes; but at least 1."""
    return max(float(np.tan(np.radians(np.abs(lat).max()))), 1)


@functools.lru_cache(maxsize=256)  # every model and chunk asks again
def path_of(outline: Outline) -> OutlinePath | None:
    """None for an outline that is too intricate, or too thin."""
    rings = rings_km(outline)
    lon, lat = to_lon_lat(as_one_ring(rings))
    x, y = LocalFrame.around(lon, lat).project(lon, lat)
    area_km2 = float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    edge_km = sum(np.linalg.norm(np.diff(ring, axis=0), axis=1).sum() for ring in rings)
    # The kernel takes edges as straight. As a site sees it, one L long bows by L^2 tan(latitude) / 4 R.
    bow_km = min(_BOW_SHARE * max(area_km2, 0) / edge_km, _MOST_BOW_KM)
    longest_edge_km = math.sqrt(4 * EARTH_RADIUS_KM * bow_km / turning_of_north(lat))
    if edge_km > longest_edge_km * (_MOST_VERTICES - len(lon)):
        return None
    lon, lat = to_lon_lat(as_one_ring(rings_km(outline, longest_edge_km)))
    return OutlinePath(np.ascontiguousarray(local_axes(lon, lat)), area_km2)
