import json

import numpy as np
import pandas as pd
import pytest
import shapely

from psha.rates.catalogue import Catalogue
from psha.rates.catalogue_files import read_catalogue
from psha.rates.estimate import RateOptions, estimate_rates
from psha.rates.grid import smoothed_grid
from psha.rates.smoothing import Smoothing
from psha.rates.zones import Zone, read_zones


def rate_above(sources, magnitude):
    low = np.minimum(magnitude, sources.mmax)
    return (10 ** (sources.a - sources.b * low) - 10 ** (sources.a - sources.b * sources.mmax)).sum()


def swarm(year, magnitude, depth_km=2.0):
    same = np.ones(len(year))
    return Catalogue(year, 15 * same, 37.5 * same, depth_km * same, magnitude, end_year=2020.0)


def test_known_laws_are_recovered_and_the_grid_keeps_their_rate(cli, synthetic, tmp_path):
    outcome = cli(*synthetic, "-o", tmp_path / "out")
    assert outcome.status == 0
    features = json.loads((tmp_path / "out/zones.geojson").read_text())["features"]
    zones = pd.DataFrame([feature["properties"] for feature in features])
    assert zones.name.tolist() == ["West", "=$East_{$", "Quiet"]
    assert zones.b_from.tolist() == ["weichert", "weichert", "all zones"]
    assert zones.mmax[:2].tolist() == [5.0, 4.6]
    assert (abs(zones.a[:2] - [3.6, 4.0]) < 2.5 * zones.sigma_a[:2]).all()
    assert (abs(zones.b[:2] - [1.0, 1.3]) < 2.5 * zones.sigma_b[:2]).all()
    assert zones.sigma_b.max() < 0.06
    assert zones.depth_km[:2].tolist() == pytest.approx([3, 9], abs=0.1)
    assert "Empty has no complete event" in outcome.out
    assert "Quiet: Mmax is assumed" in outcome.out
    assert "not steady" not in outcome.out
    assert "'=$East" in (tmp_path / "out/recurrence.csv").read_text()

    grid = pd.read_csv(tmp_path / "out/grid.csv")
    assert grid.columns.tolist() == ["lon", "lat", "depth_km", "a", "b", "mmin", "mmax"]
    for magnitude in 1.95, 3.5, 4.8:
        assert rate_above(grid, magnitude) == pytest.approx(rate_above(zones, magnitude), rel=1e-5)
    east = grid[grid.mmax == 4.6]
    centre = np.average(east[["lon", "lat", "depth_km"]], axis=0, weights=10**east.a)
    assert (abs(centre - [15.25, 37.65, 9]) < [0.005, 0.005, 0.1]).all()


def test_a_depth_range_selects_events_and_bounds_the_grid(synthetic, tmp_path):
    catalogue = read_catalogue(tmp_path / "events.csv")
    options = RateOptions(completeness=((2000, 2.0),), min_depth_km=7, max_depth_km=11, method="aki-utsu")
    rates = estimate_rates(catalogue, [], options)
    (zone,) = rates.zones
    assert zone.zone.outline.bounds == pytest.approx((15.2, 37.6, 15.3, 37.7), abs=0.003)
    assert zone.law == zone.estimates["aki-utsu"] != zone.estimates["weichert"]
    assert set(smoothed_grid(rates, Smoothing()).depth_km) == {8, 10}


def test_a_fixed_b_leaves_the_counted_rate_and_no_source_above_the_top():
    catalogue = swarm(np.array([2005.0, 2011, 2015]), np.array([3.0, 3.4, 3.1]), depth_km=-1.5)
    rates = estimate_rates(catalogue, [], RateOptions(completeness=((2005, 3.0),), b=1.0, mmax=5))
    (zone,) = rates.zones
    assert zone.law.rate_above(2.95) == pytest.approx(3 / 15)
    assert zone.depth_km == 0 < smoothed_grid(rates, Smoothing()).depth_km.min()
    assert "moved down" in rates.warnings[0]


