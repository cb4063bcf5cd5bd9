"""A result folder's hazard.nc, run.json and CSV files."""

import io
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from psha.arrays import Array
from psha.errors import InputError, located, require
from psha.formats.output import write_blocks
from psha.formats.ownership import record_output
from psha.formats.text import read_json
from psha.geo.sites import Grid, Sites
from psha.job import Target
from psha.results import frames, study_layout
from psha.results.disaggregation import Disaggregation
from psha.results.result import Result
from psha.results.tables import table

FORMAT_VERSION = 1
HAZARD_FILE, RECORD_FILE, UNFINISHED_FOLDER = "hazard.nc", "run.json", ".unfinished"
EXPORT_FOLDER = "openquake"
# The variables that can outgrow memory, and the names of their values in a chunk of sites.
LARGE_VARIABLES = {"annual_rate": "annual_rate", "disaggregation_fraction": "fraction"}
LARGE_VARIABLES |= {name: name for name in study_layout.LARGE}
_MOST_VALUES_IN_MEMORY = 30_000_000


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    """Through a Python file, so that HDF5 neither locks it nor ties it to another reader, such as xarray."""
    with path.open("rb", buffering=0) as stream, h5py.File(stream, "r") as file:
        yield file


@dataclass(frozen=True)
class StoredArray:
    """A variable that stays in its file. No handle is held, so the folder can be moved or replaced."""

    path: Path
    name: str
    run_id: str
    shape: tuple[int, ...]
    dtype: np.dtype

    def __getitem__(self, index: Any) -> Array:
        with _opened(self.path) as file:
            require(_text(file.attrs["run_id"]) == self.run_id, f"{self.path}: a later run has replaced it.")
            return file[self.name][index]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self[:], dtype)

    def __len__(self) -> int:
        return self.shape[0]


