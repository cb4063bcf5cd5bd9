"""Ruptures are condensed under a model with several distances only where it cannot tell them apart."""

import numpy as np
import pytest
from builders import job, outline, place, rates, sites
from test_breaks import LAW, RECTANGLE, assert_matches_the_oracle, smooth

import psha
from psha.workflow.calculation import Calculation

FAR_REACHING = {
    "a ridge 30 km out": lambda imt, m, r, rx_km: (smooth(m, r) + np.exp(-(((rx_km - 30) / 12) ** 2)), 0.6),
    "directivity": lambda imt, m, r, ry0_km: (smooth(m, r) + 0.8 * ry0_km / (r + 5), 0.6),
    "a step in Rjb": lambda imt, m, r, rjb_km: (smooth(m, r) + 0.7 * (rjb_km < 33), 0.6),
    "a narrow band": lambda imt, m, r, rx_km: (smooth(m, r) + 0.5 * (np.abs(rx_km - 21) < 2), 0.6),
    "sigma by wall": lambda imt, m, r, rx_km: (smooth(m, r), np.where(rx_km > 0, 0.75, 0.55)),
}


def zone(dip_deg, rupture=RECTANGLE):
    return psha.AreaSource(
        name="zone",
        outline=outline((-60, -50), (45, -60), (60, 40), (-40, 55)),
        depth_km=[(3, 0.5), (8, 0.5)],
        magnitudes=LAW,
        mechanisms=[psha.Mechanism(90, 20, dip_deg)],
        rupture=rupture,
    )


def grid(rupture):
    random = np.random.default_rng(1)
    (lon, lat), b = place(*random.uniform(-60, 60, (2, 256))), random.uniform(0.8, 1.2, 256)
    laws = {"a": 4.5 * b - 3, "b": b, "mmin": 4.5, "mmax": 6.5}
    mechanisms = [psha.Mechanism(90, 20, 40)]
    return psha.GriddedSource(
        name="grid", lon=lon, lat=lat, depth_km=6.0, mechanisms=mechanisms, rupture=rupture, **laws
    )


@pytest.mark.parametrize("name", FAR_REACHING)
@pytest.mark.parametrize("dip_deg", [40, 90])
def test_a_users_model_that_feels_its_other_distances_far_away(name, dip_deg):
    model = psha.FunctionModel(name=name, function=FAR_REACHING[name], distance="rrup")
    assert_matches_the_oracle(job([zone(dip_deg)], model, sites=sites((60, -20))))


@pytest.mark.parametrize("rupture", [None, RECTANGLE])
@pytest.mark.parametrize("model", ["CB14", "CY14"])
def test_a_grid_under_a_model_with_a_hanging_wall(model, rupture):
    assert_matches_the_oracle(job([grid(rupture)], model, sites=sites((70, 5), vs30=300)))


@pytest.mark.parametrize(("dip_deg", "most"), [(90, 0.25), (40, 0.7)])
def test_condensing_spares_the_model_most_ruptures(dip_deg, most):
    calculation = Calculation(job([zone(dip_deg)], "CY14", sites=sites((5, 5))))
    (source,), block = calculation.plan.terms["horizontal"][0].sources, calculation.block(slice(None))
    (ruptures,) = source.rupture_sets(within_reach=True, near_wall=False)
    condensed = [found.rates for found in ruptures.earthquakes(block)]
    ruptures._condenser = None
    whole = [found.rates for found in ruptures.earthquakes(block)]
    assert sum(each.size for each in condensed) < most * sum(each.size for each in whole)
    assert sum(each.sum() for each in condensed) == pytest.approx(sum(each.sum() for each in whole))


@pytest.mark.parametrize("distance", ["rrup", "rjb", "rhyp"])
@pytest.mark.parametrize("dip_deg", [40, 90])
def test_disaggregation_is_that_of_ruptures_left_as_they_are(distance, dip_deg):
    request = psha.DisaggregationRequest(distance=distance, distance_bin_km=10, magnitude_bin=0.5)
    asked = {"sites": sites((75, -20)), "return_periods": [200], "disaggregation": request}
    condensed, whole = (
        psha.run(job([zone(dip_deg)], "CY14", numerics=psha.Numerics(method=method), **asked)).disaggregation
        for method in ("table", "direct")
    )
    assert np.abs(condensed.fraction - whole.fraction).max() < 0.002
    assert condensed.mean_distance_km == pytest.approx(whole.mean_distance_km, rel=0.002)


def test_a_far_site_has_its_true_chord_to_the_end_of_a_long_fault():
    def distance(imt, magnitude, distance_km):
        return np.log(distance_km / 1000 + 0.001), 0.1

    surface = psha.FaultSurface.from_trace([(15, 37), (15, 39)], 90, 0.0, 10.0)
    fault = psha.FaultSource(
        name="f", surface=surface, magnitudes=psha.TabulatedRates([8], [0.01]), floating=False
    )
    model, chord_km = (
        psha.FunctionModel(name="r", function=distance, distance="rjb"),
        2 * 6371 * np.sin(np.radians(3)),
    )
    found = rates(
        job(
            [fault],
            model,
            sites=psha.Sites([15.0], [45.0]),
            levels=[chord_km / 1000 + 0.001],
            max_distance_km=900,
        )
    )
    assert found.item() == pytest.approx(0.005, rel=1e-4)  # 200 m would be 0.24%
