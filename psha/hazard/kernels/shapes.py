"""Distances to the rectangles and discs of point and area sources."""

import math
from typing import NamedTuple

from psha.arrays import Array
from psha.geo.sphere import EARTH_RADIUS_KM
from psha.hazard.kernels.compiler import kernel, small_step
from psha.hazard.kernels.records import (
    DEPTH,
    DIP,
    QUAD,
    REPI,
    RHYP,
    RJB,
    RRUP,
    RX,
    RY0,
    TOP,
    WIDTH,
    Gauge,
    RuptureList,
)


class Plane(NamedTuple):
    """A nodal plane, and the depths between which ruptures stay."""

    sin_strike: float
    cos_strike: float
    sin_dip: float
    cos_dip: float
    dip_deg: float
    top_km: float
    bottom_km: float
    is_disc: bool  # then the rupture is horizontal, and its half length is its radius


class Shape(NamedTuple):
    """One rupture about its hypocentre."""

    half_length_km: float
    half_width_km: float
    depth_km: float  # of the hypocentre
    centre_depth_km: float
    centre_across_km: float  # from the epicentre, toward the dip


@small_step
def shape_at(depth_km: float, half_length_km: float, half_width_km: float, plane: Plane) -> Shape:
    """The rupture slides along its dip until it lies between the plane's top and bottom."""
    half_height = half_width_km * plane.sin_dip
    centre = min(max(depth_km, plane.top_km + half_height), plane.bottom_km - half_height)
    across = (centre - depth_km) * (plane.cos_dip / plane.sin_dip)
    return Shape(half_length_km, half_width_km, depth_km, centre, across)


@small_step
def settled_rx_km(rx_km: float) -> float:
    """Models jump at Rx = 0, so rounding must not choose the side of a site that is within 1 m of it."""
    return rx_km if abs(rx_km) > 1e-3 else 0.0


@small_step
def along_and_across(east: float, north: float, plane: Plane) -> tuple[float, float]:
    return (
        east * plane.sin_strike + north * plane.cos_strike,
        east * plane.cos_strike - north * plane.sin_strike,
    )


@small_step
def site_offset(site: Array, axes: Array, i: int) -> tuple[float, float]:
    """Km east and north of the place whose unit vectors are axes[i], with the length of the chord."""
    east = site[0] * axes[i, 0, 0] + site[1] * axes[i, 0, 1] + site[2] * axes[i, 0, 2]
    north = site[0] * axes[i, 1, 0] + site[1] * axes[i, 1, 1] + site[2] * axes[i, 1, 2]
    up = site[0] * axes[i, 2, 0] + site[1] * axes[i, 2, 1] + site[2] * axes[i, 2, 2]
    stretch = math.sqrt(2 * EARTH_RADIUS_KM / max(EARTH_RADIUS_KM + up, 1e-9))
    return east * stretch, north * stretch


@small_step
def chord_km(distance2: float, depth_km: float, elevation_km: float, curvature: float) -> float:
    """A distance in the flat frame, with its horizontal part shortened as it is at depth on a sphere."""
    horizontal2 = distance2 - (depth_km + elevation_km) ** 2
    return math.sqrt(distance2 - horizontal2 * (depth_km - elevation_km) * curvature)


@small_step
def _value(
    row: int, along: float, across: float, elevation_km: float, shape: Shape, plane: Plane, curvature: float
) -> float:
    """One of RRUP to DIP, for a site `along` strike from the epicentre, and `across` it toward the dip."""
    repi2, below = along * along + across * across, shape.centre_depth_km + elevation_km
    if plane.is_disc:
        rjb = max(math.sqrt(repi2) - shape.half_length_km, 0.0)
        rjb2, rx, ry0, rrup2 = rjb * rjb, -rjb, 0.0, rjb * rjb + below * below
        top_km = nearest_depth_km = shape.depth_km
    else:
        aside, half_span = across - shape.centre_across_km, shape.half_width_km * plane.cos_dip
        rx, ry0 = aside + half_span, max(abs(along) - shape.half_length_km, 0.0)
        rjb2 = ry0 * ry0 + max(abs(aside) - half_span, 0.0) ** 2
        down_dip = aside * plane.cos_dip - below * plane.sin_dip
        nearest = min(max(down_dip, -shape.half_width_km), shape.half_width_km)
        rrup2 = ry0 * ry0 + (down_dip - nearest) ** 2 + (aside * plane.sin_dip + below * plane.cos_dip) ** 2
        nearest_depth_km = shape.centre_depth_km + nearest * plane.sin_dip
        top_km = shape.centre_depth_km - shape.half_width_km * plane.sin_dip
    # Callers give a constant row, so the compiler keeps only what that one needs.
    return (
        chord_km(rrup2, nearest_depth_km, elevation_km, curvature),
        math.sqrt(rjb2),
        math.sqrt(repi2 + (shape.depth_km + elevation_km) ** 2),
        math.sqrt(repi2),
        settled_rx_km(rx),
        ry0,
        shape.depth_km,
        max(top_km, 0.0),
        2 * shape.half_width_km,
        plane.dip_deg,
    )[row]


