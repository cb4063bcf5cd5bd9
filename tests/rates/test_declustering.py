import json
import math

import numpy as np
import pytest

from psha.formats.notices import collecting
from psha.geo.sphere import KM_PER_DEGREE
from psha.rates.catalogue import Catalogue
from psha.rates.declustering import independent_events


def remaining(days, north_km, magnitude, method, threshold=None):
    year = 2001 + np.asarray(days) / 365
    lat, same = np.asarray(north_km) / KM_PER_DEGREE, np.ones(len(year))
    catalogue = Catalogue(year, 15 * same, lat, same, np.asarray(magnitude, float), 2004.0)
    with collecting():
        return independent_events(catalogue, same > 0, method, threshold)


def test_gardner_knopoff_removes_what_lies_within_a_larger_events_window():
    # An M 4 reaches 30.1 km and 41.4 days. The fourth event is removed, and so removes no other.
    events = [(100, 0, 4), (60, 0, 2), (58, 0, 2), (141, 29, 3.9), (143, 29, 3), (101, 31, 2), (100, 30, 2)]
    assert remaining(*zip(*events, strict=True), "gardner-knopoff").tolist() == [1, 0, 1, 0, 1, 1, 0]


def test_nearest_neighbours_match_a_plain_search():
    random = np.random.default_rng(2)
    days, km, magnitude = (
        random.uniform(0, 700, 150),
        random.uniform(0, 20, 150),
        2 + random.exponential(0.4, 150),
    )
    roots = {}
    for j in np.argsort(days):
        links = [
            ((days[j] - days[i]) / 365.25 * max(abs(km[j] - km[i]), 0.1) ** 1.6 / 10 ** magnitude[i], i)
            for i in roots
        ]
        proximity, parent = min(links, default=(math.inf, j))
        roots[j] = roots[parent] if proximity < 1e-4 else j
    largest = {
        max((i for i in roots if roots[i] == root), key=magnitude.__getitem__) for root in roots.values()
    }
    assert 20 < len(largest) < 120
    assert set(np.flatnonzero(remaining(days, km, magnitude, "nearest-neighbour", -4))) == largest


def test_nearest_neighbours_spare_a_poisson_catalogue_and_remove_its_aftershocks():
    random = np.random.default_rng(4)
    days, km, magnitude = (
        random.uniform(0, 1000, 400),
        random.uniform(0, 300, 400),
        2 + random.exponential(0.4, 400),
    )
    assert remaining(days, km, magnitude, "nearest-neighbour").mean() > 0.97
    parents = np.repeat(np.argsort(magnitude)[-10:], 20)
    days = np.append(days, days[parents] + random.exponential(0.05, 200))
    km = np.append(km, km[parents] + random.normal(0, 0.2, 200))
    kept = remaining(days, km, np.append(magnitude, np.full(200, 2.0)), "nearest-neighbour")
    assert kept[:400].mean() > 0.97 > 0.05 > kept[400:].mean()


def test_the_command_reports_the_share_and_the_caution(cli, synthetic, tmp_path, undrawn):
    undrawn("rates")
    outcome = cli(*synthetic, "--decluster", "Gardner-Knopoff", "-o", tmp_path / "out")
    record = json.loads((tmp_path / "out/rates.json").read_text())
    removed, used = (
        record["left_out"]["in the cluster of a larger event"],
        int(outcome.out.split()[0].replace(",", "")),
    )
    assert record["declustered_share"] == pytest.approx(removed / (removed + used))
    assert any("made for tectonic sequences" in text for text in record["assumptions"])
    assert (
        "Did you mean 'gardner-knopoff'"
        in cli(*synthetic, "--decluster", "gardner-knopof", "-o", tmp_path).err
    )
