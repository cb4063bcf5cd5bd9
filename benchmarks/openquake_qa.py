"""Run the classical, logic-tree and disaggregation jobs that ship with OpenQuake, against its results.

    python -m benchmarks.openquake_qa [--write] [--cache FOLDER]
    python -m benchmarks.openquake_qa [--load-only] [--live [KEY=VALUE ...]] [--cases PREFIX ...]

PSHA_OQ names OpenQuake's executable. The exit status is 1 if a job crashes or overruns.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

import psha
from benchmarks import openquake_expected, openquake_peer
from benchmarks.openquake_qa_refined import REFINED, run_anew
from psha.weights import Alternatives

ROOT = Path(__file__).resolve().parent.parent
FAMILIES = ("classical", "logictree", "disagg")
PAGE = ROOT / "docs/openquake-tests.md"
LIMIT_S = 60.0  # of processor time, on all cores together
_PATIENCE_S = 5 * LIMIT_S  # by the clock, which runs on while a busy machine does other work
LARGE_DIFFERENCE = 0.05

# What stops a job, by the first pattern that a line of its refusal matches.
_CAUSES = {
    "another calculation mode": r"calculation_mode",
    "a ground-motion model, or a parameter of one": r"the model |the parameter |the modifi|\bhas no ",
    "non-parametric or multi-fault sources": r"nonParametric|multiFault|geometryModel",
    "exclusive, clustered or non-Poisson sources": r"<sourceGroup>|attribute '(tom|mu|alpha)'",
    "weights by measure": r"by intensity measure",
    "equivalent distances": r"equivalent distances",
    "amplification": r"(?i)amplification",
    "an intensity measure": r"not an intensity measure",
}


@dataclass
class Outcome:
    job: str
    status: str  # ran, loaded, refused, overran or crashed
    seconds: float = 0.0
    obstacles: list[str] = field(default_factory=list)
    compared: int = 0
    median: float = 0.0
    worst: float = 0.0

    @property
    def summary(self) -> list[str]:
        return [f"{self.median:.1%}", f"{self.worst:+.1%}"]

    def __str__(self) -> str:
        line = f"{self.job:42}{self.status:8}{self.seconds:5.1f} s  "
        if self.compared:
            return f"{line}{self.compared} values, median {self.median:.1%}, worst {self.worst:+.1%}"
        return line + " | ".join(self.obstacles)[:300]


def job_names(prefixes: list[str]) -> list[str]:
    folder = openquake_peer.qa_folder()
    paths = [path for family in FAMILIES for path in sorted((folder / family).glob("*/*.ini"))]
    names = [path.relative_to(folder).as_posix() for path in paths]
    return [name for name in names if not prefixes or name.startswith(tuple(prefixes))]


def obstacles_in(error: Exception) -> list[str]:
    """Each cause of a refusal, without its place or advice."""
    lines = str(error).split("\n")
    around = r"^.*(\.ini|\.xml|\.csv|'): |^- | (Choose from|Did you mean|`psha |\(Also in).*"
    return list(dict.fromkeys(re.sub(around, "", line) for line in lines[1:] or lines))


def has_branches(job: psha.Job) -> bool:
    choices = [job.models(component, group) for component in job.components for group in job.groups]
    trees = job.sources if isinstance(job.sources, list) else [job.sources]
    return any(isinstance(each, Alternatives) for each in (*choices, *trees))


def _processor_seconds() -> float:
    return sum(os.times()[:4])


def attempt(name: str, load_only: bool, outputs: Path | None = None) -> Outcome:
    """In this process. `outputs` holds OpenQuake's results, in place of those that ship with the job."""
    job_ini, start = openquake_peer.qa_folder() / name, _processor_seconds()
    try:
        job = psha.load_job(job_ini)
        result = None if load_only else psha.run(job)
    except psha.InputError as error:
        return Outcome(name, "refused", _processor_seconds() - start, obstacles_in(error))
    outcome = Outcome(name, "loaded" if load_only else "ran", _processor_seconds() - start)
    if result is not None:
        files = sorted(outputs.glob("*.csv")) if outputs else openquake_expected.files_of(job_ini)
        found = openquake_expected.differences(result, files, branched=has_branches(job))
        if found.size:
            outcome.compared, outcome.median = found.size, float(np.median(np.abs(found)))
            outcome.worst = float(found[np.abs(found).argmax()])
    return outcome


def attempt_apart(name: str, outputs: Path | None = None) -> Outcome:
    """In a process of its own, under the time limit. The first job to need a kernel also compiles it, which
    happens once for an installation, so a slow job is timed again."""
    outcome = _in_own_process(name, outputs)
    if outcome.status == "ran" and outcome.seconds > LIMIT_S / 4:
        outcome = _in_own_process(name, outputs)
    return replace(outcome, status="overran") if outcome.seconds > LIMIT_S else outcome


