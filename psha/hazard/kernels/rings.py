"""How much of a zone lies in each ring about a site, and in which directions, from its outline alone.

Let r and theta be the distance and the azimuth from an epicentre to the site. A moment is the zone's integral
of P(r) cos(k theta) dr dtheta, or of the like with a sine, where P is a Legendre polynomial across one ring.
Green's theorem turns that into an integral along the outline.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from psha.arrays import Array
from psha.geo.sphere import EARTH_RADIUS_KM
from psha.hazard.kernels.compiler import kernel, small_step, step
from psha.hazard.kernels.lanes import add_four
from psha.hazard.kernels.shapes import site_offset

DEGREES = 5  # the polynomials across a ring are of degree 0 to 4
SPARE_ORDERS = 2  # on either side of those wanted, for the convergence of meridians

_GAUSS = math.sqrt(0.6)  # three points lie at 0 and at plus and minus this
_GAUSS_SHARES = 5 / 18, 8 / 18, 5 / 18
_MOST_PHASE_RAD = 2.0  # through which a harmonic may turn over those points
_RECIPROCALS = 1 / np.maximum(np.arange(64), 1)


class RingRoom(NamedTuple):
    """A wave is cos(k theta) at 2 k, and sin(k theta) at 2 k + 1. They are worked out in fours."""

    edges_km: Array  # [ring + 1]
    fours: Array  # [ring]: how many are wanted
    moments: Array  # [ring x four x degree, 4]
    integrals: Array  # [point, wave with the spare orders]: each wave's integral over theta


@small_step
def _unwound(theta: float, east: float, north: float) -> float:
    """The azimuth of an offset, with as many whole turns as bring it nearest to `theta`."""
    own = math.atan2(east, north)
    return own + 2 * math.pi * np.rint((theta - own) / (2 * math.pi))


@small_step
def _turned(theta: float, aside: float, start: float, end: float, east: float, north: float) -> float:
    """The azimuth at the `end` of a stretch of an edge, from that at its start."""
    cross, dot = aside * (end - start), aside * aside + start * end
    if abs(cross) >= 0.15 * dot - 1e-9:  # at the site itself, rounding would spoil their ratio
        return _unwound(theta, east, north)
    t = cross / dot  # the arctangent's series is far quicker, and within 1e-10
    return theta - t * (1 - t * t * (1 / 3 - t * t * (1 / 5 - t * t * (1 / 7 - t * t / 9))))


@small_step
def _fill_integrals(cos_1: float, sin_1: float, theta: float, orders: int, integrals: Array) -> None:
    zero, cos_k, sin_k, cos_before, sin_before = 2 * SPARE_ORDERS, cos_1, sin_1, 1.0, 0.0
    integrals[zero], integrals[zero + 1] = theta, 0.0
    for k in range(1, orders + SPARE_ORDERS):
        at, per_k = np.uint32(zero + 2 * k), _RECIPROCALS[k]
        integrals[at], integrals[at + 1] = sin_k * per_k, -cos_k * per_k
        cos_k, cos_before = 2 * cos_1 * cos_k - cos_before, cos_k
        sin_k, sin_before = 2 * cos_1 * sin_k - sin_before, sin_k
    integrals[0], integrals[1] = sin_1 * cos_1, cos_1 * cos_1 - 0.5
    integrals[2], integrals[3] = sin_1, cos_1


@small_step
def _add_point(r: float, dr: float, tan_lat: float, ring: int, integrals: Array, room: RingRoom) -> None:
    # North turns from one epicentre to the next. To second order in the arc, that multiplies an element of
    # area by 1 + arc tan(the site's latitude) cos(theta) - arc^2 cos(2 theta) / 2.
    arc = r / EARTH_RADIUS_KM
    factors = dr, dr * arc * tan_lat / 2, -dr * arc * arc / 4
    x = 2 * (r - room.edges_km[ring]) / (room.edges_km[ring + 1] - room.edges_km[ring]) - 1
    x2 = x * x
    legendre = 1.0, x, 1.5 * x2 - 0.5, x * (2.5 * x2 - 1.5), x2 * (4.375 * x2 - 3.75) + 0.375
    first = ring * (len(room.moments) // len(room.fours))
    for four in range(room.fours[ring]):
        w = np.uint32(4 * four)
        waves = (
            _corrected(integrals, w, factors),
            _corrected(integrals, w + 1, factors),
            _corrected(integrals, w + 2, factors),
            _corrected(integrals, w + 3, factors),
        )
        for degree in range(DEGREES):
            add_four(room.moments, first + four * DEGREES + degree, legendre[degree], waves)


@small_step
def _corrected(integrals: Array, w: Any, factors: tuple[float, float, float]) -> float:
    beside, beyond = integrals[w + 2] + integrals[w + 6], integrals[w] + integrals[w + 8]
    return factors[0] * integrals[w + 4] + factors[1] * beside + factors[2] * beyond


@step
def _add_edge(
    start: tuple[float, float], end: tuple[float, float], theta: float, tan_lat: float, room: RingRoom
) -> float:
    """Add a straight edge between two offsets, each km east and north. Returns the azimuth reached."""
    edges_km, length = room.edges_km, math.sqrt((end[0] - start[0]) ** 2 + (end[1] - start[1]) ** 2)
    if length == 0:
        return theta
    # A place on the edge is measured along it from its line's nearest point to the site, `aside` km away.
    to_east, to_north = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    at, aside = start[0] * to_east + start[1] * to_north, start[0] * to_north - start[1] * to_east
    last, seen, ring, r = at + length, at, -1, math.sqrt(at * at + aside * aside)
    while ring + 1 < len(edges_km) and edges_km[ring + 1] <= r:
        ring += 1
    while at < last:
        if at < 0:  # inward, to the next ring or the nearest point
            crosses = ring >= 0 and edges_km[ring] > abs(aside)
            stop, way = (-math.sqrt(edges_km[ring] ** 2 - aside * aside), -1) if crosses else (0.0, 0)
        elif ring + 1 < len(edges_km):
            stop, way = math.sqrt(max(edges_km[ring + 1] ** 2 - aside * aside, 0.0)), 1
        else:
            stop, way = last, 0
        stop = min(max(stop, at), last)
        if 0 <= ring < len(room.fours) and stop > at:
            orders = 2 * room.fours[ring]
            turn = min(abs(aside) * (stop - at) / (aside * aside + at * stop + 1e-300), math.pi / 2)
            parts = int(turn * max(orders, 8) / _MOST_PHASE_RAD) + 1
            span = (stop - at) / parts
            for part in range(parts):
                # All three are filled before any is read, which lets the processor overlap them.
                for point in range(3):
                    along = at + span * (part + 0.5 + (point - 1) * _GAUSS / 2)
                    east, north = along * to_east + aside * to_north, along * to_north - aside * to_east
                    theta, seen = _turned(theta, aside, seen, along, east, north), along
                    per_r = 1 / math.sqrt(along * along + aside * aside + 1e-300)
                    _fill_integrals(north * per_r, east * per_r, theta, orders, room.integrals[point])
                for point in range(3):
                    along = at + span * (part + 0.5 + (point - 1) * _GAUSS / 2)
                    r = math.sqrt(along * along + aside * aside + 1e-300)
                    dr = _GAUSS_SHARES[point] * span * along / r
                    _add_point(r, dr, tan_lat, ring, room.integrals[point], room)
        at, ring = stop, ring + way
    return _turned(theta, aside, seen, last, end[0], end[1])


class Wanted(NamedTuple):
    """Products of a moment and one of a site's factors."""

    moments: Array  # a flat view of the room's
    moment_of: Array  # [product]: its place there
    factor_of: Array  # [product]


