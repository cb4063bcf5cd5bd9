"""What `psha rates` detects, counts, keeps and passes on."""

import json

import numpy as np
import pytest
import shapely

import psha
from psha.rates.catalogue import Catalogue
from psha.rates.estimate import RateOptions, estimate_rates
from psha.rates.grid import smoothed_grid
from psha.rates.smoothing import Smoothing, smooth
from psha.rates.zones import Zone
from psha.seismicity.outline import as_outline

QUANTILES = -np.log10((np.arange(2000) + 0.5) / 2000)  # of the excess of magnitude, with b = 1


def catalogue(magnitude, lon=15.0, lat=37.5, depth_km=2.0, year=None):
    same = np.ones(len(magnitude))
    year = np.random.default_rng(0).permutation(np.linspace(2000, 2020, len(same))) if year is None else year
    return Catalogue(np.array(year), lon * same, lat * same, depth_km * same, np.array(magnitude), 2020.0)


@pytest.mark.parametrize(
    ("step", "slope", "shift"),
    [(0.1, 1.066, -0.164), (0.1, 0.67, 1.13), (0.1, 1, 0.03), (0.2, 1, 0.1), (0.25, 1, 0), (0.5, 1, 0)],
)
def test_magnitudes_in_steps_of_any_size(step, slope, shift):
    listed = (slope * np.round((2 - step / 2 + QUANTILES) / step) * step + shift).round(2)
    rates = estimate_rates(catalogue(listed), [], RateOptions(completeness=((2000, listed.min()),), mmax=9))
    (zone,) = rates.zones
    assert rates.completeness.step == pytest.approx(slope * step, rel=0.002)
    assert zone.law.b == pytest.approx(1 / slope, rel=0.003)
    assert zone.law.rate_above(slope * (3 - step / 2) + shift) == pytest.approx(10, rel=0.01)
    assert "apart" in rates.warnings[0]


def test_uneven_steps_are_announced_and_plain_ones_are_not():
    def warnings(magnitude):
        options = RateOptions(completeness=((2000, 2.5),), mmax=9)
        return " ".join(estimate_rates(catalogue(magnitude), [], options).warnings)

    tenths = (1.95 + QUANTILES).round(1)
    assert "unevenly" in warnings((0.0376 * tenths**2 + 0.646 * tenths + 0.53).round(2))
    assert warnings(tenths) == warnings((2 + QUANTILES).round(2)) == warnings(2 + QUANTILES) == ""


def test_every_event_is_used_or_counted():
    events = catalogue(
        [3, 3, 3, 3, 2, 3, 3],
        lon=np.array([15, 15, 17, 15, 15, 15, 15]),
        depth_km=np.array([2, 50, 2, 2, 2, 2, 2]),
        year=[2005, 2005, 2005, 2019, 2005, 1990, 1991],
    )
    options = RateOptions(completeness=((2000, 3),), end_year=2015, max_depth_km=30, b=1, mmax=5)
    rates = estimate_rates(events, [Zone("A", shapely.box(14, 37, 16, 38))], options)
    assert rates.zones[0].law.events == 1
    assert rates.left_out == {
        "outside the depth range": 1,
        "in no zone": 1,
        "after the end year": 1,
        "below the least complete magnitude": 1,
        "before their magnitude is complete": 2,
    }


@pytest.mark.parametrize("east", [-179.9, 180.1, None])
def test_a_zone_across_the_antimeridian(east):
    lon, lat = np.random.default_rng(1).uniform([179.9, -16.1], [180.1, -15.9], (100, 2)).T
    events = catalogue(np.full(100, 3.0), (lon + 180) % 360 - 180, lat)
    ring = [(179.9, -16.1), (east, -16.1), (east, -15.9), (179.9, -15.9)]
    zones = [Zone("Fiji", as_outline(ring))] if east else []
    rates = estimate_rates(events, zones, RateOptions(completeness=((2000, 3),), b=1, mmax=5))
    assert rates.zones[0].law.events == 100 and not rates.warnings
    assert rates.zones[0].zone.outline.area < 0.041
    assert np.abs(smoothed_grid(rates, Smoothing()).lon).min() > 179.7


@pytest.mark.parametrize(("layer_km", "top_km"), [(2, 0), (3, -1.5), (10, 0), (1, 0), (0.7, 0.1)])
def test_no_layer_straddles_the_volcanic_models_switch(layer_km, top_km):
    *_, depth_km, share = smooth(
        np.zeros(1), np.zeros(1), np.array([6.0]), Smoothing(layer_km=layer_km), top_km
    )
    # A normal law cut at three sigmas, more than one sigma above its mean.
    assert share[depth_km <= 5].sum() == pytest.approx((0.158655 - 0.001350) / 0.997300, rel=1e-4)
    sharp = Smoothing(layer_km=layer_km, depth_sigma_km=0)
    assert smooth(np.zeros(1), np.zeros(1), np.array([5.0]), sharp, top_km)[2].max() < 5


def test_a_zone_keeps_its_attributes_and_its_assumptions_reach_the_run(cli, tmp_path):
    events = np.random.default_rng(2).uniform([1980, 15.05, 37.65, 1], [2020, 15.15, 37.75, 4], (40, 4))
    events = np.column_stack([events, (2.95 + QUANTILES[25::50]).round(1)])
    np.savetxt(tmp_path / "events.csv", events, "%.3f", ",", header="year,lon,lat,depth_km,mag", comments="")
    zone = {
        "type": "Feature",
        "properties": {"name": "Sicily", "group": "crustal", "rake": -90, "beta": 5, "Mmax": -9999},
        "geometry": shapely.geometry.mapping(shapely.box(12.4, 36.6, 15.7, 38.3)),
    }
    (tmp_path / "zone.geojson").write_text(json.dumps(zone))
    arguments = tmp_path / "events.csv", "--zones", tmp_path / "zone.geojson", "--completeness", "1980:3"
    outcome = cli("rates", *arguments, "-o", tmp_path / "rates")
    assert "far beyond the catalogue" in outcome.out and "beta give way" in outcome.out

    jobs = {}
    for kind, file in ("area", "zones.geojson"), ("grid", "grid.csv"):
        (tmp_path / "job.toml").write_text(
            'sites.points = [{ lon = 15.1, lat = 37.69 }]\nhorizontal.model = "RLS23"\n'
            f'sources = [{{ type = "{kind}", file = "rates/{file}" }}]'
        )
        jobs[kind] = psha.load_job(tmp_path / "job.toml")
        for assumption in "Mmax is assumed", "far beyond the catalogue":
            assert assumption in " ".join(jobs[kind].warnings)
    (source,) = jobs["area"].sources
    assert (source.group, source.mechanisms[0].rake_deg) == ("crustal", -90)
    assert source.magnitudes.b == pytest.approx(1, abs=0.1)
    assert "does not hold the zones' group, rake" in " ".join(jobs["grid"].warnings)
