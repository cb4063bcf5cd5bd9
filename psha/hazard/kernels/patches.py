"""Distances to a rupture on a fault, whose surface is a lattice of four-cornered patches."""

import math
from typing import NamedTuple

from psha.arrays import Array
from psha.hazard.kernels.compiler import small_step, step
from psha.hazard.kernels.records import DEPTH, DIP, REPI, RHYP, RJB, RRUP, RX, RY0, TOP, WIDTH, Gauge
from psha.hazard.kernels.shapes import chord_km, settled_rx_km

Vector = tuple[float, float, float]
Range = tuple[float, float]

# The last axis of `Surface.nearest`: the point's squared distance, place and depth. Then the terms of a bound
# on the distance to any other point of the patch: its offset from the site toward the nearest, which is
# bilinear.
_DISTANCE2, _ALONG, _DOWN, _DEPTH, _BOUND = range(5)
NEAREST_COLUMNS = _BOUND + 4
_IN_SPACE, _ON_MAP = range(2)
_INSIDE = 1 - 1e-10  # the end of a patch, but not yet the start of the next


class Surface(NamedTuple):
    """A fault in its own frame: km east, north and down."""

    corners_km: Array  # [edge from the top, column, 3]
    along_km: Array  # [column]
    down_share: Array  # [edge], from 0 to 1
    width_km: Array  # [column]
    area_km2: Array  # [column]: from the first column to this one
    dips_right: float  # 1 if it dips to the right of its columns' order, else -1
    ground_km: Array  # [along, down], evenly spaced: hypocentres are no shallower. Empty for no limit.
    nearest: Array  # [in space or on the map, edge, column, 8]: each patch's point nearest the current site


class Floating(NamedTuple):
    """A rupture that may lie anywhere on the surface."""

    length_km: float
    width_km: float  # infinite if it fills the width
    hypocentre_along: float  # as shares of the rupture
    hypocentre_down: float
    room_down_km: float  # how far it can sink where the fault is widest
    mean_room: (
        float  # as in `seismicity.ruptures.room_along_strike`; 0 if all starts along strike are as likely
    )


@small_step
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@small_step
def _plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@small_step
def _clip(x: float, bounds: Range) -> float:
    return min(max(x, bounds[0]), bounds[1])


@small_step
def _corner(corners: Array, i: int, j: int) -> Vector:
    return corners[i, j, 0], corners[i, j, 1], corners[i, j, 2]


@small_step
def _place(nodes: Array, value: float) -> float:
    """The interval of `nodes` that holds the value, plus the fraction along it."""
    low, high = 0, len(nodes) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if nodes[middle] <= value else (low, middle)
    return low + _clip((value - nodes[low]) / max(nodes[high] - nodes[low], 1e-12), (0.0, _INSIDE))


@small_step
def _point(corners: Array, row: float, column: float) -> Vector:
    i, j = int(row), int(column)
    u, v = column - j, row - i
    point = _plus((0.0, 0.0, 0.0), (1 - u) * (1 - v), _corner(corners, i, j))
    point = _plus(point, u * (1 - v), _corner(corners, i, j + 1))
    return _plus(_plus(point, (1 - u) * v, _corner(corners, i + 1, j)), u * v, _corner(corners, i + 1, j + 1))