@kernel
def ring_moments(
    sites: Array, factors: Array, outline: Array, room: RingRoom, wanted: Wanted, out: Array
) -> None:
    """Fill `out`, [site, product]. `sites` is [site, (x, y, z, elevation)], and `factors` is [site, factor].

    `outline` is [vertex, (east, north, up), 3]: the unit vectors along one closed path, with the zone on its
    left.
    """
    moments, moment_of, factor_of = wanted
    for number in range(len(sites)):
        site = sites[number]
        for n in range(len(moments)):
            moments[n] = 0.0
        tan_lat, start = site[2] / math.sqrt(site[0] ** 2 + site[1] ** 2), site_offset(site, outline, 0)
        theta = first_theta = math.atan2(start[0], start[1])
        for vertex in range(1, len(outline)):
            end = site_offset(site, outline, vertex)
            theta, start = _add_edge(start, end, theta, tan_lat, room), end
        # An outline about the site ends a turn from where it began. A trip to the site and back unwinds it.
        if abs(theta - first_theta) > math.pi:
            _add_edge(start, (0.0, 0.0), theta, tan_lat, room)
            _add_edge((0.0, 0.0), start, first_theta, tan_lat, room)
        for n in range(len(moment_of)):
            out[number, n] = moments[np.uint32(moment_of[n])] * factors[number, np.uint32(factor_of[n])]
