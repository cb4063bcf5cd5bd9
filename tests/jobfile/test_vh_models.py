"""A model of V/H on every kind of horizontal model, from a job file."""

import numpy as np
import pytest
from builders import KM_PER_DEGREE
from scipy.stats import norm

import psha
from psha.bundled import ROOT
from psha.gmm.registry import component_of
from psha.gmm.scenarios import plain_scenarios

# Two earthquakes 4 km deep, at 3 and 30 km from the site.
JOB = """
imts = ["PGA"]
levels = [0.003, 0.03, 0.3]
sites = {{ points = [{{ lon = 15, lat = 37 }}], vs30 = 800 }}
horizontal = {{ {horizontal} }}
vertical = {{ {horizontal}, {ratio} }}
sources = [
    {{ type = "point", lon = 15, lat = {near}, depth_km = 4, magnitudes = [4], rates = [0.1] }},
    {{ type = "point", lon = 15, lat = {far}, depth_km = 4, magnitudes = [6], rates = [0.01] }},
]
"""
EARTHQUAKES = (4.0, 3.0, 0.1), (6.0, 30.0, 0.01)  # magnitude, Rjb, annual rate
GRID = "imt,magnitude,rjb_km,vh\nPGA,3,0,0.4\nPGA,7,0,1.6\nPGA,3,99,0.2\nPGA,7,99,0.8\n"


@pytest.fixture
def load(tmp_path):
    rows = [f"PGA,{m},{km},{np.exp(m - 4) / km**1.5},0.7" for m in (3, 5, 7) for km in (1, 10, 100)]
    (tmp_path / "table.csv").write_text("\n".join(["imt,magnitude,rhyp_km,median,sigma", *rows]))
    (tmp_path / "own.csv").write_bytes((ROOT / "psha/gmm/data/rls23_horizontal.csv").read_bytes())

    def loaded(horizontal, ratio, grid=GRID):
        (tmp_path / "vh.csv").write_text(grid)
        near, far = (37 + km / KM_PER_DEGREE for _, km, _ in EARTHQUAKES)
        (tmp_path / "job.toml").write_text(JOB.format(horizontal=horizontal, ratio=ratio, near=near, far=far))
        return psha.load_job(tmp_path / "job.toml")

    return loaded


def stewart(magnitude, rjb_km):
    vertical, horizontal = (
        psha.get_model(name).motions(["PGA"], plain_scenarios(magnitude, rjb_km, 4.0, 0.0, 800.0))[0]
        for name in ("SBSA16-V", "BSSA14")
    )
    return np.exp(vertical.ln_median - horizontal.ln_median)


def power_law(magnitude, rjb_km):
    """What GRID tabulates, and its interpolation gives exactly."""
    return 0.4 * 4 ** ((magnitude - 3) / 4) * 0.5 ** (np.log1p(rjb_km) / np.log(100))


@pytest.mark.parametrize(
    ("horizontal", "ratio", "expected"),
    [
        ('model = "ETNAhy"', 'vh_ratio = "SBSA16"', stewart),
        ('model = "ITA18-Rrup"', 'options.vh_model = "SBSA16"', stewart),
        ('model = "RLS23", coefficients = "own.csv"', 'options.vh_model = "SBSA16"', stewart),
        ('table = "table.csv"', 'vh_ratio = "sbsa16-vh"', stewart),
        ('model = "LL19"', 'vh_ratio = "vh.csv"', power_law),
        ('table = "table.csv"', 'vh_ratio = "vh.csv"', power_law),
    ],
)
def test_each_earthquake_has_its_own_ratio(load, horizontal, ratio, expected):
    job = load(horizontal, ratio)
    model, levels, rates = job.models("horizontal", job.groups[0]), job.levels_of("PGA"), 0.0
    for magnitude, rjb_km, rate in EARTHQUAKES:
        (motion,) = model.motions(["PGA"], plain_scenarios(magnitude, np.hypot(rjb_km, 4), 4.0, 0.0, 800.0))
        ln_median = motion.ln_median + np.log(expected(magnitude, rjb_km))
        rates += rate * norm.sf(np.log(levels), ln_median, motion.sigma)
    assert psha.run(job).curve(component="vertical").annual_rate == pytest.approx(rates, rel=0.005, abs=1e-7)


def test_every_horizontal_model_takes_a_ratio():
    scenarios = plain_scenarios(np.array([[4.0], [7.0]]), np.array([0.0, 80.0]), 4.0, 0.0, 800.0)
    ratio = np.log(stewart(scenarios.magnitude, scenarios.rjb_km))
    for name in (name for name in psha.model_names() if component_of(name) == "horizontal"):
        horizontal, vertical = (
            psha.get_model(name, vh_model=choice).motions(["PGA"], scenarios)[0]
            for choice in (None, "SBSA16")
        )
        assert vertical.ln_median - horizontal.ln_median == pytest.approx(ratio), name


def test_the_range_is_that_of_both_models(load):
    assert psha.get_model("BSSA14", vh_model="SBSA16").distance_range_km == (0, 300)
    assert "no magnitude in common" in psha.get_model("LL19", vh_model="GA11").warnings[-1]
    job = load('model = "ITA18-Rjb"', 'vh_ratio = "vh.csv"')
    vertical = job.models("vertical", job.groups[0])
    assert (vertical.magnitude_range[1], vertical.distance_range_km[1]) == (7, 99)


def test_a_job_can_label_a_model_as_a_stand_in(load):
    job = load('model = "LL19"', 'vh_ratio = "vh.csv", stand_in = "a guess"', "# stand-in: made up\n" + GRID)
    assert psha.run(job).info["stand_ins"] == ["vh.csv: made up", "LL19 x V/H of vh.csv: a guess"]


@pytest.mark.parametrize(
    ("ratio", "grid", "message"),
    [
        ('vh_ratio = "vh.csv"', GRID.replace("PGA,7,99,0.8", ""), "2 magnitudes at all 2 distances"),
        ('vh_ratio = "vh.csv"', GRID.replace("0.8", "-0.2"), "not a log"),
        ('vh_ratio = "vh.csv"', GRID.replace(",99,", ",-99,"), "vh.csv: PGA: a distance is negative"),
        ('vh_ratio = "vh.csv"', "imt,vh\nPGA,0.5\nPGA,0.6", "line 3: PGA is given a second time"),
        ('vh_ratio = "GA11", options.vh_model = "BC16"', GRID, "one of vh_ratio and vh_model"),
    ],
)
def test_refusals(load, ratio, grid, message):
    with pytest.raises(psha.InputError, match=message):
        load('model = "LL19"', ratio, grid)
