"""The earthquake of a disaggregation's mode, on the source that gives most of it."""

import math
from dataclasses import replace

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require, suggestion
from psha.formats.notices import announce
from psha.geo.sites import Sites
from psha.geo.sphere import to_cartesian_km
from psha.hazard.ground import sites_on_ground
from psha.imt import parse_imt, unit_of
from psha.job import DisaggregationRequest, Job, Truncation
from psha.jobfile import schema
from psha.results.disaggregation import Disaggregation
from psha.scenario.earthquake import Earthquake, earthquake_on, fault_hypocentres, source_named
from psha.scenario.jobs import like_nearest, plain_job
from psha.seismicity.outline import mesh
from psha.seismicity.sources import AreaSource, FaultSource, GriddedSource, PointSource, Source
from psha.workflow.runner import run

_CASE = 0, 0, 0, 0  # the one site, component, measure and target
_CLOSE_ENOUGH = 0.05  # of the distance bin's width
_TRIES = 12


def modal_earthquake(job: Job, entry: schema.ScenarioMode) -> tuple[Earthquake, str, list[str]]:
    """Also a sentence on where it came from, and the stand-ins of the hazard."""
    at_site = _hazard_job(job, entry)
    result, site = run(at_site), at_site.sites.name(0)
    parts, imt = result.disaggregation, at_site.imts[0]
    assert parts
    modes = parts.modes(_CASE, entry.rank)
    require(modes, f"no earthquake reaches the return period at '{site}'. Give a longer one.")
    require(
        len(modes) == entry.rank, f"rank: the disaggregation at '{site}' has only {len(modes)} of its peaks."
    )
    mode = modes[-1]
    magnitude_bin = parts.magnitude_edges.tolist().index(mode.magnitude[0])
    distance_bin = parts.distance_edges_km.tolist().index(mode.distance_km[0])
    name = parts.sources[parts.fraction[_CASE][magnitude_bin, distance_bin].sum(axis=0).argmax()]
    source = source_named(job.sources, name, mode.magnitude)
    magnitude = float(np.clip(mode.magnitude, *source.extent.magnitudes).mean())
    earthquake, distance_km = _at_distance(at_site, source, magnitude, mode.distance_km)
    distance = parts.distance.capitalize()
    if not mode.distance_km[0] <= distance_km <= mode.distance_km[1]:
        announce(
            f"No M {magnitude:.3g} on '{name}' was found in the mode's bin of distance. The nearest is taken."
        )
    for text in result.info["warnings"]:
        announce(f"In the hazard at '{site}': {text}")
    level = f"{parts.level[_CASE]:.3g} {unit_of(imt)} in {parts.return_period[_CASE]:.4g} years"
    magnitudes, distances = ("{:g} to {:g}".format(*edges) for edges in (mode.magnitude, mode.distance_km))
    bins = f"M {magnitudes} at {distance} {distances} km"
    origin = (
        f"Mode {entry.rank} of {at_site.components[0]} {imt} at {site}, {level}: {bins}, which is "
        f"{mode.fraction:.0%} of the hazard. It is put on '{name}', at {distance} {distance_km:.3g} km."
    )
    return earthquake, origin, result.info["stand_ins"]


def _hazard_job(job: Job, entry: schema.ScenarioMode) -> Job:
    require(entry.rank >= 1, "rank is 1 or more.")
    imt = job.imts[0] if entry.imt is None else parse_imt(entry.imt)
    if entry.return_period is None:
        require(job.targets, "needs a return_period, since the job has no target.")
        years, return_period = job.targets[0].investigation_time, job.targets[0].return_period
    else:
        years, return_period = job.investigation_times[0], entry.return_period
    request = job.disaggregation or DisaggregationRequest()
    return plain_job(
        job,
        sites=_site(job, entry),
        vertical=None if job.horizontal else job.vertical,
        imts=[imt],
        investigation_times=[years],
        return_periods=[return_period],
        disaggregation=replace(request, imts=(), levels=(), epsilon_edges=(), by_source=True),
    )


