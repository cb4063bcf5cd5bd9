"""What `psha rates` prints."""

from collections.abc import Iterator

from psha.durations import duration_text
from psha.formats.dates import date_text
from psha.rates.estimate import Rates, ZoneRates
from psha.rates.overdispersion import count_law
from psha.rates.recent import WindowCounts
from psha.rates.study import RateStudy, Sources

_SIGNIFICANT = 0.05
_SWARMS = 2.0  # times Poisson's variance, which chance alone gives under once in 100
# As benchmarks/rate_recovery.py measures.
_TOO_NARROW = "is too narrow where a few swarms make the counts: in such trials it held about 9 times in 10."


def summary_lines(study: RateStudy) -> Iterator[str]:
    yield from _long_term(study.long_term.rates)
    if study.branches and (ratio := max(zone.clustering for zone in study.long_term.rates.zones)) > _SWARMS:
        yield f"Counts have up to {ratio:.3g} times Poisson's variance, which widens the rate's branches."
        yield f"Their 95% range {_TOO_NARROW}"
    if study.neighbourhood and study.long_term.grid.b_events.any():
        yield _cell_b(study.long_term)
    if study.windows:
        yield from _overdispersion(study.long_term.rates, study.windows)
    if study.recent and study.recent_years:
        yield from _recent(study.recent.rates, study.recent_years, study.long_term.rates, study.windows)
    yield from (f"Warning: {warning}" for warning in study.warnings)


def _name(zone: ZoneRates) -> str:
    return "".join(filter(str.isprintable, zone.zone.name))


def _long_term(rates: Rates) -> Iterator[str]:
    listed = len(rates.events) + sum(rates.left_out.values())
    yield f"{len(rates.events):,} of {listed:,} events are used, up to {rates.completeness.end_year:.2f}."
    for reason, count in rates.left_out.items():
        yield f"  Left out {count:,}: {reason}."
    row = "{:<16.15}{:>7}{:>15}{:>15}{:>7}{:>6}{:>10}{:>10}  {}".format
    yield row("Zone", "Events", "a", "b", "Mmin", "Mmax", "Per year", "Depth km", "b from")
    for zone in rates.zones:
        law = zone.law
        estimates = f"{law.a:.2f} +- {law.sigma_a:.2f}", f"{law.b:.2f} +- {law.sigma_b:.2f}"
        numbers = f"{zone.mmin:g}", f"{law.mmax:g}", f"{law.rate_above(zone.mmin):.3g}"
        yield row(_name(zone), law.events, *estimates, *numbers, f"{zone.depth_km:.1f}", zone.b_from)


def _cell_b(sources: Sources) -> str:
    grid, zones = sources.grid, sources.rates.zones
    own = grid.b[grid.b_events > 0]
    large = max(zone.law.mmax for zone in zones) - 1
    ratio = sources.point_rates(large).sum() / sum(z.law.rate_above(max(large, z.mmin)) for z in zones)
    return (
        f"{len(own):,} of {len(grid.b):,} cells have their own b, from {own.min():.2f} to {own.max():.2f}. "
        f"The grid's rate from M {large:.2g} is {ratio:.2f} times the zones'."
    )


def _overdispersion(rates: Rates, windows: WindowCounts) -> Iterator[str]:
    yield f"\nCounts in {len(windows.pooled.counts):,} windows of {duration_text(windows.years)}:"
    row = "{:<16.15}{:>7}{:>10}{:>16}{:>18}{:>10}  {}".format
    yield row("Zone", "Mean", "Variance", "Overdispersion", "95% interval", "p", "Poisson is")
    fits = [(_name(z), windows.by_zone[z.zone.name]) for z in rates.zones if z.zone.name in windows.by_zone]
    for name, fit in fits + [("All zones", windows.pooled)] * (len(rates.zones) > 1):
        numbers = (f"{value:.3g}" for value in (fit.counts.mean(), fit.counts.var(ddof=1), fit.alpha))
        interval, p = "{:.3g} to {:.3g}".format(*fit.interval), fit.p_value
        verdict = "rejected" if p < _SIGNIFICANT else "not rejected"
        yield row(name, *numbers, interval, f"{p:.2g}" if p >= 1e-6 else "< 1e-06", verdict)
    if any(fit.p_value < _SIGNIFICANT for _, fit in fits):
        yield f"The interval {_TOO_NARROW}"


def _recent(recent: Rates, years: float, long_term: Rates, windows: WindowCounts | None) -> Iterator[str]:
    yield f"\nThe {duration_text(years)} up to {date_text(recent.completeness.end_year)}:"
    usual = {zone.zone.name: zone.law.rate_above(zone.mmin) for zone in long_term.zones}
    row = "{:<16.15}{:>7}{:>7}{:>10}{:>17}  {}".format
    heading = f"From Mmin in the next {duration_text(windows.years)}" if windows else ""
    yield row("Zone", "Events", "a", "Per year", "Over long-term", heading).rstrip()
    for zone in recent.zones:
        rate, forecast = zone.law.rate_above(zone.mmin), ""
        if windows:
            low, high = count_law(rate * windows.years, windows.of(zone).alpha).interval(0.95)
            forecast = f"{rate * windows.years:.3g} events (95%: {low:.0f} to {high:.0f})"
        numbers = f"{zone.law.a:.2f}", f"{rate:.4g}", f"{rate / usual[zone.zone.name]:.3g}"
        yield row(_name(zone), zone.law.events, *numbers, forecast).rstrip()
