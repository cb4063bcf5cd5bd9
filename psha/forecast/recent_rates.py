"""The two jobs of a folder from `psha rates`: its recent rates, and its long-term ones."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from psha.durations import duration_text, parse_duration
from psha.errors import InputError, require
from psha.formats.tables import read_table
from psha.formats.text import read_json
from psha.geo.longitudes import gathered
from psha.geo.sphere import KM_PER_DEGREE
from psha.gmm import get_model
from psha.gmm.registry import component_of, registered_name
from psha.imt import INTENSITY
from psha.job import Job
from psha.jobfile.occurrence import OCCURRENCE_KEYS
from psha.jobfile.rates_assumptions import GRID_BRANCHES_FILE, GRID_FILE, RECENT, RECORD_FILE
from psha.workflow.loading import load_job

JOB_FILE, LONG_TERM_FILE = "job.toml", "long_term.toml"

_MARGIN_KM, _NODES_ACROSS = 8.0, 80
_JOB = """# From `psha forecast`. Give a changed copy to `psha forecast` or `psha run`.{notes}
title = {title}
imts = {imts}
investigation_times = [{time}]

[sites]
grid = {{ box = {box}, spacing_km = {spacing_km:.2g} }}
vs30 = 800

[{component}]
model = {model}{options}

[[sources]]
name = {name}
type = "grid"
{key} = {path}
"""


def is_rates_folder(path: Path) -> bool:
    return (path / RECORD_FILE).is_file()


@dataclass(frozen=True)
class RatesJobs:
    """The texts of job files by their names, for the rates in `folder`, to be written in `output`."""

    texts: Mapping[str, str]
    folder: Path
    output: Path

    @classmethod
    def of(
        cls, folder: Path, model: str | None, imts: Sequence[str], output: Path, typed: str
    ) -> "RatesJobs":
        """`typed` is what the command line changes in them."""
        record = read_json(folder / RECORD_FILE)
        try:
            window = record["forecast"]
            years, recent_years, start = (
                float(window["years"]),
                float(window["recent_years"]),
                window["start"],
            )
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{folder}: holds no forecast. Run `psha rates` with, say, --recent 30d --forecast 7d."
            ) from None
        require(model, "name a ground-motion model with --model. `psha models` lists them.")
        name, time = registered_name(model or ""), duration_text(years).replace(",", "")
        common = {
            "notes": f"\n# It was run with {_quoted(typed)}." * bool(typed),
            "imts": json.dumps(list(imts)),
            "time": _quoted(time) if parse_duration(time) == years else repr(years),
            "component": component_of(name),
            "model": _quoted(name),
            "options": _intensity_option(name) if INTENSITY in imts else "",
            **_sites_around(folder / f"{RECENT}_{GRID_FILE}"),
        }
        recent = f"From {start}, at the rates of the {duration_text(recent_years)} before"
        jobs = (
            (JOB_FILE, recent, "recent seismicity", f"{RECENT}_"),
            (LONG_TERM_FILE, "At the rates of the whole catalogue", "long-term seismicity", ""),
        )
        texts = {
            file: _JOB.format(
                title=_quoted(title), name=_quoted(source), **common, **_grid(folder, prefix, output)
            )
            for file, title, source, prefix in jobs
        }
        return cls(texts, folder, output)

    def load(self, file: str, overrides: Mapping[str, str], dem: Path | None) -> Job:
        """From a draft beside where the file will be, since a failed run must leave an earlier one alone."""
        if file == LONG_TERM_FILE:
            overrides = {k: v for k, v in overrides.items() if k.rpartition(".")[2] not in OCCURRENCE_KEYS}
        draft = self.output / f".{os.urandom(4).hex()}.{file}"
        try:
            self.output.mkdir(parents=True, exist_ok=True)
            draft.write_text(self.texts[file], encoding="utf-8")
            job = load_job(draft, overrides, dem=dem)
        except InputError as error:
            raise InputError(str(error).replace(f"{draft}: ", "")) from None
        except OSError as error:
            raise InputError(f"{self.output}: cannot be written ({error.strerror}).") from None
        finally:
            if draft.exists():
                draft.unlink()
        return replace(job, files=[self.folder / RECORD_FILE, *job.files[1:]])


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _intensity_option(model: str) -> str:
    motion = "PGV" if "PGV" in get_model(model).imts else "PGA"
    return f'\noptions = {{ intensity_from = "{motion}" }}'


def _grid(folder: Path, prefix: str, output: Path) -> dict[str, str]:
    """With its branches of a and b, if it has them."""
    branches = folder / (prefix + GRID_BRANCHES_FILE)
    key, path = ("branch_table", branches) if branches.exists() else ("file", folder / (prefix + GRID_FILE))
    try:
        path = Path(os.path.relpath(path.resolve(), output.resolve()))
    except ValueError:  # on another drive
        path = path.resolve()
    return {"key": key, "path": _quoted(path.as_posix())}


def _sites_around(grid_file: Path) -> dict[str, Any]:
    table = read_table(grid_file)
    require(len(table), f"{grid_file}: has no points, since the recent window has no earthquakes.")
    lon, lat = gathered(table.numbers("lon")), table.numbers("lat")
    km_per_degree = KM_PER_DEGREE * np.array([max(math.cos(math.radians(lat.mean())), 0.01), 1])
    low = np.array([lon.min(), lat.min()]) - _MARGIN_KM / km_per_degree
    high = np.array([lon.max(), lat.max()]) + _MARGIN_KM / km_per_degree
    box = np.array([low, high])
    box[:, 0], box[:, 1] = (box[:, 0] + 180) % 360 - 180, box[:, 1].clip(-90, 90)
    return {
        "box": box.ravel().round(2).tolist(),
        "spacing_km": ((high - low) * km_per_degree).max() / _NODES_ACROSS,
    }
