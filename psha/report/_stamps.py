"""Text that recurs from panel to panel is set once, and its pixels are stamped wherever it stands.

Setting type took three quarters of the time of a site study's charts, most of it for their footers.
"""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from psha.arrays import Array

_PROPERTIES = ("text", "size", "weight", "color", "ha", "va", "rotation", "rotation_mode", "linespacing")


def use_stamps(text: Text) -> None:
    """For text with no box or halo."""
    text.draw = partial(draw, text)  # type: ignore[method-assign, assignment]


def draw(text: Text, renderer: Any) -> Bbox:
    """Returns the box that it took, in pixels."""
    if not (isinstance(renderer, RendererAgg) and text.get_text() and text.get_visible()):
        type(text).draw(text, renderer)
        return text.get_window_extent(renderer)
    look = tuple(getattr(text, f"get_{name}")() for name in _PROPERTIES[:-1])
    pixels, corner, box = _stamp((*look, text._linespacing), renderer.dpi)  # type: ignore[attr-defined]
    anchor = text.get_transform().transform(text.get_position()).round()
    left, bottom = anchor + corner
    renderer.draw_image(renderer.new_gc(), left, bottom, pixels)
    return box.translated(*anchor)


@lru_cache(maxsize=400)
def _stamp(look: tuple[Any, ...], dpi: float) -> tuple[Array, Array, Bbox]:
    """RGBA pixels from the bottom row up; their corner, and the text's box, from its anchor."""
    text = Text(transform=IdentityTransform(), **dict(zip(_PROPERTIES, look, strict=True)))
    figure, ruler = _workbench(dpi)
    text.set_figure(figure)
    box = text.get_window_extent(ruler)
    corner = np.floor(box.p0) - 3
    width, height = (np.ceil(box.p1) + 3 - corner).astype(int).tolist()
    renderer = RendererAgg(width, height, dpi)
    text.set_position(tuple(-corner))
    text.draw(renderer)
    return np.asarray(renderer.buffer_rgba())[::-1].copy(), corner, box


@lru_cache
def _workbench(dpi: float) -> tuple[Figure, RendererAgg]:
    return Figure(dpi=dpi), RendererAgg(1, 1, dpi)
