"""What `psha run` does with its arguments, apart from typer, which a plain run does not load."""

import os
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from psha.errors import require
from psha.workflow import forking

if TYPE_CHECKING:
    from psha.job import Job

DEFAULT_OUTPUT = Path("out")


def overrides_from(settings: list[str] | None) -> dict[str, str]:
    overrides = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        require(equals and key.strip(), f"--set {setting}: write it as key=value.")
        overrides[key.strip()] = value.strip()
    return overrides


def job_path(path: Path | None, example: str | None) -> Path:
    from psha.jobfile.examples import example_path

    require((path is None) != (example is None), "give either a job file or --example NAME.")
    return path or example_path(example or "")


def chosen_job(path: Path | None, example: str | None, dem: Path | None, settings: list[str] | None) -> "Job":
    from psha.workflow.loading import load_job

    return load_job(job_path(path, example), overrides_from(settings), dem=dem)


def run_job(
    job: Path | None = None,
    output: Path = DEFAULT_OUTPUT,
    example: str | None = None,
    dem: Path | None = None,
    settings: list[str] | None = None,
    method: Literal["table", "direct"] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
) -> None:
    # Before numpy loads, so that BLAS starts no threads of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        # The job is read while the engine loads.
        with forking.alongside(partial(chosen_job, job, example, dem, settings), threads) as loaded:
            from psha.report import terminal
            from psha.results import workspace  # noqa: F401 (with HDF5)
            from psha.workflow import runner

            chosen = loaded()
        if method:
            chosen = replace(chosen, numerics=replace(chosen.numerics, method=method))
        with terminal.progress_display() as progress:
            result = runner.run(
                chosen, output, threads=threads, scheduler=scheduler, resume=resume, progress=progress
            )
    except KeyboardInterrupt:
        print("\npsha: interrupted. Repeat the command with --resume to go on.", file=sys.stderr, flush=True)
        os._exit(130)  # a normal exit would wait for the threads to finish their chunks
    terminal.show_result(result, output)
