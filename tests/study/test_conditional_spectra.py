"""Conditional spectra against closed forms, a plain sum, and random earthquakes."""

from dataclasses import replace

import numpy as np
import pytest
from builders import LAT, LON, gutenberg_richter_bins, job, one_magnitude, outline, point, sites
from scipy.stats import norm, truncnorm

import psha
from psha import Alternatives, Branch
from psha import ConditionalSpectrumRequest as Request

IMTS = ("SA(0.2)", "SA(1.0)", "SA(2.0)")
SIGMAS = np.array([0.6, 0.7, 0.8])
# With 1 s. Above 0.109 s, Baker and Jayaram's (2008) equation 6 is this one term.
RHO = 1 - np.sin(0.366 * np.abs(np.log([0.2, 1.0, 2.0])))


def ln_medians(magnitude, distance_km):
    """[..., imt]"""
    magnitude, distance_km = np.asarray(magnitude)[..., None], np.asarray(distance_km)[..., None]
    return [0.0, -1.5, -2.5] + [0.8, 1.4, 1.7] * (magnitude - 5) - np.log(distance_km + 1)


def toy(imt, magnitude, distance_km):
    return ln_medians(magnitude, distance_km)[..., IMTS.index(imt)], SIGMAS[IMTS.index(imt)]


MODEL = psha.FunctionModel(name="toy", distance="rhyp", function=toy, measures=IMTS)
NEAR = point(4, magnitudes=one_magnitude(4.5, 0.05), name="near")
FAR = point(0, 40, 9, one_magnitude(6.5, 0.004), name="far")
TWO = ln_medians([4.5, 6.5], [5.0, 41.0])


def spectrum(sources, model=MODEL, weights="exceedance", **more):
    request = Request(imts=["SA(1.0)"], weights=weights)
    more = {"imts": IMTS, "return_periods": [475], "conditional_spectrum": request} | more
    result = psha.run(job(sources, model, **more))
    found = result.conditional_spectra
    return result.map("SA(1.0)")[0], found.median[0, 0, 0, 0], found.sigma_ln[0, 0, 0, 0]


def mixture(level, ln_median, rates, weigh=norm.sf, sigmas=SIGMAS, rho=RHO):
    """Lin et al. (2013), for ruptures with [rupture, imt] medians."""
    sigmas = np.broadcast_to(sigmas, ln_median.shape)
    epsilon = (np.log(level) - ln_median[:, 1]) / sigmas[:, 1]
    shares = rates * weigh(epsilon) / (rates @ weigh(epsilon))
    means = ln_median + rho * epsilon[:, None] * sigmas
    mean = shares @ means
    return np.exp(mean), np.sqrt(shares @ (sigmas**2 * (1 - rho**2) + (means - mean) ** 2))


def assert_same(found, expected, rel=2e-4):
    assert found[0] == pytest.approx(expected[0], rel=rel)
    assert found[1] == pytest.approx(expected[1], rel=rel, abs=1e-9)


@pytest.mark.parametrize("weights", ["exceedance", "occurrence"])
def test_one_rupture_has_the_closed_form(weights):
    _, *found = spectrum([NEAR], weights=weights)
    epsilon = norm.isf(1 / 475 / 0.05)
    assert_same(found, (np.exp(TWO[0] + RHO * epsilon * SIGMAS), SIGMAS * np.sqrt(1 - RHO**2)))


@pytest.mark.parametrize(
    ("weights", "cut", "weigh"),
    [
        ("exceedance", None, norm.sf),
        ("occurrence", None, norm.pdf),
        ("exceedance", 2, truncnorm(-2, 2).sf),
        ("occurrence", 2, truncnorm(-2, 2).pdf),
    ],
)
def test_two_ruptures_under_two_models(weights, cut, weigh):
    models = Alternatives("models", [Branch("a", 0.7, MODEL), Branch("b", 0.3, psha.with_shift(MODEL, 0.5))])
    level, *found = spectrum([NEAR, FAR], models, weights, truncation=psha.Truncation(cut))
    rates = np.outer([0.7, 0.3], [0.05, 0.004]).ravel()
    assert_same(found, mixture(level, np.vstack([TWO, TWO + 0.5]), rates, weigh))


def test_occurrence_weights_give_the_spectra_of_random_earthquakes_that_hit_the_level():
    level, median, sigma_ln = spectrum([NEAR, FAR], weights="occurrence")
    random = np.random.default_rng(1)
    count = 2_000_000
    shared, own = random.standard_normal((2, count))
    ln_median = TWO[(random.random(count) < 0.004 / 0.054).astype(int)]
    hits = np.abs(ln_median[:, 1] + SIGMAS[1] * shared - np.log(level)) < 0.04
    ln_short = (ln_median[:, 0] + SIGMAS[0] * (RHO[0] * shared + np.sqrt(1 - RHO[0] ** 2) * own))[hits]
    error = sigma_ln[0] / np.sqrt(hits.sum())
    assert [ln_short.mean(), ln_short.std()] == pytest.approx([np.log(median[0]), sigma_ln[0]], abs=3 * error)


