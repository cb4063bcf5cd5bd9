"""Where to put the ruptures of a zone or a fault, so that a few stand for all that one site can feel.

A rupture's position has two coordinates (`views.py`). That plane is halved into cells, small near the site
and large far from it, and `placing.py` gives each cell 2 x 2 Gauss points. Cells are visited nearest first,
so that each is judged against the hazard that nearer ones have already made.
"""

import math
from typing import Any, NamedTuple

from psha.arrays import Array
from psha.hazard.kernels import outlines
from psha.hazard.kernels.compiler import small_step
from psha.hazard.kernels.gauss import is_smooth_over, kink_error, node_below
from psha.hazard.kernels.placing import SHARE, Cell, Places, cell_in, find_gauss_points, put_cell
from psha.hazard.kernels.records import REPI, RRUP, DistanceScale, Gauge, Kinds, Steps
from psha.hazard.kernels.shapes import Plane, along_and_across, site_offset
from psha.hazard.kernels.views import measure

_CELLS_ABREAST = 12  # about how many cells lie at one distance from a site, and so err alike
_RAGGED = 1.9  # a piece on a zone's edge is lopsided, and errs as a square this many of its radii wide
_RAGGED_AT_WALL = 0.15  # a wall cuts such a piece otherwise than the parallelogram that stands for it
_EDGE_KM = 0.3  # cells need not shrink further as a rupture's edge nears the site

# The stack of waiting cells has further columns: the cell's piece of the outline, or -1. Then distances of
# its central rupture: the least that the model reads, its main one, how far beyond reach, and how far from a
# wall.
_PIECE, _FELT_KM, _MAIN_KM, _BEYOND_KM, _TO_WALL_KM = range(SHARE + 1, SHARE + 6)
STACK_SHAPE = 256, SHARE + 6


class Zone(NamedTuple):
    """The pieces of `outlines.cut_in_halves`, on the globe. A fault has none."""

    pieces: Array  # [piece, column], with the sides in km east and north, and the area as a share
    halves: Array  # [piece]
    axes: Array  # [piece, (east, north, up), 3]: unit vectors at its centre
    plane: Plane


class Leeway(NamedTuple):
    """How the ruptures that will use the cells can differ from the one that is measured."""

    sideways: float  # the most that a rupture moves so for each km of y: 1 in a zone
    downward: float  # likewise
    drop_km: float  # the most that it can lie below the site
    drop_is_felt: bool  # whether the model's distances count depth
    farther_km: float  # how much farther from the site it can be
    longest_km: float  # the most that a cell may span along strike, where the density of ruptures varies


class Survey(NamedTuple):
    """What stays the same from one site to the next, and room to work in."""

    demands: Kinds  # of each size of rupture that gets cells of its own
    steps: Steps
    scale: DistanceScale
    gauge: Gauge
    stack: Array  # STACK_SHAPE
    room: Places


@small_step
def _put_waiting(stack: Array, row: int, cell: Cell, share: float, piece: float) -> None:
    put_cell(stack, row, cell, share)
    stack[row, _PIECE] = piece


@small_step
def put_whole(stack: Array, cell: Cell) -> None:
    _put_waiting(stack, 0, cell, 1.0, -1)


@small_step
def put_piece(stack: Array, row: int, zone: Zone, piece: int, site: Array) -> None:
    """A position is the site's offset from the epicentre, so the sides change sign, which is no matter."""
    pieces = zone.pieces
    east, north = site_offset(site, zone.axes, piece)
    x, y = along_and_across(east, north, zone.plane)
    a_x, a_y = along_and_across(pieces[piece, outlines.A_X], pieces[piece, outlines.A_Y], zone.plane)
    b_x, b_y = along_and_across(pieces[piece, outlines.B_X], pieces[piece, outlines.B_Y], zone.plane)
    _put_waiting(stack, row, Cell(x, y, a_x, a_y, b_x, b_y), pieces[piece, outlines.AREA], piece)


@small_step
def _put_halves(stack: Array, row: int, cell: Cell, share: float, across_a: bool) -> None:
    x, y, a_x, a_y, b_x, b_y = cell
    if across_a:
        a_x, a_y = a_x / 2, a_y / 2
    else:
        b_x, b_y = b_x / 2, b_y / 2
    step_x, step_y = (a_x, a_y) if across_a else (b_x, b_y)
    _put_waiting(stack, row, Cell(x - step_x, y - step_y, a_x, a_y, b_x, b_y), share / 2, -1)
    _put_waiting(stack, row + 1, Cell(x + step_x, y + step_y, a_x, a_y, b_x, b_y), share / 2, -1)


@small_step
def _measure_centres(view: Any, first: int, end: int, farther_km: float, survey: Survey) -> None:
    """Fill the distances of new rows of the stack, and leave the nearest on top."""
    gauge, stack, values = survey.gauge, survey.stack, survey.room.values
    wanted = gauge.felt | 1 << gauge.main
    for row in gauge.wall_rows:
        wanted |= 1 << row
    for row in range(first, end):
        measure(view, stack[row, 0], stack[row, 1], wanted, gauge, values, 0)
        felt_km = to_wall_km = math.inf
        for distance in range(RRUP, REPI + 1):
            if gauge.felt & 1 << distance:
                felt_km = min(felt_km, values[distance, 0])
        for wall in range(len(gauge.walls_km)):
            past_km = values[gauge.wall_rows[wall], 0] - gauge.walls_km[wall]
            to_wall_km = min(to_wall_km, max(past_km, -past_km - farther_km))
        stack[row, _FELT_KM], stack[row, _MAIN_KM] = felt_km, values[gauge.main, 0]
        stack[row, _BEYOND_KM] = values[RRUP, 0] - gauge.reach_km if gauge.reach_km < math.inf else -math.inf
        stack[row, _TO_WALL_KM] = to_wall_km
    if stack[first, _FELT_KM] < stack[end - 1, _FELT_KM]:
        for column in range(STACK_SHAPE[1]):
            stack[first, column], stack[end - 1, column] = stack[end - 1, column], stack[first, column]


