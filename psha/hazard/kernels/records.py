"""The named records that kernels share."""

from typing import NamedTuple

from psha.arrays import Array

# The rows of `RuptureList.values`, in the order of `gmm.scenarios.GEOMETRY_INPUTS`.
RRUP, RJB, RHYP, REPI, RX, RY0, DEPTH, TOP, WIDTH, DIP = range(10)

QUAD = 4  # ruptures are listed in fours that share a site and a magnitude


class RuptureList(NamedTuple):
    """Ruptures as sites see them, in order of site. Kernels fill it from the start."""

    site: Array  # [rupture]
    kind: Array  # [rupture]: its row in `Kinds`
    rate: Array  # [rupture], a year
    values: Array  # [RRUP to DIP, rupture], in km and degrees; only the wanted rows are filled


class Kinds(NamedTuple):
    """A kind is one magnitude, or a whole law where distances do not depend on the magnitude."""

    magnitude: Array  # [kind]: its lowest
    rate: Array  # [kind], a year
    exposed_rate: Array  # [kind]: the part of that rate which can make the very end of a truncated curve
    floor_share: Array  # [kind]: the floor rate, over the rate of this magnitude and larger ones
    outweighed: Array  # [kind]: how many times more rare motions the larger magnitudes make at the same place
    widest_z: Array  # [kind]: in place of that of `Steps`, since neighbouring magnitudes cancel its errors
    hidden_z: Array  # [kind]: in a cell this narrow, larger magnitudes hide the kink of truncation


class Steps(NamedTuple):
    """How wide a cell of two Gauss points may be, in sigmas of ground motion. `Accuracy` explains them."""

    smooth_z: float  # where the cell alone makes the hazard
    widest_z: float  # where stronger earthquakes outweigh it
    finest_z: float
    kink: float  # the slope of the chance of exceedance where truncation ends it; 0 without truncation
    inward: float  # that chance steepens e-fold in 1 / this many sigmas, inward of its end
    growth: float  # the width for each sigma below the strongest motion, where that kink matters
    tolerance: float  # the relative error that one quadrature may spend
    floor_rate: float  # below it, the error is judged against this annual rate
    wall_share: float  # of the rate in reach, the most that a cell across a wall may hold
    largest_km: float
    bend_ratio: float  # a cell's most size over its distance, for models that feel a rupture's very edge
    depth_z_per_km: float


class DistanceScale(NamedTuple):
    """How fast the motion fades with distance. `node_below` finds a distance's node.

    A row holds for its magnitude and all larger ones, whose motion mostly fades more slowly.
    """

    magnitudes: Array  # [row]
    distance_km: Array  # [node]
    z: Array  # [row, node]: sigmas lost since distance 0
    z_per_km: Array  # [row, node]: the steepest from here on
    strength: Array  # [row, node]: about how the chance of a rare motion falls


class Gauge(NamedTuple):
    """What to measure of each rupture, and the values at which the integrand jumps or bends."""

    wanted: int  # a bit for each of RRUP to DIP
    broken: int  # likewise, those that have breaks
    felt: int  # likewise, the distances that the model reads
    main: int  # its main distance
    reach_km: float  # ruptures with a longer Rrup are left out
    curvature: float  # 1 / the Earth's radius to measure Rrup as the chord at depth, or 0
    break_rows: Array  # [n]: those of RRUP to DIP that have breaks
    breaks: Array  # [n, break]: rising, and padded with infinity
    wall_rows: Array  # [wall]. A wall is a break in a distance at which the integrand jumps.
    walls_km: Array  # [wall]
    rx_breaks_km: float  # beyond this main distance, the breaks in Rx are too small to matter
