"""Smaller jobs cut from the user's: other sites or sources, with the same ground and models."""

from typing import Any

import numpy as np

from psha.arrays import Array
from psha.geo.sites import PROPERTIES, Sites
from psha.geo.sphere import check_lon_lat, to_cartesian_km
from psha.job import Job

_KEPT = (
    *("sites", "sources", "horizontal", "vertical", "imts", "truncation", "max_distance_km", "average"),
    *(
        "terrain",
        "outside_terrain",
        "above_ground",
        "amplification",
        "numerics",
        "title",
        "stand_ins",
        "files",
    ),
)


def plain_job(job: Job, **changes: Any) -> Job:
    """Without the job's targets, outputs and warnings."""
    return Job(**{name: getattr(job, name) for name in _KEPT} | changes)


def like_nearest(sites: Sites, lon: Array, lat: Array, names: list[str]) -> Sites:
    """New sites on the terrain, each with the Vs30 and other properties of the nearest of `sites`."""
    from scipy.spatial import KDTree

    check_lon_lat(lon, lat)
    _, nearest = KDTree(to_cartesian_km(sites.lon, sites.lat)).query(to_cartesian_km(lon, lat))
    properties = {name: getattr(sites, name)[nearest] for name in ("vs30", *PROPERTIES)}
    return Sites(lon, lat, np.nan, names=names, **properties)
