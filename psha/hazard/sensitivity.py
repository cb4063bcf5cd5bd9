"""How a model's motion changes with each of its inputs, found by trying it.

Changes are counted in sigmas, "z", since that is what the chance of exceedance depends on. No model has to
declare its hinges, floors or switches, so a user's own function is integrated as well as a published one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from psha.arrays import Array
from psha.gmm.base import GroundMotionModel
from psha.gmm.scenarios import DISTANCE_INPUTS, Scenarios
from psha.hazard.breaks import Break, find_breaks
from psha.hazard.kernels.gauss import NODE_OFFSET_KM, NODES_PER_DOUBLING
from psha.hazard.kernels.records import DistanceScale

LEAST_SIGMA = 0.15  # a model with less scatter is resolved as if it had this much, cut short
RARE_MOTION_FALL = 3.0  # the chance of a rare motion falls about e^3-fold for each sigma

_MAGNITUDES = 6  # each tried in two settings
HIGH_Z = 2.5  # sigma's own changes are judged on a motion this far above the median
# Bends under these, in sigmas for each step of the scan, cost less error than splitting a cell costs time.
_LEAST_BEND = {"magnitude": 1e-3, "depth_km": 1e-3, "top_km": 3e-3}
_LEAST_DISTANCE_BEND = 8e-3


@dataclass(frozen=True)
class Scope:
    """The earthquakes and sites that a model will meet in a job."""

    magnitudes: tuple[float, float]
    depths_km: tuple[float, float]
    farthest_km: float
    rakes_deg: Sequence[float]
    heights_km: tuple[float, float]  # of the lowest site and the highest
    sites: Mapping[str, Array]  # each [2]: the inputs of the softest site and of the hardest


@dataclass(frozen=True, eq=False)
class _Scan:
    """One input varied, with the others held at several settings."""

    places: Array  # [place]
    steepest_z: Array  # [magnitude of the settings, place - 1]: the most that a motion changes, jumps aside
    least_rise_z: Array  # [place - 1]: the least that any rises
    breaks: list[Break]
    sigmas: Array  # [curve, place]
    ln_medians: Array  # [measure, (lowest, highest)]


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """What the quadrature must know of a model. `jumps` and `bends` are by input, "magnitude" included."""

    imts: Sequence[str]
    scope: Scope
    jumps: Mapping[str, Sequence[float]]
    bends: Mapping[str, Sequence[float]]
    magnitudes: Array  # [node]
    steepest_z: Array  # [node]: sigmas gained since the lowest magnitude, at the steepest
    least_z: Array  # [node]: and at the least
    distance: DistanceScale
    depth_z_per_km: float  # with the depth of the hypocentre or the top, jumps aside; 0 if it only jumps
    feels_edges: bool  # whether the motion still changes as the distance reaches 0
    sigma_range: tuple[float, float]
    ln_median_range: Array  # [measure, (lowest, highest)], of those tried

    def breaks(self, name: str) -> list[float]:
        return sorted({*self.jumps.get(name, ()), *self.bends.get(name, ())})

    @classmethod
    def of(cls, model: GroundMotionModel, imts: Sequence[str], scope: Scope) -> Self:
        places = _places(scope)
        names = [name for name in places if name in model.inputs or name == "magnitude"]
        scans = {name: _scan(model, imts, scope, name, places[name]) for name in names}
        by_magnitude, by_distance = (
            scans["magnitude"],
            [scans[name] for name in DISTANCE_INPUTS if name in scans],
        )
        by_depth = [scans[name] for name in ("depth_km", "top_km") if name in scans]
        distances_km = by_distance[0].places
        z_per_km = sum(scan.steepest_z for scan in by_distance) / np.diff(distances_km)
        depth_z_per_km = sum(float((scan.steepest_z / np.diff(scan.places)).max()) for scan in by_depth)
        sigmas = [extreme(scan.sigmas) for scan in scans.values() for extreme in (np.min, np.max)]
        return cls(
            imts=imts,
            scope=scope,
            jumps={name: [b.place for b in scan.breaks if b.is_jump] for name, scan in scans.items()},
            bends={
                name: [b.place for b in scan.breaks if b.bend > _LEAST_BEND.get(name, _LEAST_DISTANCE_BEND)]
                for name, scan in scans.items()
                if name not in ("rx_km", "ry0_km")  # whose bends move with the rupture's size
            },
            magnitudes=by_magnitude.places,
            steepest_z=np.append(0, by_magnitude.steepest_z.max(axis=0).cumsum()),
            least_z=np.append(0, np.maximum(by_magnitude.least_rise_z, 0).cumsum()),
            distance=_distance_scale(np.linspace(*scope.magnitudes, _MAGNITUDES), distances_km, z_per_km),
            depth_z_per_km=depth_z_per_km if depth_z_per_km > 1e-6 else 0.0,
            feels_edges=bool((z_per_km[:, 0] > 0.2 * z_per_km.max(axis=1)).any()),
            sigma_range=(float(min(sigmas)), float(max(sigmas))),
            ln_median_range=_extremes(np.hstack([scan.ln_medians for scan in scans.values()])),
        )


def _places(scope: Scope) -> dict[str, Array]:
    """Where each input is tried. Depths stay within the job's, since a fitted model may lack the others."""
    (low, high), (shallowest, deepest) = scope.magnitudes, scope.depths_km
    distances_km = np.geomspace(1, scope.farthest_km + 1, 300) - 1
    places = {"magnitude": np.arange(round(low * 100) - 3, round(high * 100) + 4) / 100 + 0.003}
    places |= dict.fromkeys((*DISTANCE_INPUTS, "ry0_km"), distances_km)
    places["rx_km"] = np.sinh(np.linspace(-1, 1, 300) * np.arcsinh(scope.farthest_km))
    places["top_km"] = np.linspace(0, max(deepest, 1), 200)
    return places | ({"depth_km": np.linspace(shallowest, deepest, 200)} if deepest > shallowest else {})


