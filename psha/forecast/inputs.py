"""What `psha forecast` is given: job files, result folders, or a folder from `psha rates`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from psha.errors import require
from psha.forecast.outlook import Hazard
from psha.forecast.recent_rates import JOB_FILE, LONG_TERM_FILE, RatesJobs, is_rates_folder
from psha.results.store import open_result
from psha.workflow.loading import load_job


@dataclass(frozen=True)
class Inputs:
    forecast: Hazard
    long_term: Hazard | None
    job_texts: Mapping[str, str]  # of the jobs made for a folder of rates, by their files' names


def read_inputs(
    path: Path,
    long_term: Path | None,
    model: str | None,
    overrides: Mapping[str, str],
    dem: Path | None,
    imts: Sequence[str],
    output: Path,
) -> Inputs:
    """`overrides` and `dem` change the forecast's job, and both jobs of a folder of rates."""
    require(path.exists(), f"{path}: there is no such file or folder.")
    baseline = _hazard(long_term, {}, None) if long_term else None
    if not is_rates_folder(path):
        require(
            not model, "--model is for a folder from `psha rates`. For a job: --set horizontal.model=NAME."
        )
        return Inputs(_hazard(path, overrides, dem), baseline, {})
    typed = [*(f"--set {key}={value}" for key, value in overrides.items()), *[f"--dem {dem}"] * bool(dem)]
    jobs = RatesJobs.of(path, model, imts, output, " ".join(typed))
    forecast = Hazard(str(path), jobs.load(JOB_FILE, overrides, dem))
    if baseline:
        return Inputs(forecast, baseline, {JOB_FILE: jobs.texts[JOB_FILE]})
    return Inputs(forecast, Hazard(str(path), jobs.load(LONG_TERM_FILE, overrides, dem)), jobs.texts)


def _hazard(path: Path, overrides: Mapping[str, str], dem: Path | None) -> Hazard:
    if not path.is_dir():
        return Hazard(str(path), load_job(path, overrides, dem=dem))
    require(not (overrides or dem), f"{path}: is a finished result, which --set and --dem cannot change.")
    return Hazard(str(path), open_result(path))
