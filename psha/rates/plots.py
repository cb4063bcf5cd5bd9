"""The picture of `psha rates`: completeness, recurrence, and the smoothed rate in map and section."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from psha.arrays import Array
from psha.geo.sphere import LocalFrame
from psha.gmm.classes import SHALLOW_LIMIT_KM
from psha.rates.estimate import Rates
from psha.rates.smoothing import Smoothing
from psha.rates.study import Sources
from psha.report.style import (
    CAUTION,
    INK,
    PALETTE,
    SMALL_PT,
    label,
    legend,
    line_style,
    log_scale,
    new_figure,
    plain,
    power_of_ten,
)

_MOST_ZONES = 7
_MOST_DOTS = 20_000


def rates_figure(sources: Sources, smoothing: Smoothing) -> Figure:
    figure, (history, laws, plan, depths) = new_figure(
        2, 2, panel_in=(4.3, 3.3), heading="Rates from the catalogue"
    )
    rates, grid, rate = sources.rates, sources.grid, sources.point_rates()
    _history(history, rates, rates.events)
    _laws(laws, rates)
    draw_rate_map(plan, sources, smoothing, "Annual rate per cell, all depths")
    levels, layer = np.unique(grid.depth_km, return_inverse=True)
    # A layer that was cut at the switch is thinner, so the bars give the rate for each km.
    thickness_km = np.minimum(smoothing.layer_km, 2 * np.abs(levels - SHALLOW_LIMIT_KM))
    depths.barh(levels, np.bincount(layer, rate) / thickness_km, 0.9 * thickness_km, color=PALETTE[0])
    depths.invert_yaxis()
    label(depths, "Annual rate per km of depth", "Depth below sea level (km)", "The grid by depth")
    return figure


def cell_b_figure(sources: Sources, smoothing: Smoothing) -> Figure:
    figure, (plan, depths) = new_figure(1, 2, panel_in=(4.3, 3.3), heading="b by cell")
    grid, own = sources.grid, sources.grid.b_events > 0
    view = _PlanView(sources, smoothing)
    with np.errstate(invalid="ignore"):  # blank where no cell of a column has its own
        mean_b = view.summed(grid.b * grid.share * own) / view.summed(grid.share * own)
    view.draw(plan, mean_b, "Mean over depth, by the cells' events", cmap="viridis")
    depths.errorbar(
        grid.b[own], grid.depth_km[own], xerr=grid.sigma_b[own], fmt=".", color=PALETTE[0], alpha=0.25, lw=0.5
    )
    for zone in sources.rates.zones[:_MOST_ZONES]:
        depths.axvline(zone.law.b, color=INK, linewidth=0.8, linestyle="--")
    depths.invert_yaxis()
    label(
        depths, "b, and one standard error", "Depth below sea level (km)", "Cells (dots) and zones (dashed)"
    )
    return figure


def _history(axes: Axes, rates: Rates, used: Array) -> None:
    catalogue, completeness = rates.catalogue, rates.completeness
    unused = np.setdiff1d(np.arange(len(catalogue.year)), used)
    for events, colour, name in (unused, "#b5b5b5", "Not used"), (used, PALETTE[0], "Used"):
        shown = _thinned(events)
        axes.plot(
            catalogue.year[shown], catalogue.magnitude[shown], ".", markersize=3, color=colour, label=name
        )
    starts = [start for start, _ in reversed(completeness.periods)]
    edges = completeness.edges[::-1]
    axes.stairs(
        edges, [*starts, completeness.end_year], baseline=None, color=CAUTION, label="Completeness", zorder=3
    )
    span = completeness.spans.max()
    axes.set_xlim(max(starts[0] - span / 2, min(catalogue.year.min(), starts[0]) - span / 50), None)
    axes.set_xlim(right=max(completeness.end_year, catalogue.end_year) + span / 50)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params("x", nbins=6, steps=[1, 2, 5, 10])
    label(axes, "Year", "Magnitude", "Completeness")
    legend(axes, "upper right")


def _laws(axes: Axes, rates: Rates) -> None:
    completeness = rates.completeness
    busiest = sorted(rates.zones, key=lambda zone: -zone.law.events)[:_MOST_ZONES]
    lowest = math.inf
    for index, zone in enumerate(busiest):
        law, style = zone.law, line_style(index)
        listed, counts = np.unique(
            completeness.binned(rates.catalogue.magnitude[zone.events]), return_counts=True
        )
        observed = np.cumsum((counts / completeness.years(listed))[::-1])[::-1]
        axes.plot(listed - completeness.step / 2, observed, "o", markersize=3, color=style["color"])
        magnitudes = np.linspace(completeness.edges[0], law.mmax, 200)[:-1]
        name = f"{plain(zone.zone.name, 25)}: b = {law.b:.2f} ± {law.sigma_b:.2f}, {law.events} events"
        axes.plot(magnitudes, law.rate_above(magnitudes), label=name, **style)
        lowest = min(lowest, observed[-1])
    log_scale(axes, "y")
    axes.set_ylim(bottom=lowest / 10)
    some = f", {len(busiest)} busiest zones" if len(busiest) < len(rates.zones) else ""
    label(axes, "Magnitude", "Annual rate at or above", f"Recurrence: counted (dots), fitted (lines){some}")
    legend(axes, "upper right")


def draw_rate_map(axes: Axes, sources: Sources, smoothing: Smoothing, title: str) -> None:
    view = _PlanView(sources, smoothing)
    summed = view.summed(sources.point_rates())
    bar = view.draw(axes, summed, title, norm=LogNorm(summed.max() / 1000, summed.max()), cmap="YlOrRd")
    bar.formatter = FuncFormatter(lambda value, _: power_of_ten(value))


class _PlanView:
    """The grid from above, in the frame in which its cells are square."""

    def __init__(self, sources: Sources, smoothing: Smoothing) -> None:
        self._rates, catalogue = sources.rates, sources.rates.catalogue
        self._frame = LocalFrame.around(catalogue.lon[self._rates.events], catalogue.lat[self._rates.events])
        places_km = self._frame.project(sources.grid.lon, sources.grid.lat)
        east, north = (np.floor(km / smoothing.spacing_km).astype(int) for km in places_km)
        self._row, self._column = north - north.min(), east - east.min()
        self._extent_km = smoothing.spacing_km * np.array(
            [east.min(), east.max() + 1, north.min(), north.max() + 1]
        )

    def summed(self, values: Array) -> Array:
        """[row, column]: the points' values, summed over depth."""
        summed = np.zeros((self._row.max() + 1, self._column.max() + 1))
        np.add.at(summed, (self._row, self._column), values)
        return summed

    def draw(self, axes: Axes, image: Array, title: str, **colours: Any) -> Colorbar:
        frame, catalogue, shown = self._frame, self._rates.catalogue, _thinned(self._rates.events)
        painted = axes.imshow(image, origin="lower", extent=tuple(self._extent_km), **colours)
        places_km = frame.project(catalogue.lon[shown], catalogue.lat[shown])
        size_pt = min(70 / len(shown) ** 0.5, 3.5)  # so that many events do not hide the cells
        axes.plot(*places_km, ".", markersize=size_pt, markeredgewidth=0, color=INK)
        for zone in self._rates.zones:
            for ring in shapely.get_rings(shapely.get_parts(zone.zone.outline)):
                axes.plot(*frame.project(*shapely.get_coordinates(ring).T), color=INK, linewidth=0.8)
        axes.set(xlim=self._extent_km[:2], ylim=self._extent_km[2:])
        axes.grid(visible=False)
        bar = axes.figure.colorbar(painted, ax=axes, pad=0.02)
        bar.ax.tick_params(labelsize=SMALL_PT)
        label(axes, f"km east of {frame.lon:.3f}°", f"km north of {frame.lat:.3f}°", title)
        return bar


def _thinned(events: Array) -> Array:
    return events[:: 1 + len(events) // _MOST_DOTS]
