"""The zones for which rates are estimated: those of a GIS file, or one around the events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from psha.arrays import Array
from psha.errors import located, require
from psha.formats.gis import read_features
from psha.formats.notices import announce, is_placeholder
from psha.geo.longitudes import gathered
from psha.geo.sphere import LocalFrame
from psha.jobfile.attributes import headings_for, is_empty, value_of
from psha.jobfile.rates_assumptions import ASSUMPTIONS
from psha.seismicity.outline import as_outline

# The keys of a source that would contradict the estimated law.
_LAW_KEYS = (
    *("law", "a", "b", "beta", "lambda0", "mmin", "m0", "magnitude", "magnitudes", "rates", "rate"),
    *("recurrence_years", "slip_mm_yr"),
)
_RANGES = {"mmax": (1, 9.8), "depth_km": (-8.9, 750)}


@dataclass(frozen=True)
class Zone:
    name: str
    outline: Any
    """A shapely polygon or multipolygon in longitude and latitude."""
    mmax: float | None = None
    depth_km: float | None = None
    stand_in: str = ""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    """The others in its file, such as a group or a rake, which the written zone keeps."""


def read_zones(path: Path, *, layer: str | None = None, crs: str | None = None) -> list[Zone]:
    """Polygons with the optional properties name, mmax and depth_km, spelt in any way that a job reads."""
    zones: list[Zone] = []
    replaced: dict[str, None] = {}
    for index, feature in enumerate(read_features(path, layer=layer, crs=crs, kind="polygon"), 1):
        given = {key: value for key, value in feature.properties.items() if not is_empty(value)}
        with located(feature.place):
            labels = _spellings(given, "name") + [
                key for key in given if key.lower().endswith(("name", "_id"))
            ]
            name = value_of("name", labels[0], given[labels[0]]) if labels else str(index)
            require(all(zone.name != name for zone in zones), f"another zone is named {name!r}.")
            mmax, depth_km = (_take_number(given, key, name) for key in _RANGES)
            outline = as_outline(feature.geometry)
        stand_in = "\n".join(str(given.pop(key)) for key in _spellings(given, "stand_in"))
        stale = [spelling for key in _LAW_KEYS for spelling in _spellings(given, key)]
        replaced |= dict.fromkeys(stale)
        kept = {key: value for key, value in given.items() if key not in (*stale, ASSUMPTIONS)}
        zones.append(Zone(name, outline, mmax, depth_km, stand_in, kept))
    if replaced:
        announce(f"{path.name}: the zones' own {', '.join(replaced)} give way to the estimated laws.")
    return zones


def _spellings(attributes: Mapping[str, Any], key: str) -> list[str]:
    """The attributes that a job would read as `key`, best first."""
    return list(headings_for(key, tuple(attributes)))


def _take_number(attributes: dict[str, Any], key: str, zone: str) -> float | None:
    """Remove `key` from the attributes, and give its value."""
    written = {heading: attributes.pop(heading) for heading in _spellings(attributes, key)}
    if not written:
        return None
    (heading, value), (low, high) = next(iter(written.items())), _RANGES[key]
    if isinstance(value, int | float) and is_placeholder(value, (low, high)):
        announce(f"Zone {zone}: its {heading} of {value:g} is taken to mean unknown.")
        return None
    number = value_of(key, heading, value)
    require(
        isinstance(number, int | float) and low <= number <= high,
        f"{heading} must be a number from {low} to {high}, not {value!r}.",
    )
    return float(number)


def zone_around(lon: Array, lat: Array) -> Zone:
    """The convex hull of the events."""
    lon = gathered(lon)
    require(np.ptp(lon) < 180, "The events span more than 180 degrees of longitude. Give zones.")
    # The margin, about 100 m, gives events that stand in a line an area.
    hull = shapely.multipoints(np.column_stack([lon, lat])).convex_hull
    return Zone("all", hull.buffer(0.001, quad_segs=1))


def share_within_catalogue(zone: Zone, lon: Array, lat: Array) -> float:
    """The share of the zone's area that lies among the events, which may have been cut to a box."""
    frame = LocalFrame.around(*shapely.get_coordinates(zone.outline).T)
    outline = shapely.transform(zone.outline, lambda xy: np.column_stack(frame.project(*xy.T)))
    hull = shapely.linestrings(np.tile(np.column_stack(frame.project(lon, lat)), (2, 1))).convex_hull
    # A few events fall short of the edges of their region by about the distance between them.
    reach = hull.buffer(max(hull.length / 4 / np.sqrt(len(lon)), 1.0))
    return float(shapely.make_valid(outline).intersection(reach).area / outline.area)
