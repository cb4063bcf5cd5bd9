"""A run in progress. It lives in a hidden part of its result folder until every file is written.

Finished chunks of sites are kept there for `--resume`. Publishing only renames files: run.json, which
marks a result as whole, leaves first and arrives last, and the earlier result comes back if that fails.
"""

import errno
import json
import shutil
import sys
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.formats.ownership import LEDGER, check_outputs, inherit_ledger, why_kept
from psha.results.store import EXPORT_FOLDER, HAZARD_FILE, LARGE_VARIABLES, RECORD_FILE, UNFINISHED_FOLDER
from psha.results.tables import TABLE_NAMES

_DERIVED_LATER = (*(f"{name}.csv" for name in TABLE_NAMES), "report.html")
_KEPT_BYTES = 64_000_000  # of chunks, which then need not be read back
_NO_LOCKS = {errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS}


def _files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    (source / name).replace(target / name)


class Workspace:
    def __init__(self, folder: Path, job_files: Sequence[Path]) -> None:
        self.folder, self._root, self._job_files = folder, folder / UNFINISHED_FOLDER, job_files
        self._chunks, self.staging, self._earlier = (
            self._root / name for name in ("chunks", "new", "earlier")
        )
        self._inputs, self._arrivals = self._root / "inputs.json", self._root / "arrivals.json"
        self._in_memory: dict[int, dict[str, Array]] = {}
        self._room_bytes = _KEPT_BYTES

    def begin(self, fingerprint: dict[str, str], resume: bool, patterns: Iterable[str]) -> set[int]:
        """The chunks that are already done.

        `fingerprint` has a digest for each thing that they depend on. `patterns` match the files to come.
        """
        self._restore_earlier()
        for pattern in patterns:
            check_outputs([self.folder / pattern, *self.folder.glob(pattern)], self._job_files)
        shutil.rmtree(self.staging, ignore_errors=True)
        before = None
        if resume:
            with suppress(OSError, ValueError):
                before = json.loads(self._inputs.read_text(encoding="utf-8"))
        if before is None:
            self._inputs.unlink(missing_ok=True)
            shutil.rmtree(self._chunks, ignore_errors=True)
        elif changed := [name for name in fingerprint | before if before.get(name) != fingerprint.get(name)]:
            raise InputError(
                f"{self.folder}: cannot resume, because the inputs changed since that run began "
                f"({', '.join(changed)}), or another version of psha began it. "
                "Leave out --resume to start again."
            )
        self._chunks.mkdir(exist_ok=True)
        self.staging.mkdir()
        if before is None:
            self._inputs.write_text(json.dumps(fingerprint), encoding="utf-8")
        return {int(path.stem) for path in self._chunks.glob("*.npz") if _is_whole(path)}

    def require_room(self, size_bytes: float) -> None:
        if size_bytes > (free := shutil.disk_usage(self.folder).free):
            raise OSError(f"it needs {size_bytes / 1e6:,.0f} MB, and the disk has {free / 1e6:,.0f} MB free")

    def save(self, index: int, values: dict[str, Array]) -> None:
        with (self._chunks / f"{index}.part").open("wb") as file:
            np.savez(file, **values)  # type: ignore[arg-type]
        (self._chunks / f"{index}.part").replace(self._chunks / f"{index}.npz")
        self._room_bytes -= sum(array.nbytes for array in values.values())
        if self._room_bytes >= 0:
            self._in_memory[index] = values

    def load(self, index: int, large: bool) -> dict[str, Array]:
        """A chunk's values of the large variables, or else all its others."""
        kept = self._in_memory.get(index)
        with nullcontext(kept) if kept else np.load(self._chunks / f"{index}.npz") as saved:
            return {name: saved[name] for name in saved if (name in LARGE_VARIABLES.values()) == large}

    def staged_files(self) -> list[str]:
        return [name for name in _files_in(self.staging) if not Path(name).name.startswith(".")]

    def publish(self) -> None:
        arrivals = sorted(self.staged_files(), key=lambda name: name == RECORD_FILE)
        check_outputs((self.folder / name for name in arrivals), self._job_files)
        outdated = [
            name
            for name in self._earlier_files()
            if name not in arrivals and not why_kept(self.folder / name, self._job_files)
        ]
        inherit_ledger(self.staging, self.folder, outdated + arrivals)
        arrivals.insert(0, LEDGER)
        self._arrivals.write_text(json.dumps(arrivals), encoding="utf-8")
        try:
            for name in dict.fromkeys([RECORD_FILE, *outdated, *arrivals]):
                if (self.folder / name).is_file():
                    _move(name, self.folder, self._earlier)
            for name in arrivals:
                _move(name, self.staging, self.folder)
        finally:
            self._restore_earlier()
        self._inputs.unlink()
        for part in (self._chunks, self.staging):
            shutil.rmtree(part, ignore_errors=True)

    def _earlier_files(self) -> list[str]:
        """The names that an earlier run, or an export or a plot from it, may have written."""
        try:
            listed = [str(name) for name in json.loads((self.folder / RECORD_FILE).read_bytes())["files"]]
        except (OSError, ValueError, KeyError, TypeError):
            return []
        exported = (f"{EXPORT_FOLDER}/{path.name}" for path in (self.folder / EXPORT_FOLDER).glob("*.csv"))
        plots = (f"plots/{path.name}" for path in (self.folder / "plots").glob("*"))
        inside = (name for name in listed if ".." not in Path(name).parts and not Path(name).anchor)
        return [HAZARD_FILE, *inside, *_DERIVED_LATER, *exported, *plots]

    def _restore_earlier(self) -> None:
        """Undo a publication that stopped half way."""
        if self._arrivals.exists() and (self.staging / RECORD_FILE).exists():
            with suppress(ValueError):  # if the list was cut short, nothing had moved yet
                for name in json.loads(self._arrivals.read_text(encoding="utf-8")):
                    if not (self.staging / name).exists() and (self.folder / name).exists():
                        _move(name, self.folder, self.staging)
            for name in sorted(_files_in(self._earlier), key=lambda name: name == RECORD_FILE):
                _move(name, self._earlier, self.folder)
        self._arrivals.unlink(missing_ok=True)
        shutil.rmtree(self._earlier, ignore_errors=True)


def _is_whole(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, EOFError):
        return False


def _locked(file: BinaryIO) -> bool:
    """Take the lock, which ends with the file or the process. False if another run holds it.

    Where the file system has no locks the run goes on without: a marker file would outlive a killed run.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    return True


@contextmanager
def workspace(folder: Path, job_files: Sequence[Path] = ()) -> Iterator[Workspace]:
    """Hold the folder against other runs, and word any failure to write."""
    require(not folder.is_file(), f"{folder}: is a file, and the result needs a folder.")
    root, held = folder / UNFINISHED_FOLDER, False
    try:
        root.mkdir(parents=True, exist_ok=True)
        with (root / "lock").open("ab") as lock:
            held = _locked(lock)
            require(held, f"{folder}: another run is writing there.")
            yield Workspace(folder, job_files)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror or error}). Any earlier result there is intact. "
            "When that is mended, add --resume to go on."
        ) from None
    finally:
        if held and not (root / "inputs.json").exists():
            with suppress(OSError):
                (root / "lock").unlink(missing_ok=True)
                root.rmdir()
