"""The look of every figure. It leaves rcParams as they were and never touches pyplot."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox
from PIL import Image

from psha.errors import require
from psha.formats.output import atomic_path
from psha.report import _layout, _legends, _stamps

# Okabe and Ito's colour-blind-safe colours, without the yellow that vanishes on white.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
INK, MUTED, RULE, CAUTION = "#1a1a1a", "#595959", "#e3e3e3", "#9a3d00"
DPI = 150
FONT_PT, SMALL_PT = 9.0, 7.5

PAGE_IN = 7.6  # about the width of a result's charts, and the longest line of small print
LEFT_IN = 0.8  # from a figure's edge to its first panel

_FOOTNOTE_PT = 6.5
_FOOTNOTE_CHARACTERS = 2000  # of stand-ins given in full; any beyond are counted
_LONGEST_HEADING = 300
_LINE_SPACING = 1.3
_EDGE_IN = 0.15
# Journals refuse Type 3 fonts and edit an SVG's text. With no date or random name, a figure repeats exactly.
_VECTOR_SETTINGS: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "psha"}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def plain(text: object, longest: int = 200) -> str:
    """A user's text on one line, drawn as written: never math markup, never hidden from a legend."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    if len(line) > longest:
        line = line[: longest - 1] + "…"
    # Legends skip labels that start with an underscore.
    return ("\N{ZERO WIDTH SPACE}" if line.startswith("_") else "") + line.replace("$", r"\$")


def fitted(text: object, room_in: float, size_pt: float, weight: str = "normal", longest: int = 200) -> str:
    """As `plain`, on as many lines as it needs."""
    whole = plain(text, longest).replace(r"\$", "$")
    return "\n".join(_layout.wrap(whole, room_in, size_pt, weight)).replace("$", r"\$")


def _height_in(text: str, size_pt: float) -> float:
    return len(text.splitlines()) * _LINE_SPACING * size_pt / 72


def line_style(index: int) -> dict[str, Any]:
    """Colour and dashes of the series numbered `index`."""
    lap, place = divmod(index, len(PALETTE))
    return {"color": PALETTE[place], "linestyle": DASHES[lap % len(DASHES)], "linewidth": 1.6}


def blank_figure(width_in: float, height_in: float) -> Figure:
    figure = Figure(figsize=(width_in, height_in), dpi=DPI, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    panel_in: tuple[float, float] = (5.6, 3.8),
    heading: str = "",
    subheading: str = "",
    beside_in: float = 0.0,
    title_lines: int = 1,
) -> tuple[Figure, list[Axes]]:
    """A figure and its styled panels, row by row, with room for titles and labels.

    Margins are fixed in inches, which spares matplotlib a layout pass. `beside_in` widens the right one.
    """
    title_in = 0.12 + title_lines * _LINE_SPACING * FONT_PT / 72
    right, bottom, gap_across, gap_down = 0.25 + beside_in, 0.6, 0.8, 0.55 + title_in
    width = LEFT_IN + columns * (panel_in[0] + gap_across) - gap_across + right
    height = bottom + rows * (panel_in[1] + gap_down) - gap_down + title_in + 0.05
    figure = blank_figure(width, height)
    panels = []
    for row, column in np.ndindex(rows, columns):
        x = LEFT_IN + column * (panel_in[0] + gap_across)
        y = bottom + (rows - 1 - row) * (panel_in[1] + gap_down)
        box = x / width, y / height, panel_in[0] / width, panel_in[1] / height
        panels.append(style_axes(figure.add_axes(box)))
    add_heading(figure, heading, subheading)
    return figure, panels


def add_heading(figure: Figure, heading: str, subheading: str = "") -> None:
    """Above all that the figure holds, which grows to take them."""
    room_in = figure.get_figwidth() - LEFT_IN - _EDGE_IN
    for words, size_pt, weight, colour in (subheading, 8.5, "normal", MUTED), (heading, 11, "bold", INK):
        if text := fitted(words, room_in, size_pt, weight, _LONGEST_HEADING):
            _layout.grow(figure, above_in=_height_in(text, size_pt) + 0.06)
            corner = LEFT_IN / figure.get_figwidth(), 1 - 0.1 / figure.get_figheight()
            _stamps.use_stamps(
                figure.text(*corner, text, va="top", size=size_pt, weight=weight, color=colour)
            )


