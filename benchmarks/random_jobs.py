"""Seeded random jobs against a plain quasi-Monte Carlo sum that shares no geometry with the engine.

    python -m benchmarks.random_jobs [--jobs 1000] [--first SEED] [--tables] [--write]

The steps of the quadrature were set on seeds under 1,000, and the tables' on some from 10,000 too. So the
default seeds are others. `--tables` takes zones alone, and judges the sites that tables serve. `--write` puts
the summary into docs/verification.md.
"""

import argparse
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import psha
from psha.hazard.executors import available_cores

ROOT = Path(__file__).parents[1]
sys.path[:0] = [str(ROOT / "tests"), str(ROOT / "tests/hazard")]

TOLERANCE = 0.005
RESOLVED = 0.001  # the most standard error at which the sum can judge a value


def differences(seed: int, most_draws: int, tables: bool) -> tuple[float, float, int, int, bool]:
    """The worst resolved difference and its standard error, how many values there are and are resolved,
    and whether the job truncates at 2.5 sigma or less."""
    import oracle
    from random_jobs import random_job, random_map, tabulated

    if tables:
        if not (served := tabulated(random_map(seed))):
            return 0, 0, 0, 0, False
        job, rates = served
    else:
        job = random_job(seed)
        rates = psha.run(job, threads=1).annual_rate[:, 0, 0, 0]
    misses, errors = oracle.compare(job, rates, most_draws)
    if not len(misses):
        return 0, 0, 0, 0, False
    resolved = errors < RESOLVED
    worst = np.where(resolved, np.abs(misses), -1).argmax()
    return misses[worst], errors[worst], len(misses), resolved.sum(), (job.truncation.sigmas or 9) <= 2.5


def summary(seeds: np.ndarray, found: np.ndarray) -> str:
    miss, error, values, resolved, low = found.T
    lines = [
        "| Truncation | Jobs | Median | 99th percentile | Worst (seed) | Over 0.5% | By 3 errors |",
        "|---|---|---|---|---|---|---|",
    ]
    for name, chosen in ("None, or 3 sigma", low == 0), ("2.5 sigma or less", low == 1):
        size, at = np.abs(miss[chosen]), np.where(chosen, np.abs(miss), -1).argmax()
        lines.append(
            f"| {name} | {len(size)} | {np.median(size):.2%} | {np.percentile(size, 99):.2%} "
            f"| {miss[at]:+.2%} +- {error[at]:.2%} ({seeds[at]}) | {(size > TOLERANCE).sum()} "
            f"| {(size > TOLERANCE + 3 * error[chosen]).sum()} |"
        )
    return "\n".join(lines) + (
        f"\n\nOf {values.sum():,.0f} rates above 1e-5 a year, the sum resolved "
        f"{resolved.sum() / values.sum():.1%} to a standard error under {RESOLVED:.1%}. "
        "The others, mostly the rarest, are not judged. The table is of each job's worst difference."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--first", type=int, help="the first seed: 10,000, or 20,000 with --tables")
    parser.add_argument("--draws", type=int, default=2**13, help="the most, in each of eight replicates")
    parser.add_argument("--tables", action="store_true")
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    first = (20_000 if options.tables else 10_000) if options.first is None else options.first
    seeds = range(first, first + options.jobs)
    judge = partial(differences, most_draws=options.draws, tables=options.tables)
    with ProcessPoolExecutor(available_cores()) as pool:
        found = np.array(list(pool.map(judge, seeds)), float)
    judged = found[:, 3] > 0
    for seed, (miss, error, *_) in zip(seeds, found, strict=True):
        if abs(miss) > TOLERANCE:
            print(f"seed {seed}: {miss:+.2%} +- {error:.2%}")
    print(text := summary(np.array(seeds)[judged], found[judged]))
    if options.write:
        name = "random-tables" if options.tables else "random-jobs"
        page, marks = ROOT / "docs/verification.md", rf"(<!-- {name} -->\n).*?(<!-- end -->)"
        content = page.read_text(encoding="utf-8")
        page.write_text(
            re.sub(marks, lambda m: f"{m[1]}{text}\n{m[2]}", content, flags=re.S), encoding="utf-8"
        )


if __name__ == "__main__":
    main()
