import json

import numpy as np
import pandas as pd
import pytest
import rasterio

from psha.errors import InputError
from psha.scenario.plots import figures_of

HEAD = 'imts = ["PGA", 0.3]\nhorizontal.model = "LL19"\n'
POINTS = """sites.points = [
    { name = "=A", lon = 15.1, lat = 37.7, vs30 = 400 },
    { lon = 15.2, lat = 37.6, vs30 = 800 },
]
"""
GRID = "sites.grid = { box = [15, 37.6, 15.4, 37.9], spacing_deg = 0.01 }\n"
SCENARIO = "[scenario]\nmagnitude = 4.4\nlon = 15.05\nlat = 37.72\ndepth_km = 2\n"
POINT_SOURCE = (
    'sources = [{ name = "P", type = "point", lon = 15.05, lat = 37.72, depth_km = 2, a = 3, b = 1, '
)
POINT_SOURCE += "mmin = 3, mmax = 4.4 }]\n"
RECORDS = '[scenario.observations]\nfile = "records.csv"\nunit = "%g"\n'


def test_a_large_grid_gets_maps_and_its_tables_on_export_and_leaves_no_stale_file(cli, tmp_path, monkeypatch):
    # One figure will do, since the test of stations draws every kind.
    monkeypatch.setattr(
        "psha.scenario.output.figures_of", lambda *given: dict([*figures_of(*given).items()][:1])
    )
    job, out = tmp_path / "job.toml", tmp_path / "out"
    job.write_text(HEAD + GRID + SCENARIO + "percentiles = 84")
    assert "psha export" in cli("scenario", job, "-o", out).out
    assert not (out / "scenario.csv").exists()
    assert cli("export", out).status == 0
    table, levels = (pd.read_csv(out / name) for name in ("scenario.csv", "scenario_percentiles.csv"))
    assert table.columns.tolist() == ["site", "lon", "lat", "component", "imt", "median", "sigma_ln"]
    assert len(table) == 41 * 31 * 2
    assert levels.level.tolist() == pytest.approx(
        table["median"] * np.exp(0.994458 * table.sigma_ln), rel=1e-5
    )
    own = table[table.imt == "SA(0.3)"]
    with rasterio.open(out / "maps/scenario_horizontal_median_SA0.3.tif") as raster:
        sampled = [value for (value,) in raster.sample(own[["lon", "lat"]].to_numpy()[::50])]
    assert sampled == pytest.approx(own["median"][::50].tolist(), rel=1e-6)

    job.write_text(HEAD + POINTS + SCENARIO + "percentiles = []")
    assert cli("scenario", job, "-o", out, "--format", "svg").status == 0
    files = {path.relative_to(out).as_posix() for path in out.rglob("scenario*")}
    assert files == set(json.loads((out / "scenario.json").read_text())["files"])
    assert pd.read_csv(out / "scenario.csv").site.tolist() == ["'=A", "'=A", "2", "2"]

    (out / "scenario.csv").write_text("mine")
    assert "has been changed since" in cli("scenario", job, "-o", out).err


def test_a_hazard_run_does_not_pass_over_a_scenario(cli, tmp_path):
    (tmp_path / "job.toml").write_text(HEAD + POINTS + SCENARIO)
    assert "Run it with `psha scenario`" in cli("run", tmp_path / "job.toml", "-o", tmp_path / "out").err
    (tmp_path / "job.toml").write_text(HEAD + POINTS + POINT_SOURCE + SCENARIO)
    assert "[scenario] plays no part" in cli("check", tmp_path / "job.toml").out


def test_a_scenario_with_no_sources_can_be_checked(cli, tmp_path):
    (job := tmp_path / "job.toml").write_text(HEAD + POINTS + SCENARIO)
    outcome = cli("check", job)
    assert outcome.status == 0 and "M 4.4 at 15.0500, 37.7200" in outcome.out
    assert "Is it in metres" in cli("check", job, "--set", "scenario.depth_km=2000").err


def test_a_named_point_source_gives_its_place_and_largest_magnitude(scenario):
    named = scenario(HEAD + POINTS + POINT_SOURCE + 'scenario.source = "P"').shaking
    assert named.median == pytest.approx(scenario(HEAD + POINTS + SCENARIO).shaking.median)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"has no \[scenario\]"),
        ("scenario = { magnitude = 4, lon = 15, lat = 37 }", "scenario: needs depth_km"),
        (SCENARIO + "percentiles = [0.16, 0.84]", "write 84, not 0.84"),
        (SCENARIO + "floating = false", "job.toml: scenario: the key 'floating' does not apply"),
        (SCENARIO.replace("= 2", "= 2000"), "Is it in metres"),
        (SCENARIO.replace("lon", "x").replace("lat", "lon").replace("x", "lat"), "swapped"),
        ('scenario.source = "P"', r"source needs the job's \[\[sources\]\]"),
        (POINT_SOURCE + 'scenario.source = "Q"', "no source 'Q'. Choose from: P"),
        (POINT_SOURCE + 'scenario = { source = "P", rake = 90 }', "cannot have rake"),
    ],
)
def test_bad_scenarios_are_refused(scenario, text, message):
    with pytest.raises(InputError, match=message):
        scenario(HEAD + POINTS + text)


def test_a_list_of_stations_is_set_against_the_prediction_there(cli, tmp_path):
    (tmp_path / "records.csv").write_text(
        "station,lon,lat,PGA,SA(0.3)\nA,15.1,37.7,2,\nB,15.2,37.6,0.5,1\nC,,,1,1"
    )
    (tmp_path / "job.toml").write_text(HEAD + POINTS + SCENARIO + RECORDS)
    outcome = cli("scenario", tmp_path / "job.toml", "-o", tmp_path)
    assert "Left out 1 rows: no distance" in outcome.out, outcome.err
    rows, at_sites = (pd.read_csv(tmp_path / name) for name in ("scenario_observations.csv", "scenario.csv"))
    assert rows[["station", "imt", "observed", "vs30"]].to_numpy().tolist() == [
        ["A", "PGA", 0.02, 400],
        ["B", "PGA", 0.005, 800],
        ["B", "SA(0.3)", 0.01, 800],
    ]
    assert rows["median"].tolist() == at_sites["median"][[0, 2, 3]].tolist()
    assert rows.residual_ln.tolist() == pytest.approx(np.log(rows.observed / rows["median"]), abs=1e-5)
    assert f" {np.exp(rows.residual_ln[:2].mean()):.2f} " in outcome.out


def test_a_flatfile_of_several_events_needs_one_named(scenario, tmp_path):
    rows = [
        "event_id,Mw,station,st_lon,st_lat,vs30,E_PGA,N_PGA",
        "one,3,A,15.1,37.7,200,1,4",
        "two,4.4,A,15.1,37.7,200,9,9",
    ]
    (tmp_path / "records.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match=r"has 2 events.*one, two"):
        scenario(HEAD + POINTS + SCENARIO + RECORDS)
    result = scenario(HEAD + POINTS + SCENARIO + RECORDS + 'event = "one"')
    assert (
        result.comparison.observed.item(),
        result.comparison.predicted.sites.vs30.item(),
    ) == pytest.approx((0.02, 200))
    assert "The records are of an M 3, and the scenario of an M 4.4." in result.info["warnings"]
