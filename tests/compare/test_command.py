import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

import psha
from psha.compare import plots as comparison_plots
from psha.compare.comparison import compare
from psha.compare.reading import open_any
from psha.formats.output import write_csv
from psha.report.maps import MapSheet


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize(
    ("flags", "status", "says"),
    [
        ([], 0, "Median difference 11.1%"),
        (["--tolerance", "0.05"], 1, "beyond the tolerance of 5%"),
        (["--tolerance", "5%"], 1, "beyond the tolerance of 5%"),
        (["--tolerance", "12%"], 0, "all within"),
        (["--tolerance", "5"], 2, "Write 0.05 or 5%"),
        (["--tolerance", "nan"], 2, "not a number"),
        (["--min-rate", "10"], 2, "nothing could be compared"),
        (["--unit", "furlong"], 2, "not a unit"),
        (["--time-frames", "50,100"], 2, "its 1 time frame"),
    ],
)
def test_exit_status(cli, ours, made, write, flags, status, says):
    outcome = cli("compare", ours, write("theirs.csv", made.long_csv(factor=0.9)), "--no-plots", *flags)
    assert outcome.status == status
    assert says in outcome.out + outcome.err
    assert not Path("comparison").exists()


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("job.toml", "title = 'x'", "is a job"),
        ("job.dat", "[CRISIS2007 format]", "is a job"),
        ("run.res", "x", ".gra, .map, .des and XYZ"),
        ("run.gra", "", "is empty"),
        ("run.gra", "Dear reader", "INTENSITY 1"),
        ("sites.csv", "lon,lat\n15,37", "no curves or map values"),
        ("percent.csv", "lon,lat,level,poe\n15,37,0.1,10", "probability is above 1"),
    ],
)
def test_files_that_are_not_results(cli, ours, write, name, text, says):
    outcome = cli("compare", ours, write(name, text))
    assert outcome.status == 2
    assert name in outcome.err
    assert says in outcome.err


def test_writing_into_a_result_folder_leaves_the_result_alone(cli, made, tmp_path):
    psha.run(made.job(imts=["PGA"]), tmp_path / "a")
    before = contents(tmp_path / "a")
    write_csv(tmp_path / "a/compare_spectra.png", ["from an earlier comparison"], [])
    (tmp_path / "a/compare_residual_mine.png").write_text("the user's")
    assert cli("compare", "a", "a", "-o", "a", "--tolerance", "0").status == 0
    after = contents(tmp_path / "a")
    assert before.items() <= after.items()
    added = {path.name for path in after.keys() - before.keys()}
    assert added == {
        "compare_residual_mine.png",
        "compare_curves.png",
        "compare_levels.png",
        "compare_differences.csv",
    }


def test_two_grids_give_the_residual_map(cli, made, monkeypatch):
    """Raising the sites lowers the median by the ratio of the distances, and every level with it."""
    grid = psha.Sites.on_grid((14.95, 37.55, 15.05, 37.65), spacing_deg=0.02)
    psha.run(made.job(sites=grid.replace(elevation_m=2000), imts=["PGA"]), "high")
    psha.run(made.job(sites=grid, imts=["PGA"]), "flat")
    drawn, show = [], MapSheet.show_ratios
    monkeypatch.setattr(MapSheet, "show_ratios", lambda *a, **k: drawn.append(a[1]) or show(*a, **k))
    assert cli("compare", "high", "flat").status == 0
    epicentral = 111.195 * np.hypot(grid.lat - 37.6, (grid.lon - 15) * np.cos(np.radians(37.6)))
    expected = np.hypot(epicentral, 5) / np.hypot(epicentral, 7) - 1
    assert drawn[0] == pytest.approx(1 + expected, abs=0.003)
    assert Path("comparison/compare_residual_PGA_475_yr.png").stat().st_size > 10_000
    with Path("comparison/compare_differences.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["kind"] == "levels")
    assert float(row["worst"]) == pytest.approx(expected.min(), abs=0.003)


def test_every_kind_of_plot_draws_names_as_text(ours):
    content = open_any(ours).content
    drawn = dict(comparison_plots.figures(compare(content, content), (r"$\frac$", "b"), [None, None], 0.05))
    assert set(drawn) == {f"compare_{kind}" for kind in ("curves", "spectra", "disaggregation")}
    for figure in drawn.values():
        figure.canvas.draw()


def test_openquake_files_singly_and_as_a_folder(cli, ours, tmp_path):
    ours = shutil.copytree(ours, tmp_path / "ours")
    assert cli("export", ours, "curves", "--format", "openquake").status == 0
    exported = sorted(path for path in ours.rglob("hazard_curve*.csv"))
    assert len(exported) == 3
    (tmp_path / "oq").mkdir()
    for path in exported:
        path.rename(tmp_path / "oq" / path.name)
    for theirs in "oq", Path("oq") / exported[0].name:
        outcome = cli("compare", ours, theirs, "--no-plots", "--tolerance", "0.01%")
        assert outcome.status == 0
        assert "OpenQuake" in outcome.out
