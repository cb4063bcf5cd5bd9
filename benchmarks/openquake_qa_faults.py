"""The complex faults of OpenQuake's test jobs, each alone, on meshes too fine for its engine.

    python -m benchmarks.openquake_qa_faults [--cache FOLDER]

PSHA_OQ names OpenQuake's executable. The table goes into docs/openquake-tests.md.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import psha
from benchmarks import openquake_expected, openquake_peer, verify
from benchmarks.openquake_qa import PAGE
from psha.interop.foreign import Curves

MESHES_KM = (10, 5, 2.5, 1.25)
_FINEST_KM = {"classical/case_42": 5}  # its fault is huge, and has many magnitudes
_KERMADEC = "logictree/case_30", "ssm/shallow/int_kt.xml"
# A job, its file of one fault, and keys in place of the job's own.
CUT_DOWN = [
    ("classical/case_42", "int_2.xml", {}),
    ("disagg/case_7", "int_col0_40km.xml", {}),
    ("disagg/case_7", "int_col_50km.xml", {}),
    (*_KERMADEC, {"sites": "180 -28, 180 -30, -178 -28"}),
    (*_KERMADEC, {"sites": "-180 -27"}),
    (*_KERMADEC, {"sites": "-180 -27", "maximum_distance": "400"}),
]


def cut_down(case: str, fault_file: str, keys: dict[str, str], folder: Path) -> Path:
    shutil.copytree(openquake_peer.qa_folder() / case, folder, dirs_exist_ok=True)
    job_ini = folder / "job.ini"
    text = job_ini.read_text(encoding="utf-8").replace("source_model_logic_tree_file", "source_model_file")
    for key, value in {"source_model_file": fault_file, **keys}.items():
        text = re.sub(rf"(?m)^{key} *=.*", f"{key} = {value}", text)
    job_ini.write_text(text, encoding="utf-8")
    return job_ini


def their_curves(job_ini: Path, mesh_km: float) -> list[Curves]:
    saved = job_ini.with_name(f"mesh-{mesh_km}.npz")
    if not saved.exists():
        python, script = openquake_peer.python(), Path(__file__).with_name("hazardlib_floating.py")
        words = [python, "-I", "-W", "ignore", script, job_ini, str(mesh_km), saved]
        subprocess.run(words, check=True, env=openquake_peer.environment(job_ini.parent, cores=1))
    with np.load(saved) as found:
        common = {"lon": found["lon"], "lat": found["lat"], "investigation_time": float(found["years"])}
        return [
            Curves(imt=str(imt), levels=levels, values=poes, quantity="poe", **common)
            for imt, levels, poes in zip(found["imts"], found["levels"], found["poes"], strict=True)
        ]


def meshes_table(cache: Path) -> list[list[object]]:
    rows: list[list[object]] = [["Job", "Fault", "With", *(f"{km} km" for km in MESHES_KM)]]
    for case, fault_file, keys in CUT_DOWN:
        name = Path(fault_file).stem
        job_ini = cut_down(case, fault_file, keys, cache / "_".join([name, *keys.values()]))
        ours = psha.run(psha.load_job(job_ini))
        rows.append([case, f"`{name}`", ", ".join(f"`{key} = {value}`" for key, value in keys.items())])
        for mesh_km in MESHES_KM:
            if mesh_km < _FINEST_KM.get(case, 0):
                rows[-1].append("")
                continue
            found = np.concatenate(
                [openquake_expected.of_curves(ours, theirs) for theirs in their_curves(job_ini, mesh_km)]
            )
            rows[-1].append(f"{found[np.abs(found).argmax()]:+.1%}")
        print(*rows[-1], flush=True)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--cache", type=Path, metavar="FOLDER", help="keep OpenQuake's curves, and reuse them"
    )
    cache = parser.parse_args().cache
    with tempfile.TemporaryDirectory() as scratch:
        table = meshes_table(cache or Path(scratch))
    PAGE.write_text(
        verify.with_table(PAGE.read_text("utf-8"), "openquake-qa-faults", table), encoding="utf-8"
    )


if __name__ == "__main__":
    main()
