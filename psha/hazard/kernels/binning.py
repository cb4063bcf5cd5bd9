"""The first half of condensing: ruptures are sorted into classes, and summed in bins of distance."""

from typing import NamedTuple

import numpy as np

from psha.arrays import Array
from psha.hazard.kernels.compiler import small_step, step
from psha.hazard.kernels.gauss import node_below
from psha.hazard.kernels.lanes import add_four
from psha.hazard.kernels.records import DEPTH, QUAD, RuptureList

MOST_FOLLOWERS = 4
_FOOTWALL, _HANGING_WALL = range(2)


class DistanceBins(NamedTuple):
    """Several series of bins, of different widths. Each covers all distances, and ends at infinity."""

    edges_km: Array  # [bin]: its start
    z: Array  # [bin]: sigmas lost there since distance 0
    strength: Array  # [bin]
    breaks_passed: Array  # [bin]
    bin_at_node: Array  # [series, node of the DistanceScale]


class Classes(NamedTuple):
    """Ruptures stay apart if their depths, or a second distance, lie in different intervals of these."""

    depths_km: Array
    by_layer: bool  # instead, whether each depth is a class, and its ruptures are listed together
    other_row: int  # of that second distance in a RuptureList, or -1
    other_km: Array
    # [kind, footwall or hanging wall], or empty for a model with one distance. The two sides stay apart too,
    # and ruptures up to this main distance are left as they are.
    near_km: Array
    has_rx: bool  # if not, all ruptures count as on the footwall


class Demands(NamedTuple):
    """Each is [kind]."""

    exposed_shares: Array  # `Kinds.exposed_rate`, as a share
    hidden_z: Array
    series: Array  # of the bins that serve it


class Room(NamedTuple):
    """Room to work in. `rates` and all after it are zeros between uses."""

    order: Array  # [rupture]
    keys: Array  # [rupture]: its class, and later its bin
    class_ends: Array  # [class + 1]
    cell_of: Array  # [bin]
    rates: Array  # [(rate, exposed rate), bin]. The bins of the hanging wall follow those of the footwall.
    # [bin x shape x part, 4]. The first part is the sums of rate x (1, r, r^2, r^3), where r is the distance.
    # With followers s, two more are those of rate x s, and of rate x r s.
    moments: Array
    sums: Array  # [magnitude x part, 4]: those of one cell


@small_step
def end_of_run(listed: RuptureList, start: int, length: int, by_kind: bool, by_layer: bool) -> int:
    """Of the ruptures that are condensed together."""
    site, kind, depths_km = listed.site[start], listed.kind[start], listed.values[DEPTH]
    for i in range(np.uint64(start + QUAD), np.uint64(length), np.uint64(QUAD)):
        if (
            listed.site[i] != site
            or (by_kind and listed.kind[i] != kind)
            or (by_layer and depths_km[i] != depths_km[start])
        ):
            return np.int64(i)  # type: ignore[return-value]
    return length


@small_step
def _interval(edges: Array, value: float) -> int:
    low, high = -1, len(edges)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if edges[middle] <= value else (low, middle)
    return high


@small_step
def sort_by_class(listed: RuptureList, start: int, end: int, classes: Classes, room: Room) -> None:
    """Fill `room.order` and `room.class_ends` by a counting sort."""
    count, ends, order, class_of = (
        len(room.class_ends) - 1,
        room.class_ends,
        room.order,
        room.keys[: end - start],
    )
    if count == 1:
        for i in range(end - start):
            order[i] = start + i
        ends[0] = end - start
        return
    depths_km, depth_km, in_depth = listed.values[DEPTH, start:end], np.nan, 0
    other_km, others = listed.values[classes.other_row, start:end], len(classes.other_km) + 1
    for number in range(count + 1):
        ends[number] = 0
    for i in range(len(class_of)):
        if len(classes.depths_km) and depths_km[i] != depth_km:  # most have the depth of the one before
            depth_km, in_depth = depths_km[i], _interval(classes.depths_km, depths_km[i])
        class_of[i] = in_depth * others + (_interval(classes.other_km, other_km[i]) if others > 1 else 0)
        ends[class_of[i] + 1] += 1
    for number in range(count):
        ends[number + 1] += ends[number]
    for i in range(len(class_of)):
        order[np.uint32(ends[class_of[i]])] = start + i
        ends[class_of[i]] += 1


@small_step
def set_near_field_aside(main_km: Array, rx_km: Array, near_km: Array, members: Array, aside: Array) -> int:
    """Move the members that are to be left as they are into `aside`. Returns the number of the others."""
    far, near, on_footwall_km, on_hanging_wall_km = (
        np.uint64(0),
        np.uint64(0),
        near_km[_FOOTWALL],
        near_km[_HANGING_WALL],
    )
    for n in range(len(members)):
        i = members[n]
        rx = rx_km[i] if len(rx_km) else -1.0
        is_far = (rx < 0) & (main_km[i] > on_footwall_km) | (rx > 0) & (main_km[i] > on_hanging_wall_km)
        members[far] = aside[near] = i
        far, near = far + np.uint64(is_far), near + np.uint64(not is_far)
    return np.int64(far)  # type: ignore[return-value]


