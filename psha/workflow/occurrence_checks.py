"""Warnings about sources that are not Poisson."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from psha.durations import duration_text
from psha.errors import InputError
from psha.job import Job, sources_in, whole_sources_in
from psha.seismicity.counted import CountedSource
from psha.seismicity.renewal import Renewal

_FAR_FROM_RENEWAL = 0.1


def dormant_sources(job: Job) -> list[str]:
    """The names of the sources that have a rate, and yet no chance of an earthquake in the shortest time."""
    timed = [source for source in sources_in(job.sources) if source.occurrence]
    timed += [source for source in whole_sources_in(job.sources) if isinstance(source, CountedSource)]
    years = min(job.investigation_times)
    return list({s.name: None for s in timed if s.total_rate and not s.probability(years)})


def _far_from_renewal(job: Job) -> dict[str, tuple[float, float, float]]:
    """By name, worst first: an exposure time, and the mean counts of BPT and of the renewal process."""
    worst: dict[str, tuple[float, float, float]] = {}
    misfits: dict[str, float] = {}
    for source in sources_in(job.sources):
        if not (bpt := source.occurrence):
            continue
        process, rate = Renewal(bpt.aperiodicity, bpt.elapsed_years), source.total_rate
        for years in job.investigation_times:
            equivalent, true = bpt.equivalent_rate(rate, years) * years, rate * years
            with suppress(InputError):  # so many earthquakes that their mean is the long-term one
                true = process.mean_count(rate, years)
            misfit = abs(equivalent / true - 1) if true else 0.0
            if misfit > misfits.get(source.name, _FAR_FROM_RENEWAL):
                misfits[source.name], worst[source.name] = misfit, (years, equivalent, true)
    return {name: worst[name] for name in sorted(worst, key=lambda name: -misfits[name])}


def occurrence_warnings(job: Job, listed: Callable[[list[str]], str]) -> Iterator[str]:
    """`listed` words a list of names."""
    if dormant := dormant_sources(job):
        soon = duration_text(min(job.investigation_times))
        yield (
            f"The chance of {listed(dormant)} breaking within {soon} is listed as 0, or is too small to "
            "represent so soon after the last event. That hazard is zero."
        )
    if far := _far_from_renewal(job):
        name, (years, equivalent, true) = next(iter(far.items()))
        yield (
            f"BPT's equivalent Poisson rate is over {_FAR_FROM_RENEWAL:.0%} from the renewal process for "
            f"{listed(list(far))}. In {duration_text(years)} {name} counts {equivalent:#.3g} earthquakes, "
            f'where the process has {true:#.3g}. For the process itself, write occurrence = "renewal".'
        )
