"""Seeded random jobs of every kind of source, model and truncation, with sites in awkward places."""

from dataclasses import replace
from unittest import mock

import numpy as np
from builders import place

import psha
from psha.hazard.zone_tables import suitability
from psha.hazard.zone_tables.chunk import zone_curves
from psha.workflow.calculation import Calculation

VOLCANIC = ("LL19", "RLS23", "ETNAhy", "TL16-BA08-shallow", "TLA20-100km", "with switches")
CRUSTAL = (
    "ITA18-Rjb",
    "ITA18-Rrup",
    "ADSS05",
    "ASK14",
    "BSSA14",
    "CB14",
    "CY14",
    "Zhao06-crust",
    "with switches",
)
SUBDUCTION = ("BCHydro16-interface", "BCHydro16-slab", "Zhao06-interface", "Parker20-slab")
TRUNCATIONS = ((None,), (None,), (3,), (3,), (3, "upper"), (2.5,), (2,), (1,))


def _switching(imt, magnitude, distance_km, depth_km):
    """An illustrative model that jumps in magnitude, distance and depth, and whose sigma jumps too."""
    ln_median = -5.2 + 1.1 * magnitude - 1.6 * np.log(distance_km + 4) + 0.4 * (magnitude > 5.13)
    return ln_median - 0.6 * (distance_km > 17) + 0.7 * (depth_km > 3.3), np.where(distance_km < 9, 0.5, 0.7)


def model_named(name):
    if name == "with switches":
        return psha.FunctionModel(
            name=name, function=_switching, distance="rrup", measures=["PGA", "SA(1.0)"]
        )
    return psha.get_model(name)


