"""The sizes of a source's ruptures."""

import math
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.seismicity.scaling import Disc, Rectangle
from psha.seismicity.sources import FaultSource, Mechanism, scaling_named

_SIZE_DEVIATES = 20
_MOST_HALVINGS = 8  # of the starts along strike


def half_sizes_km(shape: Disc | Rectangle | None, mechanism: Mechanism, magnitudes: Array) -> Array:
    """[magnitude, (half the length, half the width)] about a hypocentre. Both are a disc's radius."""
    if shape is None:
        return np.full((len(magnitudes), 2), 1e-9)  # not 0, since models divide by the width
    if isinstance(shape, Disc):
        return np.repeat(np.maximum(shape.radius_km(magnitudes), 1e-9)[:, None], 2, axis=1)
    widest_km = (shape.bottom_km - shape.top_km) / math.sin(math.radians(mechanism.dip_deg))
    sizes = shape.scaling.length_width_km(magnitudes, mechanism.rake_deg, shape.aspect_ratio, widest_km)
    return np.column_stack(sizes) / 2


@dataclass(frozen=True, eq=False)
class FloatingSizes:
    """Ruptures on a fault. Each array is [magnitude]."""

    length_km: Array
    width_km: Array  # infinite where the rupture fills the fault's width


def size_deviates(source: FaultSource) -> list[tuple[float, float]]:
    """Sigmas of the scaling's scatter, which is cut at two, and their weights."""
    if not scaling_named(source.scaling).sigma or not source.floating:
        return [(0.0, 1.0)]
    deviates = (np.arange(_SIZE_DEVIATES) + 0.5) * 4 / _SIZE_DEVIATES - 2
    weights = np.exp(-(deviates**2) / 2)
    return list(zip(deviates.tolist(), (weights / weights.sum()).tolist(), strict=True))


def floating_sizes(source: FaultSource, magnitudes: Array, deviate: float = 0.0) -> FloatingSizes:
    full_length, full_width = source.surface.length_km, source.surface.mean_width_km
    if not source.even_along_strike:  # square to the strike, which the lines down dip need not be
        full_width = source.surface.area_km2 / full_length
    if not source.floating:
        return FloatingSizes(np.full(len(magnitudes), full_length), np.full(len(magnitudes), np.inf))
    scaling = scaling_named(source.scaling)
    length, width = scaling.length_width_km(
        magnitudes, source.rake_deg, source.aspect_ratio, full_width, deviate
    )
    if scaling.size == "area":  # one that fills the length widens instead
        width = width * np.maximum(length / full_length, 1)
    return FloatingSizes(
        np.minimum(length, full_length), np.where(width >= full_width * (1 - 1e-9), np.inf, width)
    )


def room_along_strike(source: FaultSource, sizes: FloatingSizes, tolerance: float) -> Array:
    """[magnitude, (mean room, longest stretch)]. On a fault that is `even_along_strike`, 0 and infinity.

    A rupture's room is the share of the width that it leaves free, and the mean is over its starts along
    strike. In a stretch of starts of up to that many km, two Gauss points will do for the mean.
    """
    longest_km = np.full(len(sizes.length_km), np.inf)
    if source.even_along_strike:
        return np.column_stack([np.zeros_like(longest_km), longest_km])
    surface, length_km = source.surface, sizes.length_km[:, None, None]
    leeway_km = surface.length_km - sizes.length_km

    def mean_rooms(stretches: int) -> Array:
        """[magnitude, stretch]"""
        shares = (np.arange(stretches)[:, None] + 0.5 + np.array([-1, 1]) / math.sqrt(12)) / stretches
        starts_km = leeway_km[:, None, None] * shares
        beside_km2 = surface.area_before_km2(starts_km + length_km) - surface.area_before_km2(starts_km)
        taken = length_km * sizes.width_km[:, None, None] / np.maximum(beside_km2, 1e-18)
        return np.maximum(1 - taken, 0).mean(axis=2)

    fine = mean_rooms(2**_MOST_HALVINGS)
    means = fine.mean(axis=1)
    # A site beside the place where ruptures cease to fit may owe its whole hazard to that one stretch.
    allowed = tolerance * means * np.where(fine.min(axis=1) > 0, 1, 0.1)
    for stretches in (2**halvings for halvings in range(_MOST_HALVINGS)):
        errors = np.abs(mean_rooms(stretches) - fine.reshape(len(fine), stretches, -1).mean(axis=2))
        too_long = errors.mean(axis=1) > allowed
        longest_km[too_long] = 0.51 * leeway_km[too_long] / stretches
    return np.column_stack([means, longest_km])
