"""Many ruptures replaced by a few distances, where a model sees little else differ among them.

A site's ruptures of one kind are summed in bins of the model's main distance (`binning.py`). The bins are
joined into cells, and each cell becomes the two distances and rates that keep its first four moments. Any
other distances follow the main one by least squares.
"""

from typing import NamedTuple

import numpy as np

from psha.arrays import Array
from psha.hazard.kernels.binning import (
    Classes,
    Demands,
    DistanceBins,
    Room,
    end_of_run,
    fill_bins,
    set_near_field_aside,
    sort_by_class,
)
from psha.hazard.kernels.compiler import kernel, small_step
from psha.hazard.kernels.gauss import join_bins, two_points
from psha.hazard.kernels.lanes import add_four
from psha.hazard.kernels.records import QUAD, RX, RuptureList, Steps


class Condensed(NamedTuple):
    like: Array  # [n]: a listed rupture with the same site and depth class, and kind unless laws are spread
    distances_km: Array  # [main and then the followers, n, magnitude]
    rate: Array  # [n, magnitude]
    in_quads: bool  # whether to fill up fours that are `like` each other


class Laws(NamedTuple):
    """The share of each magnitude in each kind's rate, as a mixture of a few shapes. It is [[1]] times [[1]]
    if each kind is condensed by itself. Otherwise all of a site's kinds are, magnitude by magnitude."""

    mixtures: Array  # [kind, shape]
    shapes: Array  # [shape, magnitude]


@small_step
def _take_row(table: Array, row: int) -> tuple[float, float, float, float]:
    """It is left as zeros."""
    own = table[np.uint64(row)]
    taken = own[0], own[1], own[2], own[3]
    own[0] = own[1] = own[2] = own[3] = 0.0
    return taken


@small_step
def _place_cell(
    first: int, span_km: tuple[float, float], shapes: Array, room: Room, out: Condensed, count: int
) -> int:
    """Turn the moments in a cell's first bin into two points, or one if that is all it holds. Returns how
    many."""
    magnitudes, points, followers = shapes.shape[1], 1, len(out.distances_km) - 1
    parts = 3 if followers else 1
    for shape in range(len(shapes)):
        for part in range(parts):
            moments = _take_row(room.moments, (first * len(shapes) + shape) * parts + part)
            for m in range(magnitudes):
                add_four(room.sums, m * parts + part, shapes[shape, m], moments)
    for m in range(magnitudes):
        sums = _take_row(room.sums, m * parts)
        rate = max(sums[0], 0.0)  # a mixture can leave a trace, of either sign, where a law has no rate
        near, far, far_share = two_points(rate, sums[1], sums[2], sums[3]) if rate else (0.0, 0.0, 0.0)
        near, far = min(max(near, span_km[0]), span_km[1]), min(max(far, span_km[0]), span_km[1])
        out.distances_km[0, count, m], out.distances_km[0, count + 1, m] = near, far
        out.rate[count, m], out.rate[count + 1, m] = rate * (1 - far_share), rate * far_share
        points = 2 if far_share > 0 else points
        if not followers:
            continue
        mean, per_rate = near + far_share * (far - near), 1 / rate if rate else 0.0
        variance = (mean - near) * (far - mean)
        per_variance, plain, products = (
            1 / variance if variance > 0 else 0.0,
            room.sums[m * 3 + 1],
            room.sums[m * 3 + 2],
        )
        for n in range(followers):
            other = plain[n] * per_rate
            per_km = (products[n] * per_rate - mean * other) * per_variance
            # The line is flattened if it would take a distance through 0.
            most_km = abs(per_km) * (mean - near if per_km * other > 0 else far - mean)
            if most_km > 0.99 * abs(other):
                per_km *= 0.99 * abs(other) / most_km
            out.distances_km[1 + n, count, m] = other + per_km * (near - mean)
            out.distances_km[1 + n, count + 1, m] = other + per_km * (far - mean)
        _take_row(room.sums, m * 3 + 1)
        _take_row(room.sums, m * 3 + 2)
    return points


