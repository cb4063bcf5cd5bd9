"""Against plain calculations, which share only the models' formulas with the product."""

import numpy as np
import pytest
from scipy import optimize, stats

import psha
from psha.jobfile.gmm_tables import build_model

KM = 6371 * np.pi / 180  # in a degree
EAST_KM, NORTH_KM, HEIGHT_KM = np.array([[0, 0, 1.5], [3, 1, 0], [-6, 9, 0.4], [14, -11, 0]]).T
SITES = "sites.points = [{}]\n".format(
    ", ".join(
        f"{{ lon = {x / KM}, lat = {y / KM}, elevation_m = {1000 * z} }}"
        for x, y, z in zip(EAST_KM, NORTH_KM, HEIGHT_KM, strict=True)
    )
)
POINT = "scenario = { magnitude = 4.2, lon = 0, lat = 0, depth_km = 2 }\n"
RHYP_KM = np.sqrt(EAST_KM**2 + NORTH_KM**2 + (HEIGHT_KM + 2) ** 2)
# It runs 20 km north, and dips east at 60 degrees from 1 to 11 km.
FAULT = f"""
[[sources]]
name = "F"
type = "fault"
trace = [[0, {-10 / KM}], [0, {10 / KM}]]
dip = 60
top_km = 1
bottom_km = 11
rake = 90
scaling = "peer"
aspect_ratio = 2
a = 3
b = 1
mmin = 5
mmax = 6.5
"""
WIDTH_KM = 10 / np.sin(np.pi / 3)


def plain(name, imt, magnitude, distance_km, depth_km=2.0, rake=0.0):
    model = build_model(name)
    ln_median, sigma = model.predict(imt, np.array(magnitude), distance_km, depth_km, rake)
    return ln_median + model.site_term(imt, np.array(800.0)), sigma


def rrup_km(north, down):
    """To the part of `FAULT`'s plane between those km north and km down dip, over a fine mesh."""
    y, along_dip = (
        each.reshape(-1, 1) for each in np.meshgrid(np.linspace(*north, 400), np.linspace(*down, 400))
    )
    x, depth = along_dip / 2, 1 + along_dip * np.sin(np.pi / 3)
    return np.sqrt((x - EAST_KM) ** 2 + (y - NORTH_KM) ** 2 + (depth + HEIGHT_KM) ** 2).min(axis=0)


def test_a_point_shakes_as_the_models_say_at_its_distance_from_raised_sites(scenario):
    models = 'horizontal.model = "LL19"\nvertical.model = "volcanic-vertical-stand-in"\n'
    shaking = scenario(SITES + POINT + models + 'imts = ["PGV", 0.5]').shaking
    for c, name in enumerate(["LL19", "volcanic-vertical-stand-in"]):
        for m, imt in enumerate(["PGV", "SA(0.5)"]):
            ln_median, sigma = plain(name, imt, 4.2, RHYP_KM)
            assert shaking.median[:, c, m] == pytest.approx(np.exp(ln_median), rel=2e-5)
            assert shaking.sigma_ln[:, c, m] == pytest.approx(sigma)
            expected = stats.lognorm(sigma, scale=np.exp(ln_median)).ppf([[0.16], [0.84]]).T
            assert shaking.levels[:, c, m] == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize(
    ("keys", "magnitude", "north", "down"),
    [
        ("", 6.5, (-10, 10), (0, WIDTH_KM)),
        ("magnitude = 5.2, floating = false", 5.2, (-10, 10), (0, WIDTH_KM)),
        # 32 km2 is 8 by 4 km: in the middle, and then pushed into a corner by the hypocentre.
        (f"magnitude = {4 + np.log10(32)}", 4 + np.log10(32), (-4, 4), (WIDTH_KM / 2 - 2, WIDTH_KM / 2 + 2)),
        (
            f"magnitude = {4 + np.log10(32)}, lon = 0, lat = {9 / KM}, depth_km = 1",
            4 + np.log10(32),
            (2, 10),
            (0, 4),
        ),
    ],
)
def test_a_named_fault_breaks_as_much_as_its_scaling_gives(scenario, keys, magnitude, north, down):
    head = f'horizontal.model = "ITA18-Rrup"\nscenario = {{ source = "F"{", " * bool(keys)}{keys} }}\n'
    ln_median, _ = plain("ITA18-Rrup", "PGA", magnitude, rrup_km(north, down), rake=90)
    assert scenario(SITES + head + FAULT).shaking.median.ravel() == pytest.approx(np.exp(ln_median), rel=3e-4)


def test_a_given_earthquake_with_a_strike_and_dip_is_a_rectangle_about_its_hypocentre(scenario):
    place = f"lon = {3 / KM}, lat = 0, depth_km = {1 + 6 * np.sin(np.pi / 3)}, magnitude = {4 + np.log10(32)}"
    plane = 'strike = 0, dip = 60, style = "reverse", scaling = "peer", aspect_ratio = 2'
    shaking = scenario(SITES + f'horizontal.model = "ITA18-Rrup"\nscenario = {{ {place}, {plane} }}').shaking
    ln_median, _ = plain("ITA18-Rrup", "PGA", 4 + np.log10(32), rrup_km((-4, 4), (4, 8)), rake=90)
    assert shaking.median.ravel() == pytest.approx(np.exp(ln_median), rel=3e-4)