@step
def _nearest_on_patch(
    corners: Array, i: int, j: int, site: Vector, view: int, us: Range, vs: Range
) -> tuple[float, float, float, float]:
    """The squared distance to a part of a patch, and the nearest point's u, v and depth.

    A patch is corner + u along + v down + u v twist. Without twist, the least of that quadratic in a box
    is found exactly by clipping u, then v, then u. With it, the same is repeated about the last answer.
    """
    corner, right, below = _corner(corners, i, j), _corner(corners, i, j + 1), _corner(corners, i + 1, j)
    along, down = _plus(right, -1.0, corner), _plus(below, -1.0, corner)
    twist = _plus(_plus(_corner(corners, i + 1, j + 1), -1.0, below), -1.0, along)
    start = _plus(corner, -1.0, site)
    if view == _ON_MAP:
        start, along = (start[0], start[1], 0.0), (along[0], along[1], 0.0)
        down, twist = (down[0], down[1], 0.0), (twist[0], twist[1], 0.0)
    u, v = (us[0] + us[1]) / 2, (vs[0] + vs[1]) / 2
    for _ in range(8 if _dot(twist, twist) > 1e-8 else 1):
        p, a, b = _plus(start, -u * v, twist), _plus(along, v, twist), _plus(down, u, twist)
        aa, ab, bb, pa, pb = _dot(a, a) + 1e-14, _dot(a, b), _dot(b, b) + 1e-14, _dot(p, a), _dot(p, b)
        before = u, v
        u = _clip((ab * pb - bb * pa) / max(aa * bb - ab * ab, 1e-30), us)
        v = _clip(-(pb + u * ab) * (1 / bb), vs)
        u = _clip(-(pa + v * ab) * (1 / aa), us)
        if (abs(u - before[0]) + abs(v - before[1])) ** 2 * _dot(twist, twist) < 1e-4:
            break
    offset = _plus(_plus(start, u, _plus(along, v, twist)), v, down)
    return _dot(offset, offset), u, v, offset[2] + site[2]


