"""Outlines of area zones."""

from typing import Any, TypeAlias

import numpy as np
import shapely

from psha import limits
from psha.arrays import Array
from psha.errors import InputError, require
from psha.geo.longitudes import unbroken
from psha.geo.sphere import LocalFrame, check_lon_lat, to_cartesian_km

Outline: TypeAlias = shapely.Polygon | shapely.MultiPolygon

_MESH_CELLS = 20_000


def as_outline(outline: Any) -> Outline:
    """A checked outline from a shapely geometry or from (lon, lat) vertices in either winding."""
    if not isinstance(outline, shapely.Geometry):
        require(all(len(vertex) == 2 for vertex in outline), "each vertex of an outline is [lon, lat].")
        require(len({tuple(vertex) for vertex in outline}) >= 3, "an outline needs three distinct vertices.")
        check_lon_lat(*np.transpose(outline))
        outline = shapely.Polygon(outline)
    if not isinstance(outline, Outline) or outline.is_empty:
        raise InputError(
            f"an outline must be a polygon, not {'empty' if outline.is_empty else outline.geom_type}."
        )
    vertices = shapely.get_coordinates(outline)
    limits.check_limit("vertices", len(vertices), limits.VERTICES)
    check_lon_lat(*vertices.T)
    outline = unbroken(outline)
    for part in shapely.get_parts(outline):
        if not part.is_valid:
            raise InputError(f"the outline crosses itself or has no area ({shapely.is_valid_reason(part)}).")
    return shapely.force_2d(outline if outline.is_valid else shapely.union_all(shapely.get_parts(outline)))


def rings_km(outline: Outline, longest_edge_km: float = 25.0) -> list[Array]:
    """Each closed ring as [vertex, 3] Earth-centred points, with the zone on its left. Edges are great
    circles."""
    rings = []
    for part in shapely.get_parts(outline):
        polygon = shapely.geometry.polygon.orient(part)
        for ring in (polygon.exterior, *polygon.interiors):
            corners = to_cartesian_km(*np.array(ring.coords).T)
            pieces = np.ceil(np.linalg.norm(np.diff(corners, axis=0), axis=1) / longest_edge_km).clip(1)
            ends = np.append(0, pieces.cumsum())
            rings.append(
                np.column_stack([np.interp(np.arange(ends[-1] + 1), ends, axis) for axis in corners.T])
            )
    return rings


def as_one_ring(rings: list[Array]) -> Array:
    """It stands for all the parts and holes: it goes to each and returns the same way, which adds no area."""
    return np.concatenate([part for ring in rings for part in (ring, rings[0][:1])])


def mesh(outline: Outline) -> tuple[Array, Array, Array]:
    """Longitude, latitude and share of the area of small cells that tile the outline exactly."""
    frame = LocalFrame.around(*shapely.get_coordinates(outline).T)
    flat = shapely.transform(outline, lambda xy: np.stack(frame.project(*xy.T), -1))
    west, south, east, north = flat.bounds
    size = max(np.sqrt((east - west) * (north - south) / _MESH_CELLS), 0.02)
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(west, east, size), np.arange(south, north, size)))
    cells = shapely.box(x, y, x + size, y + size)
    shapely.prepare(flat)
    cells = cells[shapely.intersects(flat, cells)]
    on_edge = ~shapely.contains(flat, cells)
    cells[on_edge] = shapely.intersection(cells[on_edge], flat)
    cells = cells[shapely.area(cells) > 0]
    areas = shapely.area(cells)
    return *frame.unproject(*shapely.get_coordinates(shapely.centroid(cells)).T), areas / areas.sum()
