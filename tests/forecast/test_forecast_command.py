"""`psha forecast`, against plain sums over point sources."""

import csv
import json
from pathlib import Path
from unittest.mock import MagicMock

import numpy as np
import pytest
import rasterio
from builders import place, plain_sum
from scipy.stats import norm

import psha
from psha.forecast.output import _gain_edges
from psha.report.style import blank_figure

WEEK = 7 / 365.25
SOURCE = """horizontal = {{ model = "LL19", options = {{ intensity_from = "PGA" }} }}
[[sources]]
type = "point"
lon = 15.0
lat = 37.7
depth_km = 3
magnitudes = [4.5]
rates = [{rate}]
"""
SWARM = 'investigation_times = "7 days"\n' + SOURCE.format(rate=100)
SWARM += 'occurrence = "negative-binomial"\noverdispersion = 2\n'
QUIET = 'imts = ["PGA", "MCS"]\n' + SOURCE.format(rate=0.5)
EAST_KM = np.array([2.0, 7.0, 40.0])
TOWNS = "sites.points = [{}]\n".format(
    ",".join('{{ name = "=t", lon = {}, lat = {} }}'.format(*place(east_km, 1)) for east_km in EAST_KM)
)
GRID = "sites.grid = { box = [14.9, 37.6, 15.2, 37.8], spacing_deg = 0.02 }\n"


def chances(level, distances_km=None):
    distances_km = np.hypot(EAST_KM, 1) if distances_km is None else distances_km
    return np.array([plain_sum("LL19", "PGA", 4.5, np.hypot(km, 3), 1.0, [level])[0] for km in distances_km])


def in_the_swarm(chance):
    return 1 - (1 + 2 * 100 * WEEK * chance) ** -0.5


def columns(path="f/forecast.csv"):
    with open(path, encoding="utf-8") as file:  # noqa: PTH123
        rows = list(csv.DictReader(file))
    texts = ("site", "component", "statistic", "imt")
    return {
        key: np.array([r[key] if key in texts else float(r[key] or "nan") for r in rows]) for key in rows[0]
    }


@pytest.fixture(autouse=True)
def jobs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"swarm": TOWNS + SWARM, "swarm_grid": GRID + SWARM, "quiet": GRID + QUIET}.items():
        (tmp_path / f"{name}.toml").write_text(text)


@pytest.fixture
def forecast(cli, monkeypatch):
    """Without drawing, which takes most of the time."""
    monkeypatch.setattr("psha.forecast.output._draw", lambda *arguments: None)
    monkeypatch.setattr("psha.forecast.output.MapSheet", MagicMock())
    monkeypatch.setattr("psha.report.style.add_note", MagicMock())
    for name in "rates_figure", "recent_figure":
        monkeypatch.setattr(f"psha.rates.output.{name}", lambda *arguments: blank_figure(1, 1))
    return lambda line: cli("forecast", *line.split(), "-o", "f")


def test_a_job_is_computed_at_the_very_level_and_the_long_term_at_its_sites(forecast):
    outcome = forecast("swarm.toml --above PGA=0.033 --long-term quiet.toml")
    table, usual = columns(), -np.expm1(-0.5 * WEEK * chances(0.033))
    assert table["probability"] == pytest.approx(in_the_swarm(chances(0.033)), rel=1e-3)
    assert table["gain"] == pytest.approx(in_the_swarm(chances(0.033)) / usual, rel=1e-3)
    assert not table["probability_error"].any() and not table["long_term_error"].any()
    assert set(table["site"]) == {"'=t"}
    assert "PGA above 0.033 g in 7 days" in outcome.out and "does not forecast eruptions" in outcome.out


def test_intensity_is_normal_about_its_own_median(forecast):
    forecast("swarm.toml --above mcs=5.5,7")
    model = psha.get_model("LL19", intensity_from="PGA")
    median, sigma = model.predict("MCS", np.array(4.5), np.hypot(np.hypot(EAST_KM, 1), 3), 3.0, 0.0)
    exact = in_the_swarm(norm.sf((np.array([[5.5], [7]]) - median) / sigma))
    assert columns()["probability"] == pytest.approx(exact.T.ravel(), rel=1e-3)


