"""`psha site`, from curves and profiles to a job's hazard."""

from pathlib import Path

import numpy as np
import pytest

import psha
from psha.formats.tables import read_table
from psha.report import style

PROFILES = "name,thickness_m,vs,density,q\nsoft,25,200,1.8,15\n,0,800,2.4,\nrock,0,800,2.4,\n"
JOB = """
imts = ["PGA", "SA(0.5)"]
return_periods = [475]
sites.points = [{ lon = 15.1, lat = 37.69 }, { lon = 15.13, lat = 37.69 }]
horizontal.model = "LL19"
sources = [{ type = "point", lon = 15.115, lat = 37.7, depth_km = 3, magnitudes = [4.5], rates = [0.1] }]
amplification = { points = "out/points.csv", functions = "out/functions.csv", reach_km = 1 }
"""
CLASSES = "site", "classes", "hv", "-o", "out"


@pytest.fixture(autouse=True)
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hv").mkdir()
    for name, height, position in ("soft", 4, "500000 4171000 0"), ("rock", 1.2, "503000 4171000 0"):
        rows = [
            f"{f}\t{hv}\t{hv / 1.2}\t{hv * 1.2}"
            for f, hv in ((0.5, 1), (1.5, 1), (2, height), (3, 1), (10, 1))
        ]
        header = f"# GEOPSY output version 1.1\n# Position\t{position}\n# Frequency\tAverage\tMin\tMax\n"
        Path(f"hv/{name}.hv").write_text(header + "\n".join(rows))
    Path("stations.csv").write_text("# stand-in: made up\nname,lon,lat\nSOFT,15.1,37.69\nrock,15.13,37.69\n")


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are made and not rendered, which is most of the command's time."""
    monkeypatch.setattr(style, "save", lambda figure, path: None)


def classes_in(path):
    table = read_table(path)
    return dict(zip(table.texts("name"), table.texts("class"), strict=True))


def test_a_job_loads_what_the_commands_write(cli):
    Path("profiles.csv").write_text(PROFILES)
    Path("job.toml").write_text(JOB)
    assert cli(*CLASSES, "--stations", "stations.csv").status == 0
    outcome = cli("site", "functions", "profiles.csv", "--classes", "out/classes.csv", "-o", "out")
    assert "half-space (800 m/s)" in outcome.out
    assert {path.stem for path in Path("out").glob("*.png")} == {"classes", "curves_1", "points", "functions"}
    result, table = psha.run(psha.load_job("job.toml")), read_table("out/functions.csv")
    factors = dict(
        zip(zip(table.texts("class"), table.texts("imt"), strict=True), table.numbers("factor"), strict=True)
    )
    for imt in result.imts:
        on_soil, on_rock = result.map(imt)
        assert on_soil / on_rock == pytest.approx(factors["ET-3", imt], rel=0.005)
    assert factors["ET-3", "SA(0.5)"] > 3
    assert result.info["stand_ins"] == ["Site amplification: made up"]
    assert not any(".csv" in warning for warning in result.info["warnings"])


def test_the_user_overrules(cli, undrawn):
    Path("stations.csv").write_text(
        "name,lon,lat,class\nsoft,15,37,4\nrock,15.1,37,ET-2\nx,15,38,et1\ny,15,39,\n"
    )
    outcome = cli(*CLASSES, "--stations", "stations.csv", "--class", "Rock=none")
    assert classes_in("out/points.csv") == {"soft": "ET-4", "x": "ET-1"}
    assert read_table("out/classes.csv").texts("class_by_rule") == ["ET-3", "ET-1", ""]
    assert "neither a curve nor a class: y." in outcome.out


def test_geopsys_positions_need_their_system(cli, undrawn):
    assert cli(*CLASSES, "--crs", "EPSG:32633").status == 0
    lon, lat = read_table("out/points.csv").lon_lat()
    assert (lon[1], lat[1]) == pytest.approx((15, 37.686), abs=1e-3) and np.all(lon[0] > lon[1])
    assert "--crs" in cli(*CLASSES).out
    assert not Path("out/points.csv").exists()


def test_an_edited_file_is_kept(cli, undrawn):
    cli(*CLASSES, "--stations", "stations.csv")
    Path("out/points.csv").write_text("mine")
    assert "has been changed" in cli(*CLASSES, "--stations", "stations.csv").err
    assert Path("out/points.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--class", "sofft=ET-1"], "Did you mean 'soft'"),
        (["--class", "soft=ET-5"], "is no class"),
        (["--class", "soft"], "NAME=CLASS"),
        (["--band", "20", "30"], "fewer than 3 values"),
        (["--stations", "some.csv"], "no place is given for rock"),
        (["hv/soft.hv"], "already taken"),
    ],
)
def test_refusals_write_nothing(cli, arguments, message):
    Path("some.csv").write_text("name,lon,lat\nsoft,15,37\n")
    outcome = cli(*CLASSES, *arguments)
    assert (outcome.status, Path("out").exists()) == (2, False)
    assert message in outcome.err
