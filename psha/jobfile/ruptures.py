"""A source that lists its ruptures, each with the probabilities of 0, 1, 2... events."""

from dataclasses import replace

from psha.errors import located, require
from psha.jobfile import schema
from psha.jobfile.context import Context
from psha.jobfile.faults import read_rake_deg, read_surface
from psha.jobfile.source_keys import SourceKeys
from psha.seismicity.compound import ExclusiveSource, NonParametricSource, Rupture
from psha.seismicity.sources import DEFAULT_GROUP, Source


def listed_source(keys: SourceKeys, name: str, context: Context) -> Source:
    entries: list[schema.Rupture] = keys.need("ruptures")
    ruptures = []
    for number, entry in enumerate(entries, 1):
        with located(f"ruptures.{number}"):
            ruptures.append(_rupture(entry, context))
    span_years = keys.need("span_years")
    require(not isinstance(span_years, list), "the span_years of ruptures is one time.")
    source = NonParametricSource(
        name=name,
        group=keys.get("group", DEFAULT_GROUP),
        stand_in=keys.get("stand_in"),
        ruptures=ruptures,
        span_years=span_years,
    )
    weights = [entry.weight for entry in entries if entry.weight is not None]
    if not weights:
        return source
    require(len(weights) == len(entries), "give a weight to every rupture, or to none.")
    members = [replace(source, ruptures=[rupture]) for rupture in ruptures]
    return ExclusiveSource(name=name, members=members, weights=weights)


def _rupture(entry: schema.Rupture, context: Context) -> Rupture:
    given = entry.model_dump(
        exclude_unset=True, exclude={"magnitude", "probabilities", "hypocentre", "weight"}
    )
    keys = SourceKeys(schema.Source(type="fault", **given), {})
    surface, rake_deg = read_surface(keys, None, context), read_rake_deg(keys)
    keys.refuse_unused()
    return Rupture(
        surface=surface,
        magnitude=entry.magnitude,
        probabilities=entry.probabilities,
        rake_deg=rake_deg,
        hypocentre=entry.hypocentre,
    )
