"""OpenQuake's test jobs run anew, with finer meshes, more samples and its short cuts switched off."""

import hashlib
import re
import shutil
import tempfile
from pathlib import Path

from benchmarks import openquake_peer

Keys = dict[str, object]

_AREAS, _FAULTS, _COMPLEX = "area_source_discretization", "rupture_mesh_spacing", "complex_fault_mesh_spacing"
_EXACT_POINTS = {"pointsource_distance": 1000}
# Attributes in a job's XML files that set a mesh, whatever its keys say.
_XML_MESHES = ("discretization", "spacing")

# For the jobs that differ from ours by over 5%.
REFINED: dict[str, Keys] = {
    f"{case}/job.ini": keys
    for case, keys in {
        "classical/case_03": {_AREAS: 2.5, **_EXACT_POINTS},
        "classical/case_08": {_FAULTS: 0.5},
        "classical/case_24": {_AREAS: 2.5},
        "classical/case_25": {_AREAS: 0.2},
        "classical/case_26": {_AREAS: 2.5, **_EXACT_POINTS},
        "classical/case_42": {_COMPLEX: 20},
        "classical/case_68": {_AREAS: 2.5, **_EXACT_POINTS},
        "classical/case_91": {_AREAS: 2.5, **_EXACT_POINTS},
        "logictree/case_05": {_AREAS: 4, **_EXACT_POINTS},
        "logictree/case_12": {_AREAS: 2.5, _FAULTS: 2, **_EXACT_POINTS},
        "logictree/case_13": {_FAULTS: 1, **_EXACT_POINTS},
        "logictree/case_15": {_AREAS: 2.5, **_EXACT_POINTS},
        "logictree/case_16": {"number_of_logic_tree_samples": 200},
        "logictree/case_20": {_FAULTS: 0.5, _COMPLEX: 0.5, "spacing": 0.5},
        "logictree/case_28": {"collapse_gsim_logic_tree": "", **_EXACT_POINTS},
        "logictree/case_30": {_COMPLEX: 10, **_EXACT_POINTS},
        "logictree/case_31": {_AREAS: 2.5, _FAULTS: 1, **_EXACT_POINTS},
        "logictree/case_39": {_AREAS: 5, _COMPLEX: 5, **_EXACT_POINTS},
        "logictree/case_56": {_AREAS: 3, **_EXACT_POINTS},
        "logictree/case_67": {_AREAS: 10, "discretization": 10, **_EXACT_POINTS},
        "logictree/case_80": {_AREAS: 4, **_EXACT_POINTS},
        "disagg/case_7": {_COMPLEX: 2.5, _FAULTS: 2.5},
    }.items()
}


def _with_xml_meshes(job_ini: Path, keys: Keys, copy: Path) -> Path:
    """The job, or a copy whose XML has the mesh sizes among `keys`."""
    meshes = {name: keys[name] for name in _XML_MESHES if name in keys}
    if not meshes:
        return job_ini
    shutil.copytree(job_ini.parent, copy)
    for path in copy.rglob("*.xml"):
        text = path.read_text(encoding="utf-8")
        for name, km in meshes.items():
            text = re.sub(rf'\b{name}="[^"]*"', f'{name}="{km}"', text)
        path.write_text(text, encoding="utf-8")
    return copy / job_ini.name


def run_anew(keys_of: dict[str, Keys], cache: Path) -> dict[str, Path | str]:
    """Each job's folder of results, or OpenQuake's error. A run that `cache` holds is not repeated."""

    def folder(name: str) -> Path:
        digest = hashlib.sha256(
            repr([(key, str(value)) for key, value in sorted(keys_of[name].items())]).encode()
        )
        return cache / f"{name.replace('/', '-')}-{digest.hexdigest()[:8]}"

    found: dict[str, Path | str] = {name: folder(name) for name in keys_of}
    missing = [name for name in keys_of if not folder(name).exists()]
    if not missing:
        return found
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        job_inis = [
            _with_xml_meshes(openquake_peer.qa_folder() / name, keys_of[name], Path(scratch, f"job{index}"))
            for index, name in enumerate(missing)
        ]
        overrides = [
            {key: value for key, value in keys_of[name].items() if key not in _XML_MESHES} for name in missing
        ]
        runs = openquake_peer.run_many(job_inis, Path(scratch), overrides)
        for name, outputs in zip(missing, runs, strict=True):
            found[name] = outputs if isinstance(outputs, str) else outputs.rename(folder(name))
    return found
