"""The model of a run in plain values, from which a report describes it without the job's files."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from psha.formats.notices import collecting
from psha.geo.longitudes import gathered
from psha.geo.sites import Sites
from psha.geo.sphere import KM_PER_DEGREE
from psha.geo.terrain import elevation_with_sea_m
from psha.gmm.base import GroundMotionModel
from psha.job import Job, SourceTree, sources_in
from psha.results.provenance import describe
from psha.seismicity.compound import parts_of
from psha.seismicity.counted import CountedSource
from psha.seismicity.scaling import SCALINGS, Scaling
from psha.seismicity.sources import FaultSource, GriddedSource, PointSource, Source
from psha.weights import Alternatives

_MOST_LISTED = 200
_MOST_POINTS = 1000
_SURROUNDINGS_KM = 20.0
_RELIEF_CELLS = 80

Lineage = tuple[str, ...]  # the names of the branches that lead to a part of the tree


def describe_model(job: Job, sites: Sites) -> dict[str, Any]:
    """Lists hold their first 200 items, and the counts say how many there are."""
    parts = list(_walk(job.sources, (), 1.0))
    sources = [part for part in parts if isinstance(part[0], Source)]
    branch_sets = [part for part in parts if isinstance(part[0], Alternatives)]
    return {
        "source_count": len(sources),
        "sources": [_source(*each, job) for each in sources[:_MOST_LISTED]],
        "branch_set_count": len(branch_sets),
        "branch_sets": [_branch_set(each, within) for each, within, _ in branch_sets[:_MOST_LISTED]],
        "ground_motion": list(_ground_motion(job)),
        "points": _points(job),
        "terrain": job.terrain.name if job.terrain else None,
        "surroundings": None if sites.grid else _surroundings(job, sites),
    }


def _walk(tree: SourceTree, within: Lineage, weight: float) -> Iterator[tuple[Any, Lineage, float]]:
    """Each source and branch set, with its branches and the chance that it is on the true path."""
    if isinstance(tree, Source | Alternatives):
        yield tree, within, weight
    if isinstance(tree, Alternatives):
        for branch in tree.branches:
            yield from _walk(branch.value, (*within, branch.name), weight * branch.weight)
    elif not isinstance(tree, Source):
        for child in tree:
            yield from _walk(child, within, weight)


def _source(source: Source, within: Lineage, weight: float, job: Job) -> dict[str, Any]:
    extent = source.extent
    plain = source.parts[0] if isinstance(source, CountedSource) and len(source.parts) == 1 else source
    found = {
        "name": source.name,
        "kind": type(plain).__name__.removesuffix("Source"),
        "within": within,
        "weight": weight,
        "group": source.group,
        "stand_in": any(each.stand_in for each in (source, *parts_of(source))),
        "magnitudes": extent.magnitudes,
        "depths_km": (extent.corners[:, 2].min(), extent.corners[:, 2].max()),
        "rakes_deg": sorted(set(extent.rakes_deg)),
        "annual_rate": source.total_rate,
        "law": getattr(plain, "magnitudes", None),
        "occurrence": _occurrence(source),
        "probabilities": [source.probability(years) for years in job.investigation_times],
        "rupture": getattr(plain, "rupture", None),
    }
    if isinstance(plain, GriddedSource):
        found |= {"points": len(plain.lon), "b": (plain.b.min(), plain.b.max())}
    if isinstance(plain, FaultSource):
        *across_km, down_km = np.diff(plain.surface.corners_km[[0, -1]].mean(axis=1), axis=0)[0]
        found |= {
            "length_km": plain.surface.length_km,
            "dip_deg": math.degrees(math.atan2(down_km, math.hypot(*across_km))),
            "floating": plain.floating,
            "scaling": _scaling_name(plain.scaling),
        }
    return describe(found)


def _occurrence(source: Source) -> dict[str, Any] | None:
    """None for a Poisson process."""
    law = source.counts if isinstance(source, CountedSource) else source.occurrence
    if law is None:
        return None
    name = str(law) if isinstance(source, CountedSource) else "BPT, as the equivalent Poisson rate"
    if not hasattr(law, "aperiodicity"):
        return {"name": name}
    name = "BPT renewal process" if isinstance(source, CountedSource) else name
    return {"name": name} | {key: getattr(law, key) for key in ("aperiodicity", "elapsed_years")}


def _scaling_name(scaling: Scaling | str) -> str:
    if isinstance(scaling, str):
        return scaling
    named = (name for name, each in SCALINGS.items() if each == dataclasses.replace(scaling, sigma=0.0))
    return next(named, f"log {scaling.size} = {scaling.a:.4g} + {scaling.b:.4g} M")


def _branch_set(alternatives: Alternatives, within: Lineage) -> dict[str, Any]:
    branches = [{"name": branch.name, "weight": branch.weight} for branch in alternatives.branches]
    return {"name": alternatives.name, "within": list(within), "branches": branches}


def _ground_motion(job: Job) -> Iterator[dict[str, Any]]:
    """Each choice of models, with the groups of sources that it serves."""
    for component in job.components:
        served: dict[int, list[str]] = {}
        for group in job.groups:
            served.setdefault(id(job.models(component, group)), []).append(group)
        for groups in served.values():
            choice = job.models(component, groups[0])
            if isinstance(choice, Alternatives):
                models = [_model(b.value, b.name, b.weight, b.weights_by_imt) for b in choice.branches]
            else:
                models = [_model(choice, choice.name, 1.0, {})]
            name = choice.name if isinstance(choice, Alternatives) else None
            yield {"component": component, "groups": groups, "branch_set": name, "models": models}


def _model(
    model: GroundMotionModel, branch: str, weight: float, weights_by_imt: Mapping[str, float]
) -> dict[str, Any]:
    fields = "name citation distance distance_range_km magnitude_type magnitude_range horizontal_definition"
    about = {"branch": branch, "weight": weight, "weights_by_imt": weights_by_imt}
    about["stand_in"] = bool(model.stand_ins)
    return describe(about | {field: getattr(model, field) for field in fields.split()})


def _points(job: Job) -> dict[str, list[float]]:
    """An even sample of the epicentres of point and gridded sources."""
    sources = [each for each in sources_in(job.sources) if isinstance(each, PointSource | GriddedSource)]
    sample = sources[:: len(sources) // _MOST_POINTS + 1]
    lon, lat = (np.hstack([[], *(getattr(source, name) for source in sample)]) for name in ("lon", "lat"))
    distinct = np.unique((lon + 1j * lat).round(4))
    kept = distinct[:: len(distinct) // _MOST_POINTS + 1]
    return {"lon": kept.real.tolist(), "lat": kept.imag.tolist()}


def _surroundings(job: Job, sites: Sites) -> dict[str, Any]:
    """A box (west, south, east, north) about the sites, and its heights as rows of text from the south."""
    lon, margin_deg = gathered(sites.lon), _SURROUNDINGS_KM / KM_PER_DEGREE
    south, north = max(sites.lat.min() - margin_deg, -90), min(sites.lat.max() + margin_deg, 90)
    margin_deg /= max(math.cos(math.radians((south + north) / 2)), 0.01)
    west, east = lon.min() - margin_deg, lon.max() + margin_deg
    rows = None
    if job.terrain:
        centres = (np.arange(_RELIEF_CELLS) + 0.5) / _RELIEF_CELLS
        across, up = np.meshgrid(west + centres * (east - west), south + centres * (north - south))
        with collecting():  # what it announces is about sites, and these are none
            heights_m = elevation_with_sea_m(job.terrain, across.ravel(), up.ravel()).reshape(up.shape)
        rows = [" ".join(f"{height:.0f}" for height in row) for row in np.ceil(heights_m).tolist()]
    return {"box": [float(edge) for edge in (west, south, east, north)], "relief_m": rows}
