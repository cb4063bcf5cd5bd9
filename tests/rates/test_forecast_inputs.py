"""The recent window and the overdispersion."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import rate_recovery
from psha.formats.dates import calendar_days, date_text
from psha.rates.overdispersion import fit_overdispersion

END = datetime.datetime(2024, 3, 10)  # the last 30 days hold a 29 February
WEEKLY = [3, 0, 25, 1, 7, 0, 2, 40, 5, 0, 1, 9] * 3


@pytest.fixture
def unrest(tmp_path):
    """`WEEKLY` events at one place, and then 30 days with 60 at another, the first at their very start."""
    random = np.random.default_rng(3)
    earlier = [35 + 7 * (week + random.random()) for week, n in enumerate(WEEKLY[::-1]) for _ in range(n)]
    days_ago = [*earlier, 30 + 1 / 1440, 30, *random.uniform(0, 28, 59)]
    magnitudes = (0.95 + random.exponential(1 / np.log(10), len(days_ago))).round(1)
    places = "15,37.7,8", "15.2,37.7,2"
    rows = [
        f"{END - datetime.timedelta(days):%Y-%m-%d,%H:%M:%S},{places[int(days <= 30)]},{m}"
        for days, m in zip(days_ago, magnitudes, strict=True)
    ]
    (tmp_path / "events.csv").write_text("\n".join(["date,time,lon,lat,depth,mag", *rows]))
    start = f"{END - datetime.timedelta(35 + 7 * len(WEEKLY)):%Y-%m-%d}"
    options = ["--completeness", f"{start}:1", "--end", f"{END:%Y-%m-%d}", "--mmax", "5", "--smoothing", "1"]
    return ["rates", tmp_path / "events.csv", *options, "-o", tmp_path / "out"]


def test_the_recent_grid_has_the_windows_count_and_place_and_the_whole_catalogues_b(
    cli, unrest, tmp_path, undrawn
):
    undrawn("rates")
    outcome = cli(*unrest, "--recent", "30d", "--forecast", "1 week")
    assert outcome.status == 0, outcome.err
    recent, whole = (pd.read_csv(tmp_path / "out" / name) for name in ("recent_grid.csv", "grid.csv"))
    rate = 10 ** (recent.a - recent.b * 0.95) - 10 ** (recent.a - recent.b * 5)
    assert rate.sum() * 30 / 365.25 == pytest.approx(60, rel=1e-5)
    assert set(recent.b) == set(whole.b)
    assert np.average(recent[["lon", "depth_km"]], axis=0, weights=rate) == pytest.approx([15.2, 2], abs=0.1)
    assert recent.lon.min() > 15.1 > whole.lon.min()
    (zone,) = json.loads((tmp_path / "out/recent_zones.geojson").read_text())["features"]
    assert zone["properties"]["depth_km"] == 2

    counts = pd.read_csv(tmp_path / "out/window_counts.csv").events
    assert counts[:-4].tolist() == [*WEEKLY, 2]
    (alpha,) = pd.read_csv(tmp_path / "out/overdispersion.csv").overdispersion
    assert set(zip(recent.occurrence, recent.overdispersion, strict=True)) == {("negative-binomial", alpha)}
    forecast = json.loads((tmp_path / "out/rates.json").read_text())["forecast"]
    assert forecast == pytest.approx(
        {"years": 7 / 365.25, "recent_years": 30 / 365.25, "start": "2024-03-10"}
    )

    (tmp_path / "out/recent.pdf").write_text("mine")
    assert cli(*unrest).status == 0
    assert [path.name for path in (tmp_path / "out").glob("recent*")] == ["recent.pdf"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--recent", "30"], "and not for 30 years"),
        (["--recent", "a while"], "--recent: 'a while' is not a duration"),
        (["--recent", "0d"], "--recent: must be from"),
        (["--recent", "7d", "--end", "2024-05-01"], "no complete event falls in the 7 days up to 2024-05-01"),
        (["--forecast", "3 months"], "only 3 windows of 3 months"),
        (["--end", "03/04/2024"], "--end: '03/04/2024' could be more than one date"),
    ],
)
def test_windows_that_cannot_serve_are_refused(cli, unrest, tmp_path, options, message):
    outcome = cli(*unrest, *options)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "out").exists()


def test_overdispersion_and_its_test_are_those_of_statsmodels():
    from statsmodels.discrete.discrete_model import NegativeBinomial

    counts = np.random.default_rng(1).negative_binomial(8, 0.75, 150)
    theirs, ours = NegativeBinomial(counts, np.ones(150)).fit(disp=0), fit_overdispersion(counts)
    assert ours.alpha == pytest.approx(theirs.params[1], rel=1e-3)
    ratio = 2 * (theirs.llf - stats.poisson(counts.mean()).logpmf(counts).sum())
    assert ours.p_value == pytest.approx(stats.chi2(1).sf(ratio) / 2, rel=1e-3)


def test_counts_that_vary_less_than_poissons_have_no_overdispersion():
    fit = fit_overdispersion(np.array([4, 5, 4, 5, 4, 5]))
    assert (fit.alpha, fit.interval[0], fit.p_value) == (0, 0, 1)
    assert 0 < fit.interval[1] < 1


@pytest.mark.parametrize("alpha", [0, 2])
def test_the_interval_holds_the_true_overdispersion_and_the_test_has_its_size(alpha):
    random = np.random.default_rng(5)
    means = 4 * random.gamma(1 / alpha, alpha, (400, 80)) if alpha else np.full((400, 80), 4)
    fits = [fit_overdispersion(counts) for counts in random.poisson(means)]
    assert (
        0.93
        <= np.mean([fit.interval[0] <= alpha <= fit.interval[1] for fit in fits])
        <= (0.975 if alpha else 1)
    )
    assert np.mean([fit.p_value < 0.05 for fit in fits]) == pytest.approx(1 if alpha else 0.04, abs=0.025)


def test_overdispersion_is_recovered_from_a_catalogue():
    days = rate_recovery.gamma_mixed(5, 2)
    alpha, held, rejected = rate_recovery.overdispersion_trial(np.random.default_rng(0), days, 3000, 2)
    assert (alpha, held, rejected) == (pytest.approx(2, rel=0.08), True, True)


def test_decimal_years_become_true_days():
    assert calendar_days(np.array([1970, 2024 + 59.5 / 366])) == pytest.approx([0, 19_782.5], abs=1e-6)
    assert (date_text(2024 + 59.5 / 366), date_text(1693.0)) == ("2024-02-29T12:00", "1693-01-01")


def test_a_swarm_beyond_the_negative_binomial_is_told_from_its_own_tail():
    counts = np.random.default_rng(2).negative_binomial(1, 0.2, 200)
    assert fit_overdispersion(counts).chance_of_largest > 0.05
    assert fit_overdispersion(np.append(counts, 90)).chance_of_largest < 0.01


def test_two_stand_ins_stay_apart_and_swarms_qualify_the_intervals(cli, unrest, tmp_path, undrawn):
    undrawn("rates", "recent")
    events = tmp_path / "events.csv"
    burst = "\n2023-12-01,10:00:00,15,37.7,8,1.2" * 900
    events.write_text(f"# stand-in: made-up events\n{events.read_text()}{burst}")
    ring = [[14, 37], [16, 37], [16, 38], [14, 38], [14, 37]]
    zone = {"geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": {"stand_in": "a box"}}
    (tmp_path / "z.geojson").write_text(json.dumps({"type": "Feature", **zone}))
    outcome = cli(*unrest, "--zones", tmp_path / "z.geojson", "--forecast", "7d", "--branches")
    assert (tmp_path / "out/grid.csv").read_text().startswith("# stand-in: a box | made-up events\n")
    assert outcome.out.count("is too narrow where a few swarms") == 2
    assert "It understates the chance of a large swarm" in outcome.out
