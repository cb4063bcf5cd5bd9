"""The charts of a site study: curves by source, tornadoes, conditional spectra and the code's spectra."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psha.arrays import Array
from psha.codes.ntc2018 import LONGEST_PERIOD_S, CodeSpectra
from psha.durations import duration_text
from psha.report import _panels, style
from psha.report.curves import frame_curves, label_targets, ordinates
from psha.report.labels import (
    SPECTRAL_AXIS,
    Place,
    design_target,
    headline_measures,
    target_name,
    target_names,
)
from psha.report.spectra import period_axis, spectral_measures
from psha.results.result import Result
from psha.results.study import CORRELATION_CAVEAT

Charts = Iterator[tuple[str, Figure]]  # file stems and figures

_MOST_MEASURES = 3
_MOST_SOURCES = 12
# Black is the total's.
_SOURCE_COLOURS = style.PALETTE[:-1]


def draw_source_curves(result: Result, place: Place) -> Charts:
    """The mean curve and its largest parts, in a panel per measure and component."""
    if (found := result.source_curves) is None:
        return
    measures = headline_measures(result.imts, _MOST_MEASURES)
    years = result.targets[design_target(result)].investigation_time if result.targets else None
    time = result.investigation_times.index(years or result.investigation_times[0])
    years = result.investigation_times[time]
    rates = np.asarray(
        found.annual_rate[place.site, :, :, time], float
    )  # [component, source, measure, level]
    order = sources_by_share(result, place.site)
    named, rest = order[:_MOST_SOURCES], order[_MOST_SOURCES:]
    cases = list(itertools.product(measures, range(len(result.components))))
    titles = [f"{result.imts[m]}, {result.components[c]}" for m, c in cases]
    figure, panels = _panels.panels_for(result, titles, f"Mean hazard curves by source: {place.brief}")
    for axes, (m, c) in zip(panels, cases, strict=True):
        levels, total = result.levels[m], ordinates(rates[c, :, m].sum(axis=0), years)
        frame_curves(axes, result, years, [m], total[None])
        axes.plot(levels, total, color=style.INK, linewidth=2.2, label="All sources")
        for series, source in enumerate(named):
            lap, hue = divmod(series, len(_SOURCE_COLOURS))
            look: dict[str, Any] = {"color": _SOURCE_COLOURS[hue], "ls": style.DASHES[lap], "lw": 1.1}
            axes.plot(
                levels,
                ordinates(rates[c, source, m], years),
                label=style.plain(found.sources[source], 40),
                **look,
            )
        if len(rest):
            name = f"{len(rest):,} other{'s' * (len(rest) > 1)}"
            axes.plot(
                levels,
                ordinates(rates[c, rest, m].sum(axis=0), years),
                color=style.MUTED,
                ls=":",
                lw=1.1,
                label=name,
            )
        label_targets(axes, result, years)
    style.legend_below(figure, panels)
    left_out = _panels.others(result.imts, measures, "measures")
    left_out += _panels.others(list(map(duration_text, result.investigation_times)), [time], "times")
    yield f"source_curves_site{place.site + 1}", _panels.finish(figure, result, left_out)


def sources_by_share(result: Result, site: int) -> Array:
    """Largest first: by the most that a source gives to any target, or without one, to any level."""
    assert result.source_curves
    shares = np.nan_to_num(np.asarray(result.source_curves.share[site], float))  # [component, source, ...]
    if not shares.any():
        rates = np.nan_to_num(np.asarray(result.source_curves.annual_rate[site], float), posinf=0)
        shares = rates / np.maximum(rates.sum(axis=1, keepdims=True), 1e-300)
    return np.argsort(-shares.swapaxes(0, 1).reshape(shares.shape[1], -1).max(axis=1), kind="stable")


def draw_conditional_spectra(result: Result, place: Place) -> Charts:
    """At the design target, in a panel per conditioning measure and component."""
    if (found := result.conditional_spectra) is None:
        return
    t, (measures, periods) = design_target(result), spectral_measures(result)
    conditions = headline_measures(found.conditioning_imts, _MOST_MEASURES)
    cases = list(itertools.product(conditions, range(len(result.components))))
    titles = [f"Given {found.conditioning_imts[k]}, {result.components[c]}" for k, c in cases]
    heading = f"Conditional spectra: {place.brief}, {target_name(result, t)}"
    figure, panels = _panels.panels_for(result, titles, heading)
    for axes, (k, c) in zip(panels, cases, strict=True):
        median, spread = found.median[place.site, c, k, t], np.exp(found.sigma_ln[place.site, c, k, t])
        look: dict[str, Any] = {"color": style.PALETTE[0], "label": "Conditional mean, of the logarithm"}
        axes.plot(found.periods_s, median, marker="o", markersize=2.5, **look)
        look |= {"label": "± 1 sigma", "alpha": 0.18, "linewidth": 0}
        axes.fill_between(found.periods_s, median / spread, median * spread, **look)
        uniform = result.uhs[place.site, c, 0, t, measures]
        axes.plot(periods, uniform, color=style.INK, ls="--", lw=1.1, label="Uniform hazard spectrum")
        at = found.imts.index(found.conditioning_imts[k])
        axes.plot(found.periods_s[at], median[at], "D", color=style.PALETTE[1], ms=5, label="The condition")
        if np.isnan(median).all():
            _panels.say(axes, "The sources cannot reach the target here.")
        period_axis(axes, found.periods_s, SPECTRAL_AXIS)
    _panels.share_top(panels)
    style.legend_below(figure, panels)
    style.add_note(figure, CORRELATION_CAVEAT)
    left_out = _panels.others(found.conditioning_imts, conditions, "conditioning measures")
    left_out += _panels.others(target_names(result), [t], "targets")
    yield f"conditional_spectra_site{place.site + 1}", _panels.finish(figure, result, left_out)


def draw_code_spectra(result: Result, place: Place) -> Charts:
    """A figure per component, with each limit state's UHS against the code's spectrum."""
    if (code := result.code) is None:
        return
    measures, periods = spectral_measures(result)
    for c, component in enumerate(result.components):
        titles = [target_name(result, t) for t in code.targets]
        heading = f"Uniform hazard against {code.name}: {place.brief}, {component}"
        figure, panels = _panels.panels_for(result, titles, heading)
        for state, axes in enumerate(panels):
            values = result.uhs[place.site, c, :, code.targets[state]][:, measures]  # [statistic, period]
            axes.plot(periods, values[0], "o-", color=style.PALETTE[0], ms=2.5, label="Mean uniform hazard")
            _panels.draw_quantiles(axes, result, periods, values, style.PALETTE[0])
            name = _code_label(code, place.site)
            axes.plot(*code.spectrum(place.site, state, component), color=style.INK, ls="--", label=name)
            _finish_against_code(axes, code, place.site, values[0])
        _panels.add_quantile_key(panels[-1], result)
        style.legend_below(figure, panels)
        yield f"code_spectra_site{place.site + 1}_{component}", _panels.finish(figure, result)


def draw_limit_states(result: Result, place: Place) -> Figure:
    """All the limit states at once, in a panel per component."""
    code, (measures, periods) = result.code, spectral_measures(result)
    assert code
    figure, panels = _panels.panels_for(result, [name.capitalize() for name in result.components], "", 1.8)
    for c, axes in enumerate(panels):
        values = result.uhs[place.site, c, 0][code.targets][:, measures]  # [limit state, period]
        for state in range(len(code.targets)):
            colour = style.PALETTE[state]
            axes.plot(periods, values[state], "o-", color=colour, ms=2, label=code.limit_states[state])
            axes.plot(*code.spectrum(place.site, state, result.components[c]), color=colour, ls="--", lw=0.9)
        axes.plot([], [], color=style.INK, label="Mean uniform hazard")
        axes.plot([], [], color=style.INK, ls="--", lw=0.9, label=_code_label(code, place.site))
        _finish_against_code(axes, code, place.site, values)
    _panels.share_top(panels)
    style.legend_below(figure, panels)
    return _panels.finish(figure, result)


def _code_label(code: CodeSpectra, site: int) -> str:
    return f"{code.name}, soil {code.soil_classes[site]}, {code.topography_class}"


def _finish_against_code(axes: Axes, code: CodeSpectra, site: int, uniform: Sequence[float] | Array) -> None:
    """Periods are linear, as in the code."""
    if np.isnan(code.ag_g[site]).all():
        _panels.say(axes, "The code's table does not cover this site.", has_data=True)
    elif not np.size(uniform):
        _panels.say(axes, "The job has no PGA or SA to set against it.", has_data=True)
    elif np.isnan(uniform).all():
        _panels.say(axes, "The sources cannot reach the target here.", has_data=True)
    axes.set(xlim=(-0.04, LONGEST_PERIOD_S), ylim=(0, 1.08 * max(axes.get_ylim()[1], 1e-30)))
    _panels.name_axes(axes, "Period (s)", SPECTRAL_AXIS)
