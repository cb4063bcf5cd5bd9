"""Laws of counts on every kind of source, through whole job files, against closed forms and simulations."""

import json
from dataclasses import replace

import numpy as np
import pytest
from builders import LEVELS, gutenberg_richter_bins, job, outline, place, plain_sum, point, sites
from scipy.stats import invgauss

import psha
from psha.hazard.terms import Term
from psha.interop.crisis import write_project
from psha.workflow.calculation import Calculation

TOP = f"""levels = {LEVELS.tolist()}
sites.points = [{{ lon = 15.0, lat = 37.7 }}]
horizontal.model = "LL19"
"""
RATE = 0.05
LAW = "b = 1\nmmin = 3.5\nmmax = 5\n"
A_VALUE = np.log10(RATE / (10**-3.5 - 10**-5))
SHAPES = {
    "point": "lon = {}\nlat = {}\ndepth_km = 3\n".format(*place(4, 0)) + f"rate = {RATE}\n",
    "area": f"outline = {json.dumps(outline((-3, -2), (9, -2), (9, 7)))}\ndepth_km = 3\nrate = {RATE}\n",
    "fault": f"trace = {json.dumps(outline((6, -2), (6, 5)))}\ntop_km = 0\nbottom_km = 4\nrate = {RATE}\n",
    "grid": 'file = "points.csv"\n',
}
# Two rakes make two parts of the grid, which must still share one count.
POINTS = "lon,lat,depth_km,rate,rake\n{},{},3,0.03,0\n{},{},3,0.02,90\n".format(*place(4, 0), *place(0, -9))
SWARM = 'occurrence = "negative-binomial"\noverdispersion = 2.5\n'
RENEWAL = 'occurrence = "renewal"\naperiodicity = 0.4\nelapsed_years = 0\n'
BY_SPAN = {10: [0.7, 0.1, 0.2], 50: [0.1, 0.0, 0.2, 0.7]}
LISTED = f"probabilities = {list(BY_SPAN.values())}\nspan_years = [10, 50]\n"


def source(kind, keys=""):
    return f'[[sources]]\nname = "{kind}"\ntype = "{kind}"\n{SHAPES[kind]}{LAW}{keys}'


@pytest.fixture
def load(tmp_path):
    (tmp_path / "points.csv").write_text(POINTS)

    def write_and_load(sources, top="investigation_times = [10, 50]\n"):
        (tmp_path / "job.toml").write_text(f"{top}{TOP}{sources}")
        return psha.load_job(tmp_path / "job.toml")

    return write_and_load


def poes(result, time=0, statistic=0):
    return -np.expm1(-result.investigation_times[time] * result.annual_rate[0, 0, statistic, time, 0])


def point_rates(distance_km=4, levels=LEVELS):
    magnitudes, rates = gutenberg_richter_bins(A_VALUE, 1, 3.5, 5)
    return plain_sum("LL19", "PGA", magnitudes, np.hypot(distance_km, 3), rates, levels)


def swarm_poe(rates, years, overdispersion=2.5):
    return 1 - (1 + overdispersion * rates * years) ** (-1 / overdispersion)


def listed_poe(rates, years):
    return 1 - np.polyval(BY_SPAN[years][::-1], 1 - rates / RATE)


def renewal_poe(rates, years):
    """Just after an event, the first n intervals together are inverse Gaussian."""
    counts, chances = np.arange(1, 20), rates / RATE
    at_least = invgauss.cdf(years * RATE, 0.16 / counts, scale=counts**2 / 0.16)
    return chances * ((1 - chances[:, None]) ** (counts - 1) @ at_least)


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize(
    ("keys", "exact"), [(SWARM, swarm_poe), (RENEWAL, renewal_poe), (LISTED, listed_poe)]
)
def test_every_law_on_every_kind_of_source(load, kind, keys, exact):
    plain = {"point": point_rates(), "grid": 0.6 * point_rates() + 0.4 * point_rates(9)}
    rates = plain[kind] if kind in plain else psha.run(load(source(kind))).annual_rate[0, 0, 0, 0, 0]
    result, above = psha.run(load(source(kind, keys))), rates > 1e-5
    for time, years in enumerate((10, 50)):
        assert poes(result, time)[above] == pytest.approx(exact(rates, years)[above], rel=0.005)


def swarm_counts(random, windows):
    return random.poisson(30 * RATE * random.gamma(1 / 2.5, 2.5, windows))


def listed_counts(random, windows):
    return random.choice(3, windows, p=[0.3, 0.1, 0.6])


def overdue_counts(random, windows):
    """Intervals of mean 20 years and aperiodicity 0.4, of which the first is known to exceed 22."""
    first = random.wald(20, 20 / 0.16, 3 * windows)
    times = first[first > 22] - 22
    counts = np.zeros(len(times), int)
    while (times < 30).any():
        counts += times < 30
        times += random.wald(20, 20 / 0.16, len(times))
    return counts