def test_a_zone_under_a_published_model_matches_a_plain_sum():
    law, model = (3.0, 1.0, 4.0, 6.5), psha.get_model("ITA18-Rjb")
    square = outline((-20, -20), (20, -20), (20, 20), (-20, 20))
    zone = psha.AreaSource(name="zone", outline=square, depth_km=8, magnitudes=psha.GutenbergRichter(*law))
    centres = np.arange(0.125, 20, 0.25)
    magnitudes, rates = gutenberg_richter_bins(*law, 50)
    distances_km = np.hypot(*np.meshgrid(centres, centres)).ravel()
    m, r, rate = map(np.ravel, np.broadcast_arrays(magnitudes[:, None], distances_km, rates[:, None]))
    ln_median, sigmas = np.transpose([model.predict(imt, m, r, 8.0, 0.0) for imt in IMTS], (1, 2, 0))
    ln_median = ln_median + [model.site_term(imt, np.array(800.0)) for imt in IMTS]
    for weights, weigh in ("exceedance", norm.sf), ("occurrence", norm.pdf):
        level, *found = spectrum([zone], model, weights)
        assert_same(found, mixture(level, ln_median, rate, weigh, sigmas), rel=0.003)


def test_short_periods_against_openquake():
    """From `cond_spectra` of OpenQuake 3.26.2, at our level. At PGA the two differ by 0.3%."""
    near = psha.TabulatedRates([4.5, 5.5], [0.03, 0.003])
    far = psha.TabulatedRates([6.0, 6.8], [0.01, 0.003])
    sources = [
        psha.PointSource(name="point", lon=lon, lat=lat, depth_km=8, magnitudes=law)
        for lon, lat, law in ((15.05, 37.7, near), (15, 38.1, far))
    ]
    chosen = job(sources, "ITA10", imts=[0.04, 0.1, 0.2, 0.5, 2], poes=[0.1], truncation=psha.Truncation(3))
    found = psha.run(replace(chosen, conditional_spectrum=Request(imts=[0.5]))).conditional_spectra
    assert found.median.ravel() == pytest.approx([0.10514, 0.17321, 0.24831, 0.16679, 0.01586], abs=2e-5)
    assert found.sigma_ln.ravel() == pytest.approx([0.84541, 0.91514, 0.72469, 0, 1.01772], abs=1e-4)


def test_time_dependent_and_compound_sources_count_by_their_equivalent_rates():
    renewal = psha.BPT(0.5, 200)
    swarm = psha.CountedSource(name="swarm", sources=[NEAR], counts=psha.NegativeBinomial(3))
    level, *found = spectrum([swarm, replace(FAR, occurrence=renewal)])
    chances = norm.sf((np.log(level) - TWO[:, 1]) / SIGMAS[1])
    far_rate = renewal.equivalent_rate(0.004, 50)
    swarm_rate = (1 / 475 - far_rate * chances[1]) / chances[0]
    assert swarm_rate < 0.049
    assert_same(found, mixture(level, TWO, np.array([swarm_rate, far_rate])))


def test_amplification_moves_each_horizontal_period_by_its_own_factor():
    factors = dict(zip(IMTS, (3.0, 2.0, 1.2), strict=True))
    ground = psha.MeasuredAmplification(np.array([LON]), np.array([LAT]), ["x"], {"x": factors}, 1.0)
    vertical, request = replace(MODEL, component="vertical"), Request(imts=IMTS[:2])
    chosen = job([NEAR, FAR], MODEL, vertical=vertical, imts=IMTS, return_periods=[475], amplification=ground)
    result = psha.run(replace(chosen, conditional_spectrum=request))
    median, sigma_ln = result.conditional_spectra.median[0], result.conditional_spectra.sigma_ln[0]
    np.testing.assert_allclose(median[0], median[1] * list(factors.values()), rtol=1e-3)
    np.testing.assert_allclose(sigma_ln[0], sigma_ln[1], rtol=1e-3)
    assert any("tectonic" in text and "vertical" in text for text in result.info["warnings"])


def test_pga_is_in_the_spectrum_and_pgv_is_not_and_what_is_out_of_reach_is_empty():
    chosen = job(
        [NEAR], imts=["SA(1.0)", "PGV", "PGA"], return_periods=[10, 475], sites=sites((0, 0), (900, 0))
    )
    result = psha.run(replace(chosen, conditional_spectrum=Request(imts=["PGA"])))
    found = result.conditional_spectra
    assert found.imts == ("PGA", "SA(1.0)")
    assert (found.median[0, 0, 0, 1, 0], found.sigma_ln[0, 0, 0, 1, 0]) == (result.map("PGA", 475)[0], 0)
    # Baker and Jayaram's correlation of 0.01 s with 1 s is 0.519.
    sigma = psha.get_model("LL19").predict("SA(1.0)", np.array(4.5), np.array(5.0), 3.0, 0.0)[1]
    assert found.sigma_ln[0, 0, 0, 1, 1] == pytest.approx(sigma * np.sqrt(1 - 0.519**2), rel=1e-3)
    for values in found.median, found.sigma_ln:
        assert np.isnan(values[:, 0, 0]).all(axis=2).tolist() == [[True, False], [True, True]]
    assert any("leave out PGV" in text for text in result.info["warnings"])


def test_a_period_that_a_contributing_model_lacks_is_empty():
    short = Branch("short", 0.5, replace(MODEL, measures=IMTS[:2]), {"SA(2.0)": 0})
    models = Alternatives("models", [Branch("whole", 0.5, MODEL, {"SA(2.0)": 1}), short])
    assert np.isnan(spectrum([NEAR], models)[1]).tolist() == [False, False, True]
    assert np.isfinite(spectrum([NEAR], models, conditional_spectrum=Request(imts=["SA(2.0)"]))[1]).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["conditional_spectrum.imts=PGV"], "the correlation is for PGA and SA"),
        (["conditional_spectrum.imts=0.77"], "SA(0.77) is not among the job's measures"),
        (["conditional_spectrum.imts=PGA", "truncation=0"], "needs the models' scatter"),
    ],
)
def test_refusals(cli, settings, message):
    assert message in cli("check", "--example", "minimal", *(f"--set={each}" for each in settings)).err
