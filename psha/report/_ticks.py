"""Ticks drawn at a fraction of matplotlib's cost.

It makes five artists for every tick. Here one tick serves a whole axis, and its labels are stamped. A test
holds the picture to matplotlib's own.
"""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedFormatter, FixedLocator
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from psha.arrays import Array
from psha.report import _stamps


def draw_quickly(axes: Axes) -> None:
    """For axes whose ticks all look alike, on one side, with level labels."""
    for axis in axes.xaxis, axes.yaxis:
        axis.draw = partial(_draw, axis)  # type: ignore[method-assign]
        _stamps.use_stamps(axis.label)


def fix(axis: Axis, places: ArrayLike, labels: list[str]) -> None:
    """As `set_ticks`, without making the ticks."""
    axis.set_major_locator(FixedLocator(places))  # type: ignore[arg-type]
    axis.set_major_formatter(FixedFormatter(labels))


def _draw(axis: Any, renderer: Any) -> None:
    places, formatter = np.asarray(axis.get_majorticklocs(), float), axis.get_major_formatter()
    labels = formatter.format_ticks(places)
    if formatter.get_offset() or not axis.get_visible():
        type(axis).draw(axis, renderer)
        return
    shown, tick, boxes = _in_view(axis, places), axis.majorTicks[0], [axis.axes.bbox]
    _draw_lines(axis, tick, places[shown], renderer)
    minor = np.asarray(axis.get_minorticklocs(), float)
    if minor.size:
        _draw_lines(axis, axis.minorTicks[0], minor[_in_view(axis, minor)], renderer)
    text = tick.label1 if tick.label1.get_visible() else tick.label2
    for index in np.flatnonzero(shown):
        tick.update_position(places[index])
        text.set_text(labels[index])
        boxes.append(_stamps.draw(text, renderer))
    taken, gap_px = Bbox.union(boxes), renderer.points_to_pixels(axis.labelpad)
    if axis.axis_name == "x":
        axis.label.set_y(taken.y0 - gap_px)
    else:
        axis.label.set_x(taken.x0 - gap_px if axis.get_label_position() == "left" else taken.x1 + gap_px)
    axis.label.draw(renderer)


def _in_view(axis: Any, places: Array) -> Array:
    scaled = axis.get_transform().transform
    low, high = sorted(scaled(axis.get_view_interval()))
    return np.abs(scaled(places) - (low + high) / 2) <= (high - low) * (0.5 + 1e-9)


def _draw_lines(axis: Any, tick: Any, places: Array, renderer: Any) -> None:
    """The grid line and the marks of `tick`, at all the `places`. NaN lifts the pen between them."""
    for line, across in (tick.gridline, (0, 1, np.nan)), (tick.tick1line, (0,)), (tick.tick2line, (1,)):
        if line.get_visible() and places.size:
            own, points = line.get_data(), (places.repeat(len(across)), np.tile(across, len(places)))
            line.set_data(points if axis.axis_name == "x" else points[::-1])
            line.draw(renderer)
            line.set_data(own)
