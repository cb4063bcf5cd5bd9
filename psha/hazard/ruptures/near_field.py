"""How near a rupture a model needs all its distances, found by trying it.

A hanging wall shakes harder than the main distance alone would say. Far from the rupture that excess is small
and even, so that ruptures can be condensed there. On some planes, often the vertical ones, there is none.
"""

import math
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.gmm.scenarios import DISTANCE_INPUTS, GEOMETRY_INPUTS, PAIR_INPUTS, Scenarios, from_footwall
from psha.hazard.kernels import shapes
from psha.hazard.ruptures.planes import NodalPlane
from psha.hazard.ruptures.setting import NearField, Setting
from psha.hazard.sensitivity import HIGH_Z, LEAST_SIGMA, RARE_MOTION_FALL

_MAGNITUDE_STEP = 0.5
_NEAREST_RING_KM, _RING_RATIO = 0.5, 1.5
_NONE_Z = 1e-4
_ON_EDGE_KM = 1e-3
_STEP_SHARE = 0.2  # of a step, about the most that two Gauss points miss
_UNEVEN_Z_PER_TOLERANCE = 5.0  # the worst pair errs far more than its ring, which is a part of the hazard

# Places on a ring, from abreast of the rupture to its line of strike: their angles from the way of the dip,
# and for the hanging wall, the share of the rupture's breadth that they lie past.
_ANGLES_RAD = np.radians([[180, 165, 150, 135, 120, 105, 90.5], [0, 20, 40, 65, 90, 90, 89.5]])
_BREADTHS = np.array([[0, 0, 0, 0, 0, 0, 0], [1, 1, 1, 1, 1, 0.5, 0]])
_PAIRS = np.array([(0, 2), (2, 4), (4, 6), (0, 4), (2, 6), (0, 6), (1, 3), (3, 5)]).T


def with_near_field(
    setting: Setting, plane: NodalPlane, bounds: tuple[float, float], depths_km: Array
) -> Setting:
    """The setting with its near field, for ruptures on this plane between these magnitudes."""
    if setting.has_one_distance or setting.numerics.method == "direct":
        return setting
    steps = np.arange(math.floor(bounds[0] / _MAGNITUDE_STEP), math.ceil(bounds[1] / _MAGNITUDE_STEP) + 1)
    magnitudes = np.unique(np.clip(steps * _MAGNITUDE_STEP, *setting.sensitivity.scope.magnitudes))
    depths = np.unique(np.quantile(depths_km, [0, 0.5, 1], method="nearest"))
    key = plane.mechanism.rake_deg, plane.mechanism.dip_deg, plane.shape, *magnitudes, None, *depths
    if key not in setting.probed:
        setting.probed[key] = _probe(setting, plane, magnitudes, depths)
    return replace(setting, near_field=setting.probed[key])


def _probe(setting: Setting, plane: NodalPlane, magnitudes: Array, depths_km: Array) -> NearField:
    sensitivity, main = setting.sensitivity, setting.main_distance
    inputs = _on_rings(setting, plane, magnitudes, depths_km)

    def halfway(values: Array) -> tuple[Array, Array]:
        """For pairs of places on a ring, and pairs on one ring and the next: means, and differences."""
        outward = np.concatenate([values[..., 1:, :, :], values[..., -1:, :, :]], axis=-3)
        first = np.concatenate([values[..., _PAIRS[0]], values[..., ::2]], axis=-1)
        second = np.concatenate([values[..., _PAIRS[1]], outward[..., ::2]], axis=-1)
        return (first + second) / 2, first - second

    excess_z = _excess_z(setting, plane, inputs)
    followers = setting.inputs & set(DISTANCE_INPUTS) - {main}
    # The rings could miss a narrow step in another distance, so all of those count as near.
    least_km = max(
        (km + (inputs[main] - inputs[name]).max() for name in followers for km in sensitivity.breaks(name)),
        default=0.0,
    )
    if any(abs(km) > _ON_EDGE_KM for name in ("rx_km", "ry0_km") for km in sensitivity.jumps.get(name, ())):
        least_km = math.inf  # such a step runs out to any distance
    if np.abs(excess_z).max() < _NONE_Z and not least_km:
        return NearField(magnitudes, np.zeros((len(magnitudes), 2)), is_felt=False)
    # Condensing puts one rupture halfway between two. That misses both the bend and the spread of the excess.
    between = inputs | {name: halfway(inputs[name])[0] for name in PAIR_INPUTS}
    mean_z, gap_z = halfway(excess_z)
    error_z = np.abs(_excess_z(setting, plane, between) - mean_z) + RARE_MOTION_FALL / 8 * gap_z**2
    uneven = error_z.max(axis=(0, -1)) > _UNEVEN_Z_PER_TOLERANCE * setting.accuracy.tolerance
    # A cell that lies across the line of the top edge misses some of the step there.
    step_z = np.abs(excess_z[..., 0, -1] - excess_z[..., 1, -1]).max(axis=0)
    uneven[..., 1] |= _STEP_SHARE * step_z > _UNEVEN_Z_PER_TOLERANCE * setting.accuracy.tolerance
    radii_km = (inputs[main].max(axis=-1) * uneven).max(axis=(1, 2, 3)) * math.sqrt(_RING_RATIO)
    if plane.for_kernel.is_disc:  # every site is on its footwall
        radii_km[:] = radii_km.max(axis=1, keepdims=True)
    return NearField(magnitudes, np.maximum(radii_km, least_km), is_felt=True)


