"""A Job from a TOML file."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from psha import limits
from psha.codes.ntc2018 import Ntc2018
from psha.errors import located, require
from psha.formats.dem import open_dem
from psha.formats.notices import announce, collecting
from psha.formats.obstacles import Obstacles
from psha.formats.text import read_toml
from psha.gmm.base import Component
from psha.imt import parse_imt, period_of, unit_of
from psha.job import (
    ConditionalSpectrumRequest,
    DisaggregationRequest,
    Job,
    ModelChoice,
    Numerics,
    SourceTree,
    Truncation,
    sources_in,
)
from psha.jobfile import schema
from psha.jobfile.amplification import read_amplification
from psha.jobfile.context import Context
from psha.jobfile.ground_motion import read_models
from psha.jobfile.sites import read_sites, read_towns
from psha.jobfile.sources import read_sources
from psha.jobfile.validation import apply_overrides, validated
from psha.weights import Alternatives, Branch

_COMPONENTS: tuple[Component, ...] = ("horizontal", "vertical")


def load_job(path: Path, overrides: Mapping[str, Any], dem: Path | None) -> Job:
    entries, context = read_entries(path, overrides, dem)
    if entries.scenario:
        require(
            entries.sources or entries.exclusive or entries.source_models,
            f"{path}: has a [scenario] and no [[sources]]. Run it with `psha scenario`.",
        )
        context.warnings.append("[scenario] plays no part in the hazard. `psha scenario` computes it.")
    return build_job(entries, context)


def read_entries(
    path: Path, overrides: Mapping[str, Any], dem: Path | None
) -> tuple[schema.JobFile, Context]:
    """The file's checked keys, with its terrain opened."""
    document = read_toml(path)
    with located(path):
        apply_overrides(document, overrides)
        entries = validated(schema.JobFile, document)
        typed = [str(value).strip("'\"") for value in overrides.values()]
        context = Context(path.parent, typed, entries.start_year, files=[path])
        with collecting(context.warnings), located("terrain"):
            context.terrain = _terrain(entries.terrain, dem, overrides, context)
    return entries, context


def build_job(entries: schema.JobFile, context: Context) -> Job:
    with located(context.files[0]), collecting(context.warnings):
        return _job(entries, context)


def _terrain(entry: schema.Terrain, dem: Path | None, overrides: Mapping[str, Any], context: Context) -> Any:
    if dem is None:
        return open_dem(context.file(entry.dem), entry.crs, entry.unit) if entry.dem else None
    # What the job says of its own DEM does not describe this one.
    crs, unit = (
        getattr(entry, k) if f"terrain.{k}" in overrides or not entry.dem else None for k in ("crs", "unit")
    )
    return open_dem(dem, crs, unit)


def _source_tree(entries: schema.JobFile, context: Context, obstacles: Obstacles) -> list[SourceTree]:
    tree = read_sources(entries, context, obstacles)
    branches = [
        Branch(
            entry.name, entry.weight, read_sources(entry, context, obstacles, f"source_models.{entry.name}")
        )
        for entry in entries.source_models
    ]
    if branches:
        with obstacles.noted():
            tree.append(Alternatives("source_models", branches))
    return tree


def _measures(names: Sequence[str | float], choices: Sequence[ModelChoice]) -> Iterator[str]:
    branches = [
        b for c in choices for b in (c.branches if isinstance(c, Alternatives) else [Branch("", 1, c)])
    ]
    for name in names:
        if str(name).lower() != "spectrum":
            yield parse_imt(name)
            continue
        spans = [[period for imt in b.value.imts if (period := period_of(imt)) > 0] for b in branches]
        yield "PGA"
        for imt in sorted(
            (imt for b in branches[:1] for imt in b.value.imts if period_of(imt) > 0), key=period_of
        ):
            needed = (span for b, span in zip(branches, spans, strict=True) if b.weights_by_imt.get(imt, 1))
            if all(periods and min(periods) <= period_of(imt) <= max(periods) for periods in needed):
                yield imt


