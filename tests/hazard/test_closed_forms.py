"""The integrator against formulas and sums that share no code with it."""

import numpy as np
import pytest
import shapely
from builders import (
    LEVELS,
    gutenberg_richter_bins,
    job,
    one_magnitude,
    outline,
    place,
    plain_sum,
    point,
    rates,
    sites,
    worst_difference,
)
from scipy.stats import norm

import psha

METHODS = pytest.mark.parametrize("method", ["table", "direct"])


def power_law(distance="rhyp", floor_km=1e-3):
    """ln Y = M - 5 - 1.5 ln R, with sigma 0.7."""
    return psha.FunctionModel(
        name="power law",
        distance=distance,
        measures=("PGA",),
        function=lambda imt, m, r: (m - 5 - 1.5 * np.log(np.maximum(r, floor_km)), 0.7),
    )


def zone(vertices_km, depth_km=3.0, magnitudes=None, **more):
    shape = vertices_km if isinstance(vertices_km, shapely.Geometry) else outline(*vertices_km)
    return psha.AreaSource(
        name="zone", outline=shape, depth_km=depth_km, magnitudes=magnitudes or one_magnitude(), **more
    )


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def mesh(west, south, east, north, count=150):
    centres = (np.arange(count) + 0.5) / count
    return [
        axis.ravel()
        for axis in np.meshgrid(west + centres * (east - west), south + centres * (north - south))
    ]


@METHODS
def test_point_source_curve_and_level(method):
    result = psha.run(
        job([point(4, 0)], power_law(), return_periods=[1000], numerics=psha.Numerics(method=method))
    )
    ln_median = -0.5 - 1.5 * np.log(5)
    assert (
        worst_difference(result.curve().annual_rate, 0.01 * norm.sf(np.log(LEVELS), ln_median, 0.7)) < 0.003
    )
    assert result.map()[0] == pytest.approx(np.exp(norm.isf(0.1, ln_median, 0.7)), rel=1e-3)
    assert result.curve().poe == pytest.approx(1 - np.exp(-50 * result.curve().annual_rate))


@METHODS
def test_disc_shaped_zone(method):
    """Integrating by parts over r^2 gives the rate about the centre of a disc in closed form."""
    radius, depth, turns = 20.0, 3.0, np.linspace(0, 2 * np.pi, 360, endpoint=False)
    source = zone(
        np.column_stack([radius * np.cos(turns), radius * np.sin(turns)]), depth, one_magnitude(rate=1)
    )
    offset, k = (np.log(LEVELS) + 0.5) / 0.7, 2 * 0.7 / 1.5

    def antiderivative(r):
        z = offset + 1.5 * np.log(r) / 0.7
        return r**2 * norm.sf(z) - np.exp(k**2 / 2 - k * offset) * norm.sf(z - k)

    expected = (antiderivative(np.hypot(radius, depth)) - antiderivative(depth)) / radius**2
    assert (
        worst_difference(rates(job([source], power_law(), numerics=psha.Numerics(method=method))), expected)
        < 0.003
    )


@pytest.mark.parametrize(("depth_km", "rhyp_km"), [(-1, 1), (1, 3)])
def test_distance_counts_the_elevation(depth_km, rhyp_km):
    found = rates(job([point(depth_km=depth_km)], sites=sites(elevation_m=2000)))
    assert worst_difference(found, plain_sum("LL19", "PGA", 4.5, rhyp_km, 0.01)) < 0.003


@pytest.mark.parametrize(
    ("model", "distance_km"), [("TL16-SP87-shallow", 4), ("ITA18-Rjb", 4), ("ITA18-Rrup", np.hypot(4, 5))]
)
def test_only_rhyp_and_rrup_count_it(model, distance_km):
    found = rates(job([point(4, 0)], model, sites=sites(elevation_m=2000)))
    assert worst_difference(found, plain_sum(model, "PGA", 4.5, distance_km, 0.01)) < 0.003


def test_each_depth_takes_its_own_branch():
    found = rates(job([point(depth_km=[(5.0, 0.3), (5.1, 0.7)])], "RLS23"))
    expected = sum(
        plain_sum("RLS23", "PGA", 4.5, d, 0.01 * w, depth_km=d) for d, w in [(5.0, 0.3), (5.1, 0.7)]
    )
    assert worst_difference(found, expected) < 0.003


@METHODS
@pytest.mark.parametrize(
    ("sigmas", "tails", "cut"), [(2.5, "both", (-2.5, 2.5)), (1, "both", (-1, 1)), (2, "upper", (-np.inf, 2))]
)
def test_truncation_holds_right_up_to_the_end_of_the_curve(method, sigmas, tails, cut):
    levels = np.geomspace(0.005, 1, 400)
    more = {
        "truncation": psha.Truncation(sigmas, tails),
        "numerics": psha.Numerics(method=method),
        "levels": levels,
    }
    found = rates(
        job(
            [point(4, 0, magnitudes=one_magnitude(rate=1))],
            sites=sites((0, 0), (0, 0), vs30=[800, 300]),
            **more,
        )
    )
    for curve, vs30 in zip(found[:, 0], [800, 300], strict=True):
        assert (
            worst_difference(curve, plain_sum("LL19", "PGA", 4.5, 5, 1, levels, vs30=vs30, cut=cut)) < 0.005
        )


