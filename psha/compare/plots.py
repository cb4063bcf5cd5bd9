"""Pictures of a comparison: overlays with their ratios below, and residual maps."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from psha.arrays import Array
from psha.compare.comparison import Comparison
from psha.compare.differences import Difference
from psha.compare.text import subject
from psha.formats.output import safe_name
from psha.formats.ownership import check_outputs
from psha.geo.sites import Sites
from psha.imt import INTENSITY, period_of
from psha.report import style
from psha.report.labels import SPECTRAL_AXIS, headline_measures
from psha.report.maps import MapSheet
from psha.results.result import Result

PREFIX = "compare_"

_PANEL_IN = 3.5, 2.5
_COLUMNS, _SITES_SHOWN, _MOST_MAPS, _FEWEST_MAPPED_SITES = 3, 5, 8, 20
_B_STYLE: dict[str, Any] = {
    "linestyle": "",
    "marker": "o",
    "markersize": 3.5,
    "markerfacecolor": "none",
    "markeredgewidth": 0.8,
}


def figures(
    comparison: Comparison,
    names: tuple[str, str],
    results: Sequence[Result | None],
    tolerance: float | None,
    ratio_edges: Sequence[float] | None = None,
) -> Iterator[tuple[str, Figure]]:
    """File stems and figures. `results` are the two sides, where they are ours, for their base map."""
    heading = f"A = {names[0]}, B = {names[1]}"
    by_kind = defaultdict(list)
    for part in comparison.parts:
        by_kind[part.kind].append(part)
    spectra = _spectra_among(by_kind["levels"])
    has_levels = by_kind["levels"] and (not spectra or len(by_kind["levels"][0].lon) > _SITES_SHOWN)
    worst_first = sorted(by_kind["disaggregation"], key=lambda part: -abs(part.worst))
    charts: list[tuple[str, Callable[..., Figure], list[Any], list[Any]]] = [
        (
            "curves",
            partial(_curves, tolerance=tolerance),
            by_kind["curves"],
            _headline(by_kind["curves"], _COLUMNS),
        ),
        ("spectra", partial(_spectra, tolerance=tolerance), spectra, spectra[:_COLUMNS]),
        (
            "levels",
            partial(_levels, tolerance=tolerance),
            by_kind["levels"],
            _headline(by_kind["levels"], _COLUMNS) if has_levels else [],
        ),
        ("disaggregation", _shares, worst_first, worst_first[:_COLUMNS]),
    ]
    for name, draw, compared, shown in charts:
        if shown:
            figure = draw(shown, heading)
            if len(shown) < len(compared):
                style.add_note(
                    figure, f"{len(shown)} of {len(compared):,} comparisons, the worst among them."
                )
            style.stand_in_footnote(figure, comparison.stand_ins)
            yield f"{PREFIX}{name}", figure
    gridded = any(result and result.sites.grid for result in results)
    mappable = [
        part
        for part in by_kind["levels"]
        if np.isfinite(part.lon).all() and len(part.lon) >= (4 if gridded else _FEWEST_MAPPED_SITES)
    ]
    for part in _headline(mappable, _MOST_MAPS):
        name = safe_name(re.sub("[,()]", "", _title(part)).replace("%", "pct"))
        yield (
            f"{PREFIX}residual_{name}",
            _residual_map(part, results, heading, comparison.stand_ins, ratio_edges),
        )


def _title(part: Difference) -> str:
    return f"{subject(part)} {part.block.imt}, {part.target}".strip()


def _damping(part: Difference) -> str:
    return ", 5% damping" * (period_of(part.block.imt or "") > 0)


def _headline(parts: list[Difference], most: int) -> list[Difference]:
    """The part that differs most, and the usual measures of the mean, in their first order."""
    imts = list(dict.fromkeys(part.block.imt or "" for part in parts))
    usual = [imts[index] for index in headline_measures(imts, min(most, 4))]
    seen: dict[str | None, int] = defaultdict(int)
    ranks = {}
    for part in parts:
        ranks[part] = part.block.statistic != "mean", part.block.imt not in usual, seen[part.block.imt]
        seen[part.block.imt] += 1
    worst = max(parts, key=lambda part: abs(part.worst), default=None)
    chosen = sorted(parts, key=lambda part: (part is not worst, ranks[part]))[:most]
    return [part for part in parts if part in chosen]


def _panels(count: int, heading: str) -> tuple[Figure, list[tuple[Axes, Axes]]]:
    size = _PANEL_IN if count > 1 else (5.6, 3.0)
    figure, panels = style.new_figure(2, count, panel_in=size, heading=heading, title_lines=2)
    return figure, list(zip(panels[:count], panels[count:], strict=True))


def _sites_shown(difference: Array) -> list[int]:
    """The first sites of a few; of many, a spread from the worst to the best."""
    size = np.nan_to_num(np.abs(difference), nan=-1).max(axis=1)
    ranked = np.argsort(-size, kind="stable")[: np.count_nonzero(size >= 0)]
    if len(ranked) <= _SITES_SHOWN:
        return sorted(ranked.tolist())
    return ranked[np.linspace(0, len(ranked) - 1, _SITES_SHOWN).astype(int)].tolist()


def _overlay(
    panels: tuple[Axes, Axes], part: Difference, x: Array, a: Array, b: Array, difference: Array
) -> None:
    top, bottom = panels
    shown = _sites_shown(difference)
    ratio = np.where(np.isfinite(difference), difference + 1, np.nan)
    if len(ratio) > len(shown):
        low, high = np.fmin.reduce(ratio), np.fmax.reduce(ratio)
        bottom.fill_between(x, low, high, color=style.RULE, linewidth=0, label=f"All {len(ratio):,} sites")
        style.legend(bottom)
    for index, site in enumerate(shown):
        look: dict[str, Any] = style.line_style(index) | {"linewidth": 1.2}
        top.plot(
            x, np.where(a[site] > 0, a[site], np.nan), **look, label=style.plain(part.site_name(site), 28)
        )
        top.plot(x, np.where(b[site] > 0, b[site], np.nan), color=look["color"], **_B_STYLE)
        bottom.plot(x, ratio[site], **look, marker=".", markersize=3)
    keys = [
        Line2D([], [], color=style.INK, linewidth=1.2, label="A"),
        Line2D([], [], color=style.INK, label="B", **_B_STYLE),
    ]
    style.legend(top, handles=[*keys, *top.get_legend_handles_labels()[0]])


def _finish_ratio(axes: Axes, x_label: str, tolerance: float | None) -> None:
    axes.axhline(1, color=style.MUTED, linewidth=0.8)
    for bound in (1 - tolerance, 1 + tolerance) if tolerance and tolerance < 1 else ():
        axes.axhline(bound, color=style.CAUTION, linewidth=0.8, linestyle="--")
    low, high = axes.get_ylim()
    axes.set_ylim(max(min(low, 0.99), 0), min(max(high, 1.01), 10))
    axes.ticklabel_format(axis="y", useOffset=False)
    style.label(axes, x_label, "A / B", f"Ratio; tolerance {100 * tolerance:g}%" if tolerance else "Ratio")


def _curves(parts: list[Difference], heading: str, tolerance: float | None) -> Figure:
    figure, columns = _panels(len(parts), heading)
    for (top, bottom), part in zip(columns, parts, strict=True):
        x_label = f"{part.block.imt}{_damping(part)} ({part.block.unit})"
        style.log_scale(top, "y")
        if part.block.imt != INTENSITY:  # whose degrees are already a logarithmic scale
            style.log_scale(top, "x")
            style.log_scale(bottom, "x")
        _overlay((top, bottom), part, part.axes[0], part.a, part.b, part.difference)
        counted = np.fmax(part.a, part.b)[~np.isnan(part.difference)]
        top.set_ylim(max(counted.min() / 100, 1e-30), min(counted.max(), 1e10) * 2)
        bottom.set_xlim(top.get_xlim())
        style.label(
            top,
            x_label,
            part.target.capitalize().partition(" (")[0],
            f"{subject(part)} {part.block.imt}".strip(),
        )
        _finish_ratio(bottom, x_label, tolerance)
    return figure


def _spectra_among(parts: list[Difference]) -> list[list[Difference]]:
    groups = defaultdict(list)
    for part in parts:
        if period_of(part.block.imt or "") >= 0:
            key = part.block.statistic != "mean", part.block.statistic, part.target, part.block.component
            groups[*key, part.lon.tobytes()].append(part)
    spectra = [sorted(group, key=lambda part: period_of(part.block.imt or "")) for group in groups.values()]
    return sorted(
        (group for group in spectra if len(group) >= 3), key=lambda group: -max(abs(p.worst) for p in group)
    )


def _spectra(spectra: list[list[Difference]], heading: str, tolerance: float | None) -> Figure:
    figure, columns = _panels(len(spectra), heading)
    for (top, bottom), parts in zip(columns, spectra, strict=True):
        periods = np.array([period_of(part.block.imt or "") for part in parts])
        a, b, difference = (np.hstack([getattr(p, name) for p in parts]) for name in ("a", "b", "difference"))
        _overlay((top, bottom), parts[0], periods, a, b, difference)
        top.set_ylim(bottom=0)
        title = f"{subject(parts[0])} spectrum, {parts[0].target}".strip().capitalize()
        style.label(top, "Period (s)", SPECTRAL_AXIS, title)
        _finish_ratio(bottom, "Period (s)", tolerance)
    return figure


def _levels(parts: list[Difference], heading: str, tolerance: float | None) -> Figure:
    figure, columns = _panels(len(parts), heading)
    for (top, bottom), part in zip(columns, parts, strict=True):
        drawn = np.isfinite(part.difference) & (part.a > 0) & (part.b > 0)
        a, b = (values[drawn][:: 1 + len(values) // 50_000] for values in (part.a, part.b))
        look: dict[str, Any] = {
            "linestyle": "",
            "marker": ".",
            "markersize": 8 if len(a) < 100 else 2.5,
            "color": style.PALETTE[0],
        }
        if len(a):
            ends = [min(a.min(), b.min()), max(a.max(), b.max())]
            top.plot(ends, ends, color=style.MUTED, linewidth=0.8)
            if ends[1] > 20 * ends[0] and part.block.imt != INTENSITY:
                style.log_scale(top)
                style.log_scale(bottom, "x")
        top.plot(b, a, **look)
        bottom.plot(b, a / b, **look)
        style.label(top, f"B ({part.block.unit})", f"A ({part.block.unit})", _title(part) + _damping(part))
        _finish_ratio(bottom, f"B ({part.block.unit})", tolerance)
    return figure


def _shares(parts: list[Difference], heading: str) -> Figure:
    figure, columns = _panels(len(parts), heading)
    for panels, part in zip(columns, parts, strict=True):
        shape = [len(edges) - 1 for edges in part.axes]
        for axis, (axes, edges, name) in enumerate(
            zip(panels, part.axes, ("Magnitude", "Distance (km)"), strict=True)
        ):
            sums = [100 * shares.reshape(shape).sum(axis=1 - axis) for shares in (part.a, part.b)]
            axes.stairs(sums[0], edges, fill=True, color=style.PALETTE[5], label="A")
            axes.stairs(sums[1], edges, color=style.INK, linewidth=1.2, label="B")
            used = np.flatnonzero(np.maximum(*sums) >= 0.1)
            axes.set_xlim(edges[used[0]], edges[used[-1] + 1])
            style.label(
                axes, name, "Share of the hazard (%)", _title(part) if axis == 0 else part.site_name(0)
            )
            style.legend(axes)
    return figure


def _residual_map(
    part: Difference,
    results: Sequence[Result | None],
    heading: str,
    stand_ins: list[str],
    ratio_edges: Sequence[float] | None,
) -> Figure:
    """As Figure 6 of Peruzza et al. (2017). Of two results of ours, the one with terrain lends its map."""
    ours = [(result, rows) for result, rows in zip(results, part.sites, strict=True) if result]
    ratios = 1 + part.difference[:, 0]
    if ours:
        base, rows = max(ours, key=lambda pair: (bool(pair[0].sites.grid), pair[0].relief_m is not None))
    if ours and base.sites.grid and len(rows) > len(base.sites) / 4:
        values = np.full(len(base.sites), np.nan)
        values[rows] = ratios
    else:
        values, nothing = ratios, np.empty(0)
        info = base.info if ours else {}
        base = Result(
            Sites(part.lon, part.lat), (), (), (), (), (), nothing, nothing, nothing, nothing, info=info
        )
    base = replace(base, info=base.info | {"title": heading, "stand_ins": stand_ins})
    sheet = MapSheet(base)
    label = "A / B" if ratio_edges else "A / B - 1 (%), in classes even in log ratio"
    title = f"Residual: {_title(part)}{_damping(part)}"
    sheet.show_ratios(values, label=label, title=title, as_factors=bool(ratio_edges), edges=ratio_edges)
    return sheet.figure


def write_figures(
    comparison: Comparison,
    folder: Path,
    names: tuple[str, str],
    results: Sequence[Result | None] = (None, None),
    tolerance: float | None = None,
    figure_format: str = "png",
    ratio_edges: Sequence[float] | None = None,
) -> list[Path]:
    by_stem = figures(comparison, names, results, tolerance, ratio_edges)
    drawn = {folder / f"{stem}.{figure_format}": figure for stem, figure in by_stem}
    check_outputs(drawn)
    return [style.save(figure, path) for path, figure in drawn.items()]
