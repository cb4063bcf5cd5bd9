"""hazard.nc beside other programs, the tables, and the maps of a disaggregation."""

import os
from pathlib import Path

import numpy as np
import pandas
import pytest
import rasterio
import xarray
from builders import KM_PER_DEGREE, LAT, LON, job, point, sites

import psha
from psha.formats.output import Block, write_blocks, write_csv
from psha.results import store
from psha.results.contours import ratio_classes

MIXED = ["SA(10.0)", "PGV", "PGA", "SA(2.0)", "SA(0.2)"]
BY_PERIOD = ["PGA", "SA(0.2)", "SA(2.0)", "SA(10.0)", "PGV"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Several return periods are so short that their probability in 50 years rounds to 1."""
    folder = tmp_path_factory.mktemp("result")
    source = point(1, magnitudes=psha.GutenbergRichter(4.5, 1, 3.5, 5))
    place = sites(elevation_m=3000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("psha.report.plots.charts", lambda *_, **__: ())
        psha.run(job([source], "ITA18-Rjb", sites=place, imts=MIXED, return_periods=[0.5, 1, 2, 475]), folder)
    return folder


def test_xarray_and_psha_read_the_file_at_once_in_either_order(folder):
    early = psha.open_result(folder)
    with xarray.open_dataset(folder / "hazard.nc", engine="h5netcdf") as dataset:
        for result in early, psha.open_result(folder):
            np.testing.assert_array_equal(result.annual_rate[:], dataset.annual_rate.values)


@pytest.mark.skipif(os.name != "posix", reason="flock is POSIX's")
def test_reading_takes_no_lock(folder):
    import fcntl

    with (folder / "hazard.nc").open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert psha.open_result(folder).curve().annual_rate[0] > 0


def test_units_are_those_of_cf(folder):
    with xarray.open_dataset(folder / "hazard.nc") as dataset:
        assert dataset.attrs["Conventions"].startswith("CF-")
        for variable in dataset.variables.values():
            assert variable.attrs["long_name"]
            assert ("units" in variable.attrs) == (variable.dtype.kind in "fi")
        assert (dataset.uhs.units, list(dataset.unit.values[:2])) == ("1", ["g", "cm/s"])
    assert psha.run(job([point()])).to_xarray().levels.units == "standard_free_fall"


def test_spectra_are_by_period_and_have_the_elevation(cli, folder):
    table = pandas.read_csv(folder / "uhs.csv")
    assert (list(table.imt[:5]), table.columns[-1], set(table.elevation_m)) == (
        BY_PERIOD,
        "elevation_m",
        {3000},
    )
    spectrum = psha.open_result(folder).spectrum(0, 475).values
    assert table.level.values[-5:-1] == pytest.approx(spectrum, rel=1e-6)
    assert cli("export", folder, "uhs", "--format", "openquake").status == 0
    exported = pandas.read_csv(folder / "openquake/hazard_uhs-mean.csv", skiprows=1)
    assert [name.partition("~")[2] for name in exported.columns[-5:]] == BY_PERIOD
    assert exported.values[0, -5:-1] == pytest.approx(spectrum, rel=1e-6)


def test_our_own_export_is_compared_whole(cli, folder):
    assert cli("export", folder, "--format", "openquake").status == 0
    outcome = cli("compare", folder, folder / "openquake", "--no-plots", "--tolerance", "0.01%")
    assert outcome.status == 0, outcome.err + outcome.out
    outcome = cli("compare", folder, folder / "openquake/hazard_map-mean.csv", "--no-plots")
    assert "worst 0.0%, over 20 points" in outcome.out.replace("0.00%", "0.0%")


def test_blocks_are_written_as_rows_are(tmp_path):
    chance = np.random.default_rng(0)
    values = chance.lognormal(size=(3, 40, 2))
    columns = {
        "site": np.array(["=1+1", 'a,"b"', "100%s"], object)[:, None, None],
        "lon": chance.uniform(size=(3, 1, 1)),
        "level": chance.uniform(size=(1, 40, 1)),
        "rate": values,
        "gaps": np.where(values > 2, np.nan, values),
        "side": np.array([[["near", "far"]]], object),
    }
    for kept in values > 0.5, values < 0:
        block = Block(columns, kept)
        write_blocks(tmp_path / "blocks.csv", [block, block])
        write_csv(
            tmp_path / "rows.csv",
            list(columns),
            2 * list(zip(*map(block.rows_of, columns.values()), strict=True)),
        )
        assert (tmp_path / "blocks.csv").read_text() == (tmp_path / "rows.csv").read_text()


def test_the_summary_has_the_modes_of_each_case():
    result = psha.open_result(Path(__file__).parents[1] / "data" / "format-1")
    table = result.to_pandas("disaggregation_summary")
    for row, case in zip(table.itertuples(), np.ndindex(result.disaggregation.level.shape), strict=True):
        modes = [(*m.magnitude, *m.distance_km, m.fraction) for m in result.disaggregation.modes(case)]
        expected = np.ravel(modes + [[np.nan] * 5] * (2 - len(modes)))
        assert row[-10:] == pytest.approx(expected, nan_ok=True)


def test_a_grid_gets_maps_of_mean_magnitude_and_distance(cli, tmp_path, monkeypatch):
    """With one earthquake, the means are its magnitude and its distance."""
    monkeypatch.setattr("psha.report.plots.charts", lambda *_, **__: ())
    monkeypatch.setattr(store, "_MOST_VALUES_IN_MEMORY", 0)
    grid = psha.Sites.on_grid((LON, LAT, LON + 0.03, LAT + 0.04), spacing_deg=0.01)
    request = psha.DisaggregationRequest(imts=["PGA"], distance="rhyp", levels=[0.01])
    chosen = job([point()], sites=grid, imts=["PGA"], return_periods=[475], disaggregation=request)
    result = psha.run(chosen, tmp_path)
    assert result.disaggregation.fraction[3].sum() == pytest.approx(2)
    east = (grid.lon - LON) * np.cos(np.radians(LAT))
    distance_km = np.hypot(KM_PER_DEGREE * np.hypot(east, grid.lat - LAT), 3)
    for path in tmp_path.glob("maps/mean_*"):
        path.unlink()
    assert cli("export", tmp_path, "disaggregation").status == 0
    for when in "475y", "above_0.01":
        for name, expected in ("magnitude", 4.5), ("distance", distance_km):
            assert (tmp_path / f"plots/map_mean_{name}_horizontal_PGA_{when}.png").exists()
            with rasterio.open(tmp_path / f"maps/mean_{name}_horizontal_PGA_{when}.tif") as raster:
                found = np.ravel(list(raster.sample(zip(grid.lon, grid.lat, strict=True))))
            assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "ratios", [[1.1, 3.9], [0.02, 1.5], [1, 1], [0, 1.2, np.inf, np.nan], [0.999, 1.002]]
)
def test_classes_of_a_ratio_are_only_those_that_occur(ratios):
    ratios = np.array(ratios, float)
    steps, ln_step = ratio_classes(ratios)
    edges, usual = np.exp(steps * ln_step), ratios[(ratios > 0) & np.isfinite(ratios)]
    assert 2 <= len(edges) <= 13
    assert edges[0] <= usual.min() <= usual.max() <= edges[-1]
    assert len(usual) < len(ratios) or (usual.min() < edges[1] and usual.max() > edges[-2])