def test_a_result_is_interpolated_within_its_stated_error(forecast):
    psha.run(psha.load_job("swarm.toml"), "result")
    outcome = forecast("result --above PGA=0.033,0.0001")
    table = {name: values.reshape(3, 2).T for name, values in columns().items()}
    (between, on_a_level), errors = table["probability"], table["probability_error"]
    assert (np.abs(between - in_the_swarm(chances(0.033))) <= errors[0]).all()
    assert (errors[0] < 0.02 * between).all() and not errors[1].any()
    assert on_a_level == pytest.approx(in_the_swarm(chances(0.0001)), rel=1e-3)
    assert "% of the value at half the sites" in outcome.out
    assert "do not reach 7" in forecast("result --above PGA=7").err
    assert "result: the result has no measure 'MCS'" in forecast("result --above MCS=6").err
    assert "cannot change" in forecast("result --above PGA=0.1 --set truncation=3").err


def test_a_long_term_result_may_have_other_sites_and_another_time(forecast):
    psha.run(psha.load_job("quiet.toml", {"sites.vs30": 1500}), "result")
    outcome = forecast("swarm.toml --above PGA=0.033 --long-term result")
    table, usual = columns(), -np.expm1(-0.5 * WEEK * chances(0.033))
    assert (np.abs(table["long_term_probability"] - usual) <= table["long_term_error"])[:2].all()
    assert (table["long_term_error"] < 0.2 * usual)[:2].all()
    assert np.isnan(table["gain"][2])
    assert "1 of 3 sites are not covered" in outcome.out and "2 of 3 sites have another Vs30" in outcome.out
    elsewhere = forecast(
        "swarm_grid.toml --above PGA=0.1 --long-term result --set sites.grid.box=[16,37,16,37]"
    )
    assert "none of the forecast's sites" in elsewhere.err


def test_a_site_where_interpolation_is_rough_is_named_and_marked(cli, monkeypatch):
    """Truncation ends the last site's curve between two of the result's levels."""
    ln_median, sigma = psha.get_model("LL19").predict(
        "PGA", np.array(4.5), np.linalg.norm([40, 1, 3]), 3.0, 0.0
    )
    levels = (np.exp(ln_median + sigma * 2) * np.array([0.81, 0.9, 0.99, 1.09])).tolist()
    Path("swarm.toml").write_text(TOWNS.replace("=t", "near", 2).replace("=t", "far") + SWARM)
    psha.run(psha.load_job("swarm.toml", {"truncation": 2, "levels": levels}), "result")
    marked = []
    monkeypatch.setattr(
        "psha.report.style.save", lambda figure, path: marked.extend(figure.axes[0].lines[-1].get_xdata())
    )
    outcome = cli("forecast", "result", "--above", f"PGA={levels[2] * 1.03}", "-o", "f")
    assert "over 10% off at 1 of 3 sites, which its map marks, and most at far." in outcome.out
    assert marked == pytest.approx([place(40, 1)[0]])


def test_the_classes_of_a_gain_that_hardly_varies_still_tell_its_size():
    assert _gain_edges(np.linspace(3.5, 4.5, 1000)) == [0.8, 1.25, 1.5, 2, 3, 5]
    assert _gain_edges(np.linspace(0.35, 0.45, 1000)) == [0.3, 0.5, 0.7, 0.8, 1.25]


def test_a_grid_gives_rasters_and_figures_and_leaves_no_earlier_map(cli, tmp_path):
    cli("forecast", "swarm_grid.toml", "--above", "PGA=0.2", "-o", "f", "--format", "svg")
    (tmp_path / "f/job.toml").write_text(GRID + SWARM)
    cli("forecast", "swarm_grid.toml", "--above", "PGA=0.05", "--long-term", "quiet.toml", "-o", "f")
    maps = [
        f"{q}_PGA_above_0.05_in_7d.{kind}"
        for q in ("gain", "probability")
        for kind in ("geojson", "png", "tif")
    ]
    assert {path.name for path in tmp_path.glob("f/[!.]*")} == {
        *maps,
        "forecast.csv",
        "forecast.json",
        "job.toml",
    }
    chance = chances(0.05, [0.04 * 6371 * np.pi / 180])[0]
    exact = {
        "probability": in_the_swarm(chance),
        "gain": in_the_swarm(chance) / -np.expm1(-0.5 * WEEK * chance),
    }
    for quantity, value in exact.items():
        with rasterio.open(f"f/{quantity}_PGA_above_0.05_in_7d.tif") as raster:
            assert next(raster.sample([(15.0, 37.74)]))[0] == pytest.approx(value, rel=1e-3)
            assert (raster.tags()["exposure"], raster.tags()["interpolation_error"]) == ("7 days", "none")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("swarm.toml", "say which shaking"),
        ("--above PGA=0.1", "either an INPUT or --example"),
        ("swarm.toml --above 0.1", "write MEASURE=LEVEL"),
        ("swarm.toml --above PGA=-1", "a positive number, in g"),
        ("swarm.toml --above PGA=100", "divide by 980.665"),
        ("swarm.toml --above MCS=VI", "degree VI starts at 5.5"),
        ("swarm.toml --above PGA=0.1 --model LL19", "--model is for a folder"),
        ("swarm.toml --above PGA=0.1 --component vertical", "has no vertical model"),
        (". --above PGA=0.1", "is not a result folder"),
    ],
)
def test_bad_requests_are_refused(forecast, line, message):
    outcome = forecast(line)
    assert outcome.status == 2 and message in outcome.err


