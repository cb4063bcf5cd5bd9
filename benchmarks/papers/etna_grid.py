"""Level 3 with a grid that `psha rates` makes from a real catalogue.

python -m benchmarks.papers.etna_grid HORUS.csv [DEM]
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import psha
from benchmarks.papers.etna import gal, is_south_east
from benchmarks.papers.statements import both, example, print_table

# As in the paper: a quiet decade, not declustered, M 2.5 to 4.5, and 2 km cells down to 5 km. It does not
# date the decade. This one follows the swarms of 2001-02, and ends when Table 2's exposure starts.
COMMON = "--completeness 2005:2.0 --end 2015 --max-depth 5 --mmin 2.5 --mmax 4.5 --spacing 2 --layer 2"
GRIDS = {
    "Catalogue, one b": "",
    "Catalogue, b by cell": "--cell-b 5 --cell-b-events 30",
    "The same, smoothed over 1 km and not 3": "--cell-b 5 --cell-b-events 30 --smoothing 1",
}


def make_grid(catalogue: str, options: str, folder: Path) -> Path:
    command = [sys.executable, "-m", "psha", "rates", catalogue, *f"{COMMON} {options}".split(), "-o", folder]
    print(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout, file=sys.stderr)
    return folder / "grid.csv"


def row(label: str, job: psha.Job) -> list[str]:
    grid = job.sources[0]
    b, rate = np.ravel(grid.b), grid.rates_above(np.array([3.0])).sum()
    tree, alone = psha.run(job), psha.run(replace(job, sources=grid))
    maps, south_east = gal(tree), is_south_east(tree)
    peaks = (each.max(axis=1) for each in (gal(alone), maps[:, ~south_east], maps[:, south_east]))
    return [
        label,
        "-".join(dict.fromkeys(f"{each:.2f}" for each in (b.min(), b.max()))),
        f"{rate:.1f}",
        *map(both, peaks),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("catalogue")
    parser.add_argument("dem", nargs="?")
    options = parser.parse_args()
    rows = [row("The bundled stand-in", example("etna-level3", {"imts": "PGA"}, options.dem))]
    for label, more in GRIDS.items():
        with tempfile.TemporaryDirectory() as folder:
            grid = make_grid(options.catalogue, more, Path(folder))
            rows.append(
                row(label, example("etna-level3", {"imts": "PGA", "sources.1.file": str(grid)}, options.dem))
            )
    header = "Grid", "b", "M 3 and over, a year", "Grid alone", "Tree, Pernicana", "Tree, south-east"
    print_table(header, rows)


if __name__ == "__main__":
    main()