@pytest.mark.parametrize(
    ("keys", "draw"),
    [
        (SWARM, swarm_counts),
        (RENEWAL.replace("= 0\n", "= 22\n"), overdue_counts),
        ("probabilities = [0.3, 0.1, 0.6]\nspan_years = 30\n", listed_counts),
    ],
)
def test_a_simulation_of_counts_magnitudes_and_motions(load, keys, draw):
    random = np.random.default_rng(14)
    counts = draw(random, 2_000_000)
    magnitudes = 3.5 - np.log10(1 - random.random(counts.sum()) * (1 - 10**-1.5))
    ln_median, sigma = psha.get_model("LL19").predict("PGA", magnitudes, np.array(5.0), 3.0, 0.0)
    strongest = np.maximum.reduceat(random.normal(ln_median, sigma), (counts.cumsum() - counts)[counts > 0])
    simulated = np.array([np.count_nonzero(strongest > np.log(level)) for level in LEVELS]) / len(counts)
    sure = simulated > 0.15  # where the simulation's own standard error is under 0.17%
    assert sure.sum() >= 5
    found = poes(psha.run(load(source("point", keys), "investigation_times = 30\n")))
    assert found[sure] == pytest.approx(simulated[sure], rel=0.005)


def test_each_row_of_a_file_of_points_has_its_own_count(load):
    found = poes(psha.run(load(source("grid", SWARM).replace('"grid"', '"point"'))))
    quiet = (1 - swarm_poe(0.6 * point_rates(), 10)) * (1 - swarm_poe(0.4 * point_rates(9), 10))
    assert found[:15] == pytest.approx(1 - quiet[:15], rel=0.005)


def test_a_grids_rows_share_a_count_only_with_the_same_law(load, tmp_path):
    header, first, second = POINTS.splitlines()
    rows = (
        f"{header},occurrence,overdispersion\n{first},negative-binomial,2.5\n{second},negative-binomial,0\n"
    )
    (tmp_path / "points.csv").write_text(rows)
    quiet = (1 - swarm_poe(0.6 * point_rates(), 10)) * np.exp(-4 * point_rates(9))
    assert poes(psha.run(load(source("grid"))))[:15] == pytest.approx(1 - quiet[:15], rel=0.005)


def test_branches_of_different_laws_and_their_spectra(load, integrated):
    branches = "".join(
        f"[[sources.branches]]\nweight = {weight}\n{keys}"
        for weight, keys in [(0.3, SWARM), (0.5, RENEWAL), (0.2, "")]
    )
    top = 'investigation_times = [10, 50]\npoes = 0.02\nimts = ["PGA", 1]\n'
    top += "single_branches = true\nquantiles = 0.5\n"
    result = psha.run(load(source("point", branches), top))

    def each(years, levels=LEVELS[:15]):
        rates = point_rates(levels=levels)
        return np.array([swarm_poe(rates, years), renewal_poe(rates, years), -np.expm1(-rates * years)])

    for time, years in enumerate((10, 50)):
        found = np.array([poes(result, time, statistic)[:15] for statistic in range(5)])
        assert found[0] == pytest.approx([0.3, 0.5, 0.2] @ each(years), rel=0.005)
        assert found[2:] == pytest.approx(each(years), rel=0.005)
        assert [0.3, 0.5, 0.2] @ each(years, result.uhs[0, 0, 0, time, :1]) == pytest.approx(0.02, rel=0.005)
    assert poes(result, 0, 1)[:15] == pytest.approx(
        each(10)[1], rel=0.005
    )  # the lowest, with half the weight
    assert np.isfinite(result.uhs).all()
    assert len(integrated) == 2  # once for Poisson, and once for both laws


def test_disaggregation_gives_a_swarm_its_share_of_the_hazard(load):
    top = "disaggregation = { levels = 0.02, by_source = true, magnitude_bin = 0.5 }\n"
    other = source("point").replace('name = "point"', 'name = "plain"')
    parts = psha.run(load(source("point", SWARM) + other, top)).disaggregation
    poisson = 50 * point_rates(levels=[0.02])[0]
    swarm = np.log1p(2.5 * poisson) / 2.5
    fractions = parts.fraction[0, 0, 0, 0].sum(axis=(1, 2))  # [magnitude, source]
    assert fractions.sum(axis=0) == pytest.approx(np.array([swarm, poisson]) / (swarm + poisson), rel=0.005)
    assert fractions[:, 0] / swarm == pytest.approx(fractions[:, 1] / poisson, rel=0.005)
    assert parts.return_period.item() == pytest.approx(50 / (swarm + poisson), rel=0.005)


