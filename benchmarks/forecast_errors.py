"""The errors that `psha forecast` states for a finished result, against those that it really has.

python -m benchmarks.forecast_errors

Three Etna examples are run on a grid of 1 km with the default levels. Their rates of PGA above 0.01 to 0.2 g
are interpolated to those levels, or to a grid of 0.73 km, and set against runs at the very levels and sites.
"""

from dataclasses import replace

import numpy as np

import psha
from benchmarks.measure import print_header, print_row
from psha.forecast.estimates import at_level
from psha.forecast.neighbours import Neighbours
from psha.forecast.outlook import ROUGH
from psha.forecast.thresholds import Threshold
from psha.hazard.accuracy import LOWEST_ACCURATE_RATE
from psha.jobfile.examples import example_path

EXAMPLES, LEVELS = ("etna-level1", "etna-level2", "unrest"), (0.01, 0.02, 0.05, 0.1, 0.2)


def _run(example: str, spacing_km: float, levels: tuple[float, ...]) -> psha.Result:
    job = psha.load_job(example_path(example), {"sites.grid.spacing_km": spacing_km})
    return psha.run(replace(job, imts=["PGA"], levels=levels, poes=(), single_branches=False))


def main() -> None:
    found: dict[str, list[np.ndarray]] = {"Between levels": [], "Between nodes": []}
    for example in EXAMPLES:
        usual, exact, finer = _run(example, 1, ()), _run(example, 1, LEVELS), _run(example, 0.73, LEVELS)
        neighbours = Neighbours(finer.sites, exact.sites)
        for level in LEVELS:
            rough, own, other = (
                at_level(result, Threshold("PGA", level), "horizontal", 0, 0)
                for result in (usual, exact, finer)
            )
            for rows, estimate, true in zip(
                found.values(), (rough, neighbours.carry(own)), (own, other), strict=True
            ):
                counted = np.isfinite(estimate.rate) & (true.rate > LOWEST_ACCURATE_RATE)
                rate, error, truth = estimate.rate[counted], estimate.error[counted], true.rate[counted]
                rows.append(np.array([np.abs(rate / truth - 1), error / truth, error > ROUGH * rate]))
    print_header(
        "Interpolation",
        "Values",
        "Median error",
        "Worst error",
        "Within the stated error",
        "Marked",
        "Worst unmarked",
    )
    for name, rows in found.items():
        real, stated, marked = np.hstack(rows)
        shares = f"{np.median(real):.2%}", f"{real.max():.0%}", f"{np.mean(real <= stated):.1%}"
        print_row(name, f"{len(real):,}", *shares, f"{marked.mean():.1%}", f"{real[marked == 0].max():.0%}")


if __name__ == "__main__":
    main()
