import hashlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pandas
import pytest
import xarray
from builders import interrupt_after, job, point, sites

import psha
from psha.jobfile.examples import example_path
from psha.results import workspace

PLACE = ["site", "lon", "lat"]
CONTRACT = {
    "curves": [
        *PLACE,
        "elevation_m",
        "component",
        "imt",
        "statistic",
        "investigation_time",
        "level",
        "annual_rate",
        "poe",
    ],
    "uhs": [
        *PLACE,
        "component",
        "imt",
        "period_s",
        "statistic",
        "investigation_time",
        "poe",
        "return_period",
        "level",
        "flag",
        "elevation_m",
    ],
    "vh": [*PLACE, "imt", "period_s", "return_period", "vertical", "horizontal", "ratio"],
    "disaggregation": [
        "site",
        "component",
        "imt",
        "return_period",
        "level",
        "mag_low",
        "mag_high",
        "dist_low_km",
        "dist_high_km",
        "fraction",
    ],
}
POSIX = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def many_sites(count=1200, **more):
    return job(
        [point()],
        sites=sites(*np.random.default_rng(0).uniform(-9, 9, (count, 2))),
        return_periods=[475],
        **more,
    )


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".unfinished" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_the_main_job_writes_the_contract(cli, tmp_path):
    outcome = cli(
        "run",
        "--example",
        "zafferana",
        "-o",
        tmp_path,
        "--set",
        'imts=["PGA", 0.2, 1]',
        "--set",
        "truncation=2.5",
    )
    assert outcome.status == 0
    assert all(
        text in outcome.out for text in ("Zafferana Etnea", "V/H", "STAND-IN", "2.5 sigma, both tails")
    )
    tables = {name: pandas.read_csv(tmp_path / f"{name}.csv") for name in CONTRACT}
    assert {name: list(table.columns) for name, table in tables.items()} == CONTRACT
    assert set(tables["uhs"].imt) == {"PGA", "SA(0.2)", "SA(1.0)"}
    assert tables["disaggregation"].groupby(
        ["component", "imt", "return_period"]
    ).fraction.sum().tolist() == pytest.approx([1] * 8)
    record = json.loads((tmp_path / "run.json").read_text())
    assert record["inputs"][0]["sha256"] == hashlib.sha256(example_path("zafferana").read_bytes()).hexdigest()
    assert record["job"]["truncation"]["sigmas"] == 2.5
    assert len(list(tmp_path.glob("plots/*.png"))) >= 4
    with xarray.open_dataset(tmp_path / "hazard.nc") as dataset:
        assert dataset.attrs["format_version"] == 1
        stored = dataset.annual_rate.sel(component="vertical", imt="SA(0.2)", statistic="mean").squeeze()
        rows = tables["curves"].query("component == 'vertical' and imt == 'SA(0.2)'")
        assert stored.values == pytest.approx(rows.annual_rate.values, rel=1e-6)
        assert stored.levels.values == pytest.approx(rows.level.values, rel=1e-6)


def test_a_stored_result_equals_the_one_in_memory(tmp_path):
    request = psha.DisaggregationRequest(imts=["PGV"], epsilon_edges=[0], by_source=True)
    places = sites((0, 0), (1, 1), names=["=cmd()", "Paternò"])
    chosen = job(
        [point()],
        sites=places,
        imts=["PGA", "PGV"],
        levels={"PGA": [0.1]},
        poes=[0.1],
        disaggregation=request,
    )
    stored = psha.run(chosen, tmp_path)
    xarray.testing.assert_equal(stored.to_xarray(), psha.run(chosen).to_xarray())
    assert stored.curve("Paternò").levels.tolist() == [0.1]
    assert "\n'=cmd()," in (tmp_path / "uhs.csv").read_text(encoding="utf-8")
    assert list(stored.to_pandas("disaggregation").columns[-3:]) == ["epsilon_low", "epsilon_high", "source"]


def test_a_folder_of_format_1_opens(cli, tmp_path):
    """tests/data/format-1 was written by version 0.1.0, and must never be regenerated."""
    folder = Path(__file__).parents[1] / "data" / "format-1"
    result = psha.open_result(folder)
    for name in CONTRACT:
        written = pandas.read_csv(folder / f"{name}.csv", dtype={"site": str, "flag": str}).fillna(
            {"flag": ""}
        )
        ours = result.to_pandas(name)[written.columns]
        if "period_s" in written:  # version 0.1.0 kept the job's order of measures
            ours, written = (
                each.sort_values("imt", kind="stable", ignore_index=True) for each in (ours, written)
            )
        ours["site"] = ours.site.replace("^=", "'=", regex=True)
        pandas.testing.assert_frame_equal(ours, written, check_dtype=False)
    assert psha.run(psha.load_job(folder / "job.toml")).uhs == pytest.approx(result.uhs, rel=0.005)


def test_large_results_get_csv_files_on_export(cli, tmp_path):
    result = psha.run(many_sites(levels=[0.01, 0.1]), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"hazard.nc", "run.json", ".psha-files"}
    assert [cli("export", tmp_path, product).status for product in ("curves", "maps", "vh")] == [0, 0, 2]
    assert pandas.read_csv(tmp_path / "uhs.csv").level.values == pytest.approx(result.map(), rel=1e-6)
    assert pandas.read_csv(tmp_path / "curves.csv").annual_rate.values == pytest.approx(
        result.annual_rate[:].ravel(), rel=1e-6
    )


def test_a_new_run_clears_the_old_result_and_keeps_the_users_files(cli, tmp_path):
    earlier = psha.run(many_sites(), tmp_path)
    cli("export", tmp_path, "uhs")
    (tmp_path / "notes.txt").write_text("mine")
    psha.run(many_sites(1100), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"hazard.nc", "run.json", ".psha-files", "notes.txt"}
    with pytest.raises(psha.InputError, match="a later run has replaced it"):
        earlier.curve()


