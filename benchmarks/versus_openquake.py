"""Both engines on the same files, with the same cores, as whole processes.

python -m benchmarks.versus_openquake [JOB ...]      with PSHA_OQ set; see openquake_peer.py

A JOB is a folder with a job.ini, or the name of a generated job. With none, all the generated jobs are run,
which takes OpenQuake about half an hour. A job that fails is marked in its row, and the rest go on.
"""

import argparse
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

import psha
from benchmarks import map_jobs, openquake_peer, region_jobs
from benchmarks.measure import PSHA, Usage, hardware, measure, print_header, print_row, typical
from psha.formats.tables import read_table
from psha.hazard.executors import available_cores

# The least ratio of OpenQuake's time to ours.
TARGETS = {
    "map-area": 150,
    "map-level3": 200,
    "region-zones": 50,
    "region-faults": 40,
    "region-disagg": 15,
    "region-nga": 40,
    "region-subduction": 40,
}
_FOLDER_TARGETS = {"eshm13-sicily-2500": 30}  # as `benchmarks.eshm13` names its job
_LOWEST_POE = 1e-3
_FAILED = "**failed**"
T = TypeVar("T")


def write_job(name: str, folder: Path, side: int | None = None) -> Path:
    if name in map_jobs.NAMES:
        return map_jobs.write_job(name, folder, side or 100)
    return region_jobs.write_job(name, folder, side)


def _differences(ours: psha.Result, outputs: Path) -> np.ndarray:
    """Relative differences of the mean probabilities, where OpenQuake's exceed 1e-3."""
    found, rates = [], ours.annual_rate[:, 0, 0, 0]
    places = zip(ours.sites.lon.round(5).tolist(), ours.sites.lat.round(5).tolist(), strict=True)
    row_of = {place: row for row, place in enumerate(places)}
    for measure_index, imt in enumerate(ours.imts):
        table = read_table(next(outputs.glob(f"hazard_curve-mean-{imt}_*.csv")))
        rows = [
            row_of[place] for place in zip(*(axis.round(5).tolist() for axis in table.lon_lat()), strict=True)
        ]
        theirs = np.column_stack([table.numbers(name) for name in table.columns if name.startswith("poe-")])
        poes = -np.expm1(-rates[rows, measure_index, : theirs.shape[1]] * ours.investigation_times[0])
        found.append(np.abs(poes[theirs > _LOWEST_POE] / theirs[theirs > _LOWEST_POE] - 1))
    return np.concatenate(found)


def _openquake(job: Path, scratch: Path, cores: int) -> Usage:
    (scratch / "outputs").mkdir(parents=True)
    command = openquake_peer.command(job, {"export_dir": scratch / "outputs"})
    return measure(command, openquake_peer.environment(scratch, cores))


def _attempt(step: Callable[[], T]) -> T | None:
    """None if the step fails, so that it does not cost the other jobs' timings."""
    try:
        return step()
    except Exception:
        traceback.print_exc()
        return None


def _cell(usage: Usage | None) -> str:
    return f"{usage.seconds:.2f} s, {usage.peak_mb:,.0f} MB" if usage else _FAILED


def _row(job: Path, scratch: Path, asked: argparse.Namespace) -> list[str]:
    command = (*PSHA, "run", job, "--threads", asked.cores, "-o", scratch / "psha")
    ours = _attempt(lambda: typical(command, asked.runs))
    peer = _attempt(lambda: _openquake(job, scratch, asked.cores))
    name, sites, ratio, target, agreement = job.resolve().parent.name, "", "", "", ["", ""]
    result = ours and _attempt(lambda: psha.open_result(scratch / "psha"))
    if result:
        sites = f"{len(result.sites):,}"
    if ours and peer:
        times = peer.seconds / ours.seconds
        ratio = f"{times:.1f}" if times < 100 else f"{times:.0f}"
        if (least := (TARGETS | _FOLDER_TARGETS).get(name)) and not asked.side:
            target = f"{least}{'' if times >= least else ': **missed**'}"
        shares = _attempt(lambda: np.quantile(_differences(result, scratch / "outputs"), [0.5, 0.99]))
        agreement = [_FAILED] * 2 if shares is None else [f"{share:.2%}" for share in shares]
    return [f"`{name}`", sites, _cell(peer), _cell(ours), ratio, target, *agreement]


def _million(scratch: Path, cores: int) -> None:
    job = write_job("map-level3", scratch / "job", 1000)
    usage = measure((*PSHA, "run", job, "--threads", cores, "-o", scratch / "psha"))
    size_mb = (scratch / "psha/hazard.nc").stat().st_size / 1e6
    print(f"\npsha alone, map-level3 on 1,000,000 sites: {_cell(usage)}, {size_mb:.0f} MB written.")
    print("The target is a tenth of OpenQuake's time for 10,000 sites, in under 2,000 MB.")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("jobs", nargs="*", default=list(TARGETS), help=f"folders, or {', '.join(TARGETS)}")
    parser.add_argument("--side", type=int, help="put the generated jobs on SIDE x SIDE sites, as a trial")
    parser.add_argument("--runs", type=int, default=3, help="psha's time is the median of so many (3)")
    parser.add_argument("--million", "--full", action="store_true", help="also psha on a million sites")
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep both engines' results")
    parser.add_argument("--cores", type=int, default=available_cores())
    asked = parser.parse_args()
    for job in asked.jobs:
        if job not in TARGETS and not Path(job, "job.ini").is_file():
            parser.error(f"{job} is neither a generated job nor a folder with a job.ini")
    if openquake_peer.executable() is None:
        parser.error("set PSHA_OQ to OpenQuake's `oq` executable")
    if asked.keep and asked.keep.exists():
        parser.error(f"{asked.keep} exists already")
    return asked


def main() -> int:
    asked, failed = _arguments(), False
    print(f"{hardware()}; both engines use {asked.cores}", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (asked.keep or Path(temporary)).resolve()
        # OpenQuake compiles in its first run too.
        _attempt(lambda: _openquake(write_job("map-area", scratch / "warm", 2), scratch / "warm", 1))
        print_header(
            "Job", "Sites", "OpenQuake", "psha", "Ratio", "Target", "Median difference", "99th percentile"
        )
        for number, job in enumerate(asked.jobs, 1):
            folder = scratch / str(number)
            path = write_job(job, folder / job, asked.side) if job in TARGETS else Path(job, "job.ini")
            row = _row(path, folder, asked)
            print_row(*row)
            failed |= _FAILED in row
        if asked.million:
            _million(scratch / "million", asked.cores)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
