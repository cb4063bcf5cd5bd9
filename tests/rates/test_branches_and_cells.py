"""Branches of a and b, and b by cell."""

import numpy as np
import pandas as pd
import pytest

import psha
from benchmarks import rate_recovery

JOB = """
levels = [1e-14]
single_branches = true
sites.points = [{{ lon = 15.15, lat = 38.0 }}]
horizontal.model = "Galluzzo12-shallow"
sources = [{{ {} }}]
"""


def rate_above(laws, magnitude):
    return 10 ** (laws.a - laws.b * magnitude) - 10 ** (laws.a - laws.b * laws.mmax)


def job_with(folder, source):
    (folder / "job.toml").write_text(JOB.format(source))
    return psha.load_job(folder / "job.toml")


def test_branches_have_the_moments_of_the_estimate_and_a_job_loads_them(cli, synthetic, tmp_path, undrawn):
    undrawn("rates")
    assert (
        cli(*synthetic, "--branches", "--mmin", "3", "--spacing", "10", "-o", tmp_path / "rates").status == 0
    )
    zones = pd.read_csv(tmp_path / "rates/recurrence.csv").set_index("name")
    table = pd.read_csv(tmp_path / "rates/zones_branches.csv").join(zones.mmax, on="source")
    west, stated = table[table.source == "West"], zones.loc["West"]
    covariance = np.cov(west.a, west.b, aweights=west.weight, ddof=0)
    assert west.weight @ west[["a", "b"]].to_numpy() == pytest.approx([stated.a, stated.b], abs=1e-3)
    swarms = (stated.count_variance_ratio - 1) / stated.events / np.log(10) ** 2
    both = stated.correlation_ab * stated.sigma_a * stated.sigma_b
    assert covariance.ravel() == pytest.approx(
        [stated.sigma_a**2 + swarms, both, both, stated.sigma_b**2], rel=1e-3
    )

    by_grid = 'type = "grid", branch_table = "rates/grid_branches.csv"'
    by_zone = 'type = "area", file = "rates/zones.geojson", select = "West"'
    by_zone += ', branch_table = "rates/zones_branches.csv"'
    for source, laws in (by_grid, table), (by_zone, west):
        job = job_with(tmp_path, source)
        assert any("from psha rates" in text for text in job.warnings)
        result = psha.run(job)
        # Every earthquake exceeds the one level.
        found = {name: result.curve(statistic=name).annual_rate[0] for name in result.statistics[1:]}
        expected = rate_above(laws, 3).groupby("branch:" + laws.name).sum()
        assert found == pytest.approx(expected.to_dict(), rel=1e-4)
        assert [path["weight"] for path in result.info["paths"]["horizontal"]] == pytest.approx(
            west.weight, rel=1e-5
        )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("weight,mmax\n0.5,5\n0.4,6", "the weights sum to 0.9"),
        ("weight,mmax,b\n1,5,1", "gives b, and so does the job"),
        ("weight,mmaks\n1,5", "the column 'mmaks' is no key"),
        ("source,weight,mmax\nQ,1,5", "no row for the source 'P'"),
        ("weight,mmax\n1,high", "line 2"),
    ],
)
def test_a_bad_table_of_branches_is_refused(tmp_path, table, message):
    (tmp_path / "b.csv").write_text(table)
    point = 'type = "point", name = "P", lon = 15, lat = 38, depth_km = 2, a = 3, b = 1, mmin = 3'
    with pytest.raises(psha.InputError, match=message):
        job_with(tmp_path, point + ', branch_table = "b.csv"')


def test_the_branches_hold_the_true_a_and_b_as_often_as_they_say():
    random, days = np.random.default_rng(0), rate_recovery.gamma_mixed(3, 0)
    b, *held = np.mean([rate_recovery.branches_trial(random, days, 60, 3) for _ in range(200)], axis=0)
    assert b == pytest.approx(1.1, abs=0.02)
    assert held == pytest.approx([0.95] * 5, abs=0.04)


def test_cells_take_the_b_of_their_own_events(cli, tmp_path, undrawn):
    """Two clouds lie one above the other, and a few events far from both."""
    undrawn("rates")
    random, clouds = np.random.default_rng(1), []
    for lon, depth_km, b, count in (15, 2, 1.5, 1500), (15, 14, 0.8, 1500), (15.4, 2, 1, 10):
        magnitude = (1.95 - np.log10(random.uniform(10 ** (-b * 3.05), 1, count)) / b).round(1)
        places = random.normal([lon, 37.7, depth_km], [0.005, 0.005, 0.4], (count, 3))
        clouds.append(np.column_stack([random.uniform(2000, 2020, count), places, magnitude]))
    np.savetxt(
        tmp_path / "e.csv", np.vstack(clouds), "%.4f", ",", header="year,lon,lat,depth,mag", comments=""
    )
    options = (
        "--completeness",
        "2000:2",
        "--end",
        "2020",
        "--mmax",
        "5",
        "--smoothing",
        "0.5",
        "--cell-b",
        "4",
    )
    assert cli("rates", tmp_path / "e.csv", *options, "-o", tmp_path).status == 0
    grid, (zone_b,) = pd.read_csv(tmp_path / "grid.csv"), pd.read_csv(tmp_path / "recurrence.csv").b
    rate, far, deep = rate_above(grid, 1.95), grid.lon > 15.2, grid.depth_km > 8
    assert np.average(grid.b[~far & ~deep], weights=rate[~far & ~deep]) == pytest.approx(1.5, abs=0.08)
    assert np.average(grid.b[deep], weights=rate[deep]) == pytest.approx(0.8, abs=0.05)
    assert set(grid.b[far]) == {zone_b}
    assert (rate[deep].sum(), rate.sum()) == pytest.approx((1500 / 20, 3010 / 20), rel=1e-5)
    assert len(pd.read_csv(tmp_path / "cell_b.csv")) == (grid.b != zone_b).sum()
