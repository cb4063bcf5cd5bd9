"""Fitting text into a figure without a layout pass, which would cost as much as drawing it."""

from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

_HINTING_ALLOWANCE = 1.04  # letters drawn on whole pixels come out a little wider


@lru_cache(maxsize=4096)
def _advance_em(letter: str, weight: str) -> float:
    font = get_font(findfont(FontProperties(weight=weight)))
    if not font.get_char_index(ord(letter)):
        return 1.2  # the box that stands for a missing letter
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


def width_in(text: str, size_pt: float, weight: str = "normal") -> float:
    return sum(_advance_em(letter, weight) for letter in text) * size_pt / 72 * _HINTING_ALLOWANCE


def wrap(text: str, room_in: float, size_pt: float, weight: str = "normal") -> list[str]:
    """Lines that fit the room. A word is broken only if it is longer than a line."""
    lines = [""]
    for word in text.split():
        joined = f"{lines[-1]} {word}".lstrip()
        if width_in(joined, size_pt, weight) <= room_in:
            lines[-1] = joined
            continue
        lines += [""] * bool(lines[-1])
        for letter in word:
            if lines[-1] and width_in(lines[-1] + letter, size_pt, weight) > room_in:
                lines.append("")
            lines[-1] += letter
    return lines if lines[0] else []


def grow(
    figure: Figure, *, below_in: float = 0, above_in: float = 0, left_in: float = 0, right_in: float = 0
) -> None:
    """Add blank margins, in whole pixels. All that is drawn keeps its size and its place among the rest."""
    before_px, after_px = np.round(np.array([(left_in, below_in), (right_in, above_in)]) * figure.dpi)
    boxes = [(axes, axes.get_position(original=True).transformed(figure.transFigure)) for axes in figure.axes]
    anchors = [(legend, legend.get_bbox_to_anchor().frozen()) for legend in figure.legends]
    spots = [(text, figure.transFigure.transform(text.get_position())) for text in figure.texts]
    figure.set_size_inches(*(before_px + figure.bbox.size + after_px) / figure.dpi)
    to_shares = figure.transFigure.inverted()
    for axes, box in boxes:
        axes.set_position(box.translated(*before_px).transformed(to_shares))
    for legend, box in anchors:
        legend.set_bbox_to_anchor(box.translated(*before_px).transformed(to_shares))
    for text, spot in spots:
        text.set_position(tuple(to_shares.transform(spot + before_px)))
