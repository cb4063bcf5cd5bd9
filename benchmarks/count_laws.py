"""What each law of counts costs against the same job with Poisson sources.

python -m benchmarks.count_laws [SOURCES ...]

Times are of the processor, on one thread, from the job to the result in memory. Every source of a job has a
count of its own. The exit status is 1 if a law costs more than twice as much.
"""

import math
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from scipy.stats import binom

import psha
from benchmarks import map_jobs, region_jobs
from benchmarks.measure import hardware, print_header, print_row
from benchmarks.targets import gridded_source
from psha.job import sources_in
from psha.seismicity import renewal
from psha.seismicity.counts import CountLaw

MOST = 2.0
_SIDE, _SIDE_TO_DISAGGREGATE = 40, 10


def _listed(rate: float, years: float) -> CountLaw:
    """Binomial, with the Poisson source's mean: more earthquakes than that would need finer steps."""
    most = 4 + math.ceil(2 * rate * years)
    return psha.ListedProbabilities({years: binom(most, rate * years / most).pmf(range(most + 1))})


LAWS: dict[str, Callable[[float, float], CountLaw]] = {  # from a source's rate and the exposure time
    "Negative binomial": lambda rate, years: psha.NegativeBinomial(2.0),
    "Renewal": lambda rate, years: psha.Renewal(0.5, 1.2 / rate),
    "Listed": _listed,
}


def jobs(folder: Path, side: int) -> Iterator[tuple[str, psha.Job]]:
    """Poisson jobs with 4 measures, 30 levels and 2 targets, on side x side sites."""
    etna = psha.load_job(map_jobs.write_job("map-level3", folder, side))
    points = [source for source in sources_in(etna.sources) if isinstance(source, psha.PointSource)]
    faults = [source for source in sources_in(etna.sources) if isinstance(source, psha.FaultSource)]
    yield "1 point", replace(etna, sources=points[:1])
    yield "1 zone", psha.load_job(map_jobs.write_job("map-area", folder, side))
    yield "1 grid of 768", replace(etna, sources=[replace(gridded_source(768), group=points[0].group)])
    yield "Etna's faults", replace(etna, sources=faults)
    yield "7 zones", psha.load_job(region_jobs.write_job("region-zones", folder, side))
    yield "20 faults", psha.load_job(region_jobs.write_job("region-faults", folder, side))
    yield "10 points", replace(etna, sources=points[::77])
    yield "100 points", replace(etna, sources=points[:700:7])


def with_law(job: psha.Job, law_of: Callable[[float, float], CountLaw]) -> psha.Job:
    years = job.investigation_times[0]
    sources = [
        psha.CountedSource(name=source.name, sources=[source], counts=law_of(source.total_rate, years))
        for source in sources_in(job.sources)
    ]
    return replace(job, sources=sources)


def processor_seconds(job: psha.Job) -> float:
    """The best of five runs, or of those begun within two seconds."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 2:
        renewal._distribution.cache_clear()  # working out the counts is part of the cost
        start = time.process_time()
        psha.run(job, threads=1)
        times.append(time.process_time() - start)
    return min(times)


def main(names: list[str]) -> int:
    print(hardware())
    print_header("Sources", "Job", "Poisson", *LAWS)
    worst = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for side, request in (_SIDE, None), (_SIDE_TO_DISAGGREGATE, psha.DisaggregationRequest()):
            what = f"{'Disaggregation' if request else 'Map'}, {side**2:,} sites"
            for name, plain in jobs(Path(scratch), side):
                if names and name not in names:
                    continue
                job = replace(plain, disaggregation=request)
                psha.run(with_law(job, LAWS["Renewal"]))  # loads the compiled code
                poisson = processor_seconds(job)
                ratios = [processor_seconds(with_law(job, law_of)) / poisson for law_of in LAWS.values()]
                cells = (f"{ratio:.2f} x" + ": **missed**" * (ratio > MOST) for ratio in ratios)
                print_row(name, what, f"{poisson:.3f} s", *cells)
                worst = max(worst, *ratios)
    return int(worst > MOST)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
