"""Hazard curves."""

import itertools
from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from numpy.typing import ArrayLike

from psha.arrays import Array
from psha.durations import duration_text
from psha.imt import INTENSITY, period_of, unit_of
from psha.report import _layout, _panels, style
from psha.report._legends import drawn_marks
from psha.report.labels import Place, guide_lines, headline_measures, quantile_positions
from psha.results.result import Result

_MOST_PANELS = 8  # of one place
_MOST_MEASURES = 5
_LOWEST_RATE = 1e-6
_LABEL_PT = 7  # the height that a label needs between two lines


def panels_per_place(result: Result) -> int:
    return len(result.components) * len(_measure_groups(result.imts)) * len(result.investigation_times)


def draw_curves(result: Result, places: Sequence[Place], most_panels: int = _MOST_PANELS) -> Figure:
    """The mean curves of the main measures, in a panel per place, component and investigation time."""
    groups = _measure_groups(result.imts)[: most_panels // len(result.components)]
    times = result.investigation_times[: most_panels // (len(result.components) * len(groups))]
    places = places[: max(_panels.MOST_PANELS // panels_per_place(result), 1)]
    cases = list(itertools.product(places, range(len(times)), groups, range(len(result.components))))
    titles = [
        f"{place.brief}, {result.components[c]}"
        + f", {duration_text(times[t])}" * (len(result.investigation_times) > 1)
        for place, t, _, c in cases
    ]
    figure, panels = _panels.panels_for(result, titles, "Mean hazard curves")
    for axes, (place, t, measures, c) in zip(panels, cases, strict=True):
        rates = np.asarray(result.annual_rate[place.site, c, :, t], float)
        _draw_panel(axes, result, rates, times[t], measures)
    _panels.add_quantile_key(panels[-1], result)
    style.legend_below(figure, panels)
    left_out = _panels.others(result.imts, [m for group in groups for m in group], "measures")
    left_out += _panels.others(
        list(map(duration_text, result.investigation_times)), range(len(times)), "times"
    )
    return _panels.finish(figure, result, left_out + _panels.other_sites(result, places))


def ordinates(rates: ArrayLike, years: float) -> Array:
    """What annual rates are plotted as: themselves, or for less than a year the chance in that time."""
    rates = np.asarray(rates, float)
    return -np.expm1(-rates * years) if years < 1 else np.where(np.isfinite(rates), rates, np.nan)


def _measure_groups(imts: Sequence[str]) -> list[list[int]]:
    """The measures that share a panel. Intensity has its own, since its axis is linear."""
    motions = [m for m, imt in enumerate(imts) if imt != INTENSITY]
    shown = [motions[m] for m in headline_measures([imts[m] for m in motions], _MOST_MEASURES)]
    return [group for group in (shown, [m for m, imt in enumerate(imts) if imt == INTENSITY]) if group]


def _draw_panel(axes: Axes, result: Result, rates: Array, years: float, measures: list[int]) -> None:
    """`rates` is [statistic, measure, level]."""
    units = {unit_of(result.imts[m]) for m in measures}
    heights = ordinates(rates, years)
    frame_curves(axes, result, years, measures, heights[0, measures])
    bands = heights[quantile_positions(result)][:, measures]
    axes.set_ylim(top=max(axes.get_ylim()[1], 1.5 * np.max(bands, where=bands > 0, initial=0)))
    for series, m in enumerate(measures):
        imt, look = result.imts[m], style.line_style(series)
        if imt == INTENSITY:  # the colours are those of the motions
            look = look | {"color": style.INK}
        name = imt if len(units) == 1 else f"{imt}, {unit_of(imt)}"
        marker = "o" if np.isfinite(result.levels[m]).sum() < 8 else ""
        axes.plot(result.levels[m], heights[0, m], label=name, marker=marker, markersize=3, **look)
        _panels.draw_quantiles(axes, result, result.levels[m], heights[:, m], look["color"])
    label_targets(axes, result, years)


def frame_curves(axes: Axes, result: Result, years: float, measures: list[int], means: Array) -> None:
    """Fit the axes to the [measure, level] ordinates `means`, and rule each target of that time."""
    levels = result.levels[measures]
    marked = ordinates(
        [1 / each.return_period for each in result.targets if each.investigation_time == years], years
    ).tolist()
    highest = float(np.max(means, where=means > 0, initial=0))
    top = 3 * max([highest or 1e-2, *marked])
    bottom = min([_LOWEST_RATE, (highest or 1) / 1e3, *(rate / 10 for rate in marked)])
    visible = levels[means >= bottom] if highest else levels[np.isfinite(levels)]
    style.log_scale(axes)
    axes.yaxis.set_minor_locator(NullLocator())
    widening = max((10 * visible.min() / visible.max()) ** 0.5, 1)  # to a decade at least
    axes.set(xlim=(visible.min() / 1.2 / widening, visible.max() * 1.5 * widening), ylim=(bottom, top))
    imts = [result.imts[m] for m in measures]
    if imts == [INTENSITY]:  # its degrees are already a logarithmic scale
        axes.set(xscale="linear", xlim=(visible.min() - 0.5, visible.max() + 0.5))
    for rate in marked:
        axes.axhline(rate, color=style.MUTED, linewidth=0.6, linestyle=(0, (4, 3)))
    if not highest:
        _panels.say(axes, "No level is exceeded here.")
    upright = f"Chance in {duration_text(years)}" if years < 1 else "Annual rate of exceedance"
    _panels.name_axes(axes, _motion_axis(imts), upright)


def label_targets(axes: Axes, result: Result, years: float) -> None:
    """Each lies on its line, at the first place from the left where no curve crosses it, or else last."""
    (bottom, top), frame, marks = axes.get_ylim(), axes.bbox, drawn_marks(axes)
    height_px = _LABEL_PT * style.DPI / 72
    for group, text in guide_lines(result, years, np.log(top / bottom) * height_px / frame.height):
        rate = ordinates(1 / group[-1].return_period, years)
        y_px = frame.y0 + frame.height * np.log(rate / bottom) / np.log(top / bottom) + 1
        width_px = _layout.width_in(text, 6.5) * style.DPI
        starts_px = np.linspace(frame.x0 + 6, frame.x1 - width_px, 12)
        covered = shapely.intersects(
            marks, shapely.box(starts_px, y_px, starts_px + width_px, y_px + height_px)
        )
        x, y = axes.transAxes.inverted().transform(
            (starts_px[-1 if covered.all() else covered.argmin()], y_px)
        )
        axes.text(x, y, text, transform=axes.transAxes, va="bottom", size=6.5, color=style.MUTED)


def _motion_axis(imts: Sequence[str]) -> str:
    if imts == [INTENSITY]:
        return "Intensity (MCS)"
    units = " or ".join(dict.fromkeys(map(unit_of, imts)))
    damping = "; SA at 5% damping" * any(period_of(imt) > 0 for imt in imts)
    return f"{'Level' if ' or ' in units else 'Ground motion'} ({units}{damping})"
