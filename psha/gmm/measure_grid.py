"""A quantity tabulated by magnitude and distance, such as sigma-mu or V/H."""

import functools
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.errors import require
from psha.imt import parse_imt


@dataclass(frozen=True, kw_only=True)
class MeasureGrid:
    """Values for one measure, a row per magnitude and a column per distance.

    They are linear in magnitude and in log(1 + distance), and held outside. A single node is a constant.
    """

    imt: str
    values: tuple[tuple[float, ...], ...]
    magnitudes: tuple[float, ...] = (0.0,)
    distances_km: tuple[float, ...] = (0.0,)

    def __post_init__(self) -> None:
        object.__setattr__(self, "imt", parse_imt(self.imt))
        values = np.array(self.values, float)
        require(
            values.shape == (len(self.magnitudes), len(self.distances_km)),
            f"{self.imt}: a value is needed for each magnitude and distance.",
        )
        require(np.isfinite(values).all(), f"{self.imt}: the values must be finite.")
        require(
            np.all(np.diff(self.magnitudes) > 0) and np.all(np.diff(self.distances_km) > 0),
            f"{self.imt}: magnitudes and distances must increase.",
        )
        require(self.distances_km[0] >= 0, f"{self.imt}: a distance is negative.")

    @functools.cached_property
    def _arrays(self) -> tuple[Array, Array, Array]:
        return np.array(self.magnitudes), np.log1p(self.distances_km), np.array(self.values)

    def at(self, magnitude: Array, distance_km: Array) -> Array:
        magnitudes, log_distances, values = self._arrays
        low, high, up = _bracket(magnitudes, magnitude)
        near, far, out = _bracket(log_distances, np.log1p(distance_km))
        at_low = values[low, near] * (1 - out) + values[low, far] * out
        at_high = values[high, near] * (1 - out) + values[high, far] * out
        return at_low * (1 - up) + at_high * up


def _bracket(nodes: Array, values: Array) -> tuple[Array, Array, Array]:
    position = np.interp(values, nodes, np.arange(len(nodes)))
    below = position.astype(int)
    return below, np.minimum(below + 1, len(nodes) - 1), position - below