def write_catalogue(path):
    """Ten years of bursts, and 60 events in the last month."""
    random = np.random.default_rng(1)
    bursts = np.repeat(random.uniform(2010, 2019.8, 60), 6) + random.uniform(0, 0.01, 360)
    years = np.sort(np.append(bursts, random.uniform(2019.93, 2020, 60)))
    lon, lat = random.normal((15, 37.7), 0.01, (len(years), 2)).T
    magnitudes = (2.95 + random.exponential(1 / np.log(10), len(years))).round(1)
    rows = np.column_stack([years, lon, lat, np.full(len(years), 3), magnitudes])
    np.savetxt(path, rows, "%.5f", ",", header="year,lon,lat,depth,magnitude", comments="")


def test_two_commands_lead_from_a_catalogue_to_a_forecast(cli, forecast, tmp_path):
    write_catalogue("events.csv")
    options = "--completeness 2010:3 --end 2020 --smoothing 1 --recent 30d --forecast 7d"
    assert cli("rates", "events.csv", *options.split(), "-o", "rates").status == 0
    assert "--model" in forecast("rates --above PGA=0.05").err
    assert (
        forecast("rates --model LL19 --above PGA=1e-9 --above MCS=6 --set sites.grid.spacing_km=4").status
        == 0
    )
    table = columns()
    # So low a level is exceeded by any earthquake at all.
    recent, usual = map(grid_rate, ("recent_grid", "grid"))
    alpha = json.loads((tmp_path / "rates/recent_zones.geojson").read_text())["features"][0]["properties"][
        "overdispersion"
    ]
    assert alpha > 1 and recent == pytest.approx(60 * 365.25 / 30, rel=0.02)
    any_at_all = table["imt"] == "PGA"
    assert table["probability"][any_at_all] == pytest.approx(
        1 - (1 + alpha * recent * WEEK) ** (-1 / alpha), rel=1e-3
    )
    assert table["long_term_probability"][any_at_all] == pytest.approx(-np.expm1(-usual * WEEK), rel=1e-3)

    # The jobs that it wrote give the same, and a failed run leaves them alone.
    before = {path: path.read_bytes() for path in tmp_path.glob("f/*")}
    assert "truncation" in forecast("rates --model ETNAhy --above PGA=0.1 --set truncation=-1").err
    assert before == {path: path.read_bytes() for path in tmp_path.glob("f/*")}
    forecast(
        "f/job.toml --long-term f/long_term.toml --above PGA=1e-9 --above MCS=6 --set sites.grid.spacing_km=4"
    )
    assert columns()["gain"] == pytest.approx(table["gain"])
    (tmp_path / "rates/rates.json").write_text("{}")
    assert "--recent 30d --forecast 7d" in forecast("rates --model LL19 --above PGA=0.05").err


def grid_rate(name):
    grid = np.genfromtxt(f"rates/{name}.csv", delimiter=",", names=True)
    return (10 ** (grid["a"] - grid["b"] * grid["mmin"]) - 10 ** (grid["a"] - grid["b"] * grid["mmax"])).sum()


def test_the_example_is_labelled_illustrative(forecast):
    outcome = forecast("--example unrest --above MCS=6 --set sites.grid.spacing_km=10")
    assert "STAND-IN: swarm: illustrative" in outcome.out and "in 1 month" in outcome.out
