"""The Gauss points of cells, placed so that none stands for both sides of a break."""

import math
from typing import Any, NamedTuple

import numpy as np

from psha.arrays import Array
from psha.hazard.kernels.compiler import small_step
from psha.hazard.kernels.records import QUAD, RRUP, RX, Gauge, RuptureList
from psha.hazard.kernels.shapes import fill_quad
from psha.hazard.kernels.views import measure, measure_many, weight_at

GAUSS = 1 / math.sqrt(3)
# What `_crossing` finds.
_NO_BREAK, _ALONG_A, _ALONG_B, _BOTH_WAYS = range(4)
SHARE = 6  # in a table of cells, the column after the fields of a Cell

_ROOM_FOR_CURVATURE = 1.15


class Cell(NamedTuple):
    """The parallelogram of positions (x, y) +- a +- b, in km."""

    x: float
    y: float
    a_x: float
    a_y: float
    b_x: float
    b_y: float


class Places(NamedTuple):
    """Room for the cells of one site and size of rupture, and for their points."""

    cells: Array  # [whole or strip, cell, the fields of Cell and then its share]
    points: Array  # [of whole cells, of strips, of stretches or as listed, (x, y, share), point]
    cuts: Array  # as in `_cut_line`
    values: Array  # [RRUP to DIP, 1]


@small_step
def cell_in(table: Array, row: int) -> Cell:
    return Cell(table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4], table[row, 5])


@small_step
def put_cell(table: Array, row: int, cell: Cell, share: float) -> None:
    for column in range(SHARE):
        table[row, column] = cell[column]
    table[row, SHARE] = share


@small_step
def find_gauss_points(cells: Array, points: Array) -> None:
    """Fill `points`, which is [(x, y, share), 4 x cell]."""
    for row in range(len(cells)):
        x, y, a_x, a_y, b_x, b_y = cell_in(cells, row)
        for k in range(QUAD):
            s, t, i = GAUSS if k & 1 else -GAUSS, GAUSS if k & 2 else -GAUSS, QUAD * row + k
            points[0, i], points[1, i] = x + s * a_x + t * b_x, y + s * a_y + t * b_y
            points[2, i] = cells[row, SHARE] / QUAD


@small_step
def _first_above(breaks: Array, n: int, value: float) -> int:
    low, high = -1, breaks.shape[1] - 1  # the last is infinite
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if breaks[n, middle] > value else (middle, high)
    return high


@small_step
def _crossing(gauge: Gauge, values: Array, first: int) -> int:
    """The sides along which a measured quad's values, carried on to the cell's corners, pass a break."""
    found = _NO_BREAK
    for n in range(len(gauge.break_rows)):
        row, at = np.uint64(gauge.break_rows[n]), np.uint32(first)
        if (
            row == RX
            and gauge.rx_breaks_km < math.inf
            and values[np.uint64(gauge.main), at] > gauge.rx_breaks_km
        ):
            continue
        v0, v1, v2, v3 = values[row, at], values[row, at + 1], values[row, at + 2], values[row, at + 3]
        on_a, on_b = max(abs(v1 - v0), abs(v3 - v2)), max(abs(v2 - v0), abs(v3 - v1))
        mean, spread = (v0 + v1 + v2 + v3) / 4, (on_a + on_b) * (_ROOM_FOR_CURVATURE / (2 * GAUSS))
        if gauge.breaks[n, _first_above(gauge.breaks, n, mean - spread)] < mean + spread:
            found |= _ALONG_A if on_a >= on_b else _ALONG_B
    return found


@small_step
def _is_wall(gauge: Gauge, row: int, value: float) -> bool:
    found = False
    for wall in range(len(gauge.wall_rows)):
        found |= gauge.wall_rows[wall] == row and gauge.walls_km[wall] == value
    return found


