"""Our result on one of OpenQuake's test jobs, set against its files of results."""

import re
from pathlib import Path

import numpy as np

import psha
from psha.interop.foreign import Curves, MapValues
from psha.interop.openquake import looks_like_output, read_output

LEAST_ANNUAL_RATE = 2e-5  # a probability of 1e-3 in 50 years, as in our other comparisons
_SAME_PLACE_DEG = 5e-5

# These ship beside a job.ini, and come from another job, or from that one with keys changed.
OF_OTHER_JOBS = (
    "classical/case_51/expected/hazard_curve-mean_*",
    "logictree/case_05/expected/curve-mean-bis.csv",
    "logictree/case_07/expected/hazard_curve-mean-PGA.csv",
    "logictree/case_07/expected/hazard_curve-rlz-*",
    "logictree/case_16/expected/hazard_curve-rlz-003.csv",
    "logictree/case_68/expected/hazard_curve-*",
)


def files_of(job_ini: Path) -> list[Path]:
    """Where a folder has several jobs, its results are taken to be those of job.ini."""
    if job_ini.name != "job.ini":
        return []
    found = sorted(job_ini.parent.glob("expected*/*.csv"))
    return [path for path in found if not any(map(path.match, OF_OTHER_JOBS))]


def differences(result: psha.Result, files: list[Path], branched: bool) -> np.ndarray:
    """Ours / theirs - 1: in probability on the mean curves, or if none counts, in level on the mean maps.

    The levels at which a disaggregation was made count as a map. A job's only realization is its mean.
    """
    curves: list[Curves] = []
    maps: list[MapValues] = []
    for path in files:
        if looks_like_output(path) and not _is_disaggregation(path):
            read = read_output(path)
            curves += read.curves
            maps += read.maps
    for blocks, compare in (curves, of_curves), (maps, _of_map):
        means = [block for block in blocks if block.statistic == "mean"]
        if not means and not branched:
            means = [block for block in blocks if block.statistic.startswith("branch:")]
        found = np.concatenate([[], *(compare(result, block) for block in means)])
        if found.size:
            return found
    return np.concatenate([[], *(_of_map(result, block) for block in _disaggregated_levels(files))])


def _is_disaggregation(path: Path) -> bool:
    return "\nimt,iml,poe," in path.read_text(encoding="utf-8")[:100_000]


def _disaggregated_levels(files: list[Path]) -> list[MapValues]:
    """OpenQuake reads them off its mean curve."""
    found = {}
    for path in filter(_is_disaggregation, files):
        about, _, *rows = path.read_text(encoding="utf-8").splitlines()
        facts = dict(re.findall(r"\b(lon|lat|investigation_time)=([-\d.e]+)", about))
        lon, lat, years = (float(facts[name]) for name in ("lon", "lat", "investigation_time"))
        for imt, level, poe in {tuple(row.split(",")[:3]) for row in rows}:
            if 0 < float(poe) < 1 and float(level):
                found[lon, lat, imt, poe] = MapValues(
                    lon=np.array([lon]),
                    lat=np.array([lat]),
                    imt=imt,
                    investigation_time=years,
                    poe=float(poe),
                    values=np.array([float(level)]),
                )
    return list(found.values())


def _our_curves(result: psha.Result, theirs: Curves | MapValues) -> list:
    """At their sites. Sites that share a place are taken in order."""
    taken: dict[int, None] = {}
    for lon, lat in zip(theirs.lon, theirs.lat, strict=True):
        east = (result.sites.lon - lon + 180) % 360 - 180
        here = np.flatnonzero(np.hypot(east, result.sites.lat - lat) < _SAME_PLACE_DEG).tolist()
        free = [index for index in here if index not in taken]
        if not free:
            raise ValueError(f"OpenQuake has a site at ({lon}, {lat}), and we have none.")
        taken[free[0]] = None
    return [result.curve(index, theirs.imt) for index in taken]


def of_curves(result: psha.Result, theirs: Curves) -> np.ndarray:
    curves = _our_curves(result, theirs)
    columns = np.abs(np.log(curves[0].levels / theirs.levels[:, None])).argmin(axis=1)
    np.testing.assert_allclose(curves[0].levels[columns], theirs.levels, rtol=1e-5, atol=6e-8)
    ours = np.array([curve.poe[columns] for curve in curves])
    counted = np.maximum(ours, theirs.values) > -np.expm1(-LEAST_ANNUAL_RATE * theirs.investigation_time)
    return ours[counted] / np.maximum(theirs.values[counted], 1e-30) - 1


def _of_map(result: psha.Result, theirs: MapValues) -> np.ndarray:
    """Our levels are interpolated between the job's, in logs, as OpenQuake's are."""
    found = []
    for curve, level in zip(_our_curves(result, theirs), theirs.values, strict=True):
        if np.isfinite(level):
            log_poes = np.log(np.maximum(curve.poe[::-1], 1e-30))
            found.append(
                np.exp(np.interp(np.log(theirs.poe), log_poes, np.log(curve.levels[::-1]))) / level - 1
            )
    return np.array(found)
