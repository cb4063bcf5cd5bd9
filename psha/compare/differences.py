"""The difference between two matched blocks of curves, map values or disaggregation."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from psha.arrays import Array
from psha.compare.resampling import common_edges, overlaps, rates_at
from psha.durations import brief_duration
from psha.interop.foreign import Block, Contributions, Curves, MapValues

_PRINTED_LEVELS = 0.0056  # half a unit in the third digit, and 981 for g
_SATURATED = 0.99  # a probability above this no longer tells its rate
_LEAST_SHARE = 0.001


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference:
    """A and B at the same points. Their arrays are [site, point]."""

    kind: Literal["curves", "levels", "disaggregation"]
    block: Block  # whose measure, component and statistic these are
    target: str  # the time frame, return period or level, in words
    sites: Array  # [side, site]: positions in the two blocks
    lon: Array
    lat: Array
    names: list[str]
    a: Array
    b: Array
    difference: Array  # A / B - 1; for shares of the hazard, A - B. NaN where not compared
    axes: tuple[Array, ...] = ()  # the levels of curves; the edges in magnitude and distance of shares
    below_floor: int = 0
    unreadable: int = 0  # points where one result has no value
    approximate: bool = False  # bins had to be split, which can show a difference where there is none

    @cached_property
    def compared(self) -> Array:
        return self.difference[~np.isnan(self.difference)]

    @cached_property
    def worst_at(self) -> tuple[int, int]:
        size = np.nan_to_num(np.abs(self.difference), nan=-1)
        site, point = np.unravel_index(size.argmax(), size.shape)
        return int(site), int(point)

    @property
    def worst(self) -> float:
        """With its sign."""
        return float(self.difference[self.worst_at])

    def site_name(self, site: int) -> str:
        place = "" if np.isnan(self.lon[site]) else f"{self.lon[site]:.6g}, {self.lat[site]:.6g}"
        name = self.names[site] if self.names else ""
        return place if place and (not name or name.isdigit()) else name or "the site"

    def describe_worst(self) -> str:
        site, point = self.worst_at
        where = f"{self.block.imt} at {self.site_name(site)}"
        if self.kind == "disaggregation":
            magnitudes, distances = self.axes
            m, d = divmod(point, len(distances) - 1)
            (low, high), (near, far) = magnitudes[m : m + 2], distances[d : d + 2]
            return f"{where}, M {low:.3g}-{high:.3g}, {near:.3g}-{far:.3g} km"
        level = self.axes[0][point] if self.kind == "curves" else self.b[site, point]
        return f"{where}, {level:.3g} {self.block.unit}"


def _shared(a: Block, b: Block, sites: Array) -> dict[str, Any]:
    placed, at = (b, sites[1]) if np.isnan(a.lon[0]) else (a, sites[0])
    named, rows = (a, sites[0]) if a.names is not None and any(a.names) else (b, sites[1])
    names = [] if named.names is None else [named.names[row] for row in rows]
    return {"block": a, "sites": sites, "lon": placed.lon[at], "lat": placed.lat[at], "names": names}


def _relative(a: Array, b: Array, floor: float) -> dict[str, Any]:
    """Points count where either side reaches the floor, so that a collapse on one side cannot hide."""
    with np.errstate(all="ignore"):
        highest = np.fmax(a, b)
        counts = (highest >= floor) & (highest > 0)
        difference = np.where(counts, np.where(a == b, 0, a / b - 1), np.nan)
    unreadable = int((counts & np.isnan(difference)).sum())
    below = int((~counts & (highest > 0)).sum())
    return {"a": a, "b": b, "difference": difference, "below_floor": below, "unreadable": unreadable}


def annual_rates(curves: Curves, values: Array) -> Array:
    if curves.quantity == "rate":
        return values
    with np.errstate(divide="ignore"):
        return -np.log1p(-values) / (curves.investigation_time or 1.0)


def _step(levels: Array) -> float:
    return float(np.median(np.diff(np.log(levels)))) if len(levels) > 1 else math.inf


def _snapped(levels: Array, others: Array) -> Array:
    """Rounded levels as the other result's, if all those within its range are such roundings."""
    nearest = others[np.abs(np.log(levels[:, None]) - np.log(others)).argmin(axis=1)]
    close = np.abs(levels / nearest - 1) <= _PRINTED_LEVELS
    outside = (levels < others[0]) | (levels > others[-1])
    snapped = np.where(close, nearest, levels)
    return snapped if (close | outside).all() and (np.diff(snapped) > 0).all() else levels


