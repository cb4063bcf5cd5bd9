"""A scenario from a job file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from psha.errors import InputError, located, require
from psha.formats.notices import announce, collecting
from psha.formats.text import read_toml
from psha.job import Job
from psha.jobfile import schema
from psha.jobfile.load import build_job, read_entries
from psha.jobfile.validation import apply_overrides
from psha.scenario.earthquake import Earthquake, earthquake_on, source_named
from psha.scenario.mode import modal_earthquake
from psha.scenario.observations import Observations, read_observations
from psha.seismicity.sources import FaultSource

_OWN_NAME = "the scenario"
_FOREIGN = ".ini", ".dat"
_PLACE_KEYS = "lon", "lat", "depth_km"
_OUTPUT_KEYS = {"percentiles", "observations"}
_WAYS = "Give magnitude, lon, lat and depth_km; or a source's name; or a mode."


@dataclass(frozen=True, eq=False)
class Scenario:
    job: Job
    """All that the file says, with its own sources."""
    earthquake: Earthquake
    origin: str
    """A sentence on how the earthquake was chosen. Empty if it was given."""
    percentiles: tuple[float, ...]
    observations: Observations | None


def is_scenario_alone(path: Path, overrides: Mapping[str, Any]) -> bool:
    """Whether a job file has a scenario, and no sources for a hazard."""
    if path.suffix.lower() in _FOREIGN:
        return False
    document = read_toml(path)
    with located(path):
        apply_overrides(document, overrides)
    return "scenario" in document and not any(map(document.get, ("sources", "exclusive", "source_models")))


def load_scenario(path: Path, overrides: Mapping[str, Any], dem: Path | None = None) -> Scenario:
    require(path.suffix.lower() not in _FOREIGN, f"{path}: a scenario is a TOML job with a [scenario].")
    entries, context = read_entries(path, overrides, dem)
    if (entry := entries.scenario) is None:
        raise InputError(f"{path}: has no [scenario]. {_WAYS}")
    with located(path), located("scenario"):
        percentiles = _percentiles(entry)
        is_given = _check_keys(entry)
        has_sources = entries.sources or entries.exclusive or entries.source_models
        require(is_given or has_sources, f"{'mode' if entry.mode else 'source'} needs the job's [[sources]].")
    try:
        job = build_job(_with_own_source(entries, entry) if is_given else entries, context)
    except InputError as error:
        raise InputError(str(error).replace(f"sources.{_OWN_NAME}", "scenario")) from None
    stand_ins, observations = list[str](), None
    with located(path), located("scenario"), collecting(list(job.warnings)) as warnings:
        if entry.mode:
            with located("mode"):
                earthquake, origin, stand_ins = modal_earthquake(job, entry.mode)
        else:
            earthquake, origin = _named_earthquake(job, entry)
        if entry.observations:
            with located("observations"):
                observations = read_observations(entry.observations, context, earthquake, job.sites)
                stand_ins = [*stand_ins, *observations.records.stand_ins]
    files = list(dict.fromkeys(context.files))
    job = replace(job, warnings=warnings, stand_ins=[*job.stand_ins, *stand_ins], files=files)
    return Scenario(job, earthquake, origin, percentiles, observations)


def _percentiles(entry: schema.Scenario) -> tuple[float, ...]:
    for value in entry.percentiles:
        require(0.001 <= value <= 99.999, f"percentiles: {value:g} is not between 0 and 100.")
    require(
        max(entry.percentiles, default=1) >= 1,
        "percentiles are from 0 to 100. For the 84th, write 84, not 0.84.",
    )
    return tuple(sorted(set(entry.percentiles)))


def _check_keys(entry: schema.Scenario) -> bool:
    """Whether the earthquake is given in full, rather than taken from a source."""
    stated = entry.model_fields_set - _OUTPUT_KEYS
    if entry.mode:
        needed, allowed, chooser = set(), {"mode"}, "a mode"
    elif entry.source is not None:
        needed = set(_PLACE_KEYS) if stated & set(_PLACE_KEYS) else set()
        allowed, chooser = {"source", "magnitude", "floating", *_PLACE_KEYS}, "its source"
    else:
        needed, allowed, chooser = {"magnitude", *_PLACE_KEYS}, stated, ""
    require(needed <= stated, f"needs {', '.join(sorted(needed - stated))}. {_WAYS}")
    require(stated <= allowed, f"cannot have {', '.join(sorted(stated - allowed))}, which {chooser} settles.")
    return not chooser


def _with_own_source(entries: schema.JobFile, entry: schema.Scenario) -> schema.JobFile:
    """The earthquake as one more source, so that its keys are read as any source's, and it gets a model."""
    keys = {name: getattr(entry, name) for name in entry.model_fields_set - _OUTPUT_KEYS}
    if keys.keys() & {"strike", "dip", "scaling"}:
        keys.setdefault("rupture", "rectangle")
    if keys.get("rupture") == "rectangle":
        keys.setdefault("top_km", min(keys["depth_km"], 0.0))
    own = schema.Source(type="point", name=_OWN_NAME, law="single", rate=1.0, **keys)
    return entries.model_copy(update={"sources": [*entries.sources, own]})


def _named_earthquake(job: Job, entry: schema.Scenario) -> tuple[Earthquake, str]:
    name, magnitude = _OWN_NAME if entry.source is None else entry.source, entry.magnitude
    source = source_named(job.sources, name, None if magnitude is None else (magnitude, magnitude))
    least, most = source.extent.magnitudes
    if magnitude is not None and not least - 1e-6 <= magnitude <= most + 1e-6:
        announce(f"M {magnitude:g} is outside the magnitudes of '{name}', {least:g} to {most:g}.")
    if entry.floating is not None:
        require(isinstance(source, FaultSource), f"floating applies to a fault, and '{name}' is none.")
        source = replace(source, floating=entry.floating)  # type: ignore[call-arg]
    hypocentre: Any = None if entry.lon is None else (entry.lon, entry.lat, entry.depth_km)
    earthquake = earthquake_on(source, most if magnitude is None else magnitude, hypocentre)
    kind = "fault" if isinstance(source, FaultSource) else "source"
    largest = ", at the largest magnitude of its law" * (magnitude is None)
    return earthquake, f"On the {kind} '{name}'{largest}." * (entry.source is not None)