def test_truncation_zero_is_a_step_at_the_median():
    result = psha.run(job([point(4, 0)], power_law(), truncation=psha.Truncation(0), return_periods=[475]))
    median = np.exp(-0.5) * 5**-1.5
    assert result.curve().annual_rate == pytest.approx(0.01 * (median > LEVELS))
    assert result.map()[0] == pytest.approx(median, rel=1e-4)
    with pytest.raises(psha.InputError, match="negative"):
        psha.Truncation(-1)


@pytest.mark.parametrize("winding", [1, -1])
@pytest.mark.parametrize(
    "extent", [(0, 0, 0.05, 0.05), (-0.025, 0, 0.025, 0.05), (8, -5, 8.05, 5), (30, 0, 30.05, 0.05)]
)
def test_a_zone_50_m_wide_from_its_vertex_its_edge_and_afar(extent, winding):
    result = psha.run(job([zone(box(*extent)[::winding], 0.5, one_magnitude(rate=1))]))
    east, north = mesh(*extent)
    expected = plain_sum("LL19", "PGA", 4.5, np.sqrt(east**2 + north**2 + 0.25), 1 / len(east))
    assert result.ceiling_rate.item() == pytest.approx(1, rel=1e-5)
    assert worst_difference(result.curve().annual_rate, expected) < 0.005


def test_holes_and_multipolygons_are_honoured():
    def polygon(*extents):
        return shapely.Polygon(outline(*box(*extents[0])), [outline(*box(*hole)) for hole in extents[1:]])

    shape = shapely.MultiPolygon([polygon((-6, -6, 6, 6), (-3, -3, 3, 3)), polygon((10, 0, 16, 6))])
    east, north = mesh(-6, -6, 18, 18, 240)
    inside = ((np.maximum(abs(east), abs(north)) < 6) & (np.maximum(abs(east), abs(north)) > 3)) | (
        (abs(east - 13) < 3) & (abs(north - 3) < 3)
    )
    expected = plain_sum("LL19", "PGA", 4.5, np.sqrt(east**2 + north**2 + 9)[inside], 1 / inside.sum())
    assert worst_difference(rates(job([zone(shape, magnitudes=one_magnitude(rate=1))])), expected) < 0.005


def test_a_zone_across_the_date_line():
    def rates_about(lon):
        vertices = [((x + lon + 180) % 360 - 180, y) for x, y in box(-0.1, -0.1, 0.1, 0.1)]
        source = psha.AreaSource(name="z", outline=vertices, depth_km=3, magnitudes=one_magnitude())
        return rates(job([source], sites=psha.Sites(lon - 0.05, 0)))

    assert worst_difference(rates_about(180), rates_about(0)) < 1e-4


def test_the_maximum_distance_cuts_a_zone_exactly():
    result = psha.run(job([zone(box(-50, -50, 50, 50), 6.0)], max_distance_km=10))
    assert result.ceiling_rate.item() == pytest.approx(0.01 * np.pi * 64 / 100**2, rel=1e-4)


def test_the_maximum_distance_is_in_rrup_for_any_model():
    result = psha.run(job([point(30, 0, 0.0, rupture=psha.Disc(15, 0))], max_distance_km=20))
    assert worst_difference(result.curve().annual_rate, plain_sum("LL19", "PGA", 4.5, 30, 0.01)) < 0.003


@pytest.mark.parametrize("model", ["ITA18-Rjb", "ITA18-Rrup"])
def test_disc_ruptures_in_a_zone(model):
    east, north = mesh(-5, -10, 25, 10, 60)
    magnitudes, bin_rates = gutenberg_richter_bins(4, 1, 5, 7, 80)
    rjb = np.maximum(np.hypot(east, north)[:, None] - 0.011 * np.exp(1.03616 * magnitudes), 0)
    distance = np.hypot(rjb, 8) if model == "ITA18-Rrup" else rjb
    source = zone(
        box(-5, -10, 25, 10), 8.0, psha.GutenbergRichter(4, 1, 5, 7), rupture=psha.Disc(0.011, 1.03616)
    )
    assert (
        worst_difference(
            rates(job([source], model)), plain_sum(model, "PGA", magnitudes, distance, bin_rates / len(east))
        )
        < 0.005
    )


