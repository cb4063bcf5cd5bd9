"""Checks on a job as a whole, before and after it is integrated."""

from collections.abc import Iterator

import numpy as np

from psha.arrays import Array
from psha.durations import duration_text
from psha.errors import InputError, require
from psha.geo.sites import PROPERTIES, Sites
from psha.geo.sphere import EARTH_RADIUS_KM, to_cartesian_km
from psha.gmm.base import GroundMotionModel
from psha.hazard.plan import Plan
from psha.hazard.ruptures.sources import Footprint
from psha.job import Job, sources_in, whole_sources_in
from psha.results.result import Result
from psha.seismicity.compound import OneRupture
from psha.seismicity.sources import Source
from psha.workflow.logic_tree import path_count_text
from psha.workflow.model_checks import model_warnings
from psha.workflow.occurrence_checks import dormant_sources, occurrence_warnings

_SAMPLE = 200
_ASTRAY_KM = 2.0
_STANDS_IN = {
    "z1pt0_m": "The usual depth for their Vs30 is taken.",
    "z2pt5_km": "The usual depth for their Vs30 is taken.",
    "vs30_measured": "Their Vs30 is taken as inferred.",
    "backarc": "They are taken as fore-arc.",
    "region": "They are given region 0, the model's default.",
}


def models_in(plan: Plan) -> list[GroundMotionModel]:
    return list({id(term.model): term.model for terms in plan.terms.values() for term in terms}.values())


def stand_ins(job: Job, plan: Plan) -> list[str]:
    by_reason: dict[str, dict[str, None]] = {}
    for source in (*whole_sources_in(job.sources), *sources_in(job.sources)):
        for reason in (source.stand_in or "").splitlines():
            by_reason.setdefault(reason, {})[source.name] = None
    found = [f"{listed(list(names))}: {reason}" for reason, names in by_reason.items()]
    found += [reason for model in models_in(plan) for reason in model.stand_ins]
    if job.terrain and job.terrain.stand_in:
        found.append(f"Terrain: {job.terrain.stand_in}")
    return list(
        dict.fromkeys([*found, *(job.amplification.stand_ins if job.amplification else ()), *job.stand_ins])
    )


def listed(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def _nearest_km(sources: list[Source], lon: Array, lat: Array, elevation_m: Array) -> float:
    """From the nearest of some sites to the nearest source's outline, corners or hypocentres, coarsely."""
    positions_km = to_cartesian_km(lon, lat)
    some = np.arange(0, len(lon), len(lon) // _SAMPLE + 1)
    nearest_km = np.inf
    for footprint in (Footprint.of([source]) for source in sources[:: len(sources) // _SAMPLE + 1]):
        chords_km = np.linalg.norm(positions_km[some, None] - footprint.landmarks_km, axis=2).min(axis=1)
        # Far away, the distance over the ground is what a user expects to read.
        arcs_km = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords_km / (2 * EARTH_RADIUS_KM), 1))
        nearest_km = min(
            nearest_km, np.hypot(arcs_km, footprint.depths_km[0] + elevation_m[some] / 1000).min()
        )
    return float(nearest_km)


def refuse_as_beyond_reach(job: Job, sites: Sites) -> None:
    active = [source for source in whole_sources_in(job.sources) if source.total_rate]
    require(active, "every source has a rate of zero.")
    sources = list(dict.fromkeys(sources_in(active)))
    nearest = _nearest_km(sources, sites.lon, sites.lat, sites.elevation_m)
    reach = max(map(job.reach_km, job.groups))
    advice = "Check that longitude comes before latitude (are they swapped?), and that depths are in km."
    if (
        np.abs(sites.lon).max() <= 90
        and (swapped := _nearest_km(sources, sites.lat, sites.lon, sites.elevation_m)) < reach
    ):
        advice = f"Are longitude and latitude swapped? With the swap it would be {swapped:,.0f} km away."
    raise InputError(
        f"no source is within the maximum distance ({reach:g} km) of any site: "
        f"the nearest is {nearest:,.0f} km away. {advice}"
    )


def _defaulted_site_inputs(job: Job, plan: Plan) -> Iterator[str]:
    for name in PROPERTIES:
        users = list(dict.fromkeys(model.name for model in models_in(plan) if name in model.inputs))
        if users and (missing := int(np.isnan(getattr(job.sites, name)).sum())):
            yield (
                f"{missing:,} of {len(job.sites):,} sites give no {name}, which {listed(users)} "
                f"read{'s' * (len(users) == 1)}. {_STANDS_IN[name]}"
            )


def _is_astray(source: Source) -> bool:
    """Whether a listed rupture's hypocentre is outside the box around its surface."""
    if not (isinstance(source, OneRupture) and source.hypocentre):
        return False
    lon, lat, depth_km = np.array(source.hypocentre)[:, None]
    place_km = np.concatenate([*source.surface.frame.project(lon, lat), depth_km])
    corners_km = source.surface.corners_km.reshape(-1, 3)
    outside_km = place_km - np.clip(place_km, corners_km.min(axis=0), corners_km.max(axis=0))
    return bool(np.linalg.norm(outside_km) > _ASTRAY_KM)


def plan_warnings(job: Job, plan: Plan) -> Iterator[str]:
    yield from dict.fromkeys(warning for model in models_in(plan) for warning in model.warnings)
    yield from model_warnings(job)
    for component, tree in plan.trees.items():
        if tree.sampled:
            yield (
                f"The {component} quantiles rest on a seeded sample of {job.numerics.max_paths:,} of the "
                f"logic tree's {path_count_text(tree.path_count)} paths. The mean is exact."
            )
        if tree.branch_weights and tree.weighs_by_measure:
            yield (
                f"The {component} branches are listed with their general weights. The mean and quantiles use "
                "the weights by measure, and a branch is empty for a measure that its model lacks."
            )
    yield from _defaulted_site_inputs(job, plan)
    if astray := list({source.name: None for source in sources_in(job.sources) if _is_astray(source)}):
        yield f"A hypocentre of {listed(astray)} lies well off its rupture. It is used as it is given."
    yield from occurrence_warnings(job, listed)
    if plan.beyond_reach:
        yield f"Left out, as beyond the maximum distance of every site: {listed(list(plan.beyond_reach))}."
    if job.amplification and "vertical" in job.components:
        yield "Amplification factors apply to horizontal motion only, so they lower the V/H ratios."


def result_warnings(job: Job, result: Result) -> Iterator[str]:
    sites, ceiling = result.sites, result.ceiling_rate[:, 0, 0]
    if (far := np.flatnonzero(ceiling[:, 0] == 0)).size:
        yield (
            f"{len(far):,} of {len(sites):,} sites (first '{sites.name(int(far[0]))}') have no source within "
            f"the maximum distance{' that can break in time' * bool(dormant_sources(job))}, "
            "so their hazard is zero."
        )
    for index, target in enumerate(result.targets):
        if (short := np.flatnonzero(np.isnan(result.uhs[:, :, 0, index]).any(axis=(1, 2)))).size:
            years = target.investigation_time
            highest = -np.expm1(-ceiling[short, result.investigation_times.index(years)].max() * years)
            yield (
                f"{target.poe:.3g} in {duration_text(years)} is unreachable at {len(short):,} of "
                f"{len(sites):,} sites: the chance of any earthquake within reach is at most {highest:.3g} "
                "there. Those values are empty."
            )
