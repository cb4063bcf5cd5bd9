"""Compare the ground-motion models with their verification tables and, if PSHA_OQ is set, with OpenQuake.

python -m benchmarks.verify_models REFERENCE_DIR [START OF OPENQUAKE'S NAME]...
"""

import csv
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import openquake_peer
from benchmarks.model_cases import Table, gathered
from benchmarks.model_scenarios import OPENQUAKE_NAMES, Columns, evaluated, random_columns
from psha.gmm import GroundMotionModel
from psha.gmm.openquake_names import from_openquake, openquake_names, with_rows_at
from psha.imt import parse_imt, period_of

TOLERANCE = 1e-3
KINDS = ("MEAN", "TOTAL_STDDEV", "INTER_EVENT_STDDEV", "INTRA_EVENT_STDDEV")
_KIND_WORDS = re.compile(r"(_(MEAN|MEDIAN|STD|STDDEV|SIGMA|TOTAL|INTER|INTRA|EVENT))+\.csv", re.IGNORECASE)
_MEASURE = re.compile(r"pg[avd]|[0-9.]+(e[+-]\d+)?", re.IGNORECASE)
_SCENARIOS = 600


class ModelRow(NamedTuple):
    name: str
    table: str
    count: int  # type: ignore[assignment]
    worst_difference: float
    """The largest relative difference, over medians and standard deviations."""
    passed: bool
    where: str = ""


def model_rows(reference_dir: Path) -> list[ModelRow]:
    """A row per model and table. The tables of ETNAhy and deep TL16 BA08 are met by the -OQ variants."""
    return [compare(reference_dir, table) for table in gathered("TABLES")]


def compare(reference_dir: Path, table: Table, model: GroundMotionModel | None = None) -> ModelRow:
    model = model or from_openquake(table.openquake_name, table.parameters)
    folder, start = Path(reference_dir) / "data" / "verification", Path(table.files).name
    paths = [
        path
        for path in sorted(folder.glob(table.files.rstrip("*") + "*"))
        if "*" in start or _KIND_WORDS.fullmatch(path.name[len(start) :])
    ]
    assert paths, f"no file is named {table.files}"
    found = [(path, *part) for path in paths for part in _differences(model, path, table.left_out)]
    shares = [
        differences.max() / (table.tolerance if kind == "MEAN" else table.sigma_tolerance)
        for _, kind, _, differences in found
    ]
    path, _, imt, _ = found[np.argmax(shares)]
    everything = np.concatenate([differences for *_, differences in found])
    name = _label(table.openquake_name, table.parameters)
    passed = bool(np.max(shares) <= 1)
    return ModelRow(name, table.files, everything.size, float(everything.max()), passed, f"{path.name} {imt}")


def _differences(
    model: GroundMotionModel, path: Path, left_out: tuple[str, ...]
) -> Iterator[tuple[str, str, np.ndarray]]:
    """The kind of value, the measure, and the relative differences of one file."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [{key.strip(): cell for key, cell in row.items() if key} for row in csv.DictReader(file)]
    measures = {key: _tabulated(model, key) for key in rows[0] if _MEASURE.fullmatch(key)}
    measures = {key: imt for key, imt in measures.items() if imt not in left_out}
    imts, kind = list(measures.values()), rows[0]["result_type"].strip().upper()
    ours = evaluated(with_rows_at(model, imts), imts, _columns(rows))[KINDS.index(kind)]
    for (key, imt), values in zip(measures.items(), np.exp(ours) if kind == "MEAN" else ours, strict=True):
        yield kind, imt, np.abs(values / np.array([float(row[key]) for row in rows]) - 1)


def _columns(rows: list[dict[str, str]]) -> Columns:
    """A table's inputs. Those that it lacks are 0, False or, for a basin, the usual depth."""
    headings = {key.partition("_")[2]: key for key in rows[0] if key.startswith(("rup_", "dist_", "site_"))}
    columns = {}
    for name, theirs in OPENQUAKE_NAMES.items():
        absent = "nan" if name.startswith("z") else "0"
        cells = [row.get(headings.get(theirs, ""), absent).strip().lower() for row in rows]
        values = np.array([float({"true": 1, "false": 0}.get(cell, cell)) for cell in cells])
        values[values == -999] = np.nan
        columns[name] = values.astype(
            {"vs30_measured": bool, "backarc": bool, "region": int}.get(name, float)
        )
    return columns