def _on_rings(setting: Setting, plane: NodalPlane, magnitudes: Array, depths_km: Array) -> dict[str, Array]:
    """A model's inputs on rings about each rupture. They broadcast to [magnitude, depth, site, ring, side,
    place], where the sites are the softest one at the lowest elevation, and the hardest at the highest."""
    scope, on_plane = setting.sensitivity.scope, plane.for_kernel
    count = math.ceil(math.log(scope.farthest_km / _NEAREST_RING_KM, _RING_RATIO)) + 1
    rings_km = np.geomspace(_NEAREST_RING_KM, scope.farthest_km, count)[:, None, None]
    every_row, curvature = (1 << len(GEOMETRY_INPUTS)) - 1, setting.gauge(True, ()).curvature
    sizes_km, shifts_km = plane.half_sizes_km(magnitudes), plane.shifts_km(magnitudes, depths_km)
    centres_km, places = plane.centre_depths_km(magnitudes, depths_km), count * _ANGLES_RAD.size
    values = np.empty((len(GEOMETRY_INPUTS), 2 * centres_km.size * places))
    for number, (m, d, site) in enumerate(product(range(len(magnitudes)), range(len(depths_km)), range(2))):
        shape = shapes.Shape(sizes_km[m, 0], sizes_km[m, 1], depths_km[d], centres_km[m, d], shifts_km[m, d])
        along_km = (shape.half_length_km + rings_km * np.sin(_ANGLES_RAD)) * (np.sin(_ANGLES_RAD) > 1e-9)
        edge_km = shape.centre_across_km + (2 * _BREADTHS - 1) * shape.half_width_km * on_plane.cos_dip
        across_km, height_km = edge_km + rings_km * np.cos(_ANGLES_RAD), scope.heights_km[site]
        shapes.measure_shapes(
            along_km.ravel(),
            across_km.ravel(),
            height_km,
            shape,
            on_plane,
            every_row,
            curvature,
            values,
            number * places,
        )
    by_name = zip(
        GEOMETRY_INPUTS, values.reshape(-1, *centres_km.shape, 2, count, *_ANGLES_RAD.shape), strict=True
    )
    return {
        "magnitude": magnitudes.reshape(-1, 1, 1, 1, 1, 1),
        **{name: each if name in PAIR_INPUTS else each[..., :1, :1, :1] for name, each in by_name},
        **{name: pair.reshape(2, 1, 1, 1) for name, pair in scope.sites.items()},
    }


def _excess_z(setting: Setting, plane: NodalPlane, inputs: dict[str, Any]) -> Array:
    """[curve, the axes of the inputs]: by how many sigmas the median, or a high motion, exceeds that on the
    footwall at the same main distance."""
    main_km = inputs[setting.main_distance]
    own, plain = (
        setting.model.motions(setting.sensitivity.imts, Scenarios(rake_deg=plane.mechanism.rake_deg, **each))
        for each in (inputs, inputs | from_footwall(main_km))
    )
    return np.array(
        [
            np.broadcast_to(
                (a.ln_median - b.ln_median + z * (a.sigma - b.sigma)) / np.maximum(b.sigma, LEAST_SIGMA),
                main_km.shape,
            )
            for a, b in zip(own, plain, strict=True)
            for z in (0, HIGH_Z)
        ]
    )
