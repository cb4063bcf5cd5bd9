"""A scenario's figures: maps, spectra, and records against distance."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from psha.geo.sites import Sites
from psha.imt import INTENSITY, period_of, unit_of
from psha.report import _panels, labels, style
from psha.report._extent import extent_of
from psha.report.maps import MapSheet
from psha.report.spectra import period_axis
from psha.results.result import Result
from psha.scenario.compute import ScenarioResult
from psha.scenario.layers import ScenarioLayer, band_name, layers_of
from psha.scenario.values import Comparison, Shaking

_MOST_MAPPED = 4  # measures, besides PGV and the intensity
_EPICENTRE: dict[str, Any] = {"marker": "*", "ms": 13, "mfc": "white", "mec": "black", "mew": 0.9, "ls": ""}
_RUPTURE: dict[str, Any] = {"color": "#00838f", "linewidth": 2.2}
_RECORD: dict[str, Any] = {"marker": "^", "color": style.INK, "ls": ""}


def figures_of(result: ScenarioResult, edges: Sequence[float] | None) -> dict[str, Callable[[], Figure]]:
    """By the stem of its file, what draws each."""
    shaking, comparison, base = result.shaking, result.comparison, _base(result)
    figures: dict[str, Callable[[], Figure]] = {}
    if len(shaking.sites) > 1:
        headline = [shaking.imts[m] for m in labels.headline_measures(shaking.imts, _MOST_MAPPED)]
        for layer in layers_of(shaking):
            drawn = (*headline, "PGV") if layer.percentile is None else shaking.imts[:1]
            if layer.imt in (*drawn, INTENSITY):
                # Classes that were chosen for accelerations would not suit the other units.
                own_edges = edges if unit_of(layer.imt) == unit_of(shaking.imts[0]) else None
                figures[layer.stem] = partial(_map, result, base, layer, own_edges)
    if _spectral(shaking).size > 1:
        figures["scenario_spectra"] = partial(_spectra, base, shaking, _places(base, shaking), None)
    if comparison and any(comparison.cases()):
        figures["scenario_observations"] = partial(_against_distance, base, comparison)
    if comparison and _spectral(comparison.predicted).size > 1:
        name, repi_km = comparison.predicted.sites.name, comparison.repi_km
        nearest = np.argsort(repi_km)[: _panels.MOST_PANELS].tolist()
        places = [labels.Place(each, f"{name(each)}, Repi {repi_km[each]:.1f} km") for each in nearest]
        figures["scenario_station_spectra"] = partial(
            _spectra, base, comparison.predicted, places, comparison
        )
    return figures


def _base(result: ScenarioResult) -> Result:
    """The sites, relief and notes that a figure takes from a hazard result, with no hazard."""
    none, info = np.empty(0), result.info
    title = ". ".join(filter(None, [info["title"].rstrip("."), str(result.earthquake).partition(":")[0]]))
    info = info | {"title": title}
    return Result(
        result.shaking.sites,
        (),
        (),
        (),
        result.shaking.imts,
        (),
        none,
        none,
        none,
        none,
        None,
        result.relief_m,
        info,
    )


def _map(result: ScenarioResult, base: Result, layer: ScenarioLayer, edges: Sequence[float] | None) -> Figure:
    outline, comparison, recorded = result.earthquake.outline, result.comparison, None
    keys = [Line2D([], [], label="Epicentre", **_EPICENTRE)]
    if outline is not None:
        keys.append(Line2D([], [], label="Rupture", **_RUPTURE))
    if comparison and layer.imt in comparison.predicted.imts:
        component = comparison.predicted.components.index(layer.component)
        recorded = comparison.observed[:, component, comparison.predicted.imts.index(layer.imt)]
        keys.append(Line2D([], [], label="Record, on the same scale", ms=7, mfc="white", **_RECORD))
    sites, (lon, lat, _) = base.sites, result.earthquake.hypocentre
    in_view = sites if sites.grid else Sites(np.append(sites.lon, lon), np.append(sites.lat, lat))
    sheet = MapSheet(base, keys, extent_of(in_view))
    statistic = "Median" if layer.percentile is None else f"Percentile {layer.percentile:g} of"
    label = f"{layer.imt}{', 5% damping' * (period_of(layer.imt) > 0)} ({unit_of(layer.imt)})"
    subject = f"{layer.imt} intensity" if layer.imt == INTENSITY else f"{layer.component} {layer.imt}"
    sheet.show(
        layer.values, label=label, title=f"{statistic} {subject}", even=layer.imt == INTENSITY, edges=edges
    )
    axes, unwrap = sheet.axes, sheet.extent.unwrap
    if outline is not None:
        axes.plot(unwrap(outline[:, 0]), outline[:, 1], zorder=3.5, **_RUPTURE)
    if comparison and recorded is not None:
        stations, known = comparison.predicted.sites, np.isfinite(recorded)
        look: dict[str, Any] = {"marker": "^", "edgecolors": "black", "linewidths": 0.7, "zorder": 5}
        axes.scatter(
            unwrap(stations.lon[known]), stations.lat[known], 55, sheet.colours_of(recorded[known]), **look
        )
    axes.plot(unwrap(lon), lat, zorder=6, **_EPICENTRE)
    return sheet.figure


def _places(base: Result, shaking: Shaking) -> list[labels.Place]:
    """The first sites of a list. Of a grid, the node that shakes most, and the towns that do."""
    sites, strength = shaking.sites, np.nan_to_num(shaking.median[:, 0, 0])
    if not sites.grid:
        return labels.places(base, _panels.MOST_PANELS)
    peak, (_, *towns) = int(strength.argmax()), labels.places(base, len(sites))
    highest = labels.Place(
        peak, f"Highest {shaking.imts[0]} ({sites.lon[peak]:.3f}°, {sites.lat[peak]:.3f}°)"
    )
    return [highest, *sorted(towns, key=lambda town: -strength[town.site])][: _panels.MOST_PANELS]


def _spectral(shaking: Shaking) -> np.ndarray:
    """The positions of the measures of a response spectrum, by period."""
    periods_s = np.array([period_of(imt) for imt in shaking.imts])
    return np.argsort(periods_s)[: np.isfinite(periods_s).sum()]


def _spectra(
    base: Result, shaking: Shaking, places: Sequence[labels.Place], comparison: Comparison | None
) -> Figure:
    heading = "Spectra at the nearest stations" if comparison else "Spectra of the scenario"
    figure, panels = _panels.panels_for(base, [place.name for place in places], heading)
    measures = _spectral(shaking)
    periods_s = np.array([period_of(shaking.imts[measure]) for measure in measures])
    for axes, site in zip(panels, (place.site for place in places), strict=True):
        for c, component in enumerate(shaking.components):
            look, levels = style.line_style(c), shaking.levels[site, c, measures]
            axes.plot(
                periods_s, shaking.median[site, c, measures], marker=".", label=f"Median {component}", **look
            )
            if shaking.percentiles:
                band: dict[str, Any] = {"color": look["color"], "alpha": 0.16, "linewidth": 0.8}
                axes.fill_between(periods_s, levels[:, 0], levels[:, -1], label=band_name(shaking), **band)
            if comparison:
                recorded, name = comparison.observed[site, c, measures], f"Recorded {component}"
                axes.plot(periods_s, recorded, ms=5, mfc=look["color"], label=name, **_RECORD)
        period_axis(axes, periods_s, "SA, 5% damping (g)")
    style.legend_below(figure, panels)
    return _panels.finish(figure, base, () if comparison else _panels.other_sites(base, places))


def _against_distance(base: Result, comparison: Comparison) -> Figure:
    predicted, cases = comparison.predicted, list(comparison.cases())
    most = _panels.MOST_PANELS // len({component for component, *_ in cases})
    headline = labels.headline_measures(predicted.imts, most)
    shown = [case for case in cases if case[1] in headline]
    titles = [
        f"{predicted.components[c].capitalize()} {predicted.imts[m]}, observed / median "
        f"{np.exp(comparison.residual_ln[stations, c, m].mean()):.2f}"
        for c, m, stations in shown
    ]
    figure, panels = _panels.panels_for(base, titles, "Records, and the prediction at their stations")
    for axes, case in zip(panels, shown, strict=True):
        _draw_stations(axes, comparison, *case)
    style.legend_below(figure, panels)
    return _panels.finish(figure, base, _panels.others(predicted.imts, headline, "measures"))


def _draw_stations(
    axes: Axes, comparison: Comparison, component: int, measure: int, stations: np.ndarray
) -> None:
    predicted, at, colour = comparison.predicted, (stations, component, measure), style.PALETTE[0]
    repi_km, imt = np.maximum(comparison.repi_km[stations], 0.1), predicted.imts[measure]
    if predicted.percentiles:
        low, high = predicted.levels[at][:, [0, -1]].T
        axes.vlines(repi_km, low, high, color=colour, alpha=0.35, linewidth=2, label=band_name(predicted))
    axes.plot(repi_km, predicted.median[at], "_", color=colour, markeredgewidth=1.5, label="Median")
    axes.plot(repi_km, comparison.observed[at], label="Recorded", ms=3.5, **_RECORD)
    style.log_scale(axes)
    _panels.name_axes(axes, "Epicentral distance (km)", f"{imt} ({unit_of(imt)})")
