"""Map Sicily from the ESHM13 area model, with its own ground-motion tree, beside OpenQuake.

    python -m benchmarks.eshm13 [--side SITES] [--job-only FOLDER]

PSHA_REFERENCE_DIR holds data/italy, and PSHA_OQ names OpenQuake's executable. Both engines read the whole
European model. The meshes are those of regional studies, and OpenQuake keeps its default short cuts.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import openquake_files as files
from psha.formats.tables import read_table

_LON_RANGE, _LAT_RANGE = (12.4, 15.7), (36.6, 38.3)
_LEVELS_G = "logscale(0.005, 2, 20)"
_SETTINGS = {
    "sites": None,
    "sites_csv": "sites.csv",
    "max_sites_disagg": 1,
    "area_source_discretization": 10,
    "rupture_mesh_spacing": 5,
    "complex_fault_mesh_spacing": 20,
    "reference_vs30_type": "measured",
    "reference_vs30_value": 800,
    "reference_depth_to_1pt0km_per_sec": 30,
    "intensity_measure_types_and_levels": f'{{"PGA": {_LEVELS_G}, "SA(1.0)": {_LEVELS_G}}}',
    "truncation_level": 3,
    "maximum_distance": 200,
    "poes": "0.1 0.02",
}


def _ground_motion_tree(path: Path) -> str:
    table = read_table(path)
    regions: dict[str, dict[str, float]] = {}
    columns = table.texts("tectonic_region"), table.texts("openquake_class"), table.numbers("weight")
    for region, model, weight in zip(*columns, strict=True):
        regions.setdefault(region, {})[model] = float(weight)
    return files.logic_tree(
        *(
            files.branch_set(f"r{index}_", "gmpeModel", models, applyToTectonicRegionType=region)
            for index, (region, models) in enumerate(regions.items())
        )
    )


def write_job(reference_dir: Path, folder: Path, side: int) -> Path:
    """The job on side x side sites."""
    italy = reference_dir / "data/italy"
    inputs = {
        "model.xml": (italy / "eshm13_share_asc_area_ssm01.xml").read_text(encoding="utf-8"),
        "gsim_tree.xml": _ground_motion_tree(italy / "eshm13_gmm_logic_tree.csv"),
    }
    job_ini = files.write(files.job(files=inputs, **_SETTINGS), folder)
    lon, lat = np.meshgrid(np.linspace(*_LON_RANGE, side), np.linspace(*_LAT_RANGE, side))
    rows = np.column_stack([lon.ravel(), lat.ravel()])
    np.savetxt(folder / "sites.csv", rows, "%.5f,%.5f", header="lon,lat", comments="")
    return job_ini


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--side", type=int, default=50, help="sites along each side of the map")
    parser.add_argument(
        "--job-only", type=Path, metavar="FOLDER", help="write the job there, and run nothing"
    )
    asked, for_both_engines = parser.parse_known_args()
    if "PSHA_REFERENCE_DIR" not in os.environ:
        parser.error("set PSHA_REFERENCE_DIR to the folder that holds data/italy.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = asked.job_only or Path(scratch, f"eshm13-sicily-{asked.side**2}")
        write_job(Path(os.environ["PSHA_REFERENCE_DIR"]), folder, asked.side)
        if asked.job_only:
            return 0
        return subprocess.call(
            [sys.executable, "-m", "benchmarks.versus_openquake", folder, *for_both_engines]
        )


if __name__ == "__main__":
    sys.exit(main())
