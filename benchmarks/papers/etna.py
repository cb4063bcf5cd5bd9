"""The table of statements in docs/etna.md: python -m benchmarks.papers.etna [DEM]

Without a DEM, the terrain is the bundled stand-in.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import psha
from benchmarks.papers import etna_inputs
from benchmarks.papers.etna_inputs import faults_of
from benchmarks.papers.statements import ABOUT, Statement, both, example, exceeds, near, print_statements
from psha.geo.sphere import to_cartesian_km
from psha.imt import G_CM_S2
from psha.job import sources_in

PERNICANA_LAT = 37.76  # Pernicana's sources lie north of it, and those of the south-east flank south
NATIONAL_MAP_GAL = 0.20 * G_CM_S2, 0.25 * G_CM_S2  # MPS04 at 10% in 50 years, as the paper quotes it
KINDS, CLOCKS = ("historical", "geological"), ("poisson", "bpt")
BRANCHES = [f"{kind}-{clock}" for kind in KINDS for clock in CLOCKS]


def gal(result: psha.Result, imt: str = "PGA", branch: str | None = None) -> np.ndarray:
    """[target, site]: the maps at 10% in 5 and in 30 years."""
    statistic = f"branch:{branch}" if branch else "mean"
    return G_CM_S2 * np.array([result.map(imt, t.return_period, statistic=statistic) for t in result.targets])


def is_south_east(result: psha.Result) -> np.ndarray:
    return result.sites.lat < PERNICANA_LAT


def maximum(paper: str, ours: float, theirs: float) -> Statement:
    return Statement(
        "6", f"{paper}: {theirs} gal", f"{ours:.0f} ({ours / theirs - 1:+.0%})", near(ours, theirs)
    )


def topography(dem: str | None) -> Iterator[Statement]:
    def drop(job: psha.Job) -> tuple[np.ndarray, psha.Result]:
        on_ground = psha.run(job)
        return 1 - gal(on_ground) / gal(psha.run(replace(job, terrain=None))), on_ground

    # The paper gives all its zones one law, which it does not print. This is Pernicana's.
    alike = {"depth_km": 2.5, "a": 2.08, "b": 0.64, "mmax": 4.7}
    overrides = {f"sources.{number}.{key}": value for number in (1, 2) for key, value in alike.items()}
    drops, result = drop(example("etna-level1", {"imts": "PGA", **overrides}, dem))
    most = drops.max(axis=1)
    paper = "With every zone at 2.5 km, topography lowers hazard by up to about 50%"
    yield Statement("4", paper, both(most, ".0%"), near(most, 0.5, ABOUT))
    at = drops.argmax(axis=1)
    here = f"At {both(result.sites.lon[at], '.2f')} E, {both(result.sites.lat[at], '.2f')} N"
    yield Statement(
        "4", "The effect is greatest at the Pernicana zone", here, not is_south_east(result)[at].any()
    )
    level2 = example("etna-level2", {"imts": "PGA", "single_branches": False}, dem)
    on_faults = drop(replace(level2, sources=faults_of(level2, "geological-poisson")))[0].max(axis=1)
    here = f"Up to {both(on_faults, '.0%')}, with planes that start at sea level"
    yield Statement("4", "It is less for faults", here, exceeds(most, on_faults))


def level_1(result: psha.Result) -> Iterator[Statement]:
    maps = np.array([gal(result, imt) for imt in result.imts])  # [measure, target, site]
    for years, ours, theirs in zip((5, 30), gal(result, "SA(0.2)").max(axis=1), (109, 241), strict=True):
        yield maximum(f"Level 1, highest SA(0.2) in {years} years", ours, theirs)
    highest = [result.imts[measure] for measure in maps.max(axis=2).argmax(axis=0)]
    yield Statement("6", "SA(0.2) is its highest ordinate", " / ".join(highest), set(highest) == {"SA(0.2)"})
    south_east = is_south_east(result)
    relative = maps[..., south_east].max(axis=2) / maps[..., ~south_east].max(axis=2)
    here = f"The south-east flank reaches at most {relative.max():.2f} of its level"
    yield Statement("6", "Pernicana dominates it at every ordinate and exposure", here, relative.max() < 1)
    short, long = (relative[result.imts.index(imt)] for imt in ("SA(0.2)", "SA(1.0)"))
    here = f"From {both(short, '.2f')} of Pernicana's level at 0.2 s to {both(long, '.2f')} at 1 s"
    yield Statement("6", "The south-east flank gains at longer periods", here, all(long > short))


def single_models(results: dict[int, psha.Result]) -> Iterator[Statement]:
    peaks = {(level, b): gal(results[level], branch=b).max(axis=1) for level in (2, 3) for b in BRANCHES}

    def highest(target: int) -> tuple[int, str]:
        return max(peaks, key=lambda model: peaks[model][target])

    def named(target: int) -> str:
        return "Level {}, {}: {:.0f} gal".format(*highest(target), peaks[highest(target)][target])

    yield maximum("Level 2, geological-bpt, highest PGA in 5 years", peaks[2, "geological-bpt"][0], 73)
    paper = "No other model is higher in 5 years"
    yield Statement("6", paper, named(0), highest(0) == (2, "geological-bpt"))
    for level in (2, 3):
        paper = f"Level {level}, geological-poisson, highest PGA in 30 years"
        yield maximum(paper, peaks[level, "geological-poisson"][1], 274)
    paper = "No other model is higher in 30 years"
    yield Statement("6", paper, named(1), highest(1)[1] == "geological-poisson")

    by_kind = {
        kind: np.array([peaks[level, f"{kind}-{clock}"] for level in (2, 3) for clock in CLOCKS])
        for kind in KINDS
    }  # [level and clock, target]
    in_5, in_30 = (by_kind["geological"] / by_kind["historical"]).T
    for paper, ratio, least in (
        ("Geological hazard exceeds historical in 5 years", in_5, 1),
        ("It is over 2 times higher in 30 years", in_30, 2),
    ):
        yield Statement(
            "6", paper, f"Its maxima are {ratio.min():.2f}-{ratio.max():.2f} times", ratio.min() > least
        )
    poisson, bpt = (np.array([peaks[2, f"{kind}-{clock}"][1] for kind in KINDS]) for clock in CLOCKS)
    here = f"Level 2, historical / geological: {both(poisson)} against {both(bpt)} gal"
    yield Statement("6", "Poisson exceeds BPT in 30 years", here, all(poisson > bpt))
    below, above = by_kind["historical"][:, 1].max(), by_kind["geological"][:, 1].min()
    yield Statement(
        "6",
        "The national map's 0.20-0.25 g lies between the historical and geological maxima in 30 years",
        f"Historical up to {below / G_CM_S2:.3f} g, geological from {above / G_CM_S2:.3f} g",
        exceeds([NATIONAL_MAP_GAL[0], above], [below, NATIONAL_MAP_GAL[1]]),
    )


def shares_by_source(
    job: psha.Job, sites: psha.Sites, **changes: object
) -> tuple[np.ndarray, tuple[str, ...]]:
    """[site, target, source] shares of the PGA hazard, and the sources' names."""
    request = psha.DisaggregationRequest(by_source=True, magnitude_bin=1, distance_bin_km=100)
    small = replace(job, sites=sites, imts=["PGA"], single_branches=False, disaggregation=request, **changes)
    found = psha.run(small).disaggregation
    return found.fraction[:, 0, 0].sum(axis=(2, 3, 4)), found.sources