@pytest.mark.parametrize("pairs_at_once", [64, 2048])
def test_sources_laid_side_by_side_keep_their_own_sites_and_counts(monkeypatch, pairs_at_once):
    monkeypatch.setattr("psha.hazard.part_motions._PAIRS_AT_ONCE", pairs_at_once)
    random = np.random.default_rng(0)
    places_km, vs30 = random.uniform(-9, 9, (130, 2)), random.choice([300, 500, 900], 130)
    swarms = [([(0, 0)], 1.0), ([(4, 1), (900, 0), (-5, 2), (3, 3)], 6.0), ([(1, -6)], 0.3), ([(7, 7)], 9.0)]
    counted = [
        psha.CountedSource(
            name=f"{n}",
            sources=[point(*at, name=f"{n}") for at in points],
            counts=psha.NegativeBinomial(alpha),
        )
        for n, (points, alpha) in enumerate(swarms)
    ]
    request = psha.DisaggregationRequest(levels=[LEVELS[8]], by_source=True)
    result = psha.run(
        job(counted, sites=sites(*places_km, vs30=vs30), imts=["PGA", 1.0], disaggregation=request)
    )
    for site in 0, 31, 77, 129:
        hazards = []
        for points, alpha in swarms:
            distances_km = np.hypot(np.linalg.norm(places_km[site] - points, axis=1), 3)
            rates = plain_sum(
                "LL19", "SA(1.0)", 4.5, distances_km[distances_km < 300], 0.01, LEVELS[:12], vs30=vs30[site]
            )
            hazards.append(np.log1p(alpha * 50 * rates) / alpha)
        total = np.sum(hazards, axis=0)
        assert 50 * result.annual_rate[site, 0, 0, 0, 1, :12] == pytest.approx(total, rel=0.005)
        shares = result.disaggregation.fraction[site, 0, 1, 0].sum(axis=(0, 1, 2))
        assert shares == pytest.approx(np.array(hazards)[:, 8] / total[8], rel=0.005)


def test_sources_laid_side_by_side_keep_their_own_rakes_and_shapes(load):
    """Independent sources' hazards add."""
    top, law = 'imts = ["PGA", 1]\n', f'{SWARM}scaling = "wells-coppersmith"\n'
    texts = [
        source("point", f"{SWARM}rake = 90\n"),
        source("point", f"{SWARM}rake = -90\n"),
        source("fault", law),
        source("point", f'{law}rake = -90\nrupture = "rectangle"\nstrike = 80\ndip = 50\ntop_km = 0\n'),
        source("area", SWARM),
    ]
    texts = [text.replace('name = "', f'name = "{number}') for number, text in enumerate(texts)]
    model = psha.get_model("ITA18-Rrup")
    *alone, together = (
        psha.run(replace(load(text, top), horizontal=model)).annual_rate[..., :12]
        for text in (*texts, "".join(texts))
    )
    assert not np.allclose(alone[0], alone[1], rtol=0.02)
    assert together == pytest.approx(sum(alone), rel=0.005)


@pytest.mark.parametrize(("days", "pooled"), [(2, True), (20, False)])
def test_a_swarm_is_taken_as_poisson_only_where_that_is_far_within_the_tolerance(load, days, pooled):
    loaded = load(
        source("point", SWARM), f'investigation_times = ["1 day", "{days} days"]\nby_source = true\n'
    )
    assert (not Calculation(loaded).plan.terms["horizontal"][0].compounds) == pooled
    assert poes(psha.run(loaded), 1)[0] == pytest.approx(swarm_poe(point_rates(), days / 365.25)[0], rel=5e-4)


@pytest.fixture
def integrated(monkeypatch):
    """Gathers the sources of each integration."""
    calls, motions = [], Term.motions
    monkeypatch.setattr(Term, "motions", lambda *given: calls.append(given[1]) or motions(*given))
    return calls


@pytest.mark.parametrize("keys", ["", SWARM])
def test_grids_that_differ_by_a_factor_are_integrated_once(load, tmp_path, integrated, keys):
    files = {"thrice": (0.09, 0.06), "once": (0.03, 0.02), "other": (0.03, 0.04)}
    branches = ["name,weight,file"]
    for name, (near, far) in files.items():
        rows = POINTS.replace("0.03,0", "{},0").replace("0.02,90", "{},0").format(near, far)
        (tmp_path / f"{name}.csv").write_text(rows)
        branches.append(f"{name},{1 / 3},{name}.csv")
    (tmp_path / "branches.csv").write_text("\n".join(branches))
    grid = source("grid", keys).replace(SHAPES["grid"], 'branch_table = "branches.csv"\n')
    loaded = load(grid, "single_branches = true\n")
    exact = np.array([near * point_rates() + far * point_rates(9) for near, far in files.values()]) / RATE
    exact = np.log1p(2.5 * 50 * exact) / (2.5 * 50) if keys else exact
    assert psha.run(loaded).annual_rate[0, 0, 1:, 0, 0, :15] == pytest.approx(exact[:, :15], rel=0.005)
    assert len(integrated) == 2