@small_step
def find_cells(view: Any, leeway: Leeway, size: int, zone: Zone, site: Array, survey: Survey) -> int:
    """Halve the cell at the bottom of the stack into the whole cells of `survey.room`, and find their
    points. Returns their number, or -1 if they are too many."""
    demands, steps, scale, stack = survey.demands, survey.steps, survey.scale, survey.stack
    row, cells = 0, survey.room.cells[0]
    while row + 1 < len(scale.magnitudes) and scale.magnitudes[row + 1] <= demands.magnitude[size]:
        row += 1
    z_at, z_per_km, strength = scale.z[row], scale.z_per_km[row], scale.strength[row]
    fine_enough_z = max(demands.hidden_z[size], steps.finest_z)
    # Of the cells so far: their share of the rate, that share weighted by strength, and the strongest's z.
    kept_share, stronger, strongest_z = 0.0, 0.0, math.inf
    count, top, unmeasured = 0, 1, 1
    while top:
        if unmeasured:
            _measure_centres(view, top - unmeasured, top, leeway.farther_km, survey)
        top, unmeasured = top - 1, 0
        cell, share, felt_km = cell_in(stack, top), stack[top, SHARE], stack[top, _FELT_KM]
        piece = int(stack[top, _PIECE])

        # How far the distances can change across the cell.
        a_km, b_km = 2 * math.sqrt(cell.a_x**2 + cell.a_y**2), 2 * math.sqrt(cell.b_x**2 + cell.b_y**2)
        steepness = min(
            leeway.sideways + leeway.downward * leeway.drop_km / max(felt_km - b_km / 2, 1e-9), 1.0
        )
        radius_km = 0.55 * min(a_km + b_km * steepness, 1.42 * max(a_km, b_km))
        has_halves = piece >= 0 and zone.halves[piece] >= 0
        is_ragged = has_halves and not zone.pieces[piece, outlines.IS_EXACT]
        if has_halves:
            radius_km = zone.pieces[piece, outlines.RADIUS]
            a_km = max(a_km, _RAGGED * radius_km if is_ragged else 0.0)
        if share == 0 or stack[top, _BEYOND_KM] > radius_km:
            continue

        # How many sigmas of ground motion it spans, and whether two Gauss points will do for that.
        node = min(node_below(max(felt_km - radius_km / 2, 0.0)), len(z_at) - 1)
        b_felt_km = b_km * (steepness if leeway.drop_is_felt else leeway.sideways)
        a_z = a_km * z_per_km[node]
        b_z = b_felt_km * z_per_km[node] + b_km * leeway.downward * steps.depth_z_per_km
        width_z, across_a = max(a_z, b_z), a_z >= b_z
        outweighed = stronger / (strength[node] * min(_CELLS_ABREAST * share, 1.0)) + demands.outweighed[size]
        fine = is_smooth_over(width_z, outweighed, demands.widest_z[size], steps)
        by_edge_km = steps.bend_ratio * (stack[top, _MAIN_KM] + _EDGE_KM)
        fine = fine and max(a_km, b_felt_km) ** 2 <= by_edge_km**2 * (1 + outweighed)
        fine = fine and (
            width_z <= max(fine_enough_z, steps.growth * (z_at[node] - strongest_z))
            or kink_error(demands.exposed_rate[size] * share, width_z, steps)
            <= steps.tolerance * steps.floor_rate
        )
        at_wall = stack[top, _TO_WALL_KM] < radius_km
        wall_share = steps.wall_share * (_RAGGED_AT_WALL if is_ragged else 1.0)
        if fine and at_wall and share > wall_share * max(kept_share, demands.floor_share[size]):
            fine, across_a = False, a_km >= b_km * steepness
        if fine and max(a_km, b_km) > steps.largest_km:
            fine, across_a = False, a_km >= b_km
        if fine and a_km > leeway.longest_km:
            fine, across_a = False, True

        if fine or top + 2 > len(stack):
            if count == len(cells):
                return -1
            for column in range(SHARE + 1):
                cells[count, column] = stack[top, column]
            in_reach = min(max(-stack[top, _BEYOND_KM] / (leeway.farther_km + 1e-9), 0.0), 1.0)
            count, kept_share = count + 1, kept_share + share * in_reach**3
            stronger += share * strength[min(node_below(felt_km), len(z_at) - 1)]
            strongest_z = min(strongest_z, z_at[node])
            continue
        if has_halves:
            for half in range(2):
                put_piece(stack, top + half, zone, zone.halves[piece] + half, site)
        else:
            _put_halves(stack, top, cell, share, across_a)
        top, unmeasured = top + 2, 2
    find_gauss_points(cells[:count], survey.room.points[0])
    return count
