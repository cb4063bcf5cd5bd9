"""Run a job, into memory or into a result folder."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from psha import limits
from psha.errors import require
from psha.hazard import executors
from psha.hazard.integrate import Values
from psha.job import Job
from psha.results.result import Result
from psha.results.tables import OPTIONAL_TABLES, tables_of
from psha.workflow import forking
from psha.workflow.calculation import MOST_SITES_IN_CSV, Calculation

if TYPE_CHECKING:
    from psha.results.workspace import Workspace

_STUDY_PLOTS = {  # by the job's key
    "by_source": "source_curves",
    "sensitivity": "tornado",
    "conditional_spectrum": "conditional_spectra",
    "code": "code_spectra",
}


class _Stopwatch:
    def __init__(self) -> None:
        self.laps_s: dict[str, float] = {}
        self._last = time.perf_counter()

    def lap(self, name: str) -> None:
        before, self._last = self._last, time.perf_counter()
        self.laps_s[name] = round(self._last - before, 3)


def run(
    job: Job,
    output: str | Path | None = None,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Compute a job's hazard.

    With `output`, the result is written into that folder and its curves stay there, so that memory hardly
    grows with the sites; `resume` then continues an interrupted run. `scheduler` is the address of a Dask
    scheduler. `progress` is called with the number of chunks of sites done, and their total.
    """
    require(threads is None or 1 <= threads <= 4096, "the number of threads must be between 1 and 4096.")
    require(output is not None or not resume, "only a run into a folder can be resumed.")
    with threadpool_limits(1, user_api="blas"):  # the run's own threads are the only parallelism
        return _run(job, output, threads or executors.available_cores(), scheduler, resume, progress)


def _run(
    job: Job,
    output: str | Path | None,
    threads: int,
    scheduler: str | None,
    resume: bool,
    progress: Callable[[int, int], None] | None,
) -> Result:
    clock = _Stopwatch()
    calculation = Calculation(job)
    curve_values = len(calculation.sites) * calculation.plan.values_per_site
    calculation.info["timings_s"] = clock.laps_s
    calculation.info["resources"] = {"scheduler": scheduler} if scheduler else {"threads": threads}
    clock.lap("prepare")

    def compute(done: set[int]) -> Iterator[tuple[int, Values]]:
        plan, total, dtype = calculation.plan, calculation.chunk_count, calculation.dtype
        chunks = ((i, calculation.block(calculation.chunk(i))) for i in range(total) if i not in done)
        if scheduler:
            computed = executors.on_cluster(plan, chunks, dtype, scheduler)
        else:
            computed = executors.on_threads(plan, chunks, dtype, threads)
        with closing(computed):
            for count, chunk in enumerate(computed, len(done) + 1):
                yield chunk
                if progress:
                    progress(count, total)
        clock.lap("compute")

    if output is None:
        limits.check_limit("curve values kept in memory", curve_values, limits.VALUES_IN_MEMORY, bytes_each=4)
        result = calculation.result(calculation.gather(compute(set())))
        calculation.conclude(result)
        return result

    from psha.results.store import open_result
    from psha.results.workspace import workspace

    with workspace(Path(output), [Path(file["path"]) for file in calculation.info["inputs"]]) as work:
        done = work.begin(calculation.fingerprint, resume, _files_to_come(job, len(calculation.sites)))
        work.require_room(4 * curve_values * (2 - len(done) / calculation.chunk_count))
        calculation.info["resources"]["chunks_resumed"] = len(done)
        for index, values in compute(done):
            work.save(index, values)
        _write_folder(calculation, work, clock, 1 if scheduler else threads)
        work.publish()
    return open_result(output)


def _files_to_come(job: Job, site_count: int) -> Iterator[str]:
    """The names of a result's files, as patterns where they depend on its values."""
    from psha.results.store import HAZARD_FILE, RECORD_FILE

    yield from (HAZARD_FILE, RECORD_FILE)
    charts = ["curves", "uhs", *["vh"] * (len(job.components) == 2 and bool(job.targets))]
    if site_count <= MOST_SITES_IN_CSV:
        tables = charts + [name for key, _, names in OPTIONAL_TABLES if getattr(job, key) for name in names]
        yield from (f"{name}.csv" for name in tables)
    if site_count <= MOST_SITES_IN_CSV or job.sites.grid:
        yield from (f"plots/{name}.png" for name in charts)
        yield from ["plots/disaggregation_site*al*.png"] * bool(job.disaggregation)
        yield from (f"plots/{name}_site*.png" for key, name in _STUDY_PLOTS.items() if getattr(job, key))
    for component in job.components if job.sites.grid else ():
        means = [f"mean_{name}_{component}_*" for name in ("magnitude", "distance") if job.disaggregation]
        for stem in f"{component}_*_*_*[0-9]y", f"{component}_*_*pct_in_*[dho]", *means:
            yield from (f"maps/{stem}.tif", f"maps/{stem}.geojson", f"plots/map_{stem}.png")


def _write_folder(calculation: Calculation, work: "Workspace", clock: _Stopwatch, threads: int) -> None:
    from psha.report.plots import has_plots, write_plots
    from psha.results import store
    from psha.results.maps import disaggregation_layers, map_layers, write_maps

    folder, info, chunks = work.staging, calculation.info, range(calculation.chunk_count)
    values = calculation.gather((index, work.load(index, large=False)) for index in chunks)
    for name, first in work.load(0, large=True).items():  # placeholders: these go straight to the file
        values[name] = np.broadcast_to(np.zeros((), first.dtype), (len(calculation.sites), *first.shape[1:]))
    path = folder / store.HAZARD_FILE
    store.write_hazard(path, calculation.result(values), (work.load(index, large=True) for index in chunks))
    result = replace(store.read_hazard(path, info), sites=calculation.sites)
    calculation.conclude(result)
    painters = 2 if forking.is_allowed(threads) and has_plots(result) else 1
    if painters == 2:
        forking.release_freed_memory()
    with forking.alongside(partial(write_plots, result, folder, 0, painters), painters) as first_plots:
        if len(result.sites) <= MOST_SITES_IN_CSV:
            for name in tables_of(result):
                store.write_table(result, folder, name)
        if result.sites.grid:
            write_maps(result, folder, [*map_layers(result), *disaggregation_layers(result)])
        clock.lap("write")
        if painters == 2:
            write_plots(result, folder, 1, painters)
        first_plots()
    clock.lap("plot")
    info["files"] = work.staged_files()
    store.write_record(folder, info)
