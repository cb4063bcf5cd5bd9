"""From a catalogue to sources: a Gutenberg-Richter law for each zone."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, located, require, suggestion
from psha.formats.notices import RowFilter, announce, collecting
from psha.geo.longitudes import contains
from psha.gmm.classes import SHALLOW_LIMIT_KM
from psha.rates.catalogue import Catalogue
from psha.rates.completeness import announce_unsteady, choose_completeness
from psha.rates.declustering import CAUTION, DECLUSTERINGS, independent_events
from psha.rates.recurrence import (
    Completeness,
    Recurrence,
    aki_utsu_b,
    clustering,
    recurrence,
    weichert_b,
)
from psha.rates.zones import Zone, share_within_catalogue, zone_around

METHODS = ("weichert", "aki-utsu")
FEWEST_EVENTS_FOR_B = 20
ONLY_AS_AREA = "as an area source"  # marks a warning that does not bear on the grid
_MMAX_MARGIN = 0.5
_LEAST_SHARE_COVERED = 2 / 3
_MOST_ACROSS_SWITCH = 0.2


@dataclass(frozen=True, kw_only=True)
class RateOptions:
    completeness: tuple[tuple[float, float], ...] = ()
    """Pairs of start year and magnitude. Without any, one magnitude is guessed for the whole catalogue."""
    end_year: float | None = None
    magnitude_step: float | None = None
    method: str = "weichert"
    b: float | None = None
    mmin: float | None = None
    mmax: float | None = None
    min_depth_km: float = -math.inf
    max_depth_km: float = math.inf
    top_km: float = 0.0
    default_depth_km: float | None = None
    declustering: str | None = None
    proximity_threshold: float | None = None

    def __post_init__(self) -> None:
        require(
            self.method in METHODS, f"There is no method '{self.method}'. {suggestion(self.method, METHODS)}"
        )
        if self.declustering is not None and self.declustering not in DECLUSTERINGS:
            hint = suggestion(self.declustering, DECLUSTERINGS)
            raise InputError(f"There is no declustering '{self.declustering}'. {hint}")
        require(
            self.proximity_threshold is None
            or (self.declustering == "nearest-neighbour" and -15 <= self.proximity_threshold <= 5),
            "--decluster-threshold is a log10 such as -5, and needs --decluster nearest-neighbour.",
        )
        require(self.b is None or 0.1 <= self.b <= 4, "b must be from 0.1 to 4.")
        require(
            all(m is None or -4 <= m <= 10 for m in (self.mmin, self.mmax)),
            "Mmin and Mmax must be magnitudes.",
        )
        require(-9 <= self.top_km <= 750, "The top is in km below sea level, from -9 to 750.")
        require(
            self.min_depth_km < self.max_depth_km and self.top_km < self.max_depth_km,
            "The greatest depth must be below both the least depth and the top.",
        )

    def in_depth_range(self, depth_km: Array) -> Array:
        """An unknown depth counts as within it."""
        return ~((depth_km < self.min_depth_km) | (depth_km >= self.max_depth_km))


@dataclass(frozen=True)
class ZoneRates:
    zone: Zone
    events: Array
    """The catalogue's indices of the zone's complete events."""
    law: Recurrence
    b_from: str
    estimates: dict[str, Recurrence]
    """By each method, from the zone's own events. Empty if they are too few."""
    mmin: float
    depth_km: float
    clustering: float
    """The variance of its count of events, over that of a Poisson count."""
    warnings: tuple[str, ...] = ()

    @property
    def slope(self) -> tuple[float, float]:
        """b and its standard error."""
        return self.law.b, self.law.sigma_b

    @property
    def sigma_ln_count(self) -> float:
        return math.sqrt(self.clustering / self.law.events)


@dataclass(frozen=True)
class Rates:
    catalogue: Catalogue
    options: RateOptions
    completeness: Completeness
    zones: tuple[ZoneRates, ...]
    shared_warnings: tuple[str, ...]
    """Those that bear on every zone."""
    left_out: Mapping[str, int]
    """How many of the file's rows are not used, by reason."""
    declustered_share: float = 0.0
    """Of the events that would otherwise be used."""

    @property
    def events(self) -> Array:
        """The catalogue's indices of the events that are used, zone by zone."""
        return np.concatenate([zone.events for zone in self.zones])

    def depths_km(self, zone: ZoneRates) -> Array:
        """Those of the zone's events. Where none is known, all are the zone's."""
        depth_km = self.catalogue.depth_km[zone.events]
        return np.full(len(depth_km), zone.depth_km) if np.isnan(depth_km).all() else depth_km

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.shared_warnings, *(text for zone in self.zones for text in zone.warnings))


