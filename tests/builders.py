"""Small jobs, and sums written without the engine, for tests to share."""

import numpy as np
from scipy.stats import norm, truncnorm

import psha

LON, LAT = 15.0, 37.7
KM_PER_DEGREE = 6371 * np.pi / 180
LEVELS = np.geomspace(0.001, 3, 25)


def place(east_km, north_km, lon=LON, lat=LAT):
    """Longitude and latitude at a great-circle distance and bearing from (lon, lat)."""
    arc, bearing, lat = np.hypot(east_km, north_km) / 6371, np.arctan2(east_km, north_km), np.radians(lat)
    sin_lat = np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearing)
    turn = np.arctan2(np.sin(bearing) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * sin_lat)
    return lon + np.degrees(turn), np.degrees(np.arcsin(sin_lat))


def outline(*vertices_km):
    return [tuple(map(float, place(*vertex))) for vertex in vertices_km]


def sites(*places_km, **columns):
    return psha.Sites(*place(*np.transpose(places_km or [(0.0, 0.0)])), **columns)


def one_magnitude(magnitude=4.5, rate=0.01):
    return psha.TabulatedRates([magnitude], [rate])


def point(east_km=0.0, north_km=0.0, depth_km=3.0, magnitudes=None, name="point", **more):
    lon, lat = map(float, place(east_km, north_km))
    law = magnitudes or one_magnitude()
    return psha.PointSource(name=name, lon=lon, lat=lat, depth_km=depth_km, magnitudes=law, **more)


def job(sources, model="LL19", **more):
    model = psha.get_model(model) if isinstance(model, str) else model
    return psha.Job(**{"sites": sites(), "sources": sources, "horizontal": model, "levels": LEVELS, **more})


def rates(a_job, statistic=0):
    """[site, measure, level] annual rates."""
    return psha.run(a_job).annual_rate[:, 0, statistic, 0]


def plain_sum(
    model, imt, magnitude, distance_km, rate, levels=LEVELS, depth_km=3.0, rake=0.0, vs30=800, cut=None
):
    """Annual rates from ruptures given as arrays that broadcast together."""
    magnitude, distance_km, rate = map(np.ravel, np.broadcast_arrays(magnitude, distance_km, rate))
    model = psha.get_model(model) if isinstance(model, str) else model
    ln_median, sigma = model.predict(imt, magnitude, distance_km, depth_km, rake)
    ln_median = ln_median + model.site_term(imt, np.array([vs30], float))
    survival = norm.sf if cut is None else truncnorm(*cut).sf
    return np.array([rate @ survival((np.log(level) - ln_median) / sigma) for level in levels])


def gutenberg_richter_bins(a, b, mmin, mmax, count=200):
    edges = np.linspace(mmin, mmax, count + 1)
    return (edges[1:] + edges[:-1]) / 2, -np.diff(10 ** (a - b * edges))


def worst_difference(found, expected, floor=1e-5):
    """The largest relative difference where the expected rate is above the floor."""
    found, expected = np.broadcast_arrays(found, expected)
    above = expected > floor
    assert above.any()
    return np.abs(found[above] / expected[above] - 1).max()


def interrupt_after(chunks):
    """A `progress` callback that acts as Ctrl-C."""

    def interrupt(done, total):
        if done == chunks:
            raise KeyboardInterrupt

    return interrupt
