"""Run the OpenQuake engine as a peer, and collect what it wrote.

PSHA_OQ names its `oq` executable. It installs, in an environment of its own, with
`pip install --no-deps openquake-engine==3.26.2` and then its dependencies other than gdal.
"""

import json
import os
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from psha.interop.foreign import ForeignResult, merged

_RUN_MANY = """
import json, pathlib, sys
from openquake.calculators.base import run_calc
from openquake.server.db import actions
from openquake.commonlib import dbapi

actions.upgrade_db(dbapi.db)
for job_ini, keys in json.load(sys.stdin):
    try:
        run_calc(job_ini, **keys).export("csv")
    except (Exception, SystemExit) as error:
        pathlib.Path(keys["export_dir"], "error.txt").write_text(f"{type(error).__name__}: {error}", "utf-8")
"""


@dataclass(frozen=True)
class PeerRun:
    outputs: Path  # the folder of its CSV files
    seconds: float  # of the whole process


def executable() -> Path | None:
    named = os.environ.get("PSHA_OQ")
    return Path(named) if named else None


def python() -> Path:
    """The interpreter of the peer's environment."""
    return _required_executable().with_name("python")


def qa_folder() -> Path:
    """The test cases that ship inside the peer's package."""
    root = _required_executable().parent.parent
    return next(root.glob("[Ll]ib/**/site-packages/openquake/qa_tests_data"))


def command(job_ini: Path, overrides: Mapping[str, object] | None = None, export: bool = True) -> list[str]:
    words = [str(_required_executable()), "engine", "--run", str(Path(job_ini).resolve())]
    words += ["--exports", "csv"] if export else []
    settings = [f"{key}={value}" for key, value in (overrides or {}).items()]
    return [*words, "--param", ",".join(settings)] if settings else words


def environment(scratch: Path, cores: int = 2) -> dict[str, str]:
    """Variables that keep its database and results in `scratch`, and keep it off the network."""
    scratch = Path(scratch).resolve()
    (scratch / "data").mkdir(parents=True, exist_ok=True)
    settings = scratch / "openquake.cfg"
    settings.write_text(
        f"[dbserver]\nfile = {scratch / 'db.sqlite3'}\nhost = 127.0.0.1\nreceiver_host = 127.0.0.1\n",
        encoding="utf-8",
    )
    return {
        **os.environ,
        "CI": "1",  # it then skips its online check for a newer version
        "OQ_CONFIG_FILE": str(settings),
        "OQ_DATADIR": str(scratch / "data"),
        "OQ_DISTRIBUTE": "processpool" if cores > 1 else "no",
        "OQ_NUM_CORES": str(cores),
    }


def run(
    job_ini: Path, scratch: Path, overrides: Mapping[str, object] | None = None, cores: int = 2
) -> PeerRun:
    """Run a job with `overrides` of its keys, which hold no commas. `scratch` must hold no earlier run."""
    outputs = Path(scratch).resolve() / "outputs"
    outputs.mkdir(parents=True)
    words = command(job_ini, {**(overrides or {}), "export_dir": outputs})
    start = time.perf_counter()
    done = subprocess.run(words, env=environment(scratch, cores), capture_output=True, encoding="utf-8")
    if done.returncode:
        raise RuntimeError(f"OpenQuake failed on {job_ini}:\n{done.stderr[-2000:]}")
    return PeerRun(outputs, time.perf_counter() - start)


def run_many(
    job_inis: Sequence[Path], scratch: Path, overrides: Sequence[Mapping[str, object]] = ()
) -> list[Path | str]:
    """Run small jobs in one process on one core, which spares a start-up for each.

    For each job, the folder of its CSV files, or the error that stopped it.
    """
    folders = [Path(scratch).resolve() / "outputs" / str(index) for index in range(len(job_inis))]
    jobs = []
    for job_ini, folder, keys in zip(job_inis, folders, overrides or [{}] * len(folders), strict=True):
        folder.mkdir(parents=True)
        texts = {key: str(value) for key, value in {**keys, "export_dir": folder}.items()}
        jobs.append([str(Path(job_ini).resolve()), texts])
    done = subprocess.run(
        [str(python()), "-c", _RUN_MANY],
        input=json.dumps(jobs),
        env=environment(scratch, cores=1),
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode:
        raise RuntimeError(f"OpenQuake failed:\n{done.stderr[-2000:]}")
    errors = [folder / "error.txt" for folder in folders]
    return [e.read_text("utf-8") if e.exists() else folder for folder, e in zip(folders, errors, strict=True)]


def collect(outputs: Path) -> ForeignResult:
    """Every curve, map, spectrum and disaggregation in a folder of its CSV files."""
    from psha.interop.openquake import looks_like_output, read_output

    return merged(read_output(path) for path in sorted(outputs.glob("*.csv")) if looks_like_output(path))


def _required_executable() -> Path:
    path = executable()
    if path is None:
        raise RuntimeError("Set PSHA_OQ to OpenQuake's `oq` executable.")
    return path