def estimate_rates(catalogue: Catalogue, zones: Sequence[Zone], options: RateOptions) -> Rates:
    """Without zones, the whole catalogue is one, outlined by the convex hull of its complete events."""
    year, magnitude, depth_km = catalogue.year, catalogue.magnitude, catalogue.depth_km
    inside = [contains(zone.outline, catalogue.lon, catalogue.lat) for zone in zones]
    events = RowFilter(len(year), noun="events")
    with collecting(list(catalogue.warnings)) as notices:
        events.keep(options.in_depth_range(depth_km), "outside the depth range")
        require(events.kept.any(), "No earthquake lies within the depth range.")
        if zones:
            events.keep(np.any(inside, axis=0), "in no zone")
            require(events.kept.any(), "No earthquake lies in any zone. Are longitude and latitude swapped?")
        completeness = choose_completeness(
            catalogue, events.kept, options.completeness, options.end_year, options.magnitude_step
        )
        events.keep(year <= completeness.end_year, "after the end year")
        events.keep(completeness.years(magnitude) > 0, "below the least complete magnitude")
        events.keep(completeness.includes(year, magnitude), "before their magnitude is complete")
        require(events.kept.any(), "No earthquake falls within the completeness periods.")
        declustered_share = (
            _decluster(catalogue, events, completeness, options) if options.declustering else 0.0
        )
        used = events.kept
        announce_unsteady(catalogue, used, completeness)
        if unknown := np.isnan(depth_km[used]).sum():
            limited = np.isfinite([options.min_depth_km, options.max_depth_km]).any()
            counted = "are counted as within the depth range, and " if limited else ""
            announce(f"{unknown} events of unknown depth {counted}take the depths of their zone.")
        if not zones:
            zones, inside = [zone_around(catalogue.lon[used], catalogue.lat[used])], [used]
        if shared := (np.sum(inside, axis=0)[used] > 1).sum():
            announce(f"{shared} events lie in more than one zone, and count in the first.")

        owner = np.where(used, np.argmax(inside, axis=0), -1)
        fitted = []
        for index, zone in enumerate(zones):
            if not (own := np.flatnonzero(owner == index)).size:
                announce(f"Zone {zone.name} has no complete event, and is left out of the sources.")
                continue
            labelled = replace(zone, stand_in=f"{zone.stand_in}\n{catalogue.stand_in}".strip())
            with located(f"zone {zone.name}"), collecting() as about_zone:
                found = _fit_zone(catalogue, labelled, own, used, completeness, options)
            fitted.append(replace(found, warnings=tuple(about_zone)))
    left_out = {**catalogue.left_out, **events.left_out}
    warnings = tuple(text for text in notices if not any(f": {reason}." in text for reason in left_out))
    return Rates(catalogue, options, completeness, tuple(fitted), warnings, left_out, declustered_share)


def _decluster(
    catalogue: Catalogue, events: RowFilter, completeness: Completeness, options: RateOptions
) -> float:
    """Leave out the clustered events, and give their share. A cluster's largest may lie in no zone."""
    method, before = options.declustering or "", events.kept.sum()
    among = options.in_depth_range(catalogue.depth_km) & completeness.includes(
        catalogue.year, catalogue.magnitude
    )
    independent = independent_events(catalogue, among, method, options.proximity_threshold)
    events.keep(independent, "in the cluster of a larger event")
    require(events.kept.any(), "Declustering leaves no earthquake in the zones.")
    removed = before - events.kept.sum()
    announce(
        f"Declustering ({DECLUSTERINGS[method]}) removed {removed:,} of {before:,} events, or "
        f"{removed / before:.0%}. {CAUTION}"
    )
    return float(removed / before)


def estimate_b(
    method: str, catalogue: Catalogue, among: Array, completeness: Completeness, mmax: float
) -> tuple[float, float]:
    """b and its standard error, from some of the catalogue's complete events."""
    if method == "weichert":
        return weichert_b(catalogue.magnitude[among], completeness, mmax)
    return aki_utsu_b(catalogue.year[among], catalogue.magnitude[among], completeness)


