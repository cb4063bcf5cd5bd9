"""The picture of a forecast's inputs: counts through time, their spread, and where the recent events are."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psha.durations import DAYS_PER_YEAR, duration_text
from psha.formats.dates import date_text
from psha.rates.estimate import Rates
from psha.rates.overdispersion import count_law
from psha.rates.plots import draw_rate_map
from psha.rates.recent import WindowCounts
from psha.rates.study import RateStudy
from psha.report.style import CAUTION, INK, PALETTE, label, legend, line_style, log_scale, new_figure

_WINDOWS_SHOWN = 6


def recent_figure(study: RateStudy) -> Figure:
    """A row for the recent window and one for the forecast's windows, of those that were asked for."""
    rates = study.long_term.rates
    figure, panels = new_figure(
        bool(study.recent) + bool(study.windows),
        2,
        panel_in=(4.3, 3.3),
        heading=f"Rates up to {date_text(rates.completeness.end_year)}",
    )
    if study.recent and study.recent_years:
        _running_count(panels[0], rates, study.recent.rates, study.recent_years)
        draw_rate_map(panels[1], study.recent, study.smoothing, "Recent annual rate per cell, all depths")
    if study.windows:
        _counts(panels[-2], rates, study.windows)
        _spread(panels[-1], study.windows)
    return figure


def _running_count(axes: Axes, rates: Rates, recent: Rates, years: float) -> None:
    end = rates.completeness.end_year
    reach_years = min(_WINDOWS_SHOWN * years, rates.completeness.spans.max())
    per_year, unit = (1.0, "Years") if years >= 1 else (DAYS_PER_YEAR, "Days")
    before = np.sort(rates.catalogue.year[rates.events]) - end
    before = before[before >= -reach_years]
    times = per_year * np.concatenate([[-reach_years], before, [0]])
    axes.step(
        times, np.minimum(np.arange(len(times)), len(before)), where="post", label="Counted", **line_style(0)
    )
    usual = sum(zone.law.rate_above(rates.completeness.edges[0]) for zone in rates.zones)
    axes.plot(
        times[[0, -1]],
        [0, float(usual) * reach_years],
        "--",
        color=INK,
        linewidth=1,
        label="At the long-term rate",
    )
    name = f"The last {duration_text(years)}: {len(recent.events):,} events"
    axes.axvspan(-per_year * years, 0, color=CAUTION, alpha=0.15, linewidth=0, label=name)
    label(axes, f"{unit} from the end of the catalogue", "Complete events so far", "The recent window")
    legend(axes, "upper left")


def _counts(axes: Axes, rates: Rates, windows: WindowCounts) -> None:
    counts = windows.pooled.counts
    edges = rates.completeness.end_year - windows.years * np.arange(len(counts), -1, -1)
    axes.stairs(counts, edges, fill=True, color=PALETTE[0], linewidth=0.5, edgecolor=PALETTE[0])
    axes.ticklabel_format(useOffset=False)
    axes.locator_params("x", nbins=6)
    label(axes, "Year", "Complete events", f"Counts in {duration_text(windows.years)}, all zones")


def _spread(axes: Axes, windows: WindowCounts) -> None:
    fit = windows.pooled
    counted, repeats = np.unique(fit.counts, return_counts=True)
    shares = np.cumsum(repeats[::-1])[::-1] / len(fit.counts)
    axes.plot(counted, shares, "o", markersize=3.5, color=INK, label="Counted", zorder=3)
    count = np.arange(counted[-1] + 2)
    laws = ("Poisson", 0.0), (f"Negative binomial, overdispersion {fit.alpha:.3g}", fit.alpha)
    for index, (name, alpha) in enumerate(laws):
        axes.plot(count, count_law(fit.counts.mean(), alpha).sf(count - 1), label=name, **line_style(index))
    log_scale(axes, "y")
    axes.set_ylim(0.3 / len(fit.counts), 1.5)
    label(
        axes,
        f"Events in {duration_text(windows.years)}",
        "Share of windows with as many or more",
        "Their spread",
    )
    legend(axes, "upper right")