@pytest.mark.parametrize("model", ["ITA18-Rjb", "ITA18-Rrup"])
def test_rectangles_in_a_zone_and_at_a_point(model):
    """A 10 x 10 km plane striking east and dipping 30 degrees south, slid down to stay below 1 km."""
    along, down = map(np.ravel, np.meshgrid(np.linspace(-5, 5, 101), np.linspace(0, 10, 101)))
    top_north = 1 / np.tan(np.radians(30))  # the hypocentre is at 2 km
    plane = np.array(
        [along, top_north - down * np.cos(np.radians(30)), (1 + down / 2) * (model == "ITA18-Rrup")]
    )
    shape = {
        "magnitudes": one_magnitude(6.0, 0.1),
        "mechanisms": [psha.Mechanism(90, 90, 30)],
        "rupture": psha.Rectangle(psha.Scaling(-4, 1), 1.0, 1.0, 20.0),
    }

    def expected(east, north):
        distance = [
            np.linalg.norm(plane.T + np.array([x, y, 0]), axis=1).min()
            for x, y in zip(east, north, strict=True)
        ]
        return plain_sum(model, "PGA", 6.0, distance, 0.1 / len(east), rake=90)

    for east, north in [(0, 4), (2, -6), (-9, 14)]:
        assert (
            worst_difference(rates(job([point(east, north, 2.0, **shape)], model)), expected([east], [north]))
            < 0.005
        )
    assert (
        worst_difference(
            rates(job([zone(box(-4, -12, 12, 6), 2.0, **shape)], model)), expected(*mesh(-4, -12, 12, 6, 24))
        )
        < 0.005
    )


@pytest.mark.parametrize("count", [300, 9000])
def test_grid_points_keep_their_own_laws(count):
    random = np.random.default_rng(1)
    east, north, depth = (
        random.uniform(-15, 15, count),
        random.uniform(-15, 15, count),
        random.uniform(0, 9, count),
    )
    a, b, mmax = random.uniform(-1, 1, count), random.uniform(0.6, 1.5, count), random.uniform(4, 5.3, count)
    lon, lat = place(east, north)
    found = rates(
        job([psha.GriddedSource(name="g", lon=lon, lat=lat, depth_km=depth, a=a, b=b, mmin=3, mmax=mmax)])
    )
    edges = np.linspace(3, mmax, 61).T
    magnitudes, bin_rates = (
        (edges[:, 1:] + edges[:, :-1]) / 2,
        -np.diff(10 ** (a[:, None] - b[:, None] * edges)),
    )
    distance = np.sqrt(east**2 + north**2 + depth**2)[:, None]
    expected = sum(
        plain_sum("LL19", "PGA", magnitudes[part], distance[part], bin_rates[part], LEVELS[::3], depth_km=at)
        for part, at in [(depth <= 5, 0), (depth > 5, 9)]
    )
    assert worst_difference(found[0, 0, ::3], expected) < 0.005


def test_many_point_sources_with_different_bounds():
    random = np.random.default_rng(2)
    rows = np.column_stack(
        [random.uniform(2, 20, 80), random.uniform(0.8, 1.3, 80), random.uniform(4.2, 5.4, 80)]
    )
    sources = [point(east, 0, 3, psha.GutenbergRichter(2, b, 3.03, mmax)) for east, b, mmax in rows]
    bins = [gutenberg_richter_bins(2, b, 3.03, mmax) for _, b, mmax in rows]
    expected = sum(
        plain_sum("LL19", "PGA", m, np.hypot(row[0], 3), r) for row, (m, r) in zip(rows, bins, strict=True)
    )
    assert worst_difference(rates(job(sources)), expected) < 0.005


def test_one_law_as_a_formula_and_as_a_table():
    formula, table = (
        psha.GutenbergRichter(3, 1, 3, 4.73),
        psha.TabulatedRates(*gutenberg_richter_bins(3, 1, 3, 4.73)),
    )
    assert worst_difference(*(rates(job([point(magnitudes=law)])) for law in (formula, table))) < 0.002


def test_the_reach_takes_the_right_share_of_a_ragged_zone():
    """Discs of radius 5 km at a depth of 12 km are in reach within a circle about the site."""
    corners_km = [(-30, -20), (25, -35), (40, 10), (0, 5), (-10, 30)]
    law, shape = psha.GutenbergRichter.from_rate(0.05, 2.3, 4.5, 7.0), shapely.Polygon(corners_km)
    zone = psha.AreaSource(
        name="zone", outline=outline(*corners_km), depth_km=12.0, magnitudes=law, rupture=psha.Disc(5.0, 0.0)
    )
    turns, radius_km = np.linspace(0, 2 * np.pi, 150), np.sqrt(120**2 - 12**2) + 5
    places_km = np.column_stack([np.cos(turns), np.sin(turns)]) * np.resize([100, 110, 120, 130], (1, 150)).T
    circles = shapely.buffer(shapely.points(places_km), radius_km, quad_segs=500)
    expected = 0.05 * shapely.area(shapely.intersection(circles, shape)) / shape.area
    found = rates(job([zone], "ITA18-Rjb", sites=sites(*places_km), levels=[1e-9], max_distance_km=120))
    assert found.ravel() == pytest.approx(expected, rel=0.004)
