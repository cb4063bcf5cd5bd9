"""Fault surfaces: a lattice of corner points, ruled in between."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from psha import limits
from psha.arrays import Array
from psha.errors import InputError, require
from psha.geo.sphere import LocalFrame, check_lon_lat
from psha.geo.terrain import Terrain

Corner = tuple[float, float, float]  # lon, lat, depth_km
GroundDepth = Callable[[Array, Array], Array]  # km below sea level at (lon, lat); NaN where unknown

_TERRAIN_STEP_KM = 0.5
_FLATNESS_KM = 0.02
_MOST_EDGES_OF_PROFILES = 21  # densely sampled profiles bend gently, and each edge costs time


def ground_depth(terrain: Terrain | None) -> GroundDepth:
    """The sea counts as ground at sea level, and so does everything if there is no terrain."""
    if terrain is None:
        return lambda lon, lat: np.zeros(len(lon))
    return lambda lon, lat: -np.maximum(terrain.elevation_m(lon, lat), 0) / 1000


def check_depths(depth_km: Array | Sequence[float]) -> None:
    depths = np.asarray(depth_km, float)
    bad = depths[~((depths >= -9) & (depths <= 700))]
    if bad.size:
        raise InputError(f"depth {bad[0]:g} is outside -9 to 700 km. Is it in metres?")


def _points(points: Sequence[Sequence[float]], columns: int, what: str) -> Array:
    """A polyline as an array, without repeated vertices."""
    form = "[lon, lat]" if columns == 2 else "[lon, lat, depth_km]"
    require(all(len(point) == columns for point in points), f"each point of {what} is {form}.")
    limits.check_limit("vertices", len(points), limits.VERTICES)
    line = np.array(points, float).reshape(-1, columns)
    check_lon_lat(line[:, 0], line[:, 1])
    line = line[np.abs(np.diff(line, axis=0, prepend=np.inf)).max(axis=1) > 1e-9]
    require(len(line) >= 2, f"{what} needs two distinct points.")
    return line


def _arc_share(line_km: Array) -> Array:
    arc = np.concatenate([[0], np.linalg.norm(np.diff(line_km, axis=0), axis=1).cumsum()])
    return arc / arc[-1]


def _resample(line: Array, known: Array, wanted: Array) -> Array:
    return np.stack([np.interp(wanted, known, column) for column in line.T], -1)


def _untwisted(corners: Array) -> Array:
    """Add columns of corners until every patch is nearly flat, as distances assume."""
    normals = np.cross(corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:])
    normals /= np.maximum(np.linalg.norm(normals, axis=2, keepdims=True), 1e-12)
    warp_km = np.abs((np.diff(np.diff(corners, axis=0), axis=1) * normals).sum(axis=2)).max(axis=0) / 4
    length_km = np.linalg.norm(np.diff(corners, axis=1), axis=2).min(axis=0)
    pieces = np.clip(np.ceil(warp_km / np.maximum(_FLATNESS_KM, 0.003 * length_km)), 1, 32).astype(int)
    columns = np.concatenate([[0], *(j + np.arange(1, n + 1) / n for j, n in enumerate(pieces))])
    return np.array([_resample(edge, np.arange(len(edge)), columns) for edge in corners])


@dataclass(frozen=True)
class FaultSurface:
    """Edges from top to bottom, with as many corners each. `gaps` are strike segments that are no fault."""

    edges: tuple[tuple[Corner, ...], ...]
    gaps: tuple[int, ...] = ()

    @classmethod
    def _from_frame(cls, frame: LocalFrame, corners_km: Array) -> Self:
        check_depths(corners_km[..., 2].ravel())
        corners = np.stack([*frame.unproject(corners_km[..., 0], corners_km[..., 1]), corners_km[..., 2]], -1)
        surface = cls(tuple(tuple(map(tuple, edge)) for edge in corners.tolist()))
        require(surface.area_km2 > 1e-8, "the surface has no area.")
        return surface

    @classmethod
    def from_trace(
        cls,
        trace: Sequence[Sequence[float]],
        dip_deg: float,
        top_km: float | GroundDepth,
        bottom_km: float,
        trace_depth_km: float | None = None,
    ) -> Self:
        """A surface that dips to the right of the trace, square to its mean strike.

        The trace lies over the top edge, unless `trace_depth_km` says at what depth the plane passes under
        it. `top_km` may be a function that gives the depth of the ground, for a top that follows the terrain.
        """
        require(0.01 <= dip_deg <= 90, f"dip must be above 0 and at most 90 degrees, not {dip_deg:g}.")
        line = _points(trace, 2, "the trace")
        frame = LocalFrame.around(*line.T)
        line = np.stack(frame.project(*line.T), -1)
        east, north = line[-1] - line[0]
        require(math.hypot(east, north) > 1e-6, "the trace ends where it starts.")
        down_dip = np.array([north, -east]) / math.hypot(east, north) / math.tan(math.radians(dip_deg))
        if callable(top_km):
            pieces = math.ceil(np.linalg.norm(np.diff(line, axis=0), axis=1).sum() / _TERRAIN_STEP_KM)
            known = _arc_share(line)
            line = _resample(line, known, np.union1d(known.round(9), np.linspace(0, 1, pieces + 1).round(9)))
            top = top_km(*frame.unproject(*line.T))
            require(
                np.isfinite(top).all(), "the trace leaves the terrain model, so its top cannot follow it."
            )
        else:
            top = np.full(len(line), top_km)
        require(np.all(top < bottom_km), "the top must be above the bottom; depths are km below sea level.")
        anchor = top if trace_depth_km is None else trace_depth_km
        depths = np.stack([top, np.full(len(line), bottom_km)])
        plan = line + (depths - anchor)[..., None] * down_dip
        return cls._from_frame(frame, np.concatenate([plan, depths[..., None]], -1))

    @classmethod
    def from_edges(cls, edges: Sequence[Sequence[Sequence[float]]]) -> Self:
        """A surface through edges of (lon, lat, depth_km), top first, all running the same way."""
        require(len(edges) >= 2, "a surface needs a top edge and a bottom edge.")
        lines = [_points(edge, 3, "an edge") for edge in edges]
        frame = LocalFrame.around(*np.concatenate(lines)[:, :2].T)
        lines = [np.stack([*frame.project(line[:, 0], line[:, 1]), line[:, 2]], -1) for line in lines]
        strikes = np.array([line[-1, :2] - line[0, :2] for line in lines])
        require(np.all(strikes @ strikes[0] > 0), "the edges must all run the same way.")
        require(lines[0][:, 2].mean() <= lines[-1][:, 2].mean(), "the top edge must come first.")
        shares = [_arc_share(line) for line in lines]
        wanted = np.unique(np.concatenate(shares).round(6))
        corners = np.array(
            [_resample(line, known, wanted) for line, known in zip(lines, shares, strict=True)]
        )
        return cls._from_frame(frame, _untwisted(corners))

    @classmethod
    def from_profiles(cls, profiles: Sequence[Sequence[Sequence[float]]]) -> Self:
        """A surface through profiles of (lon, lat, depth_km): each top first, in order along strike."""
        require(len(profiles) >= 2, "a surface needs two profiles or more.")
        lines = [_points(profile, 3, "a profile") for profile in profiles]
        require(all(line[0, 2] < line[-1, 2] for line in lines), "each profile must run from the top down.")
        frame = LocalFrame.around(*np.concatenate(lines)[:, :2].T)
        lines = [np.stack([*frame.project(line[:, 0], line[:, 1]), line[:, 2]], -1) for line in lines]
        shares = [_arc_share(line) for line in lines]
        wanted = np.unique(np.concatenate(shares).round(3))
        if len(wanted) > _MOST_EDGES_OF_PROFILES:
            wanted = np.linspace(0, 1, _MOST_EDGES_OF_PROFILES)
        corners = np.stack([_resample(*pair, wanted) for pair in zip(lines, shares, strict=True)], axis=1)
        strike, down_dip = corners[0, -1] - corners[0, 0], (corners[-1] - corners[0]).mean(axis=0)
        dips_left = np.cross(strike, down_dip)[2] > 1e-3 * np.linalg.norm(strike) * np.linalg.norm(down_dip)
        return cls._from_frame(frame, _untwisted(corners[:, ::-1] if dips_left else corners))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Separate surfaces that break together."""
        require(len({len(part.edges) for part in parts}) == 1, "joined surfaces need as many edges each.")
        edges = tuple(sum(rows, ()) for rows in zip(*(part.edges for part in parts), strict=True))
        ends = np.cumsum([len(part.edges[0]) for part in parts[:-1]], dtype=int) - 1
        return cls(edges, tuple(ends.tolist()))

    @cached_property
    def frame(self) -> LocalFrame:
        corners = np.array(self.edges)
        return LocalFrame.around(corners[..., 0], corners[..., 1])

    @cached_property
    def corners_km(self) -> Array:
        """[edge, corner, (east, north, depth)] in the surface's frame."""
        corners = np.array(self.edges)
        return np.stack([*self.frame.project(corners[..., 0], corners[..., 1]), corners[..., 2]], -1)

    @cached_property
    def along_km(self) -> Array:
        """Distance of each corner along strike, averaged over the edges."""
        lengths = np.linalg.norm(np.diff(self.corners_km, axis=1), axis=2).mean(axis=0)
        lengths[list(self.gaps)] = 0
        return np.concatenate([[0], lengths.cumsum()])

    @cached_property
    def _strip_widths_km(self) -> Array:
        return np.linalg.norm(np.diff(self.corners_km, axis=0), axis=2)

    @cached_property
    def down_share(self) -> Array:
        """Position of each edge down dip, from 0 to 1."""
        down = np.concatenate([[0], self._strip_widths_km.mean(axis=1).cumsum()])
        return down / down[-1]

    @property
    def length_km(self) -> float:
        return float(self.along_km[-1])

    def width_km(self, along_km: Array) -> Array:
        return np.interp(along_km, self.along_km, self._strip_widths_km.sum(axis=0))

    @property
    def mean_width_km(self) -> float:
        return float(np.trapezoid(self._strip_widths_km.sum(axis=0), self.along_km)) / self.length_km

    @cached_property
    def area_until_km2(self) -> Array:
        """[corner]: the area from the first column of corners to each."""
        corners = self.corners_km
        diagonals = np.cross(corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:])
        areas = np.linalg.norm(diagonals, axis=2).sum(axis=0) / 2
        areas[list(self.gaps)] = 0
        return np.concatenate([[0], areas.cumsum()])

    @property
    def area_km2(self) -> float:
        return float(self.area_until_km2[-1])

    def area_before_km2(self, along_km: Array) -> Array:
        """The area up to positions along strike. Between two columns of corners the width changes evenly."""
        column = np.interp(along_km, self.along_km, np.arange(len(self.along_km)))
        j, widths = np.minimum(column.astype(int), len(self.along_km) - 2), self._strip_widths_km.sum(axis=0)
        u, taper = column - j, np.diff(widths) / np.maximum(widths[:-1] + widths[1:], 1e-12)
        return self.area_until_km2[j] + np.diff(self.area_until_km2)[j] * u * (1 - (1 - u) * taper[j])

    def points_km(self, along_km: Array, down_share: Array) -> Array:
        """[point, (east, north, depth)] at positions along strike and down dip."""
        column = np.interp(along_km, self.along_km, np.arange(len(self.along_km)))
        row = np.interp(down_share, self.down_share, np.arange(len(self.down_share)))
        i = np.minimum(row.astype(int), len(self.down_share) - 2)
        j = np.minimum(column.astype(int), len(self.along_km) - 2)
        u, v, corners = (column - j)[:, None], (row - i)[:, None], self.corners_km
        upper = corners[i, j] * (1 - u) + corners[i, j + 1] * u
        return upper * (1 - v) + (corners[i + 1, j] * (1 - u) + corners[i + 1, j + 1] * u) * v