class Draw:
    """One job's setting: a volcano, a crustal region or an arc, somewhere on the globe."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        setting = random.choice(3, p=[0.4, 0.5, 0.1])
        self.model = model_named(random.choice((VOLCANIC, CRUSTAL, SUBDUCTION)[setting]))
        self.scale_km, self.depth_km = ((6, 9), (25, 16), (100, 50))[setting]
        self.lowest, self.span = ((3.0, 1.4), (4.5, 2.0), (6.5, 1.6))[setting]
        self.top_rate = (0.5, -0.5, -1.0)[setting]
        self.origin = ((15.0, 37.7), (15.0, 37.7), (-19.0, 64.0), (179.95, -38.0), (167.0, -77.5))[
            random.integers(5)
        ]
        self.awkward = []  # places of vertices, traces and points

    def at(self, east_km, north_km):
        lon, lat = place(east_km, north_km, *self.origin)
        return (lon + 180) % 360 - 180, lat

    def line(self, points_km):
        points = [tuple(map(float, self.at(*point))) for point in points_km]
        self.awkward += [points[0], points[1], tuple(map(float, self.at(*(points_km[0] + points_km[1]) / 2)))]
        return points

    def law(self):
        random = self.random
        low, rate = self.lowest + random.uniform(0, 1), 10 ** random.uniform(-2.5, self.top_rate)
        high = low + self.span * random.uniform(0.4, 1)
        tenths = np.arange(round(low, 1) + 0.05, high, 0.1)
        return [
            psha.GutenbergRichter.from_rate(rate, random.uniform(1.5, 3), low, high),
            psha.GutenbergRichter.from_rate(rate, random.uniform(1.5, 3), round(low, 1), round(high, 1)),
            psha.TabulatedRates(tenths, rate / 5 * 10 ** (low - tenths)),
            psha.characteristic(high - 0.3, 0.3, 10 / rate),
            psha.Gaussian(high - 0.4, 0.2, high - 0.8, high, rate / 10),
            psha.TabulatedRates([round(high, 1)], [rate / 10]),
            psha.YoungsCoppersmith(1.0, low, high, rate / 3),
        ][random.integers(7)]

    def source(self, kind, name):
        random, scale_km = self.random, self.scale_km
        centre = random.uniform(-1, 1, 2) * scale_km
        if kind == "fault":
            return self.fault(name, centre)
        planes = random.integers(1, 3)
        rectangle = psha.Rectangle(psha.Scaling(-3.49, 0.91), 1.5, 0.0, 1.3 * self.depth_km)
        common = {
            "name": name,
            "mechanisms": [self.mechanism(1 / planes) for _ in range(planes)],
            "rupture": (None, psha.Disc(0.011, 1.03616), rectangle, rectangle)[random.integers(4)],
        }
        depths = [
            (self.depth_km * random.uniform(0.05, 0.45), 0.6),
            (self.depth_km * random.uniform(0.45, 1), 0.4),
        ]
        depths = depths if random.random() < 0.6 else random.choice([5.0, depths[0][0]])
        if kind == "point":
            (lon, lat), _ = self.line(np.array([centre, centre + 1]))
            return psha.PointSource(lon=lon, lat=lat, depth_km=depths, magnitudes=self.law(), **common)
        if kind == "area":
            size, turns = (
                scale_km * 10 ** random.uniform(-1.3, 0.6),
                (np.arange(6) + random.random(6)) * np.pi / 3,
            )
            corners = random.uniform(0.3, 1, (6, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
            box = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * random.uniform(0.2, 1, 2)
            outline = self.line(centre + size * (box if random.random() < 0.3 else corners))
            return psha.AreaSource(outline=outline, depth_km=depths, magnitudes=self.law(), **common)
        lon, lat = self.at(*(centre + random.normal(0, 0.7 * scale_km, (64, 2))).T)
        self.awkward.append((lon[0], lat[0]))
        b, mmax = (
            random.uniform(0.7, 1.4, 64),
            self.lowest + self.span + random.uniform(0, random.choice([0, 0.7]), 64),
        )
        a, depths = (
            self.lowest * b + self.top_rate + random.uniform(-4, -1.5, 64),
            random.uniform(0.3, self.depth_km, 64),
        )
        return psha.GriddedSource(
            lon=lon, lat=lat, depth_km=depths, a=a, b=b, mmin=self.lowest, mmax=mmax, **common
        )

    def mechanism(self, weight):
        random = self.random
        strike, dip = (
            random.choice([0.0, random.uniform(0, 360)]),
            random.choice([90.0, *random.uniform(25, 80, 2)]),
        )
        return psha.Mechanism(random.choice([0.0, -90.0, 90.0]), strike, dip, weight)

    def fault(self, name, centre):
        random, plane, count = self.random, self.mechanism(1.0), self.random.choice([2, 3, 5])
        turns = np.radians(plane.strike_deg) + random.uniform(-0.3, 0.3, count - 1) * (count > 2)
        steps = (
            np.column_stack([np.sin(turns), np.cos(turns)])
            * self.scale_km
            * random.uniform(0.7, 3)
            / (count - 1)
        )
        trace = self.line(centre + np.vstack([[0, 0], steps.cumsum(axis=0)]))
        top_km, bottom_km = (
            random.choice([0, 0, 0.1 * self.depth_km]),
            self.depth_km * random.uniform(0.3, 1.2),
        )
        return psha.FaultSource(
            name=name,
            surface=psha.FaultSurface.from_trace(
                trace, plane.dip_deg, top_km, random.choice([bottom_km, bottom_km, 10.0])
            ),
            magnitudes=self.law(),
            rake_deg=plane.rake_deg,
            scaling="etna" if self.scale_km < 10 and random.random() < 0.5 else "wells-coppersmith",
            floating=random.random() < 0.9,
            hypocentres=((0.5, 0.5, 1.0),) if random.random() < 0.8 else ((0.2, 0.7, 0.5), (0.9, 0.4, 0.5)),
        )

    def sites(self, count, reach_km):
        """The first is on a vertex, an edge, a trace or a point; the second is about as far as the reach."""
        random = self.random
        turns, km = (
            random.uniform(0, 2 * np.pi, count),
            self.scale_km * 10 ** random.uniform(-0.5, 0.7, count),
        )
        km[1:2] = reach_km + self.scale_km * random.uniform(-0.5, 0.7)
        lon, lat = self.at(km * np.sin(turns), km * np.cos(turns))
        lon[0], lat[0] = self.awkward[random.integers(len(self.awkward))]
        elevation_m = random.uniform(0, 2500, count) * (random.random() < 0.6)
        vs30, flags = random.choice([170, 450, 700, 900], count), random.integers(2, size=(2, count))
        return psha.Sites(
            lon, lat, elevation_m, vs30, vs30_measured=flags[0], backarc=flags[1], z1pt0_m=200, z2pt5_km=2
        )


def random_job(seed, site_count=3):
    draw = Draw(seed)
    random = draw.random
    kinds = [
        ("point", "area", "grid", "fault", "area", "fault")[(seed + step) % 6]
        for step in range(random.choice([1, 1, 2]))
    ]
    sources = [draw.source(kind, f"{kind} {number}") for number, kind in enumerate(kinds)]
    reach_km = draw.scale_km * random.choice([4, 8]) + draw.depth_km
    return psha.Job(
        sites=draw.sites(site_count, reach_km),
        sources=sources,
        horizontal=draw.model,
        imts=["PGA", "SA(1.0)"],
        levels=np.geomspace(3e-4, 4, 16) * random.uniform(0.7, 1.3),
        return_periods=[475, 10_000],
        truncation=psha.Truncation(*TRUNCATIONS[random.integers(len(TRUNCATIONS))]),
        max_distance_km=reach_km,
    )


def random_map(seed, site_count=6):
    """Zones of finite ruptures alone, at sites with one soil: the kind of job that tables serve."""
    draw = Draw(seed)
    random, zones = draw.random, []
    for number in range(random.choice([1, 1, 2])):
        while not (zone := draw.source("area", f"zone {number}")).rupture:
            pass
        zones.append(zone)
    reach_km = draw.scale_km * random.choice([4, 8]) + draw.depth_km
    sites = draw.sites(site_count, reach_km)
    return replace(
        random_job(seed, 1),
        sites=psha.Sites(sites.lon, sites.lat, sites.elevation_m, sites.vs30[0]),
        sources=zones,
        horizontal=draw.model,
        max_distance_km=reach_km,
    )


def served_by_tables(job):
    """[site]: whether any of its hazard comes from a table. The job has one component, and one chunk."""
    calculation = Calculation(job)
    terms = calculation.plan.terms["horizontal"] if calculation.plan.shares_tables else []
    tables = zone_curves(terms, calculation.block(slice(None)), map).values()
    felt = [table.curves[0].total_rate > 0 for table in tables]
    return np.any([np.zeros(len(job.sites), bool), *felt], axis=0)


def tabulated(job):
    """With tables made whether or not they pay: the job at those that they serve, and [site, measure, level]
    rates there. None if they serve none."""
    with mock.patch.multiple(suitability, SITES_PER_MEASURE=0, SIZES_PER_SERIES=0):
        if not (served := served_by_tables(job)).any():
            return None
        rates = psha.run(job, threads=1).annual_rate[served, 0, 0, 0]
    return replace(job, sites=job.sites.select(served)), rates
