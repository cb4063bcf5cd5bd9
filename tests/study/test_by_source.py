"""Source curves sum to the mean curve, and are each source's own where no logic tree mixes them."""

from dataclasses import replace

import numpy as np
import pytest
from builders import LEVELS, job, one_magnitude, outline, plain_sum, point, rates, sites, worst_difference

import psha
from psha import Alternatives, Branch

LAW = psha.GutenbergRichter(3.5, 1, 3.5, 5)
ZONE = psha.AreaSource(
    name="zone", outline=outline((-8, -8), (8, -8), (8, 8), (-8, 8)), depth_km=2, magnitudes=LAW
)
MODELS = Alternatives("models", [Branch(name, 0.5, psha.get_model(name)) for name in ("LL19", "RLS23")])


def by_source(a_job):
    result = psha.run(replace(a_job, by_source=True))
    return result, dict(
        zip(result.source_curves.sources, np.moveaxis(result.source_curves.annual_rate, 2, 0), strict=True)
    )


def test_the_points_of_one_cloud_get_their_own_curves_and_shares():
    near, far = point(4, name="near"), point(0, 12, magnitudes=one_magnitude(4.8, 0.2), name="far")
    result, curves = by_source(job([near, far, point(900, name="beyond")], return_periods=[475]))
    alone = {"near": ("LL19", "PGA", 4.5, 5.0, 0.01), "far": ("LL19", "PGA", 4.8, np.hypot(12, 3), 0.2)}
    for number, (name, rupture) in enumerate(alone.items()):
        assert worst_difference(curves[name][0, 0, 0, 0], plain_sum(*rupture)) < 1e-3
        share = 475 * plain_sum(*rupture, levels=result.map())[0]
        assert result.source_curves.share[0, 0, number, 0, 0] == pytest.approx(share, rel=1e-3)
    assert not curves["beyond"].any()


def mixed_sources():
    overdue = point(2, name="fault", occurrence=psha.BPT(0.4, 150))
    rate = Alternatives(
        "rate", [Branch(f"x{k}", 0.5, point(-3, magnitudes=LAW.scaled(k), name="swarm")) for k in (1, 30)]
    )
    either = psha.ExclusiveSource(
        name="either", members=[point(1, name="a"), point(6, name="b")], weights=[0.3, 0.7]
    )
    crisis = psha.CountedSource(name="crisis", sources=[point(5, 5)], counts=psha.NegativeBinomial(2))
    memory = Alternatives(
        "memory", [Branch("bpt", 0.4, overdue), Branch("none", 0.6, replace(overdue, occurrence=None))]
    )
    return [ZONE, rate, either, crisis, memory, point(0, 9, name="p"), point(0, 20, name="q")]


@pytest.mark.parametrize("average", ["probabilities", "rates"])
@pytest.mark.parametrize("places", [2, 20])  # which are summed in double and in single precision
def test_they_sum_to_the_total_never_rise_and_change_nothing(average, places):
    chosen = job(
        mixed_sources(),
        MODELS,
        vertical=psha.with_vh_ratio(psha.get_model("LL19"), "GA11"),
        sites=sites(*((2.0 * n, 1.0) for n in range(places))),
        imts=["PGA", "SA(1.0)"],
        levels={"PGA": LEVELS, "SA(1.0)": LEVELS[:9]},
        investigation_times=["30 days", 50],
        poes=[0.01],
        truncation=psha.Truncation(2),
        average=average,
    )
    result, curves = by_source(chosen)
    assert list(curves) == ["zone", "swarm", "either", "crisis", "fault", "p", "q"]
    np.testing.assert_allclose(sum(curves.values()), result.annual_rate[:, :, 0], rtol=1e-9, atol=1e-15)
    assert not (np.diff(result.source_curves.annual_rate) > 0).any()
    np.testing.assert_allclose(result.source_curves.share.sum(axis=2), 1)
    np.testing.assert_array_equal(result.annual_rate, psha.run(chosen).annual_rate)


def test_a_source_outside_the_branches_keeps_its_curve_when_probabilities_are_averaged():
    sources = mixed_sources()
    _, curves = by_source(job(sources))
    for name, source in zip(curves, sources, strict=True):
        assert worst_difference(curves[name][:, 0, 0], rates(job([source]))) < 0.005


def test_a_zone_and_a_point_of_one_name_stay_apart():
    _, curves = by_source(job([ZONE, point(name="zone"), point(3, name="p"), point(9, name="p")]))
    assert list(curves) == ["zone (area)", "zone (point)", "p"]
    assert curves["p"].max() == pytest.approx(0.02, rel=1e-3)


def test_shares_are_those_of_the_disaggregation():
    request = psha.DisaggregationRequest(by_source=True)
    sources = [ZONE, point(2, name="fault", occurrence=psha.BPT(0.4, 150))]
    result, _ = by_source(job(sources, MODELS, return_periods=[475], disaggregation=request))
    expected = result.disaggregation.fraction[0, 0, 0, 0].sum(axis=(0, 1, 2))
    assert result.source_curves.share[0, 0, :, 0, 0] == pytest.approx(expected, abs=0.002)