@step
def face_site(surface: Surface, site: Vector, gauge: Gauge) -> None:
    """Measure the site against every whole patch, which bounds its distance to any rupture there."""
    whole, nearest = (0.0, 1.0), surface.nearest
    for view in range(2):
        if gauge.wanted & 1 << (RRUP if view == _IN_SPACE else RJB):
            for i in range(nearest.shape[1]):
                for j in range(nearest.shape[2]):
                    found = _nearest_on_patch(surface.corners_km, i, j, site, view, whole, whole)
                    for k in range(4):
                        nearest[view, i, j, k] = found[k]
                    offset = _plus(
                        _point(surface.corners_km, i + found[2] * _INSIDE, j + found[1] * _INSIDE), -1.0, site
                    )
                    offset = offset[0], offset[1], offset[2] if view == _IN_SPACE else 0.0
                    toward = _plus((0.0, 0.0, 0.0), 1 / math.sqrt(_dot(offset, offset) + 1e-18), offset)
                    for k in range(4):
                        corner = _corner(surface.corners_km, i + k // 2, j + k % 2)
                        nearest[view, i, j, _BOUND + k] = _dot(_plus(corner, -1.0, site), toward)
                    if surface.along_km[j + 1] == surface.along_km[j]:  # a gap between separate planes
                        nearest[view, i, j, _DISTANCE2] = math.inf


@small_step
def _part_of(i: int, j: int, rows: Range, columns: Range) -> tuple[Range, Range]:
    """The ranges of u and v in which a rupture covers a patch."""
    return (max(columns[0] - j, 0.0), min(columns[1] - j + 1e-9, 1.0)), (
        max(rows[0] - i, 0.0),
        min(rows[1] - i + 1e-9, 1.0),
    )


@small_step
def _least_distance2(patch: Array, us: Range, vs: Range) -> float:
    """A bound on the squared distance to a part of a patch, which is close to it for a far site."""
    least = math.inf
    for v in vs:
        left = patch[_BOUND] + v * (patch[_BOUND + 2] - patch[_BOUND])
        rise = patch[_BOUND + 1] + v * (patch[_BOUND + 3] - patch[_BOUND + 1]) - left
        least = min(least, left + min(us[0] * rise, us[1] * rise))
    return max(max(least, 0.0) ** 2, patch[_DISTANCE2])


@small_step
def _nearest_on_rupture(
    corners: Array, nearest: Array, site: Vector, view: int, rows: Range, columns: Range
) -> tuple[float, float]:
    """The squared distance, and the depth of the nearest point. The most promising patch is measured first,
    and then only those that could still win."""
    first_i, first_j, least2, depth_km = int(rows[0]), int(columns[0]), math.inf, 0.0
    height, length, promise2 = int(rows[1]) + 1 - first_i, int(columns[1]) + 1 - first_j, math.inf
    best_i, best_j = first_i, first_j
    for i in range(first_i, first_i + height if height * length > 1 else 0):
        for j in range(first_j, first_j + length):
            if nearest[view, i, j, _DISTANCE2] < promise2:
                bound2 = _least_distance2(nearest[view, i, j], *_part_of(i, j, rows, columns))
                if bound2 < promise2:
                    best_i, best_j, promise2 = i, j, bound2
    i, j, next_i, next_j = best_i, best_j, first_i, first_j
    while True:
        patch = nearest[view, i, j]
        if patch[_DISTANCE2] < least2:
            us, vs = _part_of(i, j, rows, columns)
            if us[0] <= patch[_ALONG] <= us[1] and vs[0] <= patch[_DOWN] <= vs[1]:
                least2, depth_km = patch[_DISTANCE2], patch[_DEPTH]
            elif least2 == math.inf or _least_distance2(patch, us, vs) < least2:
                distance2, _, _, at_depth = _nearest_on_patch(corners, i, j, site, view, us, vs)
                least2, depth_km = (distance2, at_depth) if distance2 < least2 else (least2, depth_km)
        for _ in range(2):  # on to the next patch, and past the first that was measured
            i, j = next_i, next_j
            next_i, next_j = (i, j + 1) if j + 1 < first_j + length else (i + 1, first_j)
            if i != best_i or j != best_j:
                break
        if i >= first_i + height:
            return least2, depth_km


@small_step
def _across_and_beyond(surface: Surface, site: Vector, row: float, columns: Range) -> tuple[float, float]:
    """Rx from the nearest stretch of the top edge, which runs on past its ends; Ry0 along its mean strike."""
    first = start = end = _point(surface.corners_km, row, columns[0])
    least2, rx = math.inf, 0.0
    for j in range(int(columns[0]), int(columns[1]) + 1):
        start, end = end, _point(surface.corners_km, row, min(j + _INSIDE, columns[1]))
        east, north, x, y = end[0] - start[0], end[1] - start[1], site[0] - start[0], site[1] - start[1]
        length2 = east * east + north * north
        if length2 < 1e-12 or surface.along_km[j + 1] == surface.along_km[j]:
            continue
        foot, aside = (x * east + y * north) / length2, x * north - y * east
        past = max(-foot, foot - 1, 0.0)
        distance2 = aside * aside / length2 + past * past * length2
        if distance2 < least2:
            runs_on = j == int(columns[0] if foot < 0 else columns[1])
            least2, rx = distance2, math.copysign(aside * aside / length2 if runs_on else distance2, aside)
    east, north = end[0] - first[0], end[1] - first[1]
    length = max(math.sqrt(east * east + north * north), 1e-9)
    along = ((site[0] - first[0]) * east + (site[1] - first[1]) * north) / length
    rx = settled_rx_km(math.copysign(math.sqrt(abs(rx)), rx) * surface.dips_right)
    return rx, max(-along, along - length, 0.0)


@small_step
def _ground_km(surface: Surface, along_km: float, down_share: float) -> float:
    ground = surface.ground_km
    x = _clip(along_km / surface.along_km[-1], (0.0, _INSIDE)) * (ground.shape[0] - 1)
    y = _clip(down_share, (0.0, _INSIDE)) * (ground.shape[1] - 1)
    i, j = int(x), int(y)
    upper = ground[i, j] + (x - i) * (ground[i + 1, j] - ground[i, j])
    lower = ground[i, j + 1] + (x - i) * (ground[i + 1, j + 1] - ground[i, j + 1])
    return upper + (y - j) * (lower - upper)


@small_step
def _between(values: Array, column: float) -> float:
    j = int(column)
    return values[j] + (column - j) * (values[j + 1] - values[j])


@small_step
def _area_before_km2(surface: Surface, along_km: float) -> float:
    """As `FaultSurface.area_before_km2`."""
    column, widths = _place(surface.along_km, along_km), surface.width_km
    j = int(column)
    u, taper = column - j, (widths[j + 1] - widths[j]) / max(widths[j] + widths[j + 1], 1e-12)
    return _between(surface.area_km2, j + u * (1 - (1 - u) * taper))


@small_step
def _mean_width_km(surface: Surface, start_km: float, length_km: float) -> float:
    return (_area_before_km2(surface, start_km + length_km) - _area_before_km2(surface, start_km)) / length_km


@small_step
def weight_of_start(start_km: float, rupture: Floating, surface: Surface) -> float:
    """How likely a rupture is to start there along strike, over the mean of all starts."""
    if rupture.mean_room == 0:
        return 1.0
    full_width = _mean_width_km(surface, start_km, rupture.length_km)
    return max(1 - rupture.width_km / max(full_width, 1e-9), 0.0) / rupture.mean_room


@small_step
def measure_floating(
    start_km: float,
    sunk_km: float,
    site: Vector,
    rupture: Floating,
    surface: Surface,
    wanted: int,
    curvature: float,
    values: Array,
    i: int,
) -> None:
    """Fill values[:, i] for a rupture that starts `start_km` along strike, and has sunk by `sunk_km`."""
    corners = surface.corners_km
    middle = _place(surface.along_km, start_km + rupture.length_km / 2)
    full_width = _between(surface.width_km, middle)
    if rupture.mean_room:
        full_width = _mean_width_km(surface, start_km, rupture.length_km)
    share = min(rupture.width_km / max(full_width, 1e-9), 1.0)
    top = (1 - share) * sunk_km / max(rupture.room_down_km, 1e-12)
    if wanted & (1 << RHYP | 1 << REPI | 1 << DEPTH):
        along, down = (
            start_km + rupture.hypocentre_along * rupture.length_km,
            top + rupture.hypocentre_down * share,
        )
        column = middle if rupture.hypocentre_along == 0.5 else _place(surface.along_km, along)
        east, north, depth = _point(corners, _place(surface.down_share, down), column)
        if len(surface.ground_km):
            depth = max(depth, _ground_km(surface, along, down))
        repi2 = (east - site[0]) ** 2 + (north - site[1]) ** 2
        if wanted & 1 << DEPTH:
            # To the micron, so that a hypocentre meant to lie on a model's switch is not put across it.
            values[DEPTH, i] = math.floor(depth * 1e9 + 0.5) * 1e-9
        if wanted & 1 << RHYP:
            values[RHYP, i] = math.sqrt(repi2 + (depth - site[2]) ** 2)
        if wanted & 1 << REPI:
            values[REPI, i] = math.sqrt(repi2)
    if not wanted & ~(1 << RHYP | 1 << REPI | 1 << DEPTH):
        return
    rows = _place(surface.down_share, top), _place(surface.down_share, top + share)
    columns = _place(surface.along_km, start_km), _place(surface.along_km, start_km + rupture.length_km)
    if wanted & 1 << RRUP:
        distance2, depth = _nearest_on_rupture(corners, surface.nearest, site, _IN_SPACE, rows, columns)
        values[RRUP, i] = chord_km(distance2, depth, -site[2], curvature)
    if wanted & 1 << RJB:
        values[RJB, i] = math.sqrt(
            _nearest_on_rupture(corners, surface.nearest, site, _ON_MAP, rows, columns)[0]
        )
    if wanted & (1 << RX | 1 << RY0):
        values[RX, i], values[RY0, i] = _across_and_beyond(surface, site, rows[0], columns)
    if wanted & (1 << TOP | 1 << WIDTH | 1 << DIP):
        upper = _point(corners, rows[0], middle)
        east, north, drop = _plus(_point(corners, rows[1], middle), -1.0, upper)
        values[TOP, i], values[WIDTH, i] = max(upper[2], 0.0), share * full_width
        if wanted & 1 << DIP:
            values[DIP, i] = math.degrees(math.atan2(abs(drop), math.sqrt(east * east + north * north)))