def of_curves(a: Curves, b: Curves, sites: Array, min_rate: float, coarse: tuple[bool, bool]) -> Difference:
    """At the levels of the sparser curve, in probability if either result is given so and else in rate."""
    levels = [a.levels, b.levels]
    for side in np.flatnonzero(coarse)[:1]:
        levels[side] = _snapped(levels[side], levels[1 - side])
    wanted = levels[0] if _step(levels[0]) > 1.01 * _step(levels[1]) else levels[1]
    timed = next((block for block in (b, a) if block.quantity == "poe"), None)
    years = (timed.investigation_time or 1.0) if timed else None
    values = []
    for block, own, rows in zip((a, b), levels, sites, strict=True):
        given = block.values[rows].astype(float)
        if block.quantity == "poe" and timed and block.investigation_time != timed.investigation_time:
            given[given > _SATURATED] = np.nan
        rates = rates_at(own, annual_rates(block, given), wanted)
        values.append(rates if years is None else -np.expm1(-rates * years))
    time = (timed or b).investigation_time
    if timed:
        target = (
            f"probability in {brief_duration(time)}"
            if time
            else f"probability, frame {timed.frame_number or 1}"
        )
    else:
        target = "annual rate" + (f" ({brief_duration(time)} frame)" if time else "")
    floor = min_rate if years is None else -math.expm1(-min_rate * years)
    found = _relative(values[0], values[1], floor)
    return Difference(kind="curves", target=target, axes=(wanted,), **_shared(a, b, sites), **found)


def _target(block: MapValues) -> str:
    """As it was probably asked for: 475 yr, or 10% in 50 yr."""
    years, time = block.return_period or math.nan, block.investigation_time
    if time and abs(years - round(years)) > 1e-6:
        return f"{-100 * math.expm1(-time / years):.4g}% in {brief_duration(time)}"
    return f"{years:.5g} yr"


def of_levels(a: MapValues, b: MapValues, sites: Array, min_level: float) -> Difference:
    found = _relative(
        a.values[sites[0], None].astype(float), b.values[sites[1], None].astype(float), min_level
    )
    return Difference(kind="levels", target=_target(b), **_shared(a, b, sites), **found)


def of_shares(a: Contributions, b: Contributions) -> Difference:
    """Shares of the hazard, in bins that serve both."""
    axes = (
        common_edges(a.magnitude_edges, b.magnitude_edges),
        common_edges(a.distance_edges_km, b.distance_edges_km),
    )
    shares, split = [], False
    for block in a, b:
        by_magnitude, by_distance = (
            overlaps(block.magnitude_edges, axes[0]),
            overlaps(block.distance_edges_km, axes[1]),
        )
        weights = np.nan_to_num(block.weights) / np.nansum(block.weights)
        whole = np.outer(by_magnitude.max(axis=0), by_distance.max(axis=0))
        split |= bool((weights * (1 - whole)).sum() > _LEAST_SHARE)
        shares.append((by_magnitude @ weights @ by_distance.T).reshape(1, -1))
    years = a.return_period or b.return_period
    return Difference(
        approximate=split,
        kind="disaggregation",
        target=f"{years:.5g} yr" if years else f"{b.level:.3g} {b.unit}",
        axes=axes,
        a=shares[0],
        b=shares[1],
        difference=np.where(np.maximum(*shares) >= _LEAST_SHARE, shares[0] - shares[1], np.nan),
        **_shared(a, b, np.zeros((2, 1), int)),
    )