def add_note(figure: Figure, note: str, colour: str = MUTED) -> None:
    """Small print below all that the figure holds, which grows to take the whole of it."""
    if text := fitted(
        note, min(figure.get_figwidth(), PAGE_IN) - 2 * _EDGE_IN, _FOOTNOTE_PT, longest=len(note)
    ):
        height_in = _height_in(text, _FOOTNOTE_PT) + 0.06
        _layout.grow(figure, below_in=height_in)
        corner = _EDGE_IN / figure.get_figwidth(), height_in / figure.get_figheight()
        look: dict[str, Any] = {"size": _FOOTNOTE_PT, "color": colour, "linespacing": _LINE_SPACING}
        _stamps.use_stamps(figure.text(*corner, text, va="top", **look))


def style_axes(axes: Axes) -> Axes:
    axes.set_facecolor("white")
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(MUTED)
    axes.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=FONT_PT - 0.5)
    axes.grid(color=RULE, linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def label(axes: Axes, x: str = "", y: str = "", title: str = "") -> None:
    """Name the axes and the panel. Any of the three may hold users' text."""
    axes.set_xlabel(plain(x), size=FONT_PT, color=INK)
    axes.set_ylabel(plain(y), size=FONT_PT, color=INK)
    name_panel(axes, title)


def name_panel(axes: Axes, title: str) -> None:
    axes.set_title(panel_title(title, axes.bbox.width / DPI), loc="left", size=FONT_PT, color=INK, y=1)


def panel_title(title: str, panel_width_in: float) -> str:
    """On as few lines as can be, broken at a comma if that takes no more."""
    room_in = panel_width_in + 0.2
    whole = fitted(title, room_in, FONT_PT, longest=120)
    for comma in re.finditer(", ", title if whole.count("\n") == 1 else ""):
        halves = [
            fitted(half, room_in, FONT_PT) for half in (title[: comma.start() + 1], title[comma.end() :])
        ]
        whole = whole if "\n" in "".join(halves) else "\n".join(halves)
    return whole


class _Decades(LogLocator):
    """Powers of ten; with their doubles and halves, where the powers alone would be too few to read."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        self.set_params(subs=(1, 2, 5) if max(vmin, vmax) < 100 * min(vmin, vmax) else (1,))
        return super().tick_values(vmin, vmax)


def log_scale(axes: Axes, which: str = "xy") -> None:
    """Logarithmic axes labelled 0.01, 0.1, 1, which read better and draw faster than math text."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        axis.set_major_locator(_Decades(numticks=10))
        axis.set_major_formatter(FuncFormatter(lambda value, _: power_of_ten(value)))
        axis.set_minor_formatter(NullFormatter())


def power_of_ten(value: float) -> str:
    if 1e-3 <= value < 1e5:
        return f"{value:g}"
    mantissa, exponent = f"{value:.0e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if mantissa == "1" else f"{mantissa}·{power}"


def legend(axes: Axes, loc: str = "best", **options: Any) -> Legend:
    """It moves off the data when the figure is saved. Users' text must have been through `plain`."""
    look: dict[str, Any] = {
        "loc": loc,
        "fontsize": SMALL_PT,
        "facecolor": "white",
        "edgecolor": "none",
        "framealpha": 0.85,
    }
    return axes.legend(**look | options)


def legend_below(figure: Figure, panels: Sequence[Axes] = (), keys: Sequence[Artist] = ()) -> None:
    """One legend of all the panels' labels and of any other `keys`, in room added under the panels."""
    by_label: dict[str, Artist] = {}
    for key in *(key for axes in panels for key in axes.get_legend_handles_labels()[0]), *keys:
        by_label.setdefault(str(key.get_label()), key)
    if not by_label:
        return
    widths_in = [_layout.width_in(text, SMALL_PT) + 3.7 * SMALL_PT / 72 for text in by_label]  # with its key
    for columns in range(min(len(by_label), 7), 0, -1):
        stacks = np.array_split(widths_in, columns)  # as matplotlib fills them
        if sum(stack.max() for stack in stacks) <= figure.get_figwidth() - LEFT_IN:
            break
    height_in = len(stacks[0]) * 1.5 * SMALL_PT / 72 + 0.1
    _layout.grow(figure, below_in=height_in)
    drawn = figure.legend(
        handles=list(by_label.values()),
        loc="upper left",
        bbox_to_anchor=tuple(np.array([LEFT_IN - 0.05, height_in]) / figure.get_size_inches()),
        ncols=columns,
        fontsize=SMALL_PT,
        frameon=False,
        borderaxespad=0,
        columnspacing=1.2,
        handletextpad=0.5,
        labelspacing=0.4,
    )
    for text in drawn.get_texts():
        _stamps.use_stamps(text)


def colour_bar_beside(figure: Figure, panels: Sequence[Axes], scale: ScalarMappable, name: str) -> None:
    """One bar for all the panels, in room added to their right."""
    _layout.grow(figure, right_in=0.6)
    around = Bbox.union([axes.bbox for axes in panels])
    height_px = min(around.height, 3 * DPI)
    box = Bbox.from_bounds(figure.bbox.x1 - 0.7 * DPI, around.y1 - height_px, 0.12 * DPI, height_px)
    bar = figure.colorbar(scale, figure.add_axes(box.transformed(figure.transFigure.inverted()).bounds))
    bar.set_label(name, size=SMALL_PT)
    bar.ax.tick_params(labelsize=SMALL_PT, length=2)
    bar.ax.spines[:].set_visible(False)


def stand_in_footnote(figure: Figure, stand_ins: Sequence[str], see: str = "run.json") -> None:
    """Name, in room added below, the stand-ins that a picture rests on. `see` lists any too many to fit."""
    if not stand_ins:
        return
    named, room = [], _FOOTNOTE_CHARACTERS
    for text in stand_ins:
        if len(text) <= room:
            named.append(text.rstrip(". "))
            room -= len(text)
    if others := len(stand_ins) - len(named):
        named.append(f"{others:,} too long for this note" + (f", given in {see}" if see else ""))
    add_note(figure, f"{rests_on(stand_ins)}: {'; '.join(named)}.", CAUTION)


def rests_on(stand_ins: Sequence[str]) -> str:
    return "Rests on a stand-in" if len(stand_ins) == 1 else f"Rests on {len(stand_ins):,} stand-ins"


@contextmanager
def quiet_about_glyphs() -> Iterator[None]:
    """A letter that the font lacks is drawn as a box, which needs no warning on top."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def render(figure: Figure) -> Image.Image:
    """The figure's RGBA pixels, valid until it is drawn again."""
    canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    with quiet_about_glyphs():
        _legends.keep_clear(figure)
        canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba()))


def save_image(image: Image.Image, path: str | Path) -> Path:
    with atomic_path(path) as temporary:
        image.convert("RGB").save(temporary, "PNG", compress_level=3, dpi=(DPI, DPI))
    return Path(path)


def save(figure: Figure, path: str | Path) -> Path:
    """Write the figure in the format that the suffix names. A failure leaves an earlier file intact."""
    kind = Path(path).suffix[1:].lower() or "png"
    if kind == "png":
        return save_image(render(figure), path)
    require(kind in figure.canvas.get_supported_filetypes(), f"{path}: a plot is a .png, .pdf or .svg file.")
    with atomic_path(path) as temporary:
        write_vectors(figure, temporary, kind)
    return Path(path)


def write_vectors(figure: Figure, file: Path | IO[bytes], kind: str) -> None:
    with quiet_about_glyphs(), rc_context(_VECTOR_SETTINGS):
        _legends.keep_clear(figure)
        figure.savefig(file, format=kind, dpi=DPI, facecolor="white", metadata=_UNDATED.get(kind))