@small_step
def _place_cells(
    low: int,
    high: int,
    offset: int,
    like: int,
    shapes: Array,
    bins: DistanceBins,
    room: Room,
    out: Condensed,
    count: int,
) -> int:
    """Empty the bins from `low` to `high` into `out`, cell by cell. Returns its length.

    The bins of this side start at `offset` in the room.
    """
    first = last = -1
    rows = len(shapes) * (3 if len(out.distances_km) > 1 else 1)  # of moments, in a bin
    rates, exposed, cell_of, cell = room.rates[0, offset:], room.rates[1, offset:], room.cell_of, -1
    for b in range(low, high + 1):
        at = np.uint64(b)
        if b < high and rates[at] <= 0:
            continue
        if first >= 0 and (b == high or cell_of[at] != cell):
            out.like[count] = out.like[count + 1] = like
            span_km = bins.edges_km[first], bins.edges_km[last + 1]
            count, first = count + _place_cell(offset + first, span_km, shapes, room, out, count), -1
        if b < high:
            rates[at] = exposed[at] = 0.0
            for row in range(rows if first >= 0 else 0):
                add_four(
                    room.moments,
                    (offset + first) * rows + row,
                    1.0,
                    _take_row(room.moments, (offset + b) * rows + row),
                )
            first, last, cell = b if first < 0 else first, b, cell_of[at]
    return count


@small_step
def _copy(listed: RuptureList, members: Array, rows: Array, laws: Laws, out: Condensed, count: int) -> int:
    """Returns the length of `out`."""
    like, rates, magnitudes = out.like[count:], out.rate[count:], laws.shapes.shape[1]
    for n in range(len(members)):
        like[n] = members[n]
    for m in range(magnitudes):
        for row in range(len(rows)):
            source, target = listed.values[rows[row]], out.distances_km[row, count:, m]
            for n in range(len(members)):
                target[n] = source[members[n]]
        for n in range(len(members)):
            share = 0.0 if len(laws.mixtures) > 1 else 1.0
            for shape in range(len(laws.shapes) if len(laws.mixtures) > 1 else 0):
                share += laws.mixtures[listed.kind[members[n]], shape] * laws.shapes[shape, m]
            rates[n, m] = listed.rate[members[n]] * max(share, 0.0)
    return count + len(members)


@small_step
def _fill_quad(out: Condensed, count: int) -> int:
    while out.in_quads and count % QUAD:
        out.like[count], out.rate[count, 0] = out.like[count - 1], 0.0
        for row in range(len(out.distances_km)):
            out.distances_km[row, count, 0] = out.distances_km[row, count - 1, 0]
        count += 1
    return count


@kernel
def condense(
    listed: RuptureList,
    length: int,
    rows: Array,
    classes: Classes,
    demands: Demands,
    laws: Laws,
    bins: DistanceBins,
    steps: Steps,
    room: Room,
    out: Condensed,
) -> int:
    """Condense a list by the distance in rows[0], which those in the other rows follow. Returns the number
    of distances that are left."""
    count = start = 0
    main_km, rx_km = listed.values[rows[0]], listed.values[RX, : length if classes.has_rx else 0]
    while start < length:
        end, kind = (
            end_of_run(listed, start, length, len(laws.mixtures) == 1, classes.by_layer),
            listed.kind[start],
        )
        sort_by_class(listed, start, end, classes, room)
        first, start = 0, end
        for number in range(len(room.class_ends) - 1):
            members, first = room.order[first : room.class_ends[number]], room.class_ends[number]
            if len(classes.near_km):
                far = set_near_field_aside(main_km, rx_km, classes.near_km[kind], members, room.keys)
                count, members = (
                    _copy(listed, room.keys[: len(members) - far], rows, laws, out, count),
                    members[:far],
                )
            if len(members):
                low, high = fill_bins(listed, members, rows, rx_km, demands, laws.mixtures, bins, room)
                for side in range(2 if len(rx_km) else 1):
                    offset = side * len(bins.z)
                    join_bins(
                        room.rates[0, offset + low : offset + high],
                        room.rates[1, offset + low : offset + high],
                        bins.z[low:high],
                        bins.z[low + 1 : high + 1],
                        bins.strength[low:high],
                        bins.breaks_passed[low:high],
                        demands.hidden_z[kind],
                        steps,
                        room.cell_of[low:high],
                    )
                    count = _place_cells(low, high, offset, members[0], laws.shapes, bins, room, out, count)
            count = _fill_quad(out, count)
    return count
