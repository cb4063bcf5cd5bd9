"""Moves each legend that lies inside its panel off the data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from psha.arrays import Array

# The share of the spare width and height that lies to a legend's left and below it.
_CORNERS: dict[Any, tuple[int, int]] = {
    "upper right": (1, 1),
    "upper left": (0, 1),
    "lower left": (0, 0),
    "lower right": (1, 0),
}
_MARGIN_PT = 5
_MOST_POINTS = 5000
_MOST_HEADROOM = 0.6  # of the panel's height


def keep_clear(figure: Figure) -> None:
    """A legend stays where it covers nothing, or else takes a free corner, or else the y axis is extended."""
    for axes in figure.axes:
        legend = axes.get_legend()
        if legend and legend.get_bbox_to_anchor() is axes.bbox and axes.get_visible():
            _place(axes, legend)


def _place(axes: Axes, legend: Legend) -> None:
    axes.get_ylim()  # settles any automatic limits
    marks, margin_px = drawn_marks(axes), _MARGIN_PT * axes.figure.dpi / 72
    box = legend.get_window_extent()
    if not marks.intersects(shapely.box(*box.padded(margin_px / 2).extents)):
        return
    size = np.array(box.size) + 2 * margin_px
    spare = axes.bbox.size - size
    boxes = {name: Bbox.from_bounds(*axes.bbox.p0 + spare * at, *size) for name, at in _CORNERS.items()}
    for name, corner in boxes.items():
        if not marks.intersects(shapely.box(*corner.extents)):
            legend.set_loc(name)
            return
    if size[1] > _MOST_HEADROOM * axes.bbox.height:
        return
    # Squeeze the data until all that is under the legend's width lies below it.
    floor_px, tops_px = axes.bbox.y0, {}
    for name in list(_CORNERS)[:2]:
        strip = shapely.box(boxes[name].x0, floor_px, boxes[name].x1, axes.bbox.y1)
        tops_px[name] = marks.intersection(strip).bounds[3]
    name = min(tops_px, key=tops_px.__getitem__)
    top_px = floor_px + axes.bbox.height * (tops_px[name] - floor_px) / spare[1]
    axes.set_ylim(top=axes.transData.inverted().transform((axes.bbox.x0, top_px))[1])
    legend.set_loc(name)


def drawn_marks(axes: Axes) -> shapely.Geometry:
    """The lines, points, bars, bands and notes of a panel, in pixels. Rules across it are not data."""
    shapes: list[shapely.Geometry] = []
    for line in axes.lines:
        if line.get_transform() is axes.transData and line.get_visible():
            pixels = axes.transData.transform(line.get_path().vertices)
            shapes += [_points(pixels)] if line.get_linestyle() == "None" else _strokes(pixels)
    for collection in axes.collections:
        if isinstance(collection, PathCollection):
            shapes.append(_points(axes.transData.transform(np.asarray(collection.get_offsets()))))
        elif not isinstance(collection, QuadMesh) and collection.get_transform() is axes.transData:
            for path in collection.get_paths():
                shapes += _strokes(axes.transData.transform(path.vertices))
    for patch in axes.patches:
        shapes += _strokes(patch.get_transform().transform(patch.get_path().vertices))
    shapes += [shapely.box(*text.get_window_extent().extents) for text in axes.texts if text.get_text()]
    return shapely.GeometryCollection(shapes)


def _points(pixels: Array) -> shapely.Geometry:
    known = pixels[np.isfinite(pixels).all(axis=1)]
    return shapely.multipoints(known[:: len(known) // _MOST_POINTS + 1])


def _strokes(pixels: Array) -> Iterator[shapely.Geometry]:
    """NaN lifts the pen."""
    known = np.asarray(np.isfinite(pixels).all(axis=1))
    for run in np.split(np.arange(len(pixels)), np.flatnonzero(np.diff(known)) + 1):
        if len(run) and known[run[0]]:
            is_line = (pixels[run] != pixels[run[0]]).any()
            yield shapely.LineString(pixels[run]) if is_line else shapely.Point(pixels[run[0]])