def _announce_idle_weights(entries: schema.JobFile, imts: Sequence[str]) -> None:
    named = (parse_imt(name) for m in (*entries.horizontal, *entries.vertical) for name in m.weights_by_imt)
    if idle := [imt for imt in dict.fromkeys(named) if imt not in imts]:
        announce(f"weights_by_imt: not used, as not among the job's measures: {', '.join(idle)}.")


def _levels(entry: list[float] | schema.LevelRange) -> list[float]:
    if isinstance(entry, list):
        return entry
    require(0 < entry.min < entry.max and entry.count >= 2, "needs 0 < min < max, and a count of 2 or more.")
    limits.check_limit("levels", entry.count, limits.LEVELS)
    return np.geomspace(entry.min, entry.max, entry.count).tolist()


def _levels_by_imt(entries: schema.JobFile, imts: Sequence[str]) -> dict[str, list[float]]:
    """`levels` are in one unit: where a job mixes units, they serve the accelerations."""
    unit = "g" if any(unit_of(imt) == "g" for imt in imts) else unit_of(imts[0])
    with located("levels"):
        levels = {imt: _levels(entries.levels) for imt in imts if entries.levels and unit_of(imt) == unit}
    with located("levels_by_imt"):
        for name in entries.levels_by_imt:
            require(parse_imt(name) in imts, f"{name} is not among the job's measures.")
        return levels | {parse_imt(imt): _levels(entry) for imt, entry in entries.levels_by_imt.items()}


def _code(entry: schema.Code, context: Context) -> Ntc2018:
    table = context.file(entry.table) if entry.table else None
    return Ntc2018(**entry.model_dump(exclude={"name", "table"}), table=table)


def _job(entries: schema.JobFile, context: Context) -> Job:
    """Each part is read even if another failed, so that one error names every obstacle."""
    obstacles = Obstacles()
    sources = _source_tree(entries, context, obstacles)
    groups = list(dict.fromkeys(source.group for source in sources_in(sources)))
    if not (groups or obstacles.count):
        obstacles.add("there are no [[sources]].")
    horizontal, vertical = (
        obstacles.attempt(partial(read_models, getattr(entries, name), name, groups, context, obstacles))
        or {}
        for name in _COMPONENTS
    )
    if not (entries.horizontal or entries.vertical):
        obstacles.add('there is no ground-motion model. Add [horizontal] with, say, model = "RLS23".')
    imts: list[str] = []
    with obstacles.noted(), located("imts"):
        imts = list(_measures(entries.imts, [*horizontal.values(), *vertical.values()]))
        require(imts, "name at least one intensity measure.")
    parts: dict[str, Any] = {}
    readers = {
        "sites": lambda entry: read_sites(entry, context),
        "towns": lambda name: read_towns(context.file(name), context),
        "amplification": lambda entry: read_amplification(entry, context),
        "disaggregation": lambda entry: DisaggregationRequest(**entry.model_dump()),
        "conditional_spectrum": lambda entry: ConditionalSpectrumRequest(**entry.model_dump()),
        "code": lambda entry: _code(entry, context),
        "numerics": lambda entry: Numerics(**entry.model_dump()),
        "truncation": lambda sigmas: Truncation(
            None if sigmas == "none" else sigmas, entries.truncation_tails
        ),
    }
    for name, read in readers.items():
        if getattr(entries, name) is not None:
            with obstacles.noted(), located(name):
                parts[name] = read(getattr(entries, name))
    obstacles.refuse()
    _announce_idle_weights(entries, imts)
    same = (
        "title",
        "references",
        "investigation_times",
        "return_periods",
        "poes",
        "quantiles",
        "single_branches",
        "by_source",
        "sensitivity",
        "quantile_rule",
        "average",
        "max_distance_km",
    )
    return Job(
        **parts,
        **{name: getattr(entries, name) for name in same},
        sources=sources,
        horizontal=horizontal or None,
        vertical=vertical or None,
        imts=imts,
        levels=_levels_by_imt(entries, imts),
        terrain=context.terrain,
        outside_terrain=entries.terrain.outside,
        above_ground=entries.terrain.above_ground,
        stand_ins=context.stand_ins,
        warnings=list(dict.fromkeys(context.warnings)),
        files=list(dict.fromkeys(context.files)),
    )
