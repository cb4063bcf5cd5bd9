"""How far each branch set of the logic tree moves a level."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from psha.imt import period_of, unit_of
from psha.report import _layout, _panels, style
from psha.report.labels import Place, design_target, headline_measures, target_name, target_names
from psha.results.result import Result
from psha.results.study import Swing

_MOST_MEASURES, _MOST_BARS = 3, 8
_WIDTH_IN, _BAR_IN, _NAMES_IN = 5.8, 0.3, 1.5
_END_PT = 6.5


def draw_tornadoes(result: Result, place: Place) -> Iterator[tuple[str, Figure]]:
    """File stems and figures: one per component that has a tree, with a panel per main measure."""
    if result.sensitivity is None or not result.targets:
        return
    t, measures = design_target(result), headline_measures(result.imts, _MOST_MEASURES)
    for c, component in enumerate(result.components):
        swings = [result.sensitivity.tornado(place.site, c, t, m) for m in measures]
        if not (most := max(map(len, swings))):
            continue
        figure, panels = style.new_figure(
            len(measures), panel_in=(_WIDTH_IN, _BAR_IN * (min(most, _MOST_BARS) + 0.4))
        )
        _layout.grow(figure, left_in=_NAMES_IN + 0.1 - style.LEFT_IN)
        heading = f"Sensitivity to the logic tree: {place.brief}, {component}, {target_name(result, t)}"
        style.add_heading(figure, heading, result.info.get("title", ""))
        for axes, m, own in zip(panels, measures, swings, strict=True):
            imt, mean = result.imts[m], float(result.uhs[place.site, c, 0, t, m])
            _draw_bars(axes, own[:_MOST_BARS], mean)
            title = (
                f"{imt}: mean {mean:.3g} {unit_of(imt)}" if np.isfinite(mean) else f"{imt}: mean out of reach"
            )
            style.label(axes, f"{imt}{', 5% damping' * (period_of(imt) > 0)} ({unit_of(imt)})", "", title)
        style.legend_below(figure, panels)
        left_out = [f"the {most - _MOST_BARS:,} narrowest branch sets"] * (most > _MOST_BARS)
        left_out += _panels.others(result.imts, measures, "measures")
        left_out += _panels.others(target_names(result), [t], "targets")
        if any(np.isnan(swing.levels).any() for own in swings for swing in own):
            left_out.append("branches that lack the measure or cannot reach the target")
        yield f"tornado_site{place.site + 1}_{component}", _panels.finish(figure, result, left_out)


def _draw_bars(axes: Axes, swings: Sequence[Swing], mean: float) -> None:
    axes.grid(False, axis="y")
    names = [style.fitted(swing.branch_set, _NAMES_IN - 0.1, 6.5, longest=44) for swing in swings]
    axes.set_yticks(range(len(swings)), names, size=6.5)
    if not swings:
        _panels.say(axes, "No branch reaches the target here.")
        return
    margins_in = np.zeros(2)
    for row, swing in enumerate(swings):
        pivot = np.clip(np.nan_to_num(mean), swing.low, swing.high)
        for side, (end, pick) in enumerate(((swing.low, np.nanargmin), (swing.high, np.nanargmax))):
            look: dict[str, Any] = {"color": style.PALETTE[(5, 4)[side]], "height": 0.55}
            axes.barh(row, end - pivot, left=pivot, label=("Below the mean", "Above it")[side], **look)
            branch = int(pick(swing.levels))
            text = f"{style.plain(swing.branches[branch], 26)} ({swing.weights[branch]:.2g})"
            look = {"ha": ("right", "left")[side], "va": "center", "size": _END_PT}
            axes.annotate(text, (end, row), (10 * side - 5, 0), textcoords="offset points", **look)
            margins_in[side] = max(margins_in[side], _layout.width_in(text, _END_PT) + 0.15)
        look = {"color": style.INK, "markersize": 3, "label": "One branch taken as true (its weight)"}
        axes.plot(swing.levels, np.full(len(swing.levels), row), "o", **look)
    axes.axvline(mean, color=style.INK, linewidth=0.9)
    ends = [mean, *(end for swing in swings for end in (swing.low, swing.high))]
    low, high = np.nanmin(ends), np.nanmax(ends)
    per_inch = max(high - low, 0.01 * high) / max(_WIDTH_IN - margins_in.sum(), 1)
    left, right = low - per_inch * margins_in[0], low + per_inch * (_WIDTH_IN - margins_in[0])
    ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(left, right))
    axes.set(xticks=ticks[ticks >= 0], ylim=(len(swings) - 0.4, -0.6))
    axes.set_xlim(left, right)