def _in_own_process(name: str, outputs: Path | None) -> Outcome:
    words = [
        sys.executable,
        "-m",
        "benchmarks.openquake_qa",
        "--one",
        name,
        *([str(outputs)] if outputs else []),
    ]
    try:
        done = subprocess.run(words, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        return Outcome(name, "overran", _PATIENCE_S)
    if done.returncode:
        return Outcome(name, "crashed", obstacles=done.stderr.strip().split("\n")[-3:])
    return Outcome(**json.loads(done.stdout.strip().rpartition("\n")[2]))


def against_live_runs(names: list[str], keys: dict[str, str], cache: Path | None) -> Iterator[Outcome]:
    """OpenQuake runs each job anew, with its keys of `REFINED` and then `keys`."""
    with tempfile.TemporaryDirectory() as scratch:
        runs = run_anew({name: {**REFINED.get(name, {}), **keys} for name in names}, cache or Path(scratch))
        for name, outputs in runs.items():
            if isinstance(outputs, str):
                yield Outcome(name, "refused", obstacles=[f"OpenQuake failed: {outputs[-200:]}"])
            else:
                yield attempt_apart(name, outputs)


def counts_table(outcomes: list[Outcome]) -> list[list[object]]:
    header = ["Jobs", "In all", "Run", "Compared", "Within 5%", "Refused", "Over 60 s", "Crashed"]
    rows: list[list[object]] = []
    for family in (*FAMILIES, ""):
        own = [outcome for outcome in outcomes if outcome.job.startswith(family)]
        statuses = Counter(outcome.status for outcome in own)
        compared = [outcome for outcome in own if outcome.compared]
        close = sum(abs(outcome.worst) <= LARGE_DIFFERENCE for outcome in compared)
        stopped = [statuses[status] for status in ("refused", "overran", "crashed")]
        rows.append([family or "all", len(own), statuses["ran"], len(compared), close, *stopped])
    return [list(header), *rows]


def differences_table(outcomes: list[Outcome], refined: Iterable[Outcome] = ()) -> list[list[object]]:
    rows: list[list[object]] = [["Job", "Median", "Worst", "OpenQuake anew, with", "Median", "Worst"]]
    anew = {outcome.job: outcome for outcome in refined if outcome.compared}
    for each in outcomes:
        if abs(each.worst) > LARGE_DIFFERENCE:
            keys = ", ".join(f"`{key} = {value}`" for key, value in REFINED.get(each.job, {}).items())
            again = [keys or "the same keys", *anew[each.job].summary] if each.job in anew else ["", "", ""]
            rows.append([each.job.removesuffix("/job.ini"), *each.summary, *again])
    return rows


def refusals_table(outcomes: list[Outcome]) -> list[list[object]]:
    def cause(line: str) -> str:
        matching = (name for name, pattern in _CAUSES.items() if re.search(pattern, line))
        return next(matching, "other features, and jobs that are wrong on purpose")

    by_job = [set(map(cause, outcome.obstacles)) for outcome in outcomes if outcome.status == "refused"]
    counts = Counter(name for causes in by_job for name in sorted(causes))
    rows = [[name, count, by_job.count({name})] for name, count in counts.most_common()]
    return [["Refused for", "Jobs", "For that alone"], *rows]


def write_pages(outcomes: list[Outcome], cache: Path | None) -> None:
    from benchmarks import verify

    far = [outcome.job for outcome in outcomes if abs(outcome.worst) > LARGE_DIFFERENCE]
    tables = {
        "openquake-qa": counts_table(outcomes),
        "openquake-qa-refusals": refusals_table(outcomes),
        "openquake-qa-differences": differences_table(outcomes, against_live_runs(far, {}, cache)),
    }
    for path in PAGE, verify.PAGE:
        page = path.read_text(encoding="utf-8")
        for name, table in tables.items():
            if path == PAGE or f"<!-- {name} -->" in page:
                page = verify.with_table(page, name, table)
        path.write_text(page, encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cases", nargs="+", default=[], metavar="PREFIX", help="such as classical/case_05")
    parser.add_argument("--load-only", action="store_true", help="read the jobs, and compute nothing")
    parser.add_argument("--write", action="store_true", help="put the tables into the docs")
    parser.add_argument(
        "--cache", type=Path, metavar="FOLDER", help="keep OpenQuake's new runs, and reuse them"
    )
    parser.add_argument(
        "--live",
        nargs="*",
        metavar="KEY=VALUE",
        help="run OpenQuake anew, with these keys: a finer mesh, say",
    )
    parser.add_argument("--one", nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(asdict(attempt(options.one[0], False, *map(Path, options.one[1:])))))
        return 0
    if options.write and (options.cases or options.load_only or options.live is not None):
        parser.error("--write needs a whole run against the results that ship with the jobs.")
    loads = [attempt(name, load_only=True) for name in job_names(options.cases)]
    names = [] if options.load_only else [each.job for each in loads if each.status == "loaded"]
    runs: Iterator[Outcome] = map(attempt_apart, names)
    if options.live is not None:
        runs = against_live_runs(names, dict(word.split("=", 1) for word in options.live), options.cache)
    outcomes = []
    for each in loads:
        outcomes.append(next(runs) if each.job in names else each)
        print(outcomes[-1], flush=True)
    statuses = Counter(outcome.status for outcome in outcomes)
    print(", ".join(f"{count} {status}" for status, count in statuses.most_common()))
    for name, jobs, alone in refusals_table(outcomes)[1:]:
        print(f"{jobs:4} refused for {name} ({alone} for that alone)")
    if options.write:
        write_pages(outcomes, options.cache)
    return int(bool(statuses["crashed"] or statuses["overran"]))


if __name__ == "__main__":
    sys.exit(main())