def _fit_zone(
    catalogue: Catalogue,
    zone: Zone,
    events: Array,
    pool: Array,
    completeness: Completeness,
    options: RateOptions,
) -> ZoneRates:
    def slope(method: str, among: Array, mmax: float) -> tuple[float, float]:
        return estimate_b(method, catalogue, among, completeness, mmax)

    magnitude = catalogue.magnitude[events]
    mmax = zone.mmax if options.mmax is None else options.mmax
    # An event too old to be complete still shows what the zone can do.
    inside = contains(zone.outline, catalogue.lon, catalogue.lat)
    largest = catalogue.magnitude[inside & options.in_depth_range(catalogue.depth_km)].max(
        initial=magnitude.max()
    )
    if mmax is not None and largest > mmax:
        announce(f"Zone {zone.name}: the catalogue has an M {largest:g} there, above Mmax {mmax:g}.")
    if mmax is None:
        mmax = round(float(largest) + _MMAX_MARGIN, 2)
        announce(
            f"Zone {zone.name}: Mmax is assumed to be {mmax:g}, the largest magnitude plus {_MMAX_MARGIN}. "
            "Give --mmax, or an mmax property."
        )
    mmin = round(float(completeness.edges[0]), 6) if options.mmin is None else options.mmin
    require(mmin < mmax, f"Mmin {mmin:g} must be below Mmax {mmax:g}.")

    estimates = {}
    if len(events) >= FEWEST_EVENTS_FOR_B:
        for method in METHODS:
            with suppress(InputError):
                estimates[method] = recurrence(magnitude, completeness, mmax, *slope(method, events, mmax))
    if options.b is not None:
        b_from, b = "given", (options.b, 0.0)
    elif len(events) >= FEWEST_EVENTS_FOR_B:
        b_from, b = options.method, slope(options.method, events, mmax)
    else:
        require(
            pool.sum() >= FEWEST_EVENTS_FOR_B,
            f"{pool.sum()} complete events in all are too few for b, which needs {FEWEST_EVENTS_FOR_B}. "
            "Lower the completeness, or give --b.",
        )
        pooled_mmax = options.mmax or max(mmax, catalogue.magnitude[pool].max() + _MMAX_MARGIN)
        b_from, b = "all zones", slope(options.method, pool, pooled_mmax)
        announce(f"Zone {zone.name} has too few events for b ({len(events)}), and takes that of all zones.")
    law = recurrence(magnitude, completeness, mmax, *b)
    if b_from == "aki-utsu" and b[0] * (mmax - completeness.edges[-1]) < 2:
        announce(f"Zone {zone.name}: Mmax is near the completeness magnitude, so Aki-Utsu's b is too high.")
    depth_km = zone_depth_km(zone, catalogue.depth_km[events], options)
    if (share := share_within_catalogue(zone, catalogue.lon, catalogue.lat)) < _LEAST_SHARE_COVERED:
        announce(
            f"Zone {zone.name} extends far beyond the catalogue, whose events span {100 * share:.2g}% of it. "
            "If the catalogue was cut to a smaller area, the rate is too low, and is spread too thinly."
        )
    variance_ratio = clustering(catalogue.year[events], completeness, law)
    return ZoneRates(zone, events, law, b_from, estimates, mmin, depth_km, variance_ratio)


def zone_depth_km(zone: Zone, depth_km: Array, options: RateOptions) -> float:
    """The one depth of the zone as an area source."""
    if zone.depth_km is not None:
        return zone.depth_km
    known_km = depth_km[np.isfinite(depth_km)]
    if known_km.size:
        chosen_km = float(np.median(known_km))
    elif options.default_depth_km is None:
        raise InputError("none of its events has a depth. Give --default-depth, in km.")
    else:
        chosen_km = options.default_depth_km
        require(-9 <= chosen_km <= 750, "--default-depth is in km below sea level.")
        announce(
            f"Zone {zone.name}: none of its events has a depth, so it is assumed to be {chosen_km:g} km."
        )
    if chosen_km < options.top_km:
        announce(
            f"Zone {zone.name}: its depth, {chosen_km:g} km, is moved down to --top, {options.top_km:g} km."
        )
        chosen_km = options.top_km
    across = (known_km <= SHALLOW_LIMIT_KM) != (chosen_km <= SHALLOW_LIMIT_KM)
    if across.sum() > _MOST_ACROSS_SWITCH * len(across):
        announce(
            f"Zone {zone.name} {ONLY_AS_AREA} has one depth, {chosen_km:.3g} km, but {across.mean():.0%} of "
            f"its events lie across the volcanic models' switch at {SHALLOW_LIMIT_KM:g} km. "
            "The grid keeps them apart."
        )
    return chosen_km