@small_step
def measure_shape(
    along: float,
    across: float,
    elevation_km: float,
    shape: Shape,
    plane: Plane,
    wanted: int,
    curvature: float,
    values: Array,
    i: int,
) -> None:
    """Fill the `wanted` rows of values[:, i], for a site placed as in `_value`."""
    place = along, across, elevation_km, shape, plane, curvature
    if wanted & 1 << RRUP:
        values[RRUP, i] = _value(RRUP, *place)
    if wanted & 1 << RJB:
        values[RJB, i] = _value(RJB, *place)
    if wanted & 1 << RHYP:
        values[RHYP, i] = _value(RHYP, *place)
    if wanted & 1 << REPI:
        values[REPI, i] = _value(REPI, *place)
    if wanted & (1 << RX | 1 << RY0):
        values[RX, i], values[RY0, i] = _value(RX, *place), _value(RY0, *place)
    if wanted & 1 << DEPTH:
        values[DEPTH, i] = _value(DEPTH, *place)
    if wanted & (1 << TOP | 1 << WIDTH | 1 << DIP):
        values[TOP, i], values[WIDTH, i] = _value(TOP, *place), _value(WIDTH, *place)
        values[DIP, i] = _value(DIP, *place)


@small_step
def _fill_row(
    row: int,
    along: Array,
    across: Array,
    rest: tuple[float, Shape, Plane, float],
    wanted: int,
    values: Array,
    first: int,
) -> None:
    if wanted & 1 << row:
        own = values[row, first : first + len(along)]
        for i in range(len(along)):
            own[i] = _value(row, along[i], across[i], *rest)


@kernel
def measure_shapes(
    along: Array,
    across: Array,
    elevation_km: float,
    shape: Shape,
    plane: Plane,
    wanted: int,
    curvature: float,
    values: Array,
    first: int,
) -> None:
    """As `measure_shape`, for many places into the columns from `first` on. A loop for each row can use
    vector instructions, and is ten times as quick."""
    job = along, across, (elevation_km, shape, plane, curvature), wanted, values, first
    _fill_row(RRUP, *job)
    _fill_row(RJB, *job)
    _fill_row(RHYP, *job)
    _fill_row(REPI, *job)
    _fill_row(RX, *job)
    _fill_row(RY0, *job)
    for row in range(DEPTH, DIP + 1):  # these do not depend on the place
        if wanted & 1 << row:
            own, value = (
                values[row, first : first + len(along)],
                _value(row, 0.0, 0.0, elevation_km, shape, plane, 0.0),
            )
            for i in range(len(own)):
                own[i] = value


@small_step
def fill_quad(gauge: Gauge, out: RuptureList, count: int) -> int:
    """Repeat the last rupture, with no rate, up to a multiple of four. Returns the list's length."""
    while count % QUAD:
        out.site[count], out.kind[count], out.rate[count] = out.site[count - 1], out.kind[count - 1], 0.0
        for row in range(DIP + 1):
            if gauge.wanted & 1 << row:
                out.values[row, count] = out.values[row, count - 1]
        count += 1
    return count


class Points(NamedTuple):
    """Hypocentres, and the size of their ruptures at each magnitude."""

    axes: Array  # [point, (east, north, up), 3]: unit vectors
    depth_km: Array  # [point]
    rates: Array  # [magnitude, point], a year. One row, of whole laws, if size does not matter.
    half_sizes_km: Array  # [magnitude, (length, width)]
    each_its_kind: bool  # whether the kinds are the points' laws, and not magnitudes


@kernel
def list_points(
    sites: Array,
    first: int,
    points: Points,
    plane: Plane,
    gauge: Gauge,
    offsets: Array,
    out: RuptureList,
) -> tuple[int, int]:
    """List every rupture in reach, for each pair of a site and a magnitude from the `first` on.

    `sites` is [site, (x, y, z, elevation)], and `offsets` is room for [point, 2]. Returns the list's
    length, and the first pair that did not fit.
    """
    count, magnitudes = 0, len(points.rates)
    for pair in range(first, len(sites) * magnitudes):
        site, m = pair // magnitudes, pair % magnitudes
        if count + len(offsets) + QUAD > len(out.rate):
            return count, pair
        if m == 0 or pair == first:
            for point in range(len(offsets)):
                east, north = site_offset(sites[site], points.axes, point)
                offsets[point, 0], offsets[point, 1] = along_and_across(east, north, plane)
        half_length, half_width, elevation = (
            points.half_sizes_km[m, 0],
            points.half_sizes_km[m, 1],
            sites[site, 3],
        )
        for point in range(len(offsets)):
            if points.rates[m, point] > 0:
                shape = shape_at(points.depth_km[point], half_length, half_width, plane)
                along, across = offsets[point, 0], offsets[point, 1]
                measure_shape(
                    along, across, elevation, shape, plane, gauge.wanted, gauge.curvature, out.values, count
                )
                kind = point if points.each_its_kind else m
                out.site[count], out.kind[count], out.rate[count] = site, kind, points.rates[m, point]
                count += gauge.reach_km == math.inf or out.values[RRUP, count] <= gauge.reach_km
        count = fill_quad(gauge, out, count)
    return count, len(sites) * magnitudes