def _site(job: Job, entry: schema.ScenarioMode) -> Sites:
    sites, towns = job.sites, job.towns
    if entry.lon is not None or entry.lat is not None:
        require(None not in (entry.lon, entry.lat) and entry.site is None, "give site, or both lon and lat.")
        return like_nearest(
            sites, np.array([entry.lon]), np.array([entry.lat]), [f"{entry.lon}, {entry.lat}"]
        )
    require(
        entry.site is not None or len(sites) == 1, "the job has several sites. Give site, or lon and lat."
    )
    name, names = "1" if entry.site is None else str(entry.site), list(sites.names or ())
    town_names = list(towns.names or ()) if towns else []
    if name in names or (name.isdecimal() and 1 <= int(name) <= len(sites)):
        index = names.index(name) if name in names else int(name) - 1
        one = sites.select(np.arange(len(sites)) == index)
        one.grid, one.names = None, [sites.name(index)]
        return one
    if towns and name in town_names:
        town = [town_names.index(name)]
        return like_nearest(sites, towns.lon[town], towns.lat[town], [name])
    raise InputError(f"the job has no site '{name}'. {suggestion(name, filter(None, [*names, *town_names]))}")


def _at_distance(
    job: Job, source: Source, magnitude: float, bin_km: tuple[float, float]
) -> tuple[Earthquake, float]:
    """The source's earthquake nearest to the middle of the bin, and its distance from the job's one site.

    A mode has no direction. Of the hypocentres at that distance it takes the most active, and of equals the
    one nearest to the source's middle.
    """
    assert job.disaggregation
    hypocentres, activity = _hypocentres(source, magnitude)
    site, places_km = sites_on_ground(job), to_cartesian_km(*hypocentres[:, :2].T)
    to_site_km = np.linalg.norm(places_km - to_cartesian_km(site.lon, site.lat), axis=1)
    if job.disaggregation.distance in ("rhyp", "rrup"):
        to_site_km = np.hypot(to_site_km, hypocentres[:, 2] + site.elevation_m / 1000)
    in_3d_km = np.column_stack([places_km, hypocentres[:, 2]])
    off_middle_km = np.linalg.norm(in_3d_km - np.average(in_3d_km, axis=0, weights=activity), axis=1)
    wanted_km, slack_km = sum(bin_km) / 2, _CLOSE_ENOUGH * (bin_km[1] - bin_km[0])
    low_km, high_km, tried = to_site_km.min(), to_site_km.max(), []
    aim_km = np.clip(wanted_km, low_km, high_km)
    # A rupture is nearer than its hypocentre, so the aim is corrected, by bisection, from what is measured.
    for _ in range(_TRIES):
        miss_km = np.abs(to_site_km - aim_km)
        near = np.flatnonzero(miss_km <= max(miss_km.min(), slack_km / 2))
        chosen = near[np.lexsort([off_middle_km[near], -activity[near]])[0]]
        lon, lat, depth_km = hypocentres[chosen].tolist()
        earthquake = earthquake_on(source, magnitude, (lon, lat, depth_km))
        distance_km = _distance_km(job, earthquake)
        tried.append((earthquake, distance_km))
        if abs(distance_km - wanted_km) <= slack_km or high_km - low_km < slack_km / 2:
            break
        low_km, high_km = (aim_km, high_km) if distance_km < wanted_km else (low_km, aim_km)
        aim_km = (low_km + high_km) / 2
    return min(tried, key=lambda pair: abs(pair[1] - wanted_km))


def _hypocentres(source: Source, magnitude: float) -> tuple[Array, Array]:
    """[place, (lon, lat, depth_km)], and a weight for each."""
    if isinstance(source, FaultSource):
        places = fault_hypocentres(source, magnitude)
        return places, np.ones(len(places))
    if isinstance(source, GriddedSource):
        return source.extent.corners, -np.diff(source.rates_above(np.array([-np.inf, np.inf])))[:, 0]
    assert isinstance(source, AreaSource | PointSource)
    lon, lat = mesh(source.outline)[:2] if isinstance(source, AreaSource) else ([source.lon], [source.lat])
    layers = np.repeat(source.layers, len(lon), axis=0)
    return np.column_stack([np.resize(lon, len(layers)), np.resize(lat, len(layers)), layers[:, 0]]), layers[
        :, 1
    ]


def _distance_km(job: Job, earthquake: Earthquake) -> float:
    """As the job's disaggregation measures it."""
    alone = replace(
        job,
        sources=[earthquake.source],
        return_periods=[2.0],
        truncation=Truncation(),
        max_distance_km=math.inf,
    )
    parts: Disaggregation | None = run(alone, threads=1).disaggregation
    assert parts
    return float(parts.mean_distance_km[_CASE])
