"""The classes of colour of a map. No ramp has blue, which is the sea."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps

from psha.arrays import Array
from psha.errors import require
from psha.results.contours import class_edges, ratio_classes

_OPEN = {-math.inf: "less", math.inf: "more"}


@dataclass(frozen=True, eq=False)
class Classes:
    edges: Array  # rising; an outer one is infinite where its class is open
    rgb: Array  # [class, 3], in bytes
    ticks: list[str]  # [edge]

    def of(self, values: Array) -> Array:
        """The number of each value's class, or -1 for NaN."""
        return np.where(np.isnan(values), -1, np.searchsorted(self.edges[1:-1], values, "right"))


def _opened(edges: Sequence[float], lowest: float) -> Array:
    """With a class beyond each end, whether it is used or not, so that all maps get the same colours."""
    require(len(edges) >= 2 and (np.diff(edges) > 0).all(), "classes need two or more rising edges.")
    return np.unique([*[-np.inf] * bool(edges[0] != lowest), *edges, np.inf])


def level_classes(values: Array, diverging: bool, even: bool, edges: Sequence[float] | None) -> Classes:
    if edges is None:
        bounds = class_edges(values, diverging=diverging, even=even)
    else:
        bounds = _opened(edges, -np.inf if diverging or (values < 0).any() else 0)
    steps = np.linspace(0, 1, len(bounds) - 1)
    rgb = _either_side(bounds) if diverging else colormaps["YlOrRd"](steps, bytes=True)[:, :3]
    return Classes(bounds, rgb, [_OPEN.get(edge) or f"{edge:.7g}" for edge in bounds])


def ln_ratio_classes(ratios: Array, as_factors: bool, edges: Sequence[float] | None) -> Classes:
    """Classes of the ratios' natural logarithm, in which they are even unless `edges` gives the ratios."""
    if edges is None:
        steps, ln_step = ratio_classes(ratios)
        bounds = steps * ln_step
    else:
        require(min(edges) > 0, "the classes of a ratio must be above 0, as in 0.5,0.8,1,1.25,2.")
        bounds = _opened(np.log(edges).tolist(), -np.inf)
    ticks = [_OPEN.get(edge) or _ratio_text(edge, as_factors) for edge in bounds]
    return Classes(bounds, _either_side(bounds), ticks)


def _ratio_text(ln_ratio: float, as_factor: bool) -> str:
    if as_factor:
        digits = 3 if abs(ln_ratio) > 0.015 else 6
        return f"{float(f'{math.exp(ln_ratio):.{digits}g}'):g}"
    return f"{float(f'{100 * math.expm1(ln_ratio):.3g}'):+g}" if ln_ratio else "0"


def _either_side(edges: Array) -> Array:
    """Purple below 0 and orange above, deeper by each class outwards. Only a class across 0 has no hue."""
    below, above = edges[1:] <= 0, edges[:-1] >= 0
    rank = above.cumsum() - below[::-1].cumsum()[::-1]
    depth = 0.1 * np.sign(rank) + 0.36 * rank / max(np.abs(rank).max(), 2)
    return colormaps["PuOr_r"](0.5 + depth, bytes=True)[:, :3]