@small_step
def _cut_line(gauge: Gauge, values: Array, before: int, after: int, cuts: Array) -> int:
    """Find where a line passes a break, from its values at its two Gauss points. Returns the number of cuts.

    `cuts` is [cut, (place, row, break, slope)], with places rising from -1 to 1, the line's ends included.
    """
    cuts[0, 0], count = -1.0, 1
    for n in range(len(gauge.break_rows)):
        row = gauge.break_rows[n]
        middle, slope = (
            (values[row, before] + values[row, after]) / 2,
            (values[row, after] - values[row, before]) / (2 * GAUSS),
        )
        j = _first_above(gauge.breaks, n, middle - abs(slope))
        while gauge.breaks[n, j] < middle + abs(slope):
            place, at = (gauge.breaks[n, j] - middle) / slope, count
            while at > 1 and cuts[at - 1, 0] > place:
                for column in range(4):
                    cuts[at, column] = cuts[at - 1, column]
                at -= 1
            cuts[at, 0], cuts[at, 1], cuts[at, 2], cuts[at, 3] = place, row, gauge.breaks[n, j], slope
            count, j = count + 1, j + 1
    cuts[count, 0] = 1.0
    return count + 1


@small_step
def _cut_into_strips(
    cell: Cell, share: float, gauge: Gauge, values: Array, first: int, room: Places, count: int
) -> int:
    """For a measured cell with breaks both ways: add strips along `a` that end at them. Returns the number
    of strips, or -1 if they are too many."""
    cuts, strips, (x, y, a_x, a_y, b_x, b_y) = room.cuts, room.cells[1], cell
    for k in range(_cut_line(gauge, values, first, first + 2, cuts) - 1):
        if count == len(strips):
            return -1
        middle, half = (cuts[k, 0] + cuts[k + 1, 0]) / 2, (cuts[k + 1, 0] - cuts[k, 0]) / 2
        put_cell(
            strips,
            count,
            Cell(x + middle * b_x, y + middle * b_y, a_x, a_y, half * b_x, half * b_y),
            share * half,
        )
        count += 1
    return count


@small_step
def _cut_into_stretches(
    view: Any,
    cell: Cell,
    share: float,
    along_b: bool,
    gauge: Gauge,
    values: Array,
    first: int,
    room: Places,
    count: int,
) -> int:
    """Cut the two Gauss lines of a measured cell at every break, and give each stretch in reach two points.
    Returns the number of such points, or -1 if they are too many."""
    cuts, points, (centre_x, centre_y, a_x, a_y, b_x, b_y) = room.cuts, room.points[2], cell
    if along_b:
        a_x, a_y, b_x, b_y = b_x, b_y, a_x, a_y
    for line in range(2):
        before, t = first + (line if along_b else 2 * line), GAUSS if line else -GAUSS
        after, x, y = before + (2 if along_b else 1), centre_x + t * b_x, centre_y + t * b_y
        ends = _cut_line(gauge, values, before, after, cuts)
        if count + 2 * ends > points.shape[1]:
            return -1
        in_reach = (
            gauge.reach_km == math.inf or values[RRUP, before] + values[RRUP, after] <= 2 * gauge.reach_km
        )
        low, high = -1.0, 1.0 if in_reach else -1.0
        for k in range(1, ends - 1):
            place, row, at, slope = cuts[k, 0], int(cuts[k, 1]), cuts[k, 2], cuts[k, 3]
            if _is_wall(gauge, row, at):  # whose place is worth a step of Newton's method
                measure(view, x + place * a_x, y + place * a_y, 1 << row, gauge, room.values, 0)
                place += (at - room.values[row, 0]) / slope
                cuts[k, 0] = place = min(max(place, cuts[k - 1, 0]), cuts[k + 1, 0])
                if row == RRUP and at == gauge.reach_km:
                    low, high = (-1.0, place) if slope > 0 else (place, 1.0)
        for k in range(ends - 1):
            middle, half = (cuts[k, 0] + cuts[k + 1, 0]) / 2, (cuts[k + 1, 0] - cuts[k, 0]) / 2
            for point in range(2 if half > 1e-12 and low < middle < high else 0):
                s, i = middle + (2 * point - 1) * GAUSS * half, np.uint32(count)
                points[0, i], points[1, i], points[2, i] = x + s * a_x, y + s * a_y, share * half / QUAD
                count += 1
    return count


