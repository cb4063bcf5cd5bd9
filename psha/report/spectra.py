"""Uniform hazard spectra and their vertical-to-horizontal ratio."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from psha.arrays import Array
from psha.codes.eurocode8 import Eurocode8, elastic_spectrum
from psha.imt import period_of
from psha.report import _panels, _ticks, style
from psha.report.labels import SPECTRAL_AXIS, Place, listed, target_label, target_name, target_names
from psha.results.result import Result

_MOST_TARGETS = 28  # as many as there are styles of line


def draw_uhs(
    result: Result, places: Sequence[Place], code: Eurocode8 | None = None, targets: Sequence[int] = ()
) -> Figure | None:
    """A panel per place and component, of all the targets or of some. None if there is no spectrum."""
    measures, periods = spectral_measures(result)
    if not result.targets or len(measures) < (1 if code else 2):
        return None
    places = places[: _panels.MOST_PANELS // len(result.components)]
    targets = targets or _first_targets(result)
    cases = list(itertools.product(places, range(len(result.components))))
    titles = [f"{place.brief}, {result.components[c]}" for place, c in cases]
    figure, panels = _panels.panels_for(result, titles, "Mean uniform hazard spectra")
    for axes, (place, c) in zip(panels, cases, strict=True):
        values = result.uhs[place.site, c][..., measures]
        _draw_by_target(axes, result, periods, values[0], targets)
        for t in targets:
            _panels.draw_quantiles(axes, result, periods, values[:, t], style.line_style(t)["color"])
        if code:
            _draw_code(axes, result, code, place.site, result.components[c])
        _panels.add_quantile_key(axes, result)
        period_axis(axes, periods, SPECTRAL_AXIS)
    for first in range(0, len(panels), len(result.components)):
        _panels.share_top(panels[first : first + len(result.components)])
    return _finish(figure, panels, result, places, targets)


def draw_vh(result: Result, places: Sequence[Place]) -> Figure | None:
    """A panel per place. None unless the result has both components."""
    measures, periods = spectral_measures(result)
    if not (result.targets and len(measures) and len(result.components) == 2):
        return None
    places = places[: _panels.MOST_PANELS]
    titles, targets = [place.brief for place in places], _first_targets(result)
    figure, panels = _panels.panels_for(result, titles, "V/H ratio of the mean spectra, 5% damping")
    for axes, place in zip(panels, places, strict=True):
        horizontal, vertical = result.uhs[place.site, :, 0][..., measures]
        _draw_by_target(
            axes, result, periods, vertical / np.where(horizontal > 0, horizontal, np.nan), targets
        )
        axes.axhline(1, color=style.MUTED, linewidth=0.7)
        axes.set_ylim(0, 1.1 * max(axes.get_ylim()[1], 1))
        period_axis(axes, periods, "Vertical / horizontal")
    return _finish(figure, panels, result, places, targets)


def _first_targets(result: Result) -> Sequence[int]:
    return range(min(len(result.targets), _MOST_TARGETS))


def _finish(
    figure: Figure, panels: Sequence[Axes], result: Result, places: Sequence[Place], targets: Sequence[int]
) -> Figure:
    style.legend_below(figure, panels)
    left_out = _panels.others(target_names(result), targets, "targets")
    return _panels.finish(figure, result, left_out + _panels.other_sites(result, places))


def spectral_measures(result: Result) -> tuple[Array, Array]:
    """The positions of PGA and SA among the measures, by period; and those periods."""
    periods = np.array([period_of(imt) for imt in result.imts])
    order = np.argsort(periods)[: np.isfinite(periods).sum()]
    return order, periods[order]


def _draw_by_target(axes: Axes, result: Result, periods: Array, values: Array, shown: Sequence[int]) -> None:
    """`values` is [target, period]. Markers differ, since the ratios of two targets often coincide."""
    for t in shown:
        look: dict[str, Any] = style.line_style(t) | {"linewidth": 1.3}
        marker = "os^vD<"[t % 6]
        axes.plot(
            periods,
            values[t],
            label=target_name(result, t) if result.code else target_label(result.targets[t]),
            marker=marker,
            ms=3 if t else 2.5,
            mfc="none" if t else None,
            mew=0.6,
            zorder=2 if t else 3,
            **look,
        )
    if unreached := [target_name(result, t) for t in shown if np.isnan(values[t]).all()]:
        _panels.say(axes, f"The sources cannot reach {listed(unreached, 4)}.", len(unreached) < len(shown))


def _draw_code(axes: Axes, result: Result, code: Eurocode8, site: int, component: str) -> None:
    ground = code.ground_at(result.sites.vs30[site])
    shape = elastic_spectrum(code.periods_s, code.spectrum_type, ground, component)
    name = f"Eurocode 8 type {code.spectrum_type}, ground {ground}"
    if code.ag_g:
        name += f", ag {code.ag_g:g} g"
    else:
        for t, pga in enumerate(result.uhs[site, 0, 0, :_MOST_TARGETS, result.imts.index("PGA")]):
            axes.plot(
                code.periods_s,
                code.ag_at(ground, pga) * shape,
                color=style.line_style(t)["color"],
                ls="--",
                lw=1.1,
            )
    axes.plot(code.periods_s, (code.ag_g or np.nan) * shape, color=style.INK, label=name, ls="--", lw=1.1)


def period_axis(axes: Axes, periods: Array, quantity: str) -> None:
    """Periods are logarithmic from the shortest on, with a linear stretch before it that reaches PGA."""
    spectral = periods[periods > 0] if periods[-1] else np.array([0.1, 4.0])
    shortest, longest = spectral[0], spectral[-1]
    axes.set_xscale("symlog", linthresh=shortest, linscale=0.35)
    inches_per_decade = axes.bbox.width / style.DPI / (np.log10(longest / shortest) + 0.4)
    steps = (1, 2, 5) if inches_per_decade > 1.3 else (1, 3) if inches_per_decade > 0.7 else (1,)
    ticks = [step * 10.0**power for power in range(-4, 3) for step in steps]
    ticks = [tick for tick in ticks if shortest * 0.999 <= tick <= longest * 1.001]
    if len(ticks) < 3 or (len(spectral) <= 4 and longest < 8 * shortest):
        ticks = list(spectral) if len(spectral) <= 4 else [shortest, longest]
    ticks = [0.0, *ticks] if periods[0] == 0 else ticks
    _ticks.fix(axes.xaxis, ticks, [f"{tick:g}" if tick else "PGA" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlim(shortest / 1.1 if periods[0] else -0.12 * shortest, longest * 1.08)
    axes.set_ylim(0, 1.08 * max(axes.get_ylim()[1], 1e-30))
    _panels.name_axes(axes, "Period (s)", quantity)