@pytest.mark.parametrize("kind", SHAPES)
def test_a_renewal_branch_may_follow_one_of_bpt(load, kind):
    branches = (
        f"[[sources.branches]]\nweight = 0.5\n{RENEWAL.replace('renewal', law)}" for law in ("bpt", "renewal")
    )
    both = psha.run(load(source(kind, "".join(branches)), "single_branches = true\n"))
    alone = psha.run(load(source(kind, RENEWAL), ""))
    assert poes(both, 0, 2)[:15] == pytest.approx(poes(alone)[:15], rel=0.005)


def test_a_listed_chance_of_none_is_not_blamed_on_distance(load):
    with pytest.raises(psha.InputError, match="every source has a rate of zero"):
        psha.run(load(source("point", "probabilities = [1, 0]\nspan_years = 50\n"), ""))
    keys = "probabilities = [[1, 0], [0.5, 0.5]]\nspan_years = [10, 50]\n"
    result = psha.run(load(source("point", keys), "investigation_times = 10\n"))
    assert not result.annual_rate.any()
    assert any("within 10 years is listed as 0" in text for text in result.info["warnings"])


def test_extrapolation_at_a_short_return_period_is_worded_in_days(load):
    frequent = source("point").replace(f"rate = {RATE}", "rate = 500").replace("mmin = 3.5", "mmin = 2.5")
    result = psha.run(load(frequent, f'investigation_times = "7 days"\nreturn_periods = {30 / 365.25}\n'))
    assert "hazard at a return period of 30 days comes from" in result.info["warnings"][-1]


def test_a_swarm_in_several_source_models_is_integrated_once(load):
    swarm = source("area", SWARM).replace("[[sources]]", "[[source_models.sources]]")
    loaded = load("".join(f'[[source_models]]\nname = "{name}"\nweight = 0.5\n{swarm}' for name in "ab"))
    assert len(Calculation(loaded).plan.terms["horizontal"]) == 1


def test_listed_probabilities_set_the_rate(load):
    keys = 'probabilities = [0.9, 0.1]\nspan_years = "1 week"\n'
    with_rate, top = source("point", keys), 'investigation_times = "7 days"\n'
    assert "5.22 earthquakes a year" in load(with_rate, top).warnings[0]
    loaded = load(with_rate.replace(f"rate = {RATE}\n", ""), top)
    assert not loaded.warnings
    assert poes(psha.run(loaded))[:15] == pytest.approx(0.1 * point_rates()[:15] / RATE, rel=0.005)


@pytest.mark.parametrize(("elapsed_years", "warns"), [(103, True), (20, False)])
def test_bpt_warns_where_it_is_far_from_the_renewal_process(load, elapsed_years, warns):
    keys = f'occurrence = "bpt"\naperiodicity = 0.42\nelapsed_years = {elapsed_years}\n'
    fault = source("fault", keys).replace(f"rate = {RATE}", "recurrence_years = 71")
    warnings = Calculation(load(fault, f"investigation_times = {30 if warns else 5}\n")).info["warnings"]
    assert len(warnings) == warns
    assert not warns or "30 years fault counts 1.20 earthquakes, where the process has 0.70" in warnings[0]


def test_a_renewal_source_that_cannot_break_yet_says_so(load):
    result = psha.run(load(source("point", RENEWAL), 'investigation_times = "1 hour"\n'))
    assert not result.annual_rate.any()
    assert "point breaking within 1 hour" in result.info["warnings"][0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('occurrence = "negative-binomial"', "needs overdispersion"),
        (SWARM.replace("2.5", "-1"), "overdispersion must be between 0"),
        ("overdispersion = 2", 'needs occurrence = "negative-binomial"'),
        (SWARM + "aperiodicity = 0.4", "'aperiodicity' does not apply"),
        (RENEWAL.replace("0.4", "0"), "aperiodicity must be between"),
        (LISTED.replace("0.7, 0.1", "0.5, 0.1"), "sum to 0.8"),
        (LISTED.replace("[10, 50]", "10"), "one list of probabilities for each"),
        (LISTED.replace("[10, 50]", "[10, 30]"), "'point': its probabilities are for 10 years and 30 years"),
    ],
)
def test_bad_laws_are_refused(load, keys, message):
    with pytest.raises(psha.InputError, match=message):
        load(source("point", keys))


@pytest.mark.parametrize("keys", [SWARM, RENEWAL, LISTED])
def test_crisis_refuses_a_law_of_counts(load, tmp_path, keys):
    with pytest.raises(psha.InputError, match="a CRISIS2007 project is Poisson"):
        write_project(load(source("area", keys)), tmp_path / "crisis")
