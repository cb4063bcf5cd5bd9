"""What the charts of a result share."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psha.arrays import Array
from psha.report import _layout, _ticks, style
from psha.report.labels import Place, listed, quantile_label, quantile_positions
from psha.results.result import Result

MOST_PANELS = 6
# In a result's info: where the document that holds its figures lists the stand-ins. They then point there.
STAND_INS_LISTED_IN = "stand_ins_listed_in"


def panels_for(
    result: Result, titles: Sequence[str], heading: str, height_in: float | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure with one panel per title, about as wide as a printed page's text."""
    count = len(titles)
    size_in = (6.6 if count == 1 else 2.9, height_in or (2.6 if count == 1 else 2.3 if count == 2 else 1.8))
    figure, panels = style.new_figure(
        -(-count // 2),
        min(count, 2),
        panel_in=size_in,
        heading=heading,
        subheading=result.info.get("title", ""),
        title_lines=max(style.panel_title(title, size_in[0]).count("\n") + 1 for title in titles),
    )
    for spare in panels[count:]:
        spare.remove()
    for axes, title in zip(panels, titles, strict=False):
        _ticks.draw_quickly(axes)
        style.name_panel(axes, title)
    return figure, panels[:count]


def finish(figure: Figure, result: Result, left_out: Sequence[str] = ()) -> Figure:
    """Say under a figure what of the result it does not show, and which stand-ins it rests on."""
    for axes in figure.axes:
        if axes.get_yscale() == "linear" and 0 < axes.get_ylim()[1] < 1e-4:
            axes.yaxis.set_major_formatter("{x:.3g}")  # a shared power of ten would lie on the panel's title
    if left_out:
        style.add_note(figure, f"Not shown: {'; '.join(left_out)}.")
    stand_ins = result.info.get("stand_ins", ())
    if stand_ins and STAND_INS_LISTED_IN in result.info:
        note = f"{style.rests_on(stand_ins)}: see {result.info[STAND_INS_LISTED_IN]}."
        style.add_note(figure, note, style.CAUTION)
    else:
        style.stand_in_footnote(figure, stand_ins)
    return figure


def others(names: Sequence[str], shown: Sequence[int], plural: str) -> list[str]:
    """For `left_out`: those of `names` that are not shown, by name if they are few."""
    rest = [name for index, name in enumerate(names) if index not in shown]
    return [listed(rest) if len(rest) <= 4 else f"{len(rest):,} other {plural}"] if rest else []


def other_sites(result: Result, shown: Sequence[Place]) -> list[str]:
    """A document says this once for all its figures, and a grid's sites are on its maps."""
    rest = len(result.sites) - len(shown)
    is_said = result.sites.grid or STAND_INS_LISTED_IN in result.info
    return [f"{rest:,} of the {len(result.sites):,} sites"] if rest and not is_said else []


def name_axes(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(x, size=style.FONT_PT, color=style.INK)
    room_in = axes.bbox.height / style.DPI + 0.2
    if _layout.width_in(y, style.FONT_PT) > room_in:
        y = y.replace("Spectral acceleration", "SA")
    upright = style.fitted(y, room_in, style.FONT_PT)
    axes.set_ylabel(upright, size=style.FONT_PT, color=style.INK)


def say(axes: Axes, message: str, has_data: bool = False) -> None:
    """Explain why a panel is empty, or at its top what it lacks."""
    text = style.fitted(message, axes.bbox.width / style.DPI, style.SMALL_PT)
    look: dict[str, Any] = {"ha": "center", "va": "top", "size": style.SMALL_PT, "color": style.MUTED}
    axes.text(0.5, 1.0 if has_data else 0.55, text, transform=axes.transAxes, **look)


def share_top(panels: Sequence[Axes]) -> None:
    """One y axis, from 0, for all."""
    top = max(axes.get_ylim()[1] for axes in panels)
    for axes in panels:
        axes.set_ylim(0, top)


def draw_quantiles(axes: Axes, result: Result, x: Array, by_statistic: Array, colour: str) -> None:
    """A band between the outer quantiles of `by_statistic`, or a line if there is one quantile."""
    bounds = [by_statistic[s] for s in quantile_positions(result)]
    if len(bounds) == 2:
        axes.fill_between(x, *bounds, color=colour, alpha=0.16, linewidth=0)
    elif bounds:
        axes.plot(x, bounds[0], color=colour, linewidth=0.8, linestyle=":")


def add_quantile_key(axes: Axes, result: Result) -> None:
    if count := len(quantile_positions(result)):
        look: dict[str, Any] = (
            {"linewidth": 7, "alpha": 0.25} if count == 2 else {"linewidth": 0.8, "linestyle": ":"}
        )
        axes.plot([], [], color=style.MUTED, solid_capstyle="butt", label=quantile_label(result), **look)