def rock_at(result: psha.Result, nodes: np.ndarray) -> psha.Sites:
    return psha.Sites(result.sites.lon[nodes], result.sites.lat[nodes], vs30=800)


def dominant_faults(job: psha.Job, result: psha.Result) -> Iterator[Statement]:
    """At the highest node of the south-east flank, for each branch and exposure of Level 3."""
    for kind, theirs in ("historical", {"FF"}), ("geological", {"STF", "SVF"}):
        leaders = []
        for branch in (f"{kind}-{clock}" for clock in CLOCKS):
            nodes = np.where(is_south_east(result), gal(result, branch=branch), 0).argmax(axis=1)
            sources = [job.sources[0], *faults_of(job, branch)]
            shares, names = shares_by_source(job, rock_at(result, nodes), sources=sources)
            leaders.append([names[shares[target, target].argmax()] for target in (0, 1)])
        paper = f"On the south-east flank the {kind} hazard is dominated by {' and '.join(sorted(theirs))}"
        here = "At its highest node, Poisson: {}; BPT: {}".format(*map(" / ".join, leaders))
        yield Statement("6", paper, here, set(np.ravel(leaders)) <= theirs)


def radial_pattern(job: psha.Job, result: psha.Result) -> Statement:
    fault = next(fault for fault in faults_of(job, "geological-poisson") if fault.name == "PF")
    surface = fault.surface
    middle_km = surface.points_km(np.array([surface.length_km / 2]), np.array([0.5])).ravel()
    node = np.where(is_south_east(result), 0, gal(result, branch="geological-poisson")[1]).argmax()
    offset_km = np.hypot(
        *(np.ravel(surface.frame.project(result.sites.lon[node], result.sites.lat[node])) - middle_km[:2])
    )
    return Statement(
        "6",
        "Geological hazard in 30 years peaks around the middle of Pernicana",
        f"{offset_km:.1f} km from the middle of its {surface.length_km:.0f} km",
        offset_km < surface.length_km / 4,
    )


