"""What a short forecast needs: the rate of the last days or weeks, and how widely such counts vary."""

from dataclasses import dataclass, replace

import numpy as np

from psha import limits
from psha.arrays import Array
from psha.durations import DAYS_PER_YEAR, duration_text
from psha.errors import require
from psha.formats.dates import calendar_days, date_text
from psha.formats.notices import announce, collecting
from psha.rates.estimate import ONLY_AS_AREA, Rates, ZoneRates, zone_depth_km
from psha.rates.overdispersion import Overdispersion, fit_overdispersion
from psha.rates.recurrence import Completeness, recurrence

_FEWEST_WINDOWS, _AMPLE_WINDOWS, _MOST_WINDOWS = 5, 20, 1_000_000
_FEWEST_EVENTS_FOR_ALPHA = 20
_FEW_RECENT_EVENTS = 10
_UNLIKELY = 0.01
_SAME_DAY = 1e-7  # a decimal year holds a time to a few nanodays


@dataclass(frozen=True)
class WindowCounts:
    """Counts of complete events in windows as long as the forecast, which end where the catalogue does."""

    years: float
    pooled: Overdispersion
    """Of all zones together."""
    by_zone: dict[str, Overdispersion]
    """By the zone's name. One with few events is missing."""

    def of(self, zone: ZoneRates) -> Overdispersion:
        return self.by_zone.get(zone.zone.name, self.pooled)


def recent_rates(rates: Rates, years: float) -> Rates:
    """The rates of the last `years`. Each zone keeps the b and the magnitudes of the whole catalogue."""
    whole, span = rates.completeness, duration_text(years)
    require(
        years <= whole.spans.max() + 1 / DAYS_PER_YEAR,
        f"--recent: the catalogue is complete for {duration_text(whole.spans.max())}, and not for {span}.",
    )
    periods = tuple((max(start, whole.end_year - years), magnitude) for start, magnitude in whole.periods)
    completeness, zones = replace(whole, periods=periods), []
    with collecting() as notices:
        for zone in rates.zones:
            events, name = zone.events[_windows_ago(rates, zone.events, years) == 0], zone.zone.name
            if not events.size:
                announce(f"Zone {name} has no complete event in the last {span}, and so no recent rate.")
                continue
            if len(events) < _FEW_RECENT_EVENTS:
                announce(f"Zone {name}: its recent rate and grid rest on a count of {len(events)}.")
            zones.append(_recent_zone(rates, zone, events, completeness))
        require(
            zones,
            f"--recent: no complete event falls in the {span} up to {date_text(whole.end_year)}. That is no "
            "sign of a rate of zero: lengthen the window, or use the long-term rates.",
        )
        _announce_coarse_dates(rates, np.concatenate([zone.events for zone in zones]), years)
        if rates.options.end_year is None:
            announce(
                f"The recent window ends with the last event's day, at {date_text(whole.end_year)}. If the "
                "catalogue runs to another time, give --end DATE, or --end now."
            )
        if rates.options.declustering:
            announce("The recent rate is that of the declustered events, and so leaves out any swarm.")
    warnings = (*rates.shared_warnings, *notices)
    return replace(rates, completeness=completeness, zones=tuple(zones), shared_warnings=warnings)


def _recent_zone(rates: Rates, zone: ZoneRates, events: Array, window: Completeness) -> ZoneRates:
    catalogue, depth_km = rates.catalogue, zone.depth_km
    law = recurrence(catalogue.magnitude[events], window, zone.law.mmax, *zone.slope)
    with collecting([text for text in zone.warnings if ONLY_AS_AREA not in text]) as warnings:
        if np.isfinite(catalogue.depth_km[events]).any():
            depth_km = zone_depth_km(zone.zone, catalogue.depth_km[events], rates.options)
    # Its count is taken as Poisson's, since the overdispersion of the forecast stands for the swarms.
    return replace(
        zone,
        events=events,
        law=law,
        estimates={},
        depth_km=depth_km,
        clustering=1.0,
        warnings=tuple(warnings),
    )


def window_counts(rates: Rates, years: float) -> WindowCounts:
    """Over the period in which the smallest magnitude is complete, so that every window counts alike."""
    (start, magnitude), end = rates.completeness.periods[0], rates.completeness.end_year
    days = calendar_days(end) - calendar_days(start)
    windows, span = int((days + _SAME_DAY) / (years * DAYS_PER_YEAR)), duration_text(years)
    limits.check_limit("windows of --forecast", windows, _MOST_WINDOWS)
    held = f"M {magnitude:g} is complete for only {windows} windows of {span}"
    require(windows >= _FEWEST_WINDOWS, f"--forecast: {held}, and overdispersion needs {_FEWEST_WINDOWS}.")
    if windows < _AMPLE_WINDOWS:
        announce(f"{held}, so the overdispersion is poorly known.")
    _announce_coarse_dates(rates, rates.events[rates.catalogue.year[rates.events] >= start], years)

    def counted(events: Array) -> Array:
        ago = _windows_ago(rates, events, years)
        return np.bincount(ago[ago < windows], minlength=windows)[::-1]

    require(counted(rates.events).any(), f"--forecast: no event falls in its windows since {start:g}.")
    pooled, by_zone = fit_overdispersion(counted(rates.events)), {}
    for zone in rates.zones:
        if (counts := counted(zone.events)).sum() >= _FEWEST_EVENTS_FOR_ALPHA or len(rates.zones) == 1:
            by_zone[zone.zone.name] = fit_overdispersion(counts)
        else:
            announce(
                f"Zone {zone.zone.name} has too few events for an overdispersion ({counts.sum()}), and takes "
                "that of all zones."
            )
    for name, fit in by_zone.items():
        if fit.chance_of_largest < _UNLIKELY:
            announce(
                f"Zone {name} had {fit.counts.max():,} events in one window of {span}, which even the "
                "negative binomial all but rules out. It understates the chance of a large swarm."
            )
    return WindowCounts(years, pooled, by_zone)


def _windows_ago(rates: Rates, events: Array, years: float) -> Array:
    """The number of each event's window, counted back from 0 for the last. A window holds its start."""
    days_ago = calendar_days(rates.completeness.end_year) - rates.catalogue.day[events]
    return np.maximum((days_ago - _SAME_DAY) // (years * DAYS_PER_YEAR), 0).astype(int)


def _announce_coarse_dates(rates: Rates, events: Array, years: float) -> None:
    if coarse := (rates.catalogue.unsure_days[events] > 1.01 * years * DAYS_PER_YEAR).sum():
        announce(
            f"{coarse:,} events are dated less closely than to {duration_text(years)}. Each is put in the "
            "middle of its day, month or year, which makes false swarms."
        )
