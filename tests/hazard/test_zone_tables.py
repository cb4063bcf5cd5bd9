"""Maps, whose zones go through tables, against the independent sum and against listing."""

import math
from dataclasses import replace

import numpy as np
import oracle
import pytest
import shapely
from builders import interrupt_after, job, one_magnitude, outline, place, point, sites, worst_difference
from random_jobs import model_named, random_map, served_by_tables, tabulated
from scipy.stats import truncnorm

import psha
from psha.hazard.kernels import exceedance
from psha.hazard.scatter import Scatter
from psha.workflow.calculation import Calculation

RECTANGLE = psha.Rectangle(psha.Scaling(-3.49, 0.91), 1.5, 0.0, 20.0)
LISTED = psha.Numerics(tolerance=0.002)  # tables serve only the usual tolerance


def zone(**more):
    usual = {
        "name": "zone",
        "outline": outline((-30, -20), (25, -35), (40, 10), (0, 5), (-10, 30)),
        "depth_km": 8.0,
        "magnitudes": psha.TabulatedRates([5.0, 5.5, 6.0, 6.6], [0.02, 0.008, 0.003, 0.001]),
        "mechanisms": [psha.Mechanism(90.0, 35.0, 50.0)],
        "rupture": RECTANGLE,
    }
    return psha.AreaSource(**usual | more)


def grid(count=400, half_km=70, **columns):
    return sites(*np.random.default_rng(0).uniform(-half_km, half_km, (count, 2)), **columns)


def a_map(sources=None, model="ITA18-Rjb", **more):
    return job(
        sources or [zone()], model, **{"sites": grid(), "imts": ["PGA"], "return_periods": [475]} | more
    )


def assert_as_listed(chosen):
    found, listed = psha.run(chosen), psha.run(replace(chosen, numerics=LISTED))
    assert not np.array_equal(found.annual_rate, listed.annual_rate)
    assert worst_difference(found.annual_rate, listed.annual_rate) < 0.005
    sloping = (
        listed.ceiling_rate.ravel() > 2 / 475
    )  # on a curve's flat top, any level has about the same rate
    assert found.uhs[sloping] == pytest.approx(listed.uhs[sloping], rel=0.005)
    assert (np.diff(found.annual_rate) <= 0).all()
    assert found.annual_rate.min() >= 0


def assert_as_the_independent_sum(served):
    misses, errors = oracle.compare(*served, most_draws=2**13)
    resolved = errors < 0.002
    assert resolved.mean() > 0.7
    assert (np.abs(misses) < 0.005 + 3 * errors)[resolved].all()


@pytest.mark.parametrize("seed", [1, 3, 10, 13, 14, 22])  # of the first seeds, some that tables serve
def test_random_maps_match_the_independent_sum(seed):
    assert_as_the_independent_sum(tabulated(random_map(seed, 4)))


@pytest.mark.parametrize("seed", [10582, 10796])
def test_a_kink_in_a_whole_ring_or_a_step_at_the_reach_does_not_pass_the_check(seed):
    """The first has a disc's edge in a ring that lies wholly in its zone. In the second, few ruptures are in
    reach."""
    served, found = tabulated(random_map(seed))
    listed = psha.run(replace(served, numerics=psha.Numerics(tolerance=0.001))).annual_rate[:, 0, 0, 0]
    assert found == pytest.approx(listed, rel=0.005, abs=5e-8)


@pytest.mark.parametrize("lat", [0.0, 37.7, -64.0, 72.0])
def test_every_site_feels_the_whole_rate_of_a_zone_with_a_hole_and_an_island(lat):
    """North turns across a zone, most at high latitudes. Leaving that out costs up to 4% here."""

    def ring(*vertices_km):
        return np.column_stack(place(*np.transpose(vertices_km), 179.9, lat))

    shell, hole = ring((-20, -20), (25, -15), (20, 20), (-15, 25)), ring((-5, -5), (5, -5), (0, 6))
    shape = shapely.MultiPolygon([(shell, [hole]), (ring((30, 30), (40, 30), (35, 45)), [])])
    places = np.vstack([shell[:2], hole[:1], ring((0, 0), (12, 12), (34, 34), (0, 90), (0, -90), (80, 10))])
    source = zone(outline=shape, magnitudes=one_magnitude(5.0, 0.01))
    chosen = a_map([source], sites=psha.Sites((places[:, 0] + 180) % 360 - 180, places[:, 1]), levels=[1e-9])
    _, found = tabulated(chosen)
    assert len(found) >= len(places) - 1
    assert found == pytest.approx(0.01, rel=2e-4)


def test_the_reach_cuts_a_zone_as_a_circle_cuts_a_half_plane():
    """With discs of radius 10 km at a depth of 12 km, epicentres are in reach out to one radius."""
    discs, reach_km = psha.Disc(10.0, 0.0), 100.0
    radius_km = math.sqrt(reach_km**2 - 12.0**2) + float(discs.radius_km(np.array(5.0)))
    source = zone(
        outline=[(0, -0.9), (0.9, -0.9), (0.9, 0.9), (0, 0.9)],
        depth_km=12.0,
        magnitudes=one_magnitude(5.0, 0.1),
        rupture=discs,
    )
    gaps_km = np.linspace(60, radius_km - 2, 30)
    places = psha.Sites(-np.degrees(gaps_km / 6371), 0.0)
    served, found = tabulated(a_map([source], sites=places, levels=[1e-9], max_distance_km=reach_km))
    gaps_km = -np.radians(served.sites.lon) * 6371
    segments_km2 = radius_km**2 * np.arccos(gaps_km / radius_km) - gaps_km * np.sqrt(
        radius_km**2 - gaps_km**2
    )
    assert len(gaps_km) > 15
    assert found.ravel() == pytest.approx(
        0.1 * segments_km2 / (2 * np.radians(0.9) ** 2 * 6371**2), rel=0.002
    )


