"""Names on a map, placed clear of one another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from psha.arrays import Array
from psha.report import _layout, style

HALO = [withStroke(linewidth=1.8, foreground="white")]

_MOST_OF_A_KIND = 25
_POINT_PX = style.DPI / 72


class Names:
    """Those written first have the first choice. A name that finds no room is left out."""

    def __init__(self, axes: Axes, taken: Sequence[Bbox]) -> None:
        self._axes, self._taken = axes, list(taken)
        self._crossed_px = np.empty((0, 2))

    def avoid(self, line_px: Array) -> None:
        """Points along lines, which names cover as little as they can."""
        self._crossed_px = np.concatenate([self._crossed_px, line_px])

    def reserve(self, points_px: Array) -> None:
        """Marks that no name may cover."""
        self._taken += [Bbox([spot - 2 * _POINT_PX, spot + 2 * _POINT_PX]) for spot in points_px]

    def write(
        self, names: Sequence[str], spots_px: Sequence[Array], gap_pt: float, size: float = 7.0, **look: Any
    ) -> None:
        """Each name beside one of its [spot, (x, y)], the earlier the better; over it, if there is no gap."""
        full, height = len(self._taken) + _MOST_OF_A_KIND, 1.15 * size * _POINT_PX
        for name, spots in zip(names[: 4 * _MOST_OF_A_KIND], spots_px, strict=False):
            text, gap = style.plain(name, longest=28), gap_pt * _POINT_PX
            width = _layout.width_in(text, size, look.get("weight", "normal")) * style.DPI
            across, up = gap + width / 2, 0.8 * gap + height / 2
            offsets = [(across, 0), (-across, 0), (0, up), (0, -up)] if gap else [(0, 0)]
            corners = (spots[:, None] + offsets - (width / 2, height / 2)).reshape(-1, 2)
            boxes = (Bbox.from_bounds(x, y, width, height) for x, y in corners)
            free = [box for box in boxes if self._is_free(box)]
            if free and len(self._taken) < full:
                box = min(free, key=lambda each: each.count_contains(self._crossed_px))
                lon, lat = self._axes.transData.inverted().transform(box.get_points().mean(axis=0))
                options: dict[str, Any] = {"ha": "center", "va": "center", "path_effects": HALO, "zorder": 5}
                self._axes.text(lon, lat, text, size=size, **options | look)
                self._taken.append(box)

    def _is_free(self, box: Bbox) -> bool:
        return self._axes.bbox.count_contains(box.get_points()) == 2 and not box.count_overlaps(self._taken)
