"""The record of a run: what went in, in a form that JSON can hold."""

import dataclasses
import hashlib
import importlib.metadata
import io
import math
import os
import pickle
import platform
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from psha._version import __version__
from psha.geo.sites import PROPERTIES, Sites
from psha.job import Job, sources_in
from psha.seismicity.sources import AreaSource, FaultSource, Source

_LONGEST_LIST = 200
_MOST_OVERLAYS = 500


def _digest(data: Any) -> str:
    return hashlib.sha256(data).hexdigest()


def _pickled(value: Any) -> bytes:
    """The same for equal values, whether or not they share parts, as a job from another process may not."""
    pickler = pickle.Pickler(content := io.BytesIO())
    pickler.fast = True
    pickler.dump(value)
    return content.getvalue()


def describe(value: Any) -> Any:
    """Any part of a job as plain values. Long lists are replaced by their length and a digest of them."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, np.ndarray):
        if value.size <= _LONGEST_LIST:
            return describe(value.tolist())
        return {"count": len(value), "sha256": _digest(np.ascontiguousarray(value).data)}
    if isinstance(value, Path):
        return value.name
    if isinstance(value, shapely.Geometry):
        return value.wkt if len(value.wkb) <= 16 * _LONGEST_LIST else {"sha256": _digest(value.wkb)}
    if isinstance(value, Mapping):
        return {str(key): describe(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        if len(value) <= _LONGEST_LIST:
            return [describe(item) for item in value]
        plain = all(isinstance(item, str | float | Source) for item in value)  # and so quick to pickle
        content = _pickled(value) if plain else repr([describe(item) for item in value]).encode()
        return {"count": len(value), "sha256": _digest(content)}
    if isinstance(value, Sites):
        absent = [name for name in PROPERTIES if np.isnan(getattr(value, name)).all()]
        return describe({name: column for name, column in vars(value).items() if name not in absent})
    if dataclasses.is_dataclass(value):
        fields = (field.name for field in dataclasses.fields(value) if field.repr and field.name[0] != "_")
        return {"type": type(value).__name__} | {name: describe(getattr(value, name)) for name in fields}
    code = getattr(value, "__code__", None)  # of a user's own model
    name = getattr(value, "__qualname__", type(value).__name__)
    if code is None:
        return name
    constants = [constant for constant in code.co_consts if isinstance(constant, int | float | str)]
    return {"function": name, "sha256": _digest(code.co_code + repr(constants).encode())}


def input_hashes(job: Job) -> list[dict[str, str]]:
    hashes, distinct = [], dict[Path, Path]()
    code_table = [Path(job.code.table)] if job.code and job.code.table else []
    for path in *job.files, *(job.terrain.files if job.terrain else ()), *code_table:
        distinct.setdefault(Path(path).resolve(), path)  # as first spelt
    for path in distinct.values():
        with Path(path).open("rb") as file:
            hashes.append(
                {"path": os.path.normpath(path), "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
            )
    return hashes


def versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "scipy")}
    return {"psha": __version__, "python": platform.python_version(), **libraries}


def overlays(job: Job) -> dict[str, list[dict[str, Any]]]:
    """What a map draws over the hazard."""
    zones: dict[str, Any] = {}
    faults: dict[str, Any] = {}
    for source in sources_in(job.sources):
        if isinstance(source, AreaSource) and len(zones) < _MOST_OVERLAYS:
            rings = shapely.get_rings(shapely.get_parts(source.outline.simplify(1e-4)))
            zones[source.name] = [shapely.get_coordinates(ring).round(6).tolist() for ring in rings]
        elif isinstance(source, FaultSource) and len(faults) < _MOST_OVERLAYS:
            faults[source.name] = np.array(source.surface.edges[0])[:, :2].round(6).tolist()
    towns = job.towns
    places = zip(towns.lon.tolist(), towns.lat.tolist(), strict=True) if towns else ()
    return {
        "zones": [{"name": name, "rings": rings} for name, rings in zones.items()],
        "faults": [{"name": name, "trace": trace} for name, trace in faults.items()],
        "towns": [
            {"name": towns and towns.name(i), "lon": lon, "lat": lat} for i, (lon, lat) in enumerate(places)
        ],
    }