def regional_zones(job: psha.Job, result: psha.Result) -> Statement:
    """The paper takes the four nearest zones of MPS04. Their rates are not at hand, so ZS16's stand in."""
    summit_km = to_cartesian_km(np.array([15.0]), np.array([37.75]))
    zones = sorted(
        (zone for zone in sources_in(example("zafferana-all-zones").sources) if zone.group == "crustal"),
        key=lambda zone: np.linalg.norm(
            to_cartesian_km(*zone.extent.corners.T[:2]) - summit_km, axis=1
        ).min(),
    )[:4]
    node = gal(result)[1].argmax()
    lon, lat = (
        np.append(result.sites.lon[node], job.towns.lon),
        np.append(result.sites.lat[node], job.towns.lat),
    )
    shares, names = shares_by_source(
        job,
        psha.Sites(lon, lat, vs30=800),
        sources=[*job.sources, *zones],
        horizontal={job.groups[0]: psha.get_model("ETNAhy"), "crustal": psha.get_model("ITA18-Rrup")},
        investigation_times=[50],
        poes=[],
        return_periods=[300, 500],
    )
    local = shares[..., ~np.isin(names, [zone.name for zone in zones])].sum(axis=2)
    towns = (local[1:] > 0.5).sum(axis=0)
    return Statement(
        "6",
        "With the four nearest regional zones, Level 1's events dominate at 300-500 years",
        f"They give {both(local[0], '.0%')} of the PGA hazard at the map's peak, and over half in "
        f"{both(towns)} of {len(job.towns)} towns. The regional zones are Zafferana's stand-ins, under ITA18",
        all(towns > len(job.towns) / 2),
    )


def level_3_tree(job: psha.Job, result: psha.Result) -> Iterator[Statement]:
    maps, south_east = gal(result), is_south_east(result)
    for years, ours, theirs in zip((5, 30), maps.max(axis=1), (46, 176), strict=True):
        yield maximum(f"Level 3 tree, highest PGA in {years} years", ours, theirs)
    north, south = maps[:, ~south_east].max(axis=1), maps[:, south_east].max(axis=1)
    here = [
        f"{there:.0f} gal there, and {flank:.0f} on the south-east flank"
        for there, flank in zip(north, south, strict=True)
    ]
    yield Statement("6", "In 5 years it is highest around Pernicana", here[0], north[0] > south[0])
    paper = "In 30 years the south-east flank is about as high"
    yield Statement("6", paper, here[1], near(south[1], north[1], ABOUT))
    years = [target.return_period for target in result.targets]
    yield Statement("7", "The return periods are 47 / 284 years", both(years, ".1f"), near(years, [47, 284]))
    in_50 = gal(psha.run(replace(job, investigation_times=[50], single_branches=False)))[0]
    yield Statement(
        "7",
        "Hazard on rock is significantly higher than the national map's",
        f"At 10% in 50 years the tree peaks at {in_50.max() / G_CM_S2:.2f} g, and exceeds 0.25 g on "
        f"{np.mean(in_50 > NATIONAL_MAP_GAL[1]):.1%} of the map",
        in_50.max() > NATIONAL_MAP_GAL[1] and not near(in_50.max(), NATIONAL_MAP_GAL[1]),
    )


def statements(dem: str | None) -> Iterator[Statement]:
    yield from etna_inputs.sources()
    yield from etna_inputs.ground_motion()
    yield from topography(dem)
    jobs = {
        level: example(f"etna-level{level}", {"imts": "PGA", "single_branches": True}, dem)
        for level in (2, 3)
    }
    jobs[1] = example("etna-level1", dem=dem)
    results = {level: psha.run(job) for level, job in jobs.items()}
    yield from level_1(results[1])
    yield regional_zones(jobs[1], results[1])
    yield from single_models(results)
    yield from dominant_faults(jobs[3], results[3])
    yield radial_pattern(jobs[3], results[3])
    yield from level_3_tree(jobs[3], results[3])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dem", nargs="?")
    print_statements(statements(parser.parse_args().dem))
