"""Disaggregation by magnitude and distance, and by epsilon and source."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from psha.arrays import Array
from psha.imt import period_of, unit_of
from psha.report import _panels, _ticks, style
from psha.report.labels import Place, headline_measures, target_name
from psha.results.disaggregation import Case, Disaggregation, Mode
from psha.results.result import Result

_MOST_BARS = 8
_SHARE_IN_VIEW = 0.995
LEAST_SECOND_MODE = 0.005  # of the hazard
_LEGEND_IN = 0.45  # kept free above the cells
_BLUES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.04, 1, 64)))


def shown_cases(found: Disaggregation, site: int, component: int) -> list[Case]:
    """As many as fit a figure: the usual measures, at the rarest targets. Two measures get a column each."""
    return_periods = np.fmax.reduce(found.return_period[site, component], initial=0)  # [target]
    most_targets = _panels.MOST_PANELS // min(len(found.imts), 3)
    targets = sorted(np.argsort(-return_periods, kind="stable")[:most_targets].tolist())
    measures = headline_measures(found.imts, _panels.MOST_PANELS // len(targets))
    pairs = sorted(itertools.product(measures, targets), key=lambda pair: pair[1] * (len(measures) == 2))
    return [(site, component, m, t) for m, t in pairs]


def shown_modes(found: Disaggregation, case: Case) -> list[Mode]:
    """Any far source makes a second peak, which would pass for a design earthquake however little it adds."""
    modes = found.modes(case)
    return modes[:1] + [mode for mode in modes[1:] if mode.fraction >= LEAST_SECOND_MODE]


def _left_out(found: Disaggregation, cases: Sequence[Case]) -> list[str]:
    left_out = _panels.others(found.imts, [case[2] for case in cases], "measures")
    if commoner := found.level.shape[3] - len({case[3] for case in cases}):
        left_out.append(f"{commoner} commoner target{'s' * (commoner > 1)}")
    return left_out


def case_label(result: Result, found: Disaggregation, case: Case) -> str:
    imt, level = found.imts[case[2]], found.level[case]
    exceeded = f"{imt} > {level:.3g} {unit_of(imt)}" if np.isfinite(level) else imt
    is_target = case[3] < len(result.targets)
    return exceeded + (f", {target_name(result, case[3])}" if is_target else "")


def draw_disaggregation(result: Result, place: Place) -> Iterator[tuple[str, Figure]]:
    """File stems and figures, per component."""
    found = result.disaggregation
    if found is None:
        return
    for c, component in enumerate(result.components):
        cases, stem = shown_cases(found, place.site, c), f"disaggregation_site{place.site + 1}_{component}"
        titles, where = [case_label(result, found, case) for case in cases], f"{place.brief}, {component}"
        where += " (SA at 5% damping)" * any(period_of(found.imts[case[2]]) > 0 for case in cases)
        left_out = _left_out(found, cases)
        figure, panels = _panels.panels_for(result, titles, f"Disaggregation: {where}")
        draw_magnitude_distance(figure, panels, [(found, case) for case in cases])
        yield stem, _panels.finish(figure, result, left_out)
        if len(found.epsilon_edges) > 2:
            figure, panels = _panels.panels_for(result, titles, f"Hazard by epsilon: {where}")
            _draw_epsilon(panels, found, cases)
            yield f"{stem}_epsilon", _panels.finish(figure, result, left_out)
        if found.sources:
            figure, panels = _panels.panels_for(result, titles, f"Hazard by source: {where}")
            _draw_sources(panels, found, cases)
            yield f"{stem}_source", _panels.finish(figure, result, left_out)


def draw_magnitude_distance(
    figure: Figure, panels: Sequence[Axes], cases: Sequence[tuple[Disaggregation, Case]]
) -> None:
    """A case in each panel, all on the same axes and colours, whose bar is added beside the figure."""
    drawn, spans = [], []
    for axes, (found, case) in zip(panels, cases, strict=True):
        _panels.name_axes(axes, f"{found.distance.capitalize()} (km)", "Magnitude")
        percent = 100 * np.nan_to_num(found.fraction[case].sum(axis=(2, 3)))  # [magnitude, distance]
        if percent.any():
            drawn.append((axes, found, case, percent))
            spans.append(_span(found, percent))
        else:
            _panels.say(axes, "No earthquake exceeds this level.")
    if not drawn:
        return
    (near, low), (far, high) = np.min(spans, axis=0)[0], np.max(spans, axis=0)[1]
    scale = Normalize(0, max(percent.max() for *_, percent in drawn))
    for axes, found, case, percent in drawn:
        cells = np.ma.masked_less(percent, percent.max() / 1000)
        edges = _closed(found.distance_edges_km), _closed(found.magnitude_edges)
        axes.pcolor(*edges, cells, cmap=_BLUES, norm=scale, antialiased=False)
        headroom = _LEGEND_IN / (axes.bbox.height / style.DPI - _LEGEND_IN)
        axes.set(xlim=(near, far), ylim=(low, high + headroom * (high - low)))
        _mark_mean_and_modes(axes, found, case)
    style.colour_bar_beside(figure, panels, ScalarMappable(scale, _BLUES), "Share of the hazard (%)")


def _span(found: Disaggregation, percent: Array) -> Array:
    """[(least, most), (distance, magnitude)] of what matters. A thin far tail would squeeze the rest."""
    distances, magnitudes = _closed(found.distance_edges_km), _closed(found.magnitude_edges)
    last = int(np.searchsorted(percent.sum(axis=0).cumsum(), _SHARE_IN_VIEW * percent.sum()))
    used = np.flatnonzero(percent.any(axis=1))
    far = distances[min(max(last + 1, 3), len(distances) - 1)]
    return np.array([(distances[0], magnitudes[used[0]]), (far, magnitudes[used[-1] + 1])])


def _mark_mean_and_modes(axes: Axes, found: Disaggregation, case: Case) -> None:
    distances, magnitudes = _closed(found.distance_edges_km), _closed(found.magnitude_edges)
    magnitude, distance = found.mean_magnitude[case], found.mean_distance_km[case]
    mean = f"Mean: M {magnitude:.2f}, {distance:.1f} km"
    if np.isfinite(found.mean_epsilon[case]):
        mean += f", ε {found.mean_epsilon[case]:.2f}".replace("-", "\N{MINUS SIGN}")
    axes.plot(distance, magnitude, "D", ms=5, color=style.PALETTE[1], mec="white", label=mean, zorder=4)
    for mode, name, dashes in zip(
        shown_modes(found, case), ("First", "Second"), ("-", (0, (2, 1))), strict=False
    ):
        (low, high), (near, far) = (
            np.clip(mode.magnitude, *magnitudes[[0, -1]]),
            np.clip(mode.distance_km, *distances[[0, -1]]),
        )
        text = f"{name} mode: M {low:.3g} to {high:.3g}, {near:.3g} to {far:.3g} km, {mode.fraction:.1%}"
        outline = Rectangle((near, low), far - near, high - low, fill=False, label=text, zorder=3)
        outline.set(edgecolor=style.PALETTE[1], linewidth=1.2, linestyle=dashes)
        axes.add_patch(outline)
    look: dict[str, Any] = {
        "labelspacing": 0.2,
        "borderaxespad": 0.1,
        "handlelength": 1.2,
        "handletextpad": 0.5,
    }
    style.legend(axes, "upper left", bbox_to_anchor=(0, 1), fontsize=6.5, **look)


def _closed(edges: Array) -> Array:
    """Edges with an open outer bin given the width of its neighbour."""
    finite = edges[np.isfinite(edges)]
    if not finite.size:
        return np.array([0.0, 10.0])
    widths = np.diff(finite) if len(finite) > 1 else [1.0]
    return np.clip(edges, finite[0] - widths[0], finite[-1] + widths[-1])


def _bin_name(low: float, high: float) -> str:
    return f"< {high:g}" if np.isinf(low) else f"> {low:g}" if np.isinf(high) else f"{low:g} to {high:g}"


def _draw_epsilon(panels: Sequence[Axes], found: Disaggregation, cases: Sequence[Case]) -> None:
    names = [_bin_name(*pair) for pair in itertools.pairwise(found.epsilon_edges)]
    every = -(-len(names) // 6)
    for axes, case in zip(panels, cases, strict=True):
        share = found.fraction[case].sum(axis=(0, 1, 3))
        axes.bar(range(len(names)), 100 * np.nan_to_num(share), color=style.PALETTE[0])
        _ticks.fix(axes.xaxis, range(0, len(names), every), names[::every])
        axes.tick_params("x", labelsize=6.5)
        axes.grid(False, axis="x")
        _panels.name_axes(axes, "Epsilon", "Share of the hazard (%)")
    _panels.share_top(panels)


def _draw_sources(panels: Sequence[Axes], found: Disaggregation, cases: Sequence[Case]) -> None:
    for axes, case in zip(panels, cases, strict=True):
        percent = 100 * np.nan_to_num(found.fraction[case].sum(axis=(0, 1, 2)))
        order = np.argsort(-percent, kind="stable")
        bars = [(found.sources[source], percent[source]) for source in order[:_MOST_BARS]]
        if rest := len(order[_MOST_BARS:]):
            bars.append((f"{rest} other{'s' * (rest > 1)}", percent[order[_MOST_BARS:]].sum()))
        axes.barh(range(len(bars)), [value for _, value in bars], color=style.PALETTE[5])
        for row, (name, value) in enumerate(bars):
            axes.text(1, row, f"{style.plain(name, 45)}: {value:.1f}%", va="center", size=style.SMALL_PT)
        axes.set(xlim=(0, 100), ylim=(max(len(bars), 4) - 0.4, -0.6), yticks=[])
        _panels.name_axes(axes, "Share of the hazard (%)", "")