def test_damaged_and_newer_results_are_refused(tmp_path):
    psha.run(many_sites(), tmp_path)
    with h5py.File(tmp_path / "hazard.nc", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(psha.InputError, match="newer psha"):
        psha.open_result(tmp_path)
    (tmp_path / "hazard.nc").write_bytes(b"cut short")
    with pytest.raises(psha.InputError, match="damaged"):
        psha.open_result(tmp_path)


def test_resume_finishes_with_the_same_result(tmp_path):
    chosen = many_sites()
    with pytest.raises(KeyboardInterrupt):
        psha.run(chosen, tmp_path, progress=interrupt_after(3))
    with pytest.raises(psha.InputError, match=r"unfinished.*--resume"):
        psha.open_result(tmp_path)
    with pytest.raises(psha.InputError, match=r"inputs changed since that run began \(truncation\)"):
        psha.run(replace(chosen, truncation=psha.Truncation(3)), tmp_path, resume=True)
    torn = next(tmp_path.glob(".unfinished/chunks/*.npz"))
    torn.write_bytes(torn.read_bytes()[:500])
    resumed = psha.run(chosen, tmp_path, resume=True, threads=1)
    assert resumed.info["resources"]["chunks_resumed"] == 2
    xarray.testing.assert_equal(resumed.to_xarray(), psha.run(chosen).to_xarray())
    assert not (tmp_path / ".unfinished").exists()


@pytest.mark.parametrize("failing_move", range(4))
def test_a_failure_while_publishing_restores_the_earlier_result(tmp_path, monkeypatch, failing_move):
    psha.run(many_sites(), tmp_path)
    before, move, moves = contents(tmp_path), workspace._move, iter(range(100))

    def unreliable_move(*arguments):
        if next(moves) == failing_move:
            raise PermissionError(13, "Permission denied")
        move(*arguments)

    monkeypatch.setattr(workspace, "_move", unreliable_move)
    with pytest.raises(psha.InputError, match="Permission denied"):
        psha.run(many_sites(1100), tmp_path)
    assert contents(tmp_path) == before
    assert len(psha.run(many_sites(1100), tmp_path, resume=True).sites) == 1100


def test_two_runs_cannot_share_a_folder(tmp_path):
    with workspace.workspace(tmp_path), pytest.raises(psha.InputError, match="another run"):
        psha.run(many_sites(), tmp_path)


@pytest.fixture(scope="module")
def slow_job(tmp_path_factory):
    """A job file that takes a second or two, and its result."""
    folder = tmp_path_factory.mktemp("slow")
    np.savetxt(
        folder / "s.csv",
        np.random.default_rng(0).uniform(-0.1, 0.1, (1600, 2)) + np.array([15, 37.7]),
        delimiter=",",
    )
    text = example_path("minimal").read_text().replace("points = [", 'file = "s.csv" #')
    (folder / "job.toml").write_text(text + '[numerics]\nmethod = "direct"\nmagnitude_step = 0.002\n')
    return folder / "job.toml", psha.run(psha.load_job(folder / "job.toml"))


def start(job_path, folder, **options):
    command = [sys.executable, "-m", "psha", "run", job_path, "-o", folder, "--threads", "1"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


@POSIX
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_killed_run_leaves_the_earlier_result_and_resumes(cli, tmp_path, slow_job, name):
    psha.run(many_sites(), tmp_path)
    before = contents(tmp_path)
    process = start(slow_job[0], tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while not list(tmp_path.glob(".unfinished/chunks/*.npz")) and process.poll() is None:
        time.sleep(0.005)
    process.send_signal(getattr(signal, name))
    errors = process.communicate()[1]
    assert (process.returncode, "--resume" in errors) == ((130, True) if name == "SIGINT" else (-9, False))
    assert contents(tmp_path) == before
    assert cli("run", slow_job[0], "-o", tmp_path, "--resume").status == 0
    assert psha.open_result(tmp_path).info["resources"]["chunks_resumed"] > 0
    assert np.array_equal(psha.open_result(tmp_path).annual_rate, slow_job[1].annual_rate)


@POSIX
def test_a_full_disk(cli, tmp_path, slow_job):
    import resource

    psha.run(many_sites(), tmp_path)
    before = contents(tmp_path)
    # Large enough for every chunk, and too small for hazard.nc.
    process = start(
        slow_job[0], tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000,) * 2)
    )
    errors = process.communicate()[1]
    assert (process.returncode, "--resume" in errors, "Traceback" in errors) == (2, True, False), errors
    assert contents(tmp_path) == before
    assert cli("run", slow_job[0], "-o", tmp_path, "--resume").status == 0
    assert np.array_equal(psha.open_result(tmp_path).uhs, slow_job[1].uhs)


def test_a_run_that_cannot_fit_on_the_disk_does_not_start(tmp_path, monkeypatch):
    monkeypatch.setattr(workspace.shutil, "disk_usage", lambda path: SimpleNamespace(free=1e6))
    with pytest.raises(psha.InputError, match="needs 10 MB, and the disk has 1 MB free"):
        psha.run(many_sites(levels=np.geomspace(0.01, 1, 1000)), tmp_path, progress=pytest.fail)


def test_check_lists_branches_and_writes_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("check", "--example", "etna-level3", "--set", "sites.grid.spacing_km=5")
    assert outcome.status == 0
    assert re.search(r"geological-bpt: PF +fault, BPT .* 0\.1704", outcome.out)
    assert not list(tmp_path.iterdir())