def test_an_event_in_two_zones_counts_once():
    zones = [Zone("A", shapely.box(14, 37, 15, 38)), Zone("B", shapely.box(15, 37, 16, 38))]
    options = RateOptions(completeness=((2000, 3.0),), b=1.0, mmax=5)
    rates = estimate_rates(swarm(np.array([2001.0]), np.array([3.2])), zones, options)
    assert [zone.zone.name for zone in rates.zones] == ["A"]
    assert "more than one zone" in rates.warnings[0]


def test_an_old_event_above_mmax_is_reported():
    options = RateOptions(completeness=((2000, 3.0),), b=1.0, mmax=5)
    rates = estimate_rates(swarm(np.array([1818.0, 2001]), np.array([6.3, 3.2])), [], options)
    assert "M 6.3 there, above Mmax 5" in rates.warnings[0]


def test_a_guessed_completeness_and_an_unsteady_rate_are_reported():
    random = np.random.default_rng(3)
    year = 2020 - random.exponential(10, 500)
    warnings = " ".join(
        estimate_rates(swarm(year, 2 + random.exponential(0.43, 500)), [], RateOptions()).warnings
    )
    assert "Completeness is guessed" in warnings
    assert "not steady" in warnings


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--mmax", "4"], "zone West: Mmax 4 is below the largest"),
        (["--mmin", "4.8"], "must be below Mmax 4.6"),
        (["--completeness", "3.5:1850"], "YEAR:MAGNITUDE"),
        (["--completeness", "2010:4"], "do not agree"),
        (["--method", "weichart"], "Did you mean 'weichert'"),
        (["--min-depth", "50"], "depth range"),
        (["--spacing", "2000"], "Cells must measure"),
        (["--spacing", "0.01"], "limit"),
        (["--column", "mag=mag"], "Choose from: magnitude"),
        (["--b", "nan"], "b must be"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(cli, synthetic, tmp_path, extra, message):
    outcome = cli(*synthetic, *extra, "-o", tmp_path / "out")
    assert outcome.status == 2
    assert message in outcome.err
    assert not (tmp_path / "out").exists()


def test_the_inputs_are_never_overwritten_or_silently_missed(cli, synthetic, tmp_path):
    events = tmp_path / "events.csv"
    zones = (tmp_path / "outlines.geojson").rename(tmp_path / "zones.geojson")
    assert "is an input" in cli("rates", events, "--zones", zones, "-o", tmp_path).err
    events.write_text(events.read_text().replace("lon,lat", "lat,lon"))
    assert "swapped" in cli("rates", events, "--zones", zones, "-o", tmp_path / "out").err


@pytest.mark.reference
@pytest.mark.parametrize(
    ("periods", "events", "weichert", "aki_utsu", "rate"),
    [
        (((1875, 4.0),), 45, 1.49, 1.51, 45 / 140),
        (((1980, 4.0),), 31, 1.61, 1.61, 31 / 35),
        (((1980, 3.5),), 128, 1.34, 1.34, 0.78),
        (((1875, 4.0), (1980, 3.5)), 142, 1.83, 1.34, 0.36),
    ],
)
def test_the_cpti15_figures_in_the_docs(reference_dir, periods, events, weichert, aki_utsu, rate):
    catalogue = read_catalogue(reference_dir / "data/geo/cpti15_etna_box.csv", zero_depth_unknown=True)
    zones = read_zones(reference_dir / "data/geo/zs9_sicily_calabria.geojson")
    options = RateOptions(
        completeness=periods, end_year=2015, magnitude_step=0.1, mmax=5.6, default_depth_km=3
    )
    (etna,) = (zone for zone in estimate_rates(catalogue, zones, options).zones if zone.zone.name == "936")
    assert (len(catalogue.year), np.isnan(catalogue.depth_km).sum(), etna.law.events) == (330, 183, events)
    found = etna.law.b, etna.estimates["aki-utsu"].b, etna.law.rate_above(3.95)
    assert found == pytest.approx((weichert, aki_utsu, rate), abs=0.005)