def _tabulated(model: GroundMotionModel, column: str) -> str:
    """The tables of TL16 head each frequency with its period rounded to 0.01 s: 0.14 for 7 Hz."""
    imt = parse_imt(column)
    if imt in model.imts or not model.name.startswith("TL16"):
        return imt
    (match,) = (name for name in model.imts if abs(period_of(name) - period_of(imt)) < 0.00501)
    return match


def peer_rows(starts: tuple[str, ...] = ("",)) -> Iterator[ModelRow]:
    """Every OpenQuake name that we take, at all its tabulated measures, on seeded random scenarios."""
    variants = [(name, {}) for name in openquake_names()] + gathered("VARIANTS")
    requests, ours = [], []
    for name, parameters in sorted((v for v in variants if v[0].startswith(starts)), key=lambda v: v[0]):
        model = from_openquake(name, parameters)
        region = openquake_names()[name].tectonic_region if name in openquake_names() else ""
        columns = random_columns(_SCENARIOS, {"slab": 150.0, "interface": 50.0}.get(region, 25.0))
        for start, adjust in gathered("ADJUSTED"):
            if name.startswith(start):
                adjust(columns)
        imts = _peer_imts(model)
        theirs = {OPENQUAKE_NAMES.get(k, k): np.nan_to_num(v, nan=-999).tolist() for k, v in columns.items()}
        requests.append((name, dict(parameters), imts, theirs))
        ours.append(evaluated(with_rows_at(model, imts), imts, columns))
    for (name, parameters, imts, _), values, answer in zip(requests, ours, _ask_peer(requests), strict=True):
        if isinstance(answer, str):
            yield ModelRow(_label(name, parameters), "OpenQuake", 0, np.nan, False, answer[:200])
            continue
        expected = np.array(answer)
        compared = np.isfinite(expected) & (expected != 0)  # it leaves a part that it lacks at 0
        compared[2:] &= np.isfinite(values[2:])
        values[0], expected[0] = np.exp(values[0]), np.exp(expected[0])
        differences = np.abs(np.divide(values, expected, out=np.ones(values.shape), where=compared) - 1)
        kind, measure, scenario = np.unravel_index(differences.argmax(), differences.shape)
        worst, where = float(differences.max()), f"{KINDS[kind]} {imts[measure]} scenario {scenario}"
        passed = bool(compared.any()) and worst <= TOLERANCE
        yield ModelRow(_label(name, parameters), "OpenQuake", int(compared.sum()), worst, passed, where)


def _peer_imts(model: GroundMotionModel) -> list[str]:
    if averages := [imt for imt in model.imts if imt.startswith("AvgSA")]:
        return averages[:: len(averages) // 4 + 1]
    if model.name.startswith("TL16"):  # it rounds periods to 0.01 s
        return [imt for imt in model.imts if len(imt) <= len("SA(0.25)")]
    return [imt for imt in model.imts if (model.name, imt) != ("Sadigh97", "SA(0.07)")]  # for rock only


def _ask_peer(requests: list[Any]) -> list[Any]:
    python, script = (
        openquake_peer.python(),
        Path(__file__).parent / "hazardlib_motions.py",
    )
    with tempfile.TemporaryDirectory() as scratch:
        asked, answered = Path(scratch, "asked"), Path(scratch, "answered")
        asked.write_bytes(pickle.dumps(requests))
        environment = openquake_peer.environment(Path(scratch), cores=1)
        subprocess.run([python, "-I", "-W", "ignore", script, asked, answered], check=True, env=environment)
        return pickle.loads(answered.read_bytes())


def _label(name: str, parameters: Mapping[str, Any]) -> str:
    return " ".join([name, *(f"{key}={value}" for key, value in parameters.items())])


if __name__ == "__main__":
    wanted = tuple(sys.argv[2:]) or ("",)
    tables = [table for table in gathered("TABLES") if table.openquake_name.startswith(wanted)]
    results = [compare(Path(sys.argv[1]), table) for table in tables]
    results += peer_rows(wanted) if openquake_peer.executable() else []
    for row in results:
        verdict = "" if row.passed else f"FAILS at {row.where}"
        print(f"{row.name:56} {row.table:36} {row.count:6} {row.worst_difference:9.4%} {verdict}")
    sys.exit(not all(row.passed for row in results))
