"""Figures of H/V curves, of their classes, and of the classes' amplification functions."""

import math
import textwrap
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psha.report import style
from psha.site_classes.curves import Curve
from psha.site_classes.functions import FIRST_SPECTRAL, PERIODS_S, ClassFunction, RockMotion
from psha.site_classes.rules import CLASSES, Rules
from psha.site_classes.stations import Station

_CURVES_PER_SHEET = 12
_COLOURS = dict(zip(CLASSES, (style.PALETTE[index] for index in (2, 0, 1, 3)), strict=True))
_MARKERS = dict(zip(CLASSES, "o^sD", strict=True))
_MOST_NAMED_ON_MAP = 40
_VIEW_MARGIN = 2.0  # the curves are shown to this factor beyond the band


def station_figures(stations: Sequence[Station], rules: Rules) -> dict[str, Callable[[], Figure]]:
    """What draws each file, by its stem: the curves by class, each curve alone, and a map of any places."""
    measured = [(station, station.curve) for station in stations if station.curve]
    drawers = {"classes": partial(_by_class, measured, rules)}
    for number, first in enumerate(range(0, len(measured), _CURVES_PER_SHEET), 1):
        drawers[f"curves_{number}"] = partial(_one_by_one, measured[first : first + _CURVES_PER_SHEET], rules)
    if points := [station for station in stations if station.is_point]:
        drawers["points"] = partial(_map, points)
    stand_ins = list(dict.fromkeys(reason for station in stations for reason in station.stand_ins))
    return {stem: partial(_with_footnote, draw, stand_ins) for stem, draw in drawers.items()}


def _with_footnote(draw: Callable[[], Figure], stand_ins: Sequence[str]) -> Figure:
    figure = draw()
    style.stand_in_footnote(figure, stand_ins, see="")
    return figure


def _panels(
    count: int, columns: int, size_in: tuple[float, float], *headings: str
) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    size_in = (5.6, 3.6) if count == 1 else size_in
    figure, panels = style.new_figure(
        math.ceil(count / columns), columns, panel_in=size_in, heading=headings[0], subheading=headings[1]
    )
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _by_class(measured: Sequence[tuple[Station, Curve]], rules: Rules) -> Figure:
    figure, panels = _panels(
        4, 2, (4.2, 2.6), "Mean H/V curves by class", "Dashed: classed by the user. Grey: not judged"
    )
    top = _top([curve for _, curve in measured], rules, with_scatter=False)
    for axes, (name, summary) in zip(panels, rules.summaries().items(), strict=True):
        own = [(station, curve) for station, curve in measured if station.site_class == name]
        for station, curve in own:
            dashes = "--" if station.users_class else "-"
            axes.plot(curve.frequency_hz, curve.mean, dashes, color=_COLOURS[name], linewidth=1, alpha=0.8)
        _frame(axes, rules, top, f"{name} ({len(own)}): {summary}")
    return figure


def _one_by_one(measured: Sequence[tuple[Station, Curve]], rules: Rules) -> Figure:
    key = "Shaded: one standard deviation. Grey: not judged. Dot: highest peak"
    figure, panels = _panels(len(measured), 3, (3.1, 1.9), "H/V curves and their classes", key)
    for axes, (station, curve) in zip(panels, measured, strict=True):
        colour, title = (
            _COLOURS.get(station.site_class, style.MUTED),
            f"{station.name[:22]}: {station.site_class}",
        )
        axes.plot(curve.frequency_hz, curve.mean, color=colour, linewidth=1.4)
        if curve.upper is not None:
            axes.fill_between(
                curve.frequency_hz, curve.mean, curve.upper, color=colour, alpha=0.2, linewidth=0
            )
        if verdict := station.verdict:
            axes.plot(verdict.peak_hz, verdict.peak_hv, "o", color=style.INK, markersize=3.5)
            title += f" (user; rule {verdict.site_class})" if station.users_class else ""
        note = "\n".join(style.plain(line) for doubt in station.doubts for line in textwrap.wrap(doubt, 58))
        axes.text(0.02, 0.98, note, transform=axes.transAxes, va="top", size=6.5, color=style.CAUTION)
        _frame(axes, rules, _top([curve], rules) * (1 + 0.12 * len(note.splitlines())), title)
    return figure


def _view_hz(rules: Rules) -> tuple[float, float]:
    return rules.band_hz[0] / _VIEW_MARGIN, rules.band_hz[1] * _VIEW_MARGIN


