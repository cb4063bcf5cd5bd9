"""One job on its way to a result: the plan, the chunks of sites, and the record of the run."""

import hashlib
import json
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.errors import located
from psha.formats.notices import collecting
from psha.geo.terrain import elevation_with_sea_m
from psha.hazard.blocks import SiteBlock
from psha.hazard.ground import above_ground_warnings, sites_on_ground
from psha.hazard.integrate import Values
from psha.hazard.plan import make_plan, with_zone_tables
from psha.hazard.study.base import Study
from psha.hazard.study.planning import with_studies
from psha.job import Job
from psha.results import description, provenance
from psha.results.disaggregation import Disaggregation
from psha.results.frames import DISAGGREGATION_VALUES
from psha.results.result import Result
from psha.results.study_layout import PARTS
from psha.workflow import checks, extrapolation, logic_tree, study_checks

MOST_SITES_IN_CSV = 1000

_RELIEF_CELLS = 320


def _part_of_result(study: Study, values: Values) -> Any:
    prefix = f"{study.name}_"
    arrays = {name.removeprefix(prefix): array for name, array in values.items() if name.startswith(prefix)}
    return PARTS[study.name][0](**study.labels, **arrays)


class Calculation:
    """Making one checks everything that can be checked without integrating."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._place = job.files[0] if job.files else "job"
        announced: list[str] = []
        with located(self._place), collecting(announced):
            self.sites = sites_on_ground(job)
            above_ground = above_ground_warnings(job)
            self.plan = with_zone_tables(with_studies(job, make_plan(job, self.sites)), self.sites)
            if not self.plan.reaches_a_site:
                checks.refuse_as_beyond_reach(job, self.sites)
            self.block(slice(1))  # refuses a measure that has no amplification factor
            with located("code"):
                targets = [job.targets.index(target) for target in job.code_targets]
                self.code = job.code.spectra_at(self.sites, targets) if job.code else None
        count = len(self.sites)
        self._chunk_size = self.plan.sites_per_chunk(count)
        self.chunk_count = math.ceil(count / self._chunk_size)
        self.dtype: type = np.float64 if count <= MOST_SITES_IN_CSV else np.float32
        self.info: dict[str, Any] = {
            "run_id": os.urandom(8).hex(),
            "title": job.title,
            "stand_ins": checks.stand_ins(job, self.plan),
            "warnings": [
                *job.warnings,
                *announced,
                *above_ground,
                *checks.plan_warnings(job, self.plan),
                *study_checks.study_warnings(job, self.plan),
            ],
            "truncation": self._truncation(),
            "method": job.numerics.method,
            "versions": provenance.versions(),
            "inputs": provenance.input_hashes(job),
            "job": provenance.describe(job),
            "overlays": provenance.overlays(job),
            "model": description.describe_model(job, self.sites),
            "logic_tree": logic_tree.describe_trees(job, self.plan),
        }
        if job.single_branches:
            self.info["paths"] = {
                component: [{"name": name, "weight": weight} for name, weight in tree.branch_weights.items()]
                for component, tree in self.plan.trees.items()
            }

    def _truncation(self) -> str:
        own = {
            term.model.name: None
            for terms in self.plan.terms.values()
            for term in terms
            if any(np.isfinite(term.model.upper_limit(imt)).any() for imt in term.imts)
        }
        return str(self.job.truncation) + (
            f"; upper tail cut by the table of {', '.join(own)}" if own else ""
        )

    @property
    def fingerprint(self) -> dict[str, str]:
        """Digests of what the values depend on, by a name that a user can act on."""
        files = enumerate(self.info["inputs"], 1)
        digests = {f"input {number}, {Path(file['path']).name}": file["sha256"] for number, file in files}
        for name, value in (self.info["job"] | {"versions": self.info["versions"]}).items():
            if name not in ("warnings", "stand_ins", "references"):
                digests[name] = hashlib.sha256(json.dumps(value).encode()).hexdigest()
        return digests | {"sites in a chunk": str(self._chunk_size)}

    def block(self, which: slice | Array) -> SiteBlock:
        job, lon, lat = self.job, self.sites.lon[which], self.sites.lat[which]
        ln_factors = np.zeros((len(lon), len(job.imts)))
        if job.amplification:
            ln_factors[:] = job.amplification.ln_factors(job.imts, lon, lat)
        return SiteBlock.of(self.sites, which, ln_factors)

    def chunk(self, index: int) -> slice:
        return slice(index * self._chunk_size, (index + 1) * self._chunk_size)

    def gather(self, chunks: Iterable[tuple[int, Values]]) -> Values:
        whole: Values = {}
        for index, values in chunks:
            for name, array in values.items():
                if name not in whole:
                    whole[name] = np.empty((len(self.sites), *array.shape[1:]), array.dtype)
                whole[name][self.chunk(index)] = array
        return whole

    def result(self, values: Values) -> Result:
        """If `values` lacks the curves, the result gets a placeholder of their shape."""
        plan, job = self.plan, self.job
        if not values["ceiling_rate"][:, :, 0].any() and not checks.dormant_sources(job):
            with located(self._place):
                checks.refuse_as_beyond_reach(job, self.sites)
        shape = *values["ceiling_rate"].shape, *plan.levels.shape
        return Result(
            sites=self.sites,
            components=job.components,
            statistics=plan.statistics,
            investigation_times=plan.times,
            imts=tuple(job.imts),
            targets=plan.targets,
            levels=plan.levels,
            annual_rate=values.get("annual_rate", np.broadcast_to(np.zeros((), self.dtype), shape)),
            uhs=values["uhs"],
            ceiling_rate=values["ceiling_rate"],
            disaggregation=self._disaggregation(values),
            relief_m=self.relief_m(),
            info=self.info,
            lacking=logic_tree.lacking_measures(plan),
            code=self.code,
            **{study.name: _part_of_result(study, values) for study in plan.studies},
        )

    def _disaggregation(self, values: Values) -> Disaggregation | None:
        if not (parts := self.plan.disaggregator):
            return None
        return Disaggregation(
            imts=tuple(self.job.imts[measure] for measure in parts.measures),
            distance=parts.request.distance,
            magnitude_edges=parts.magnitude_edges,
            distance_edges_km=parts.distance_edges_km,
            epsilon_edges=parts.epsilon_edges,
            sources=parts.sources,
            **{name: values[name] for name in DISAGGREGATION_VALUES},
        )

    def relief_m(self) -> Array | None:
        if not (self.sites.grid and self.job.terrain):
            return None
        west, south, east, north = self.sites.grid.bounds
        centres = (np.arange(_RELIEF_CELLS) + 0.5) / _RELIEF_CELLS
        lon, lat = np.meshgrid(west + centres * (east - west), south + centres * (north - south))
        with collecting():  # what it announces is about sites, and these are none
            relief_m = elevation_with_sea_m(self.job.terrain, lon.ravel(), lat.ravel())
        return relief_m.reshape(lon.shape).astype(np.float32)

    def conclude(self, result: Result) -> None:
        """Add to the record what only the finished values can tell."""
        self.info["warnings"] += [
            *checks.result_warnings(self.job, result),
            *study_checks.far_branch_warnings(result),
        ]
        self.info["extrapolation"] = list(extrapolation.measure(self.plan, result, self.block))
        self.info["warnings"] += extrapolation.warnings(self.info["extrapolation"])