@step
def _find_bins(
    main_km: Array, members: Array, bin_at_node: Array, edges_km: Array, keys: Array
) -> tuple[int, int]:
    """Fill the bin of each member. Returns their range."""
    last_node, next_edges_km = len(bin_at_node) - 1, edges_km[1:]
    for n in range(len(members)):
        r = main_km[members[n]]
        b = bin_at_node[np.uint64(min(node_below(r), last_node))]
        while r >= next_edges_km[b]:
            b = np.uint32(b + 1)
        keys[n] = b
    low = high = keys[0]
    for n in range(len(members)):
        low, high = min(low, keys[n]), max(high, keys[n])
    return np.int64(low), np.int64(high) + 1  # type: ignore[return-value]


@step
def _add_plain(main_km: Array, rates: Array, members: Array, keys: Array, moments: Array) -> None:
    for n in range(len(members)):
        r = main_km[members[n]]
        add_four(moments, keys[n], rates[members[n]], (1.0, r, r * r, r * r * r))


@small_step
def _main_and_followers(values: Array, rows: Array) -> tuple[Array, Array, Array, Array, Array]:
    """Where the followers are fewer than four, the last row stands in for the others."""
    last = len(rows) - 1
    first, second, third = rows[min(1, last)], rows[min(2, last)], rows[min(3, last)]
    return values[rows[0]], values[first], values[second], values[third], values[rows[last]]


@step
def _add_with_followers(
    values: Array, rows: Array, rates: Array, members: Array, keys: Array, moments: Array
) -> None:
    main_km, s0, s1, s2, s3 = _main_and_followers(values, rows)
    for n in range(len(members)):
        i, at = members[n], 3 * np.int64(keys[n])
        r, rate, followers = main_km[i], rates[i], (s0[i], s1[i], s2[i], s3[i])
        add_four(moments, at, rate, (1.0, r, r * r, r * r * r))
        add_four(moments, at + 1, rate, followers)
        add_four(moments, at + 2, rate * r, followers)


@small_step
def _add_mixed(
    listed: RuptureList, rows: Array, members: Array, demands: Demands, mixtures: Array, room: Room
) -> None:
    """For members with different laws."""
    last, shapes, values = len(rows) - 1, mixtures.shape[1], listed.values
    main_km, s0, s1, s2, s3 = _main_and_followers(values, rows)
    for n in range(len(members)):
        i, b = members[n], room.keys[n]
        r, rate, kind = main_km[i], listed.rate[i], np.uint32(listed.kind[i])
        room.rates[0, b] += rate
        room.rates[1, b] += rate * demands.exposed_shares[kind]
        for shape in range(shapes):
            share, at = rate * mixtures[kind, shape], (np.int64(b) * shapes + shape) * (3 if last else 1)
            add_four(room.moments, at, share, (1.0, r, r * r, r * r * r))
            if last:
                followers = s0[i], s1[i], s2[i], s3[i]
                add_four(room.moments, at + 1, share, followers)
                add_four(room.moments, at + 2, share * r, followers)


@small_step
def fill_bins(
    listed: RuptureList,
    members: Array,
    rows: Array,
    rx_km: Array,
    demands: Demands,
    mixtures: Array,
    bins: DistanceBins,
    room: Room,
) -> tuple[int, int]:
    """Add the members to their bins. Returns the range of those, on either side."""
    kind, main_km, keys, per_side = listed.kind[members[0]], listed.values[rows[0]], room.keys, len(bins.z)
    low, high = _find_bins(main_km, members, bins.bin_at_node[demands.series[kind]], bins.edges_km, keys)
    for n in range(len(members) if len(rx_km) else 0):
        keys[n] += per_side * (rx_km[members[n]] > 0)
    if len(mixtures) > 1:
        _add_mixed(listed, rows, members, demands, mixtures, room)
        return low, high
    if len(rows) > 1:
        _add_with_followers(listed.values, rows, listed.rate, members, keys, room.moments)
    else:
        _add_plain(main_km, listed.rate, members, keys, room.moments)
    parts, exposed_share = np.uint64(3 if len(rows) > 1 else 1), demands.exposed_shares[kind]
    for side in range(2 if len(rx_km) else 1):
        for b in range(np.uint64(side * per_side + low), np.uint64(side * per_side + high)):
            rate = room.moments[b * parts, 0]
            room.rates[0, b], room.rates[1, b] = rate, rate * exposed_share
    return low, high