def _top(curves: Sequence[Curve], rules: Rules, with_scatter: bool = True) -> float:
    low, high = _view_hz(rules)
    highest = 1.5 * rules.threshold
    for curve in curves:
        ratio = curve.upper if with_scatter and curve.upper is not None else curve.mean
        highest = max(highest, ratio[(curve.frequency_hz >= low) & (curve.frequency_hz <= high)].max())
    return 1.08 * highest


def _frame(axes: Axes, rules: Rules, top: float, title: str) -> None:
    """The rules, drawn behind the curves."""
    low, high = _view_hz(rules)
    for outside in (low, rules.band_hz[0]), (rules.band_hz[1], high):
        axes.axvspan(*outside, color=style.RULE, alpha=0.6, linewidth=0, zorder=0)
    axes.axhline(rules.threshold, color=style.MUTED, linewidth=0.8)
    for period_s in rules.short_period_s, rules.long_period_s:
        axes.axvline(1 / period_s, color=style.MUTED, linewidth=0.8, linestyle=":")
    style.log_scale(axes, "x")
    ticks = [step * 10.0**power for power in range(-3, 4) for step in (1, 2, 5)]
    axes.set(xticks=ticks, xlim=(low, high), ylim=(0, top))
    style.label(axes, "Frequency (Hz)", "H/V", title)


def _map(points: Sequence[Station]) -> Figure:
    figure, (axes,) = style.new_figure(panel_in=(5.6, 5.0), heading="Classes of the stations", beside_in=1.0)
    lon, lat = np.array([(point.lon, point.lat) for point in points]).T
    for name in CLASSES:
        if (own := np.array([point.site_class == name for point in points])).any():
            axes.plot(lon[own], lat[own], _MARKERS[name], color=_COLOURS[name], markersize=6, label=name)
    if (doubtful := np.array([bool(point.doubts) for point in points])).any():
        axes.plot(
            lon[doubtful], lat[doubtful], "o", ms=12, mfc="none", mec=style.INK, mew=0.7, label="In doubt"
        )
    for point in points if len(points) <= _MOST_NAMED_ON_MAP else ():
        name = style.plain(point.name, 20)
        axes.annotate(name, (point.lon, point.lat), (7, 4), textcoords="offset points", size=style.SMALL_PT)
    axes.margins(0.12)
    axes.set_aspect(1 / math.cos(math.radians(lat.mean())), "datalim")
    axes.ticklabel_format(useOffset=False)
    style.label(axes, "Longitude (°)", "Latitude (°)")
    style.legend(axes, "upper left", bbox_to_anchor=(1.01, 1))
    return figure


def draw_functions(functions: Sequence[ClassFunction], rock: RockMotion) -> Figure:
    """A panel for each class."""
    headings = "Amplification over outcropping rock", f"Linear, vertical SH waves. Rock motion: {rock}"
    figure, panels = _panels(len(functions), 2, (4.2, 2.6), *headings)
    fine_s = np.geomspace(PERIODS_S[0], PERIODS_S[-1], 1500)
    for axes, function in zip(panels, functions, strict=True):
        for number, (profile, factors) in enumerate(zip(function.profiles, function.by_profile, strict=True)):
            labels = ("", "") if number else ("Each profile: Fourier ratio", "Each profile: factor on SA")
            axes.plot(fine_s, np.abs(profile.transfer(1 / fine_s)), color="#b5b5b5", lw=0.7, label=labels[0])
            axes.plot(
                PERIODS_S, factors[FIRST_SPECTRAL:], color=style.PALETTE[5], lw=0.9, label=labels[1], zorder=3
            )
        of_class = function.factors[FIRST_SPECTRAL:]
        axes.plot(
            PERIODS_S, of_class, color=style.INK, lw=1.8, label="Class: factor on SA, 5% damping", zorder=4
        )
        style.log_scale(axes, "x")
        count, (pga, pgv) = len(function.profiles), function.factors[:FIRST_SPECTRAL]
        title = f"{function.name[:20]} ({count} profile{'s' * (count > 1)}): PGA {pga:.2f}, PGV {pgv:.2f}"
        style.label(axes, "Period (s)", "Amplification", title)
    top = max(axes.get_ylim()[1] for axes in panels)
    for axes in panels:
        axes.set(xlim=PERIODS_S[[0, -1]], ylim=(0, top))
    style.legend_below(figure, panels)
    reasons = (profile.stand_in for function in functions for profile in function.profiles)
    style.stand_in_footnote(figure, list(dict.fromkeys(filter(None, reasons))), see="")
    return figure