def test_sites_at_different_heights_match_the_independent_sum():
    places = sites((0, -10), (1, -11), (30, 30), (-31, -21), elevation_m=[0, 3300, 1000, 2100])
    served = tabulated(a_map([zone(depth_km=4.0)], "ITA18-Rrup", sites=places))
    assert len(served[1]) == 4
    assert_as_the_independent_sum(served)


def test_a_map_with_other_sources_and_a_soil_for_each_site_is_as_listed():
    sources = [zone(), zone(name="same outline", depth_km=15.0), zone(name="points", rupture=None), point()]
    chosen = a_map(sources, sites=grid(vs30=np.linspace(200, 1400, 400)))
    assert served_by_tables(chosen).mean() > 0.9
    assert_as_listed(chosen)


def test_sites_that_fail_the_check_are_listed_and_keep_their_places():
    active = zone(magnitudes=psha.TabulatedRates([4.0, 4.5, 5.0, 5.5], [0.01] * 4))
    chosen = a_map([active], truncation=psha.Truncation(2.5), sites=grid(half_km=110), max_distance_km=130)
    assert 0.1 < served_by_tables(chosen).mean() < 0.9
    assert_as_listed(chosen)


def test_a_nonlinear_site_term_gets_a_table_for_each_common_soil():
    vs30 = np.repeat([200.0, 600.0, 350.0], [380, 380, 20])
    chosen = a_map(model="BSSA14", sites=grid(len(vs30), vs30=vs30))
    served = served_by_tables(chosen)
    assert min(served[vs30 == 200].mean(), served[vs30 == 600].mean()) > 0.9
    assert not served[vs30 == 350].any()
    assert_as_listed(chosen)


def test_a_reach_with_no_limit():
    chosen = a_map(max_distance_km=math.inf)
    assert served_by_tables(chosen).any()
    assert_as_listed(chosen)


@pytest.mark.parametrize(
    "changes",
    [
        {"sites": grid(300)},
        {"numerics": LISTED},
        {"numerics": psha.Numerics(method="direct")},
        {"truncation": psha.Truncation(1)},
        {"horizontal": model_named("with switches")},
        {"sources": [zone(rupture=None)]},
        {"sources": [zone(magnitudes=one_magnitude())]},
        {"sources": [zone(outline=shapely.Point(15, 37.7).buffer(0.3, quad_segs=200))]},
    ],
)
def test_jobs_that_tables_do_not_suit_are_listed(changes):
    assert Calculation(a_map()).plan.shares_tables
    assert not Calculation(replace(a_map(), **changes)).plan.shares_tables


def test_threads_do_not_change_a_bit_of_a_tabulated_map():
    chosen = a_map([zone(), zone(name="east", outline=outline((50, 0), (90, 0), (70, 40))), point()])
    one, two = psha.run(chosen, threads=1), psha.run(chosen, threads=2)
    assert np.array_equal(one.annual_rate, two.annual_rate)
    assert np.array_equal(one.uhs, two.uhs, equal_nan=True)


def test_a_map_of_several_chunks_is_as_listed_and_resumes_to_the_same_bits(tmp_path, monkeypatch):
    monkeypatch.setattr("psha.hazard.plan._MOST_SITES_PER_BLOCK", 25)
    chosen = a_map(sites=grid(1200))
    calculation = Calculation(chosen)
    assert (calculation.plan.shares_tables, calculation.chunk_count) == (True, 3)

    with pytest.raises(KeyboardInterrupt):
        psha.run(chosen, tmp_path, progress=interrupt_after(2))
    resumed = psha.run(chosen, tmp_path, resume=True, threads=1)
    assert resumed.info["resources"]["chunks_resumed"] == 2
    assert np.array_equal(resumed.annual_rate, psha.run(chosen).annual_rate)
    assert_as_listed(chosen)


def test_a_model_that_gives_no_number_is_refused():
    def broken(imt, magnitude, distance_km, depth_km):
        return np.where(magnitude == 5.5, np.nan, magnitude - 6 - np.log(distance_km + 9)), 0.6

    model = psha.FunctionModel(name="broken", function=broken, distance="rjb", measures=["PGA"])
    with pytest.raises(psha.InputError, match=r"broken.*finite"):
        psha.run(a_map(model=model))


@pytest.mark.parametrize("level_count", [17, 40, 100])
def test_curves_on_even_levels_are_sums_of_normal_tails(level_count):
    random, ln_levels = np.random.default_rng(0), np.linspace(-6, 3, level_count, dtype=np.float32)
    rows, found = random.integers(3, size=200), np.zeros((3, level_count), np.float32)
    rate, ln_median, sigma = random.uniform([0, -9, 0.2], [1, 6, 1.5], (200, 3)).T.astype(np.float32, "C")
    exceedance.add_curves(rows, rate, ln_median, sigma, Scatter(-3, 3).tail(np.float32), ln_levels, found)
    chances = truncnorm(-3, 3).sf((ln_levels - ln_median[:, None]) / sigma[:, None])
    chances[:, 0] = 1
    assert found == pytest.approx((rows == np.arange(3)[:, None]) * rate @ chances, rel=1e-4)