def settings_to_try(scope: Scope, scanned: str) -> dict[str, Array]:
    """Twelve scenarios, each input [12, 1]: six magnitudes, each at the softest site and at the hardest."""

    def column(*values: Any) -> Array:
        return np.array(values)[:, None]

    magnitude = np.linspace(*scope.magnitudes, _MAGNITUDES).repeat(2)[:, None]
    far_km = scope.farthest_km
    distance_km = column(1.0, far_km, 15, 1, 50, 5, far_km, 15, 5, 50, 1, far_km)
    depth_km = np.array(scope.depths_km)[column(0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0)]
    # A distance is scanned on the footwall, where the others need not agree with it.
    hanging = (distance_km < 20) & (distance_km > 1) & (scanned not in DISTANCE_INPUTS)
    width_km = 10 ** (-1.01 + 0.32 * magnitude)  # Wells and Coppersmith (1994), table 2A
    return {
        "magnitude": magnitude,
        **dict.fromkeys(DISTANCE_INPUTS, distance_km),
        "rjb_km": np.where(hanging, distance_km / 2, distance_km),
        "rx_km": np.where(hanging, distance_km, -distance_km),
        "ry0_km": np.zeros(magnitude.shape),
        "dip_deg": np.full(magnitude.shape, 45.0),
        "width_km": width_km,
        "depth_km": depth_km,
        "top_km": np.maximum(depth_km - width_km / 2, 0),
        **{name: pair[column(*[0, 1] * _MAGNITUDES)] for name, pair in scope.sites.items()},
    }


def _scan(model: GroundMotionModel, imts: Sequence[str], scope: Scope, name: str, places: Array) -> _Scan:
    settings = settings_to_try(scope, name)

    def motions_at(values: Array) -> tuple[Array, Array]:
        """Log medians and sigmas, each [curve, value]."""
        inputs: dict[str, Any] = settings | {name: values[None]}
        found = [
            m for rake in scope.rakes_deg for m in model.motions(imts, Scenarios(rake_deg=rake, **inputs))
        ]
        zeros = np.zeros((2 * _MAGNITUDES, len(values)))
        return np.vstack([m.ln_median + zeros for m in found]), np.vstack([m.sigma + zeros for m in found])

    ln_medians, sigmas = motions_at(places)
    per_sigma = 1 / np.maximum(sigmas.min(axis=1, keepdims=True), LEAST_SIGMA)

    def in_sigmas(ln_medians: Array, sigmas: Array) -> Array:
        """The median and a high motion, and so twice as many curves."""
        return np.vstack([ln_medians * per_sigma, (ln_medians + HIGH_Z * sigmas) * per_sigma])

    curves = in_sigmas(ln_medians, sigmas)
    breaks = find_breaks(lambda values: in_sigmas(*motions_at(values)), places, curves)
    rises = np.diff(curves)
    for jump in (found.place for found in breaks if found.is_jump):
        # The step that holds a jump takes the slope of its neighbour, or is flat if it has none left.
        for at in np.flatnonzero((places[:-1] <= jump + 1e-7) & (places[1:] >= jump - 1e-7)):
            rises[:, at] = rises[:, at - 1] if at else 0.0
    steepest_z = np.abs(rises).reshape(-1, _MAGNITUDES, 2, len(places) - 1).max(axis=(0, 2))
    by_measure = ln_medians.reshape(len(scope.rakes_deg), len(imts), -1).swapaxes(0, 1).reshape(len(imts), -1)
    return _Scan(places, steepest_z, rises.min(axis=0), breaks, sigmas, _extremes(by_measure))


def _extremes(rows: Array) -> Array:
    return np.column_stack([rows.min(axis=1), rows.max(axis=1)])


def _distance_scale(magnitudes: Array, distances_km: Array, z_per_km: Array) -> DistanceScale:
    count = int(np.log2(distances_km[-1] / NODE_OFFSET_KM + 1) + 2) * NODES_PER_DOUBLING
    doublings, steps = np.divmod(np.arange(count), NODES_PER_DOUBLING)
    nodes_km = NODE_OFFSET_KM * (2.0**doublings * (1 + steps / NODES_PER_DOUBLING) - 1)
    onward = np.maximum.accumulate(np.maximum.accumulate(z_per_km[::-1, ::-1]), axis=1)[::-1, ::-1]
    slope = onward[:, np.minimum(np.searchsorted(distances_km, nodes_km, "right"), onward.shape[1]) - 1]
    # However flat the model, a distance itself is curved over a cell as wide as it.
    slope = np.ascontiguousarray(np.maximum(slope, 1 / (nodes_km + 1 / np.maximum(slope[:, :1], 0.05))))
    z = np.pad((slope[:, :-1] * np.diff(nodes_km)).cumsum(axis=1), ((0, 0), (1, 0)))
    # The slope is the steepest of any measure. Others fade more slowly.
    return DistanceScale(magnitudes, nodes_km, z, slope, np.exp(-np.minimum(0.7 * RARE_MOTION_FALL * z, 600)))