class _SturdyFile(io.FileIO):
    """Keeps a failure to write from HDF5, which would crash the process on closing the file after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def write_hazard(path: Path, result: Result, chunks: Iterable[dict[str, Array]]) -> None:
    """`chunks` hold the large variables, in runs of sites, so that they need never all be in memory."""
    coordinates, variables = frames.coordinates(result), frames.variables(result)
    with _SturdyFile(path, "w+") as stream:
        with h5netcdf.File(stream, "w") as file:
            attributes = {name: value for name, value in frames.attributes(result).items() if value != ""}
            file.attrs.update(format_version=FORMAT_VERSION, **attributes)
            _define(file, coordinates, variables)
        stream.check()
        with h5py.File(stream, "r+") as file:  # which fills them sooner than h5netcdf does
            for name, (_, values, _) in (coordinates | variables).items():
                if name not in LARGE_VARIABLES and values.size:
                    file[name][...] = values
            start, large = 0, {key: file[name] for name, key in LARGE_VARIABLES.items() if name in variables}
            for chunk in chunks:
                stop = start + len(chunk["annual_rate"])
                for key, dataset in large.items():
                    dataset[start:stop] = chunk[key]
                start = stop
                stream.check()
    stream.check()
    record_output(path, path)


def _define(
    file: h5netcdf.File, coordinates: dict[str, frames.Variable], variables: dict[str, frames.Variable]
) -> None:
    for name, (axes, values, about) in (coordinates | variables).items():
        for axis, size in zip(axes, values.shape, strict=True):
            if axis not in file.dimensions:
                file.dimensions[axis] = size
        kind = h5py.string_dtype() if values.dtype == object else values.dtype
        labels = [key for key, (on, *_) in coordinates.items() if key not in axes and set(on) <= set(axes)]
        if labels and name in variables:
            about = about | {"coordinates": " ".join(labels)}
        file.create_variable(name, axes, kind).attrs.update(about)


def write_record(folder: Path, info: dict[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, **info}, indent=1, allow_nan=False)
    (folder / RECORD_FILE).write_text(text + "\n", encoding="utf-8")
    record_output(folder / RECORD_FILE, folder / RECORD_FILE)


def write_table(result: Result, folder: Path, name: str) -> Path:
    write_blocks(folder / f"{name}.csv", table(result, name))
    return folder / f"{name}.csv"


def open_result(folder: str | Path) -> Result:
    """The finished result in a folder. Its curves stay on disk until they are indexed."""
    folder = Path(folder).resolve() if Path(folder).is_dir() else Path(folder)
    if not (folder / RECORD_FILE).is_file():
        if (folder / UNFINISHED_FOLDER).is_dir():
            raise InputError(f"{folder}: the run there is unfinished. Repeat its command with --resume.")
        cause = f"it has no {RECORD_FILE}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: is not a result folder: {cause}.")
    return read_hazard(folder / HAZARD_FILE, read_json(folder / RECORD_FILE))


def read_hazard(path: Path, info: dict[str, Any]) -> Result:
    with located(path):
        try:
            with _opened(path) as file:
                version = int(np.ravel(file.attrs["format_version"])[0])
                require(
                    version <= FORMAT_VERSION, f"has format {version}, from a newer psha. Upgrade to open it."
                )
                same_run = isinstance(info, dict) and _text(file.attrs["run_id"]) == info.get("run_id")
                require(same_run, f"is not from the same run as {RECORD_FILE}.")
                return _read(file, path, info)
        except (OSError, KeyError) as error:
            raise InputError(f"is missing or damaged ({error}).") from None


def _read(file: h5py.File, path: Path, info: dict[str, Any]) -> Result:
    def labels(name: str) -> tuple[str, ...]:
        return tuple(file[name].asstr()[:]) if name in file and file[name].dtype == object else ()

    def stored(name: str) -> Any:
        return StoredArray(path, name, info["run_id"], file[name].shape, file[name].dtype)

    def loaded(name: str) -> Any:
        too_large = name in LARGE_VARIABLES and file[name].size > _MOST_VALUES_IN_MEMORY
        return stored(name) if too_large else file[name][:]

    def study_field(name: str, layout: study_layout.Stored | None) -> Any:
        if layout:
            return loaded(name) if layout.units else labels(name)
        value = file.attrs[name]
        return _text(value) if isinstance(value, str | bytes) else np.ravel(value)[0].item()

    study = {
        part: study_layout.restored(part, study_field)
        for part, (_, layout) in study_layout.PARTS.items()
        if f"{part}_{next(iter(layout))}" in file
    }
    grid = parts = None
    if "grid_cell" in file:
        lattice = {name: np.ravel(file.attrs[f"grid_{name}"])[0].item() for name in frames.GRID_ATTRIBUTES}
        grid = Grid(**lattice, cells=file["grid_cell"][:])
    if "disaggregation_fraction" in file:
        parts = Disaggregation(
            imts=labels("disaggregation_imt"),
            distance=_text(file.attrs["disaggregation_distance"]),
            sources=labels("source"),
            **{name: file[name][:] for name in frames.DISAGGREGATION_EDGES},
            **{name: loaded(f"disaggregation_{name}") for name in frames.DISAGGREGATION_VALUES},
        )
    lon, lat, elevation_m, vs30 = (file[name][:] for name in ("lon", "lat", "elevation_m", "vs30"))
    targets = (file[f"target_{name}"][:].tolist() for name in ("investigation_time", "poe", "return_period"))
    return Result(
        sites=Sites(lon, lat, elevation_m, vs30, labels("site_name") or None, grid),
        components=labels("component"),
        statistics=labels("statistic"),
        investigation_times=tuple(file["investigation_time"][:].tolist()),
        imts=labels("imt"),
        targets=tuple(map(Target, *targets)),
        levels=file["levels"][:],
        annual_rate=stored("annual_rate"),
        uhs=file["uhs"][:],
        ceiling_rate=file["ceiling_rate"][:],
        disaggregation=parts,
        relief_m=file["relief_m"][:] if "relief_m" in file else None,
        info=info,
        lacking=file["lacking"][:] > 0 if "lacking" in file else None,
        **study,
    )
