"""Which events of a catalogue are independent: the largest of each cluster, and those in none."""

import math
from typing import NamedTuple

import numpy as np

from psha.arrays import Array
from psha.durations import DAYS_PER_YEAR
from psha.formats.notices import announce
from psha.geo.sphere import to_cartesian_km
from psha.rates.catalogue import Catalogue

DECLUSTERINGS = {"gardner-knopoff": "Gardner-Knopoff", "nearest-neighbour": "nearest-neighbour"}
CAUTION = (
    "Such methods were made for tectonic sequences. A swarm has no mainshock, its events do damage too, "
    "and removing them lowers both the rate and b."
)

_FRACTAL_DIMENSION, _B = 1.6, 1.0  # as Zaliapin and Ben-Zion (2013) fix them
_LEAST_KM, _LEAST_DAYS = 0.1, 1 / 86_400  # for events whose places or times are listed as equal
_CHANCE_LINKS = 0.01
_PAIRS_AT_ONCE = 1_000_000


class _Events(NamedTuple):
    """In order of time."""

    day: Array
    place_km: Array  # [event, 3]: the epicentre, Earth-centred
    magnitude: Array
    unsure_days: Array


def independent_events(catalogue: Catalogue, among: Array, method: str, threshold: float | None) -> Array:
    """A mask of those of the events in the mask `among` that remain. `threshold` is log10 of a proximity."""
    order = np.flatnonzero(among)[np.argsort(catalogue.year[among], kind="stable")]
    place_km = to_cartesian_km(catalogue.lon[order], catalogue.lat[order])
    events = _Events(catalogue.day[order], place_km, catalogue.magnitude[order], catalogue.unsure_days[order])
    kept = _gardner_knopoff(events) if method == "gardner-knopoff" else _nearest_neighbour(events, threshold)
    independent = np.zeros(len(among), bool)
    independent[order[kept]] = True
    return independent


def _gardner_knopoff(events: _Events) -> Array:
    """From the largest down, each event that is still free claims the free ones in its window.

    The windows are the usual fit to the table of Gardner and Knopoff (1974), and reach back as far as on.
    """
    day, place_km, magnitude, _ = events
    reach_km = 10 ** (0.1238 * magnitude + 0.983)
    reach_days = 10 ** np.where(magnitude >= 6.5, 0.032 * magnitude + 2.7389, 0.5409 * magnitude - 0.547)
    first, last = day.searchsorted(day - reach_days), day.searchsorted(day + reach_days, "right")
    claimed, kept = np.zeros((2, len(day)), bool)
    for event in np.argsort(-magnitude, kind="stable").tolist():
        if not claimed[event]:
            window, kept[event] = slice(first[event], last[event]), True
            claimed[window] |= np.linalg.norm(place_km[window] - place_km[event], axis=1) <= reach_km[event]
    return kept


def _nearest_neighbour(events: _Events, threshold: float | None) -> Array:
    """Events nearer to their parent than the threshold join its cluster (Zaliapin and Ben-Zion 2013)."""
    parent, proximity = _parents(events)
    if threshold is None:
        threshold = _chance_proximity(events)
        announce(
            f"Events are linked below a log10 proximity of {threshold:.2f}, as {_CHANCE_LINKS:.0%} are at "
            "random times. --decluster-threshold sets another."
        )
    cluster = np.arange(len(parent))
    for event in np.flatnonzero(proximity < threshold).tolist():  # a parent comes before its children
        cluster[event] = cluster[parent[event]]
    by_size = np.argsort(-events.magnitude, kind="stable")
    kept = np.zeros(len(parent), bool)
    kept[by_size[np.unique(cluster[by_size], return_index=True)[1]]] = True
    return kept


def _parents(events: _Events) -> tuple[Array, Array]:
    """For each event, the earlier one of least proximity, years x km^1.6 x 10^(-b M), and its log10."""
    from scipy.spatial.distance import cdist

    day, place_km, magnitude, unsure_days = events
    count = len(day)
    parent, proximity = np.zeros(count, int), np.full(count, np.inf)
    # Two times that are each anywhere within one span are a third of it apart, on average.
    least_days = np.maximum(unsure_days / 3, _LEAST_DAYS)
    step = max(_PAIRS_AT_ONCE // count, 1)
    for start in range(1, count, step):
        later, earlier = np.arange(start, min(start + step, count)), slice(min(start + step, count))
        days = np.maximum(day[later, None] - day[earlier], least_days[later, None])
        km = np.maximum(cdist(place_km[later], place_km[earlier]), _LEAST_KM)
        pairs = np.log10(days) + _FRACTAL_DIMENSION * np.log10(km) - _B * magnitude[earlier]
        pairs[:, start:][later[:, None] <= later] = np.inf
        parent[later], proximity[later] = pairs.argmin(axis=1), pairs.min(axis=1)
    return parent, proximity - math.log10(DAYS_PER_YEAR)


def _chance_proximity(events: _Events) -> float:
    """The proximity that few events get below when the same places and magnitudes come at random times.

    The usual threshold, the dip between two modes, would split a catalogue that has only one.
    """
    random, count = np.random.default_rng(0), len(events.day)
    proximities = []
    for _ in range(math.ceil(2000 / count)):  # enough for a low quantile
        day, order = np.sort(random.uniform(events.day[0], events.day[-1], count)), random.permutation(count)
        shuffled = _Events(day, events.place_km[order], events.magnitude[order], events.unsure_days)
        proximities.append(_parents(shuffled)[1])
    return float(np.quantile(np.concatenate(proximities), _CHANCE_LINKS, method="lower"))