def test_a_faults_hypocentre_is_amid_its_rupture(scenario):
    head = 'horizontal.model = "LL19"\nscenario = { source = "F", magnitude = 5 }\n'
    rhyp_km = np.sqrt((EAST_KM - WIDTH_KM / 4) ** 2 + NORTH_KM**2 + (HEIGHT_KM + 6) ** 2)
    namesake = 'name = "F"\ntype = "point"\nlon = 1\nlat = 0\ndepth_km = 2\na = 3\nb = 1\nmmin = 3\nmmax = 7'
    result = scenario(f"{SITES}{head}[[sources]]\n{namesake}{FAULT}")
    assert result.shaking.median.ravel() == pytest.approx(
        np.exp(plain("LL19", "PGA", 5, rhyp_km, 6)[0]), rel=1e-4
    )
    assert "M 5 is outside the range of LL19, 3.5 to 4.9." in result.info["warnings"]


TREE = 'horizontal = [{ model = "LL19", weight = 0.7 }, { model = "ETNAhy", weight = 0.3 }]\n'


def test_a_tree_of_models_is_the_mixture_of_their_distributions(scenario):
    shaking = scenario(SITES + POINT + TREE).shaking
    (first, narrow), (second, wide) = (plain(name, "PGA", 4.2, RHYP_KM[1]) for name in ("LL19", "ETNAhy"))

    def level(chance):
        def miss(x):
            return 0.7 * stats.norm.cdf(x, first, narrow) + 0.3 * stats.norm.cdf(x, second, wide) - chance

        return np.exp(optimize.brentq(miss, -20, 5))

    found = [shaking.median[1, 0, 0], *shaking.levels[1, 0, 0]]
    assert found == pytest.approx([level(0.5), level(0.16), level(0.84)], rel=2e-5)
    variance = 0.7 * narrow**2 + 0.3 * wide**2 + 0.7 * 0.3 * (first - second) ** 2
    assert shaking.sigma_ln[1, 0, 0] == pytest.approx(np.sqrt(variance), rel=1e-5)


@pytest.mark.parametrize("tails", ["both", "upper"])
def test_percentiles_are_cut_as_the_hazard_is(scenario, tmp_path, tails):
    head = SITES + TREE + f'truncation = 1.5\ntruncation_tails = "{tails}"\n'
    levels = scenario(head + POINT, {"scenario.percentiles": [5, 95]}).shaking.levels[2, 0, 0].tolist()
    once_a_year = 'type = "point", lon = 0, lat = 0, depth_km = 2, law = "single", magnitude = 4.2, rate = 1'
    (tmp_path / "job.toml").write_text(
        head + f'levels = {levels}\naverage = "rates"\nsources = [{{ {once_a_year} }}]'
    )
    assert psha.run(psha.load_job(tmp_path / "job.toml")).curve(2).annual_rate == pytest.approx(
        [0.95, 0.05], rel=2e-3
    )


def test_a_model_with_no_weight_for_a_measure_need_not_have_it(scenario):
    tree = TREE.replace("0.7", "0.7, weights_by_imt = { PGD = 0 }").replace(
        '"ETNAhy", weight = 0.3', '"Galluzzo12-shallow", weight = 0.3, weights_by_imt = { PGD = 1 }'
    )
    shaking = scenario(SITES + POINT + tree + 'imts = ["PGA", "PGD"]').shaking
    assert shaking.median[:, 0, 1] == pytest.approx(
        np.exp(plain("Galluzzo12-shallow", "PGD", 4.2, RHYP_KM)[0]), rel=2e-5
    )


def test_site_response_raises_horizontal_motion_and_the_intensity_made_from_it(scenario, tmp_path):
    (tmp_path / "points.csv").write_text("lon,lat,class\n0,0,soft")
    (tmp_path / "functions.csv").write_text("class,imt,factor\nsoft,PGA,3\nsoft,PGV,2")
    job = SITES + POINT + 'imts = ["MCS", "PGA"]\nvertical.model = "volcanic-vertical-stand-in"\n'
    job += 'horizontal = { model = "LL19", options = { intensity_from = "PGV" } }\n'
    amplified = 'amplification = { points = "points.csv", functions = "functions.csv", reach_km = 1 }'
    rock, soil = scenario(job).shaking, scenario(job + amplified).shaking
    assert soil.median[:, :, 1] / rock.median[:, :, 1] == pytest.approx(
        np.array([[3, 1], [1, 1], [1, 1], [1, 1]])
    )
    # Faenza and Michelini (2010): MCS = 5.11 + 2.35 log10 PGV
    pgv = np.exp(plain("LL19", "PGV", 4.2, RHYP_KM)[0]) * [2, 1, 1, 1]
    assert soil.median[:, 0, 0] == pytest.approx(5.11 + 2.35 * np.log10(pgv), abs=1e-4)
    assert soil.levels[:, 0, 0, 1] - soil.median[:, 0, 0] == pytest.approx(
        0.99446 * soil.sigma_ln[:, 0, 0], rel=1e-4
    )
    assert np.isnan(soil.median[:, 1, 0]).all()


def test_sites_beyond_the_maximum_distance_have_no_values(scenario):
    result = scenario(SITES + POINT + 'horizontal.model = "LL19"\nmax_distance_km = 15')
    assert np.isnan(result.shaking.median.ravel()).tolist() == [False, False, False, True]
    assert "1 of 4 sites are beyond max_distance_km" in " ".join(result.info["warnings"])
