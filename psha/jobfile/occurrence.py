"""How a source's earthquakes come in time, from its keys."""

import math
from collections import defaultdict
from collections.abc import Sequence

from psha.errors import require
from psha.formats.notices import announce
from psha.jobfile.source_keys import SourceKeys
from psha.seismicity.counted import CountedSource
from psha.seismicity.counts import CountLaw, ListedProbabilities, NegativeBinomial
from psha.seismicity.occurrence import BPT
from psha.seismicity.renewal import Renewal
from psha.seismicity.sources import Source

_PARAMETERS = ("aperiodicity", "elapsed_years", "last_event", "overdispersion", "probabilities", "span_years")
OCCURRENCE_KEYS = ("occurrence", *_PARAMETERS)


def read_occurrence(keys: SourceKeys, start_year: float | None) -> BPT | CountLaw | None:
    """None is Poisson."""
    if kind := keys.get("occurrence"):  # it was chosen, so a file may hold the values of the others
        keys.set_aside(*_PARAMETERS)
    else:
        require(not keys.stated("overdispersion"), 'overdispersion needs occurrence = "negative-binomial".')
        kind = "listed" if keys.stated("probabilities") else "poisson"
    if kind == "poisson":
        return None
    if kind == "negative-binomial":
        overdispersion = keys.need("overdispersion")
        return NegativeBinomial(overdispersion) if overdispersion else None
    if kind == "listed":
        return _listed(keys.need("probabilities"), keys.need("span_years"))
    elapsed_years = keys.need("elapsed_years", "last_event")
    if keys.which("elapsed_years", "last_event") == "last_event":
        require(start_year is not None, "last_event needs start_year at the top of the job.")
        elapsed_years = (start_year or 0) - elapsed_years
        require(elapsed_years >= 0, "last_event is after the job's start_year.")
    return (BPT if kind == "bpt" else Renewal)(keys.need("aperiodicity"), elapsed_years)


def _listed(probabilities: list, span_years: float | list[float]) -> ListedProbabilities:
    spans = span_years if isinstance(span_years, list) else [span_years]
    rows = probabilities if probabilities and isinstance(probabilities[0], list) else [probabilities]
    require(
        len(rows) == len(spans) == len(set(spans)), "give one list of probabilities for each of span_years."
    )
    return ListedProbabilities(dict(zip(spans, rows, strict=True)))


def with_counts(name: str, parts: Sequence[tuple[Source, BPT | CountLaw | None]]) -> list[Source]:
    """One source's parts, with those that have the same law of counts joined, so that they share a count.

    Only a grid has several parts.
    """
    sources: list[Source] = []
    sharing: dict[CountLaw, list[Source]] = defaultdict(list)
    for part, occurrence in parts:
        (sharing[occurrence] if isinstance(occurrence, CountLaw) else sources).append(part)
    for counts, members in sharing.items():
        own_name = name if len(members) == len(parts) else members[0].name
        sources.append(source := CountedSource(name=own_name, sources=members, counts=counts))
        if not math.isclose(source.total_rate, source.rate_of_parts, rel_tol=0.01):
            announce(
                f"Source '{own_name}': its probabilities give {source.total_rate:.3g} earthquakes a year, "
                f"and are used. Its rates, which sum to {source.rate_of_parts:.3g}, only share those out."
            )
    return sources
