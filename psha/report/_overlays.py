"""What is drawn over a map: height contours, zones, faults, towns, the scale bar and the degrees."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import contourpy
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from psha.arrays import Array
from psha.report import style
from psha.report._extent import Extent
from psha.report._names import HALO, Names

_MOST_TOWNS = 300
_MOST_HEIGHTS = 7
_SHORTEST_CONTOUR_PX = 60  # shorter ones are speckle
_CONTOUR: dict[str, Any] = {"color": "#3d3d3d", "linewidth": 0.4, "linestyle": (0, (4, 2.5))}
_LINES: dict[str, dict[str, Any]] = {
    "Source zone": {"color": "#0b559f", "linewidth": 0.8},
    "Fault": {"color": "black", "linewidth": 1.5},
}
_SHORTEST_NAMED_PX = {"Source zone": 90, "Fault": 15}  # the names of smaller ones would bury them
_TOWN: dict[str, Any] = {"marker": "s", "ms": 3.5, "mfc": "white", "mec": "black", "mew": 0.7, "ls": ""}


def draw_sources(
    axes: Axes, extent: Extent, overlays: Mapping[str, Any], names: Names
) -> tuple[list[Line2D], dict[str, dict[str, Array]]]:
    """Draw zones and faults. Returns the keys of the kinds in view, and by kind where names can go."""
    zones = {zone["name"]: [[*ring, ring[0]] for ring in zone["rings"]] for zone in overlays.get("zones", ())}
    faults = {fault["name"]: [fault["trace"]] for fault in overlays.get("faults", ())}
    keys, spots_px = [], {kind: dict[str, Array]() for kind in _LINES}
    for (kind, look), sources in zip(_LINES.items(), (zones, faults), strict=True):
        drawn = []
        for name, outlines in sources.items():
            vertices = (np.array(outline, float) for outline in outlines)
            lines = [np.c_[np.unwrap(extent.unwrap(xy[:, 0]), period=360), xy[:, 1]] for xy in vertices]
            lines = [line for line in lines if (line != line[0]).any()]
            in_pixels = shapely.MultiLineString([axes.transData.transform(line) for line in lines])
            in_view = shapely.clip_by_rect(in_pixels, *axes.bbox.extents)
            if not in_view.is_empty:
                drawn += lines
                names.avoid(shapely.get_coordinates(shapely.segmentize(in_view, 4)))
                if in_view.length > _SHORTEST_NAMED_PX[kind]:
                    spots_px[kind][name] = _along(in_view, (0.5, 0, 1, 0.25, 0.75))
        if drawn:
            casing = LineCollection(drawn, color="white", alpha=0.8, linewidth=look["linewidth"] + 0.8)
            axes.add_collection(casing, autolim=False)
            axes.add_collection(LineCollection(drawn, zorder=3, **look), autolim=False)
            keys.append(Line2D([], [], label=kind, **look))
    return keys, spots_px


def name_sources(names: Names, kind: str, spots_px: Mapping[str, Array]) -> None:
    names.write(list(spots_px), list(spots_px.values()), 3, style="italic", color=_LINES[kind]["color"])


def _along(lines: shapely.Geometry, shares: ArrayLike) -> Array:
    return shapely.get_coordinates(shapely.line_interpolate_point(lines, shares, normalized=True))


def draw_towns(axes: Axes, extent: Extent, towns: Sequence[Mapping[str, Any]], names: Names) -> list[Line2D]:
    lon, lat = (np.array([town[key] for town in towns], float) for key in ("lon", "lat"))
    inside = np.flatnonzero(extent.holds(lon, lat))[:_MOST_TOWNS]
    if not inside.size:
        return []
    points = np.c_[extent.unwrap(lon), lat][inside]
    axes.plot(*points.T, zorder=4, **_TOWN)
    spots_px = axes.transData.transform(points)
    names.reserve(spots_px)
    names.write([towns[index]["name"] for index in inside], list(spots_px[:, None]), 3.5)
    return [Line2D([], [], label="Town", **_TOWN)]


def draw_heights(axes: Axes, relief_m: Array | None, names: Names) -> list[Line2D]:
    """Contours of the land at round heights, each height written once. Rows of `relief_m` run north."""
    if relief_m is None or min(relief_m.shape) < 2 or not (relief_m > 0).any():
        return []
    low_m, high_m = max(float(np.nanmin(relief_m)), 0), float(np.nanmax(relief_m))
    if high_m - low_m < 1:
        return []
    heights_m = np.asarray(MaxNLocator(_MOST_HEIGHTS, steps=[1, 2, 5, 10]).tick_values(low_m, high_m))
    rows, columns = ((np.arange(count) + 0.5) / count for count in relief_m.shape)
    x_px, y_px = axes.bbox.x0 + columns * axes.bbox.width, axes.bbox.y0 + rows * axes.bbox.height
    tracer = contourpy.contour_generator(x_px, y_px, relief_m, line_type="Separate")
    drawn, spots_px = [], {}
    for height_m in heights_m[heights_m > low_m]:
        lines = [shapely.LineString(line) for line in tracer.lines(height_m) if len(line) > 2]
        if lines := [line.simplify(0.3) for line in lines if line.length > _SHORTEST_CONTOUR_PX]:
            drawn += [axes.transData.inverted().transform(line.coords) for line in lines]
            longest = max(lines, key=lambda line: line.length)
            spots_px[f"{height_m:g}"] = _along(longest, (0.5, 0.35, 0.65, 0.2, 0.8))
    if not drawn:
        return []
    axes.add_collection(LineCollection(drawn, zorder=1.2, **_CONTOUR), autolim=False)
    names.write(list(spots_px), list(spots_px.values()), 0, size=5.5, color=_CONTOUR["color"])
    return [Line2D([], [], label=f"Height, every {heights_m[1] - heights_m[0]:g} m", **_CONTOUR)]


def draw_scale_bar(axes: Axes, extent: Extent) -> Bbox:
    """A bar of round length in the lower left corner, true at the middle latitude. Returns its pixel box."""
    width_px, height_px = axes.bbox.size
    km_per_px = extent.size_km[0] / width_px
    longest_km = km_per_px * min(0.45 * width_px, 1.25 * style.DPI)
    decade = 10.0 ** math.floor(math.log10(longest_km))
    length_km = decade * max(step for step in (1, 2, 5) if step * decade <= longest_km * 1.0001)
    left, bottom, thickness = 0.1 * style.DPI, 0.1 * style.DPI, 0.045 * style.DPI
    half = length_km / km_per_px / 2
    for part, colour in enumerate(("black", "white")):
        corner = ((left + part * half) / width_px, bottom / height_px)
        bar = Rectangle(corner, half / width_px, thickness / height_px, transform=axes.transAxes, gid="scale")
        bar.set(facecolor=colour, edgecolor="black", linewidth=0.6, zorder=6)
        axes.add_artist(bar)
    axes.text(
        (left + half) / width_px,
        (bottom + 1.5 * thickness) / height_px,
        f"{length_km:g} km" if length_km >= 1 else f"{1000 * length_km:g} m",
        transform=axes.transAxes,
        ha="center",
        va="bottom",
        size=style.SMALL_PT,
        path_effects=HALO,
        zorder=6,
    )
    return Bbox.from_bounds(axes.bbox.x0, axes.bbox.y0, left + 2 * half, bottom + 0.22 * style.DPI)


def label_degrees(axes: Axes, extent: Extent) -> None:
    for axis, low, high, sides, pixels in (
        (axes.xaxis, extent.west, extent.east, "EW", axes.bbox.width),
        (axes.yaxis, extent.south, extent.north, "NS", axes.bbox.height),
    ):
        locator = MaxNLocator(max(2, int(pixels / style.DPI / 0.8)), steps=[1, 2, 5, 10], min_n_ticks=1)
        ticks = np.asarray(locator.tick_values(low, high))
        decimals = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-6))
        ticks = ticks[(ticks >= low) & (ticks <= high)]
        angles = ((ticks + 180) % 360 - 180).round(decimals)
        axis.set_ticks(ticks, [f"{abs(angle):.{decimals}f}°{sides[int(angle < 0)]}" for angle in angles])
    axes.tick_params(labelsize=style.SMALL_PT, length=3, color=style.INK, labelcolor=style.INK)