@small_step
def _move(gauge: Gauge, kept: Array, values: Array, start: int, source: int, target: int, count: int) -> None:
    """Copy `count` of the `kept` points elsewhere, with their values, whose columns begin at `start`."""
    old, new, first = np.uint32(source), np.uint32(target), np.uint32(start)
    for row in range(3):
        for k in range(count):
            kept[row, new + k] = kept[row, old + k]
    for row in gauge.break_rows:
        for k in range(count):
            values[np.uint64(row), first + new + k] = values[np.uint64(row), first + old + k]


@small_step
def _keep_unbroken(view: Any, cell_count: int, room: Places, gauge: Gauge, values: Array, start: int) -> int:
    """Fill the last points of the room with those that stand for the whole cells, and the rows of `values`
    that have breaks. Returns their number, or -1 if they are too many.

    All the cells are measured at once. Those that a break crosses are taken out again, and cut into strips
    or stretches, which are measured in two more turns.
    """
    kept, count, strips, stretch_points = room.points[3], 0, 0, 0
    for turn in range(3):
        if turn == 1:
            find_gauss_points(room.cells[1, :strips], room.points[1])
        points, size = room.points[turn], (QUAD * cell_count, QUAD * strips, stretch_points)[turn]
        if not size:
            continue
        if count + size > kept.shape[1] or start + count + size + QUAD > values.shape[1]:
            return -1
        first, count = count, count + size
        for row in range(3):
            own, new = points[row], kept[row, first:]
            for i in range(size):
                new[i] = own[i]
        measure_many(view, points[0, :size], points[1, :size], gauge.broken, gauge, values, start + first)
        if turn == 2:
            for i in range(count - 1, first - 1 if gauge.reach_km < math.inf else count, -1):
                if values[RRUP, start + i] > gauge.reach_km:
                    count -= 1
                    _move(gauge, kept, values, start, count, i, 1)
            break
        for row in range(size // QUAD - 1, -1, -1):
            at = start + first + QUAD * row
            sides = _crossing(gauge, values, at)
            if sides != _NO_BREAK:
                cell, share = cell_in(room.cells[turn], row), room.cells[turn, row, SHARE]
                if sides == _BOTH_WAYS and turn == 0:
                    strips = _cut_into_strips(cell, share, gauge, values, at, room, strips)
                else:
                    stretch_points = _cut_into_stretches(
                        view, cell, share, sides == _ALONG_B, gauge, values, at, room, stretch_points
                    )
                if min(strips, stretch_points) < 0:
                    return -1
            elif gauge.reach_km == math.inf or values[RRUP, at] <= gauge.reach_km:
                continue
            count -= QUAD
            _move(gauge, kept, values, start, count, at - start, QUAD)
    return count


@small_step
def place_ruptures(
    view: Any,
    cell_count: int,
    room: Places,
    site: int,
    kind: int,
    rate: float,
    gauge: Gauge,
    out: RuptureList,
    start: int,
) -> int:
    """List the ruptures in reach of the whole cells in `room`, whose points are there too. Returns the
    list's length, or -1 if it is full."""
    points, count = room.points[0], QUAD * cell_count
    if gauge.broken:
        points, count = room.points[3], _keep_unbroken(view, cell_count, room, gauge, out.values, start)
    if count < 0 or start + count + QUAD > len(out.rate):
        return -1
    measure_many(
        view, points[0, :count], points[1, :count], gauge.wanted & ~gauge.broken, gauge, out.values, start
    )
    sites, kinds, rates, shares = out.site[start:], out.kind[start:], out.rate[start:], points[2]
    for i in range(count):
        sites[i], kinds[i], rates[i] = site, kind, rate * shares[i] * weight_at(view, points[0, i])
    return fill_quad(gauge, out, start + count)
