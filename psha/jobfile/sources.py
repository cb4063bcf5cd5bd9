"""Sources from a job file's entries, and from the files that they name."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import shapely

from psha.errors import located, require
from psha.formats.gis import Feature
from psha.formats.notices import announce
from psha.formats.obstacles import Obstacles
from psha.job import SourceTree
from psha.jobfile import laws, schema
from psha.jobfile.branch_tables import tabled_branches
from psha.jobfile.context import Context
from psha.jobfile.faults import dip_azimuth_deg, read_rake_deg, read_surface
from psha.jobfile.grids import grid_parts
from psha.jobfile.occurrence import read_occurrence, with_counts
from psha.jobfile.ruptures import listed_source
from psha.jobfile.source_files import features_of
from psha.jobfile.source_keys import SourceKeys, account_for_attributes, check_columns
from psha.seismicity import sources as model
from psha.seismicity.compound import ExclusiveSource
from psha.seismicity.counts import CountLaw, ListedProbabilities
from psha.seismicity.occurrence import BPT
from psha.seismicity.outline import as_outline
from psha.seismicity.scaling import Disc, Rectangle, Scaling
from psha.weights import Alternatives, Branch

_SUSPECT_DEPTH_KM = 100


def read_sources(
    owner: schema.JobFile | schema.SourceModel, context: Context, obstacles: Obstacles, *places: str
) -> list[SourceTree]:
    """An entry with an obstacle is noted, at `places`, and left out."""
    found = [source for each in _entries(owner.sources, context, obstacles, places) for source in each]
    for entry in owner.exclusive:
        inner, before = (*places, f"exclusive.{entry.name}"), obstacles.count
        members: Any = _entries(entry.sources, context, obstacles, inner, f"{entry.name}, ")
        if obstacles.count == before:
            with obstacles.noted(*places):
                weights = [member.weight for member in entry.sources]
                found.append(
                    ExclusiveSource(
                        name=entry.name,
                        members=members,
                        weights=weights,
                        active_probability=entry.probability,
                    )
                )
    return found


def _entries(
    entries: Sequence[schema.Source],
    context: Context,
    obstacles: Obstacles,
    places: Sequence[str],
    prefix: str = "",
) -> list[list[SourceTree]]:
    """The sources of each entry. Those with no name are numbered, after the `prefix`."""
    found: list[list[SourceTree]] = [[] for _ in entries]
    count = 0
    for number, (entry, own) in enumerate(zip(entries, found, strict=True), 1):
        with obstacles.noted(*places), located(f"sources.{entry.name or number}"):
            check_columns(entry)
            has_file = entry.file or (entry.type == "grid" and entry.branch_table)
            for name in ("crs", "layer", "attributes", "columns", "select", "header", "ignore"):
                require(has_file or not getattr(entry, name), f"the key '{name}' needs a file.")
            require(entry.type != "non-parametric" or not entry.file, "ruptures cannot be read from a file.")
            for feature in features_of(entry, context) if entry.file and entry.type != "grid" else [None]:
                count += 1
                name = f"{prefix}{entry.type} {count}"
                build = partial(_with_branches, feature=feature, default_name=name, context=context)
                own.append(
                    tabled_branches(entry, feature, name, context, build)
                    if entry.branch_table
                    else build(entry)
                )
    return found


def _with_branches(
    entry: schema.Source, feature: Feature | None, default_name: str, context: Context
) -> SourceTree:
    all_keys: list[SourceKeys] = []

    def build(branch: schema.SourceBranch | None) -> tuple[str, SourceTree]:
        parts: list[tuple[SourceKeys, Any]]
        if entry.type == "grid":
            parts = list(grid_parts(entry, branch, context))
            require(parts, "no point of the grid has any earthquakes.")
        else:
            attributes, geometry = (feature.properties, feature.geometry) if feature else ({}, None)
            parts = [(SourceKeys(entry, attributes, branch), geometry)]
        name, sources = parts[0][0].get("name", default_name), []
        for number, (keys, geometry) in enumerate(parts, 1):
            own_name = f"{name}, part {number}" if parts[1:] else name
            if entry.type == "non-parametric":
                occurrence, source = None, listed_source(keys, own_name, context)
            else:
                occurrence = read_occurrence(keys, context.start_year)
                source = _source(entry, keys, geometry, own_name, occurrence, context)
            keys.which("name")
            keys.refuse_unused()
            if (depth_km := source.extent.corners[:, 2].min()) >= _SUSPECT_DEPTH_KM:
                announce(f"Source '{source.name}' is {depth_km:g} km deep. Is its depth in metres?")
            all_keys.append(keys)
            sources.append((source, occurrence))
        whole = with_counts(name, sources)
        return name, whole if whole[1:] else whole[0]

    with located(feature.place) if feature else nullcontext():
        branches = [build(branch) for branch in entry.branches] or [build(None)]
    account_for_attributes(" with ".join(filter(None, (entry.file, entry.attributes))), all_keys)
    name, first = branches[0]
    if not entry.branches:
        return first
    pairs = enumerate(zip(entry.branches, branches, strict=True), 1)
    return Alternatives(
        name, [Branch(b.name or f"{name}.{n}", b.weight, tree) for n, (b, (_, tree)) in pairs]
    )


def _source(
    entry: schema.Source,
    keys: SourceKeys,
    geometry: Any,
    name: str,
    occurrence: BPT | CountLaw | None,
    context: Context,
) -> model.Source:
    """`geometry` is a feature's shape, a grid's points, or None if the keys give it."""
    listed_rate = occurrence.annual_rate(0) if isinstance(occurrence, ListedProbabilities) else None
    common = {
        "name": name,
        "group": keys.get("group", model.DEFAULT_GROUP),
        "stand_in": keys.get("stand_in"),
        "occurrence": occurrence if isinstance(occurrence, BPT) else None,
    }
    if entry.type == "fault":
        surface = read_surface(keys, geometry, context)
        options = {
            key: keys.get(key) for key in ("aspect_ratio", "floating", "hypocentres") if keys.which(key)
        }
        law = laws.magnitude_law(keys, surface.area_km2, listed_rate)
        return model.FaultSource(
            **common,
            **options,
            surface=surface,
            magnitudes=law,
            rake_deg=read_rake_deg(keys),
            scaling=_scaling(keys),
        )
    common |= {"mechanisms": _mechanisms(keys), "rupture": _rupture(keys)}
    if entry.type == "grid":
        with located(entry.file):
            return model.GriddedSource(**common, **geometry)
    common |= {"magnitudes": laws.magnitude_law(keys, None, listed_rate), "depth_km": keys.need("depth_km")}
    if entry.type == "area":
        return model.AreaSource(**common, outline=_outline(keys) if geometry is None else geometry)
    if geometry is None:
        return model.PointSource(**common, lon=keys.need("lon"), lat=keys.need("lat"))
    require(geometry.geom_type == "Point", f"a point source needs a point, not a {geometry.geom_type}.")
    return model.PointSource(**common, lon=geometry.x, lat=geometry.y)


def _outline(keys: SourceKeys) -> Any:
    if not keys.get("holes"):
        return keys.need("outline")
    outer, *holes = (as_outline(ring).exterior for ring in (keys.need("outline"), *keys.get("holes")))
    return shapely.Polygon(outer, holes)


def _mechanisms(keys: SourceKeys) -> tuple[model.Mechanism, ...]:
    if keys.which("mechanisms", "rake", "style") != "mechanisms":
        return (model.Mechanism(read_rake_deg(keys), *_strike_and_dip_deg(keys)),)
    return tuple(
        model.Mechanism(each.rake, each.strike, each.dip, each.weight) for each in keys.get("mechanisms")
    )


def _strike_and_dip_deg(keys: SourceKeys) -> tuple[float, float]:
    is_rectangle = keys.get("rupture") == "rectangle"
    if not is_rectangle and any(map(keys.stated, ("strike", "dip", "dip_direction"))):
        return 0.0, 90.0  # left unread, the job's key is refused as one that does not apply
    dip_deg = keys.get("dip", 90.0) if is_rectangle or keys.which("dip") else 90.0
    if keys.which("strike", "dip_direction") == "dip_direction":
        return (dip_azimuth_deg(keys.get("dip_direction")) - 90) % 360, dip_deg
    return keys.get("strike", 0.0), dip_deg


def _scaling(keys: SourceKeys) -> Scaling:
    scaling = keys.get("scaling", "wells-coppersmith")
    return model.scaling_named(scaling) if isinstance(scaling, str) else Scaling(**scaling.model_dump())


def _rupture(keys: SourceKeys) -> Disc | Rectangle | None:
    shape = keys.get("rupture") or ("disc" if keys.which("k1") else "point")
    if shape != "rectangle":
        keys.set_aside("top_km", "bottom_km")  # they bound ruptures, and these have no height
        return Disc(keys.need("k1"), keys.need("k2")) if shape == "disc" else None
    top_km = keys.need("top_km")
    require(top_km != "terrain", "only a fault's top can follow the terrain.")
    return Rectangle(_scaling(keys), keys.get("aspect_ratio", 1.5), top_km, keys.get("bottom_km", math.inf))
