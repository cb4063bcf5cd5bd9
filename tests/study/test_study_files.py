"""A whole study through its folder: tables, hazard.nc, export, threads, resuming and a cluster."""

import pandas
import pytest
import xarray
from builders import interrupt_after
from distributed import LocalCluster

import psha

JOB = """
imts = ["PGA", "SA(1.0)"]
levels = [0.01, 0.1, 1]
by_source = true
sensitivity = true
references = "A catalogue"
sites.points = { name = "Clinic", lon = 15.1, lat = 37.7 }
horizontal = [{ model = "LL19", weight = 0.6 }, { model = "RLS23", weight = 0.4 }]
conditional_spectrum.imts = 1.0

[code]
name = "NTC2018"
nominal_life_years = 50
use_class = "II"
ag_g = [0.08, 0.1, 0.225, 0.28]
f0 = [2.5, 2.5, 2.6, 2.7]
tc_star_s = [0.25, 0.26, 0.31, 0.34]
""" + "".join(
    f"""
[[sources]]
name = "{name}"
type = "point"
lon = {lon}
lat = 37.7
depth_km = 2
a = 3
b = 1
mmin = 3.5
mmax = 5
"""
    for name, lon in (("West", 15.05), ("=East", 15.2))
)
COLUMNS = {
    "source_curves": "site,source,component,imt,investigation_time,level,annual_rate",
    "sensitivity": "site,component,imt,return_period,branch_set,branch,weight,level",
    "conditional_spectra": "site,component,conditioning_imt,return_period,imt,period_s,median,sigma_ln",
    "code_spectra": "site,limit_state,return_period,component,period_s,level",
}
MANY_SITES = {"sites": "{ grid = { box = [15, 37.6, 15.32, 37.92], spacing_deg = 0.01 } }"}


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr("psha.report.plots.write_plots", lambda *_: None)
    (tmp_path / "job.toml").write_text(JOB)
    return tmp_path / "job.toml"


def test_the_tables_and_the_terminal(cli, path, tmp_path):
    out = cli("run", path, "-o", tmp_path / "out").out
    assert all(
        words in out for words in ("West", "models for all sources", "SLV", "tectonic", "horizontal path")
    )
    tables = {name: pandas.read_csv(tmp_path / "out" / f"{name}.csv") for name in (*COLUMNS, "curves", "uhs")}
    assert {name: ",".join(tables[name].columns) for name in COLUMNS} == COLUMNS
    total = tables["source_curves"].groupby(["imt", "level"]).annual_rate.sum()
    assert total.to_numpy() == pytest.approx(tables["curves"].annual_rate, rel=2e-6)
    assert set(tables["source_curves"].source) == {"West", "'=East"}
    uhs = tables["uhs"].set_index(["imt", "return_period"]).level
    levels = tables["sensitivity"].groupby(["imt", "return_period"])["level"]
    assert ((levels.min() < uhs.sort_index()) & (uhs.sort_index() < levels.max())).all()
    assert list(tables["conditional_spectra"].query("period_s == 1")["median"]) == list(uhs["SA(1.0)"])
    design = tables["code_spectra"].query("limit_state == 'SLV' and component == 'horizontal'")
    assert design.period_s.is_unique and design.period_s.is_monotonic_increasing
    assert design[["period_s", "level"]].iloc[0].tolist() == [0, 0.225]
    assert design.set_index("period_s").level[[0.31, 1.0]].tolist() == pytest.approx([0.585, 0.585 * 0.31])
    assert pandas.read_csv(tmp_path / "out/paths.csv").weight.tolist() == [0.6, 0.4]
    stored, fresh = psha.open_result(tmp_path / "out"), psha.run(psha.load_job(path))
    xarray.testing.assert_equal(stored.to_xarray(), fresh.to_xarray())
    assert (stored.code.use_class, stored.code.reference_years) == ("II", 50)
    with xarray.open_dataset(tmp_path / "out/hazard.nc", engine="h5netcdf") as dataset:
        assert dataset.sensitivity_level.sensitivity_branches.values.tolist() == ["LL19", "RLS23"]

    assert cli("run", "--example", "minimal", "-o", tmp_path / "out").status == 0
    assert sorted(file.name for file in (tmp_path / "out").glob("*.csv")) == ["curves.csv", "uhs.csv"]
    assert "did not ask for one" in cli("export", tmp_path / "out", "sensitivity").err


def test_many_sites_resume_and_export(cli, path, tmp_path, monkeypatch):
    monkeypatch.setattr("psha.results.store._MOST_VALUES_IN_MEMORY", 0)
    monkeypatch.setattr("psha.results.maps.write_maps", lambda *_: [])
    chosen, out = psha.load_job(path, MANY_SITES), tmp_path / "out"

    with pytest.raises(KeyboardInterrupt):
        psha.run(chosen, out, progress=interrupt_after(3), threads=3)
    resumed, whole = psha.run(chosen, out, resume=True, threads=1), psha.run(chosen, threads=2)
    assert resumed.info["resources"]["chunks_resumed"] == 3
    xarray.testing.assert_equal(resumed.to_xarray(), whole.to_xarray())
    assert resumed.info["warnings"] == whole.info["warnings"]
    assert not list(out.glob("*.csv"))
    for name, rows in {"source_curves": 12, "sensitivity": 16, "conditional_spectra": 8}.items():
        assert cli("export", out, name).status == 0
        assert len(pandas.read_csv(out / f"{name}.csv")) == 1089 * rows
    assert len(pandas.read_csv(out / "paths.csv")) == 2
    assert resumed.to_pandas("code_spectra").site.nunique() == 1089


def test_a_cluster_gives_the_same_study(path, tmp_path):
    chosen = psha.load_job(path)
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", **options) as cluster:
        remote = psha.run(chosen, scheduler=cluster.scheduler_address)
    xarray.testing.assert_equal(remote.to_xarray(), psha.run(chosen).to_xarray())
