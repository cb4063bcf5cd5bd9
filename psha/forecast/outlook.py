"""A forecast: for each level and exposure time, the probability at each site and its gain."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.durations import duration_text
from psha.errors import located, require
from psha.forecast.estimates import Estimate, at_level
from psha.forecast.neighbours import Neighbours
from psha.forecast.thresholds import Threshold
from psha.geo.sites import Sites
from psha.hazard.accuracy import LOWEST_ACCURATE_RATE
from psha.job import Job
from psha.results.result import Result
from psha.seismicity.counts import ratio
from psha.workflow import extrapolation
from psha.workflow.runner import run

ROUGH = 0.1  # a relative error of interpolation beyond which a site is pointed out

_UNLIKE_VS30, _UNLIKE_HEIGHT_M = 0.1, 200.0


@dataclass(frozen=True, eq=False)
class Hazard:
    """A job, which is computed at the very levels, or a finished result. `origin` is its file or folder."""

    origin: str
    content: Job | Result


@dataclass(frozen=True, eq=False)
class Exceedance:
    """One level in one exposure time, at every site."""

    threshold: Threshold
    years: float
    statistic: str
    forecast: Estimate
    long_term: Estimate | None  # of its mean hazard

    @property
    def probability(self) -> Array:
        return self.forecast.probability(self.years)

    @property
    def gain(self) -> Array:
        """Over the long-term probability in the same time. NaN where that is unknown or 0."""
        assert self.long_term
        usual = self.long_term.probability(self.years)
        return self.probability / np.where(usual > 0, usual, np.nan)

    @property
    def quantities(self) -> tuple[str, ...]:
        return ("probability", "gain") if self.long_term else ("probability",)

    def relative_error(self, quantity: str) -> Array:
        """[site]: what interpolation leaves in one of the `quantities`, as a share of it."""
        estimates = [self.forecast, *([self.long_term] if self.long_term and quantity == "gain" else [])]
        shares = [ratio(e.probability_error(self.years), e.probability(self.years)) for e in estimates]
        return np.where(np.isnan(getattr(self, quantity)), 0, np.sum(shares, axis=0))

    def interpolation(self, quantity: str) -> str:
        """That error in words."""
        shares = 100 * self.relative_error(quantity)[getattr(self, quantity) > 0]
        if not shares.any():
            return "none"
        median, worst = (float(f"{share:.2g}") for share in (np.median(shares), shares.max()))
        if median == worst:
            return f"up to {worst:g}% of the value"
        return f"up to {median:g}% of the value at half the sites, and up to {worst:g}% at any"


@dataclass(frozen=True, eq=False)
class Outlook:
    result: Result  # for its sites and base map; its record holds all the warnings and stand-ins
    component: str
    exceedances: Sequence[Exceedance]

    @property
    def maps(self) -> list[Exceedance]:
        return [each for each in self.exceedances if each.statistic == "mean"]


def make_outlook(
    forecast: Hazard,
    long_term: Hazard | None,
    thresholds: Sequence[Threshold],
    component: str | None,
    threads: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Outlook:
    component = component or forecast.content.components[0]
    jobs = [each for each in (forecast, long_term) if each and isinstance(each.content, Job)]

    def run_options(hazard: Hazard) -> dict[str, Any]:
        """The jobs share one count of progress."""
        before = int(len(jobs) > 1 and hazard is long_term)
        return {"threads": threads, "progress": lambda done, n: progress(before * n + done, len(jobs) * n)}

    result = _result(forecast, thresholds, component, None, run_options(forecast))
    info: dict[str, Any] = result.info | {"origin": forecast.origin, "warnings": _warnings(result, forecast)}
    usual = None
    if long_term:
        usual = _LongTerm(long_term, result.sites, thresholds, component, run_options(long_term))
        info = usual.added_to(info, result.investigation_times)
    exceedances = []
    for threshold in thresholds:
        for time, years in enumerate(result.investigation_times):
            baseline = usual.estimate(threshold, years) if usual else None
            for index, statistic in enumerate(result.statistics):
                with located(forecast.origin):
                    estimate = at_level(result, threshold, component, index, time)
                exceedances.append(Exceedance(threshold, years, statistic, estimate, baseline))
    info["warnings"] += [*_rare_in_the_long_term(exceedances), *_rough(exceedances, result.sites)]
    return Outlook(replace(result, info=info), component, exceedances)


def _result(
    hazard: Hazard,
    thresholds: Sequence[Threshold],
    component: str,
    sites: Sites | None,
    run_options: dict[str, Any],
) -> Result:
    """Of a job, only what the forecast needs is computed, and at `sites` if they are given."""
    job = hazard.content
    if isinstance(job, Result):
        return job
    imts = list(dict.fromkeys(each.imt for each in thresholds))
    changes: dict[str, Any] = {
        "imts": imts,
        "levels": {imt: [each.level for each in thresholds if each.imt == imt] for imt in imts},
        **dict.fromkeys(("return_periods", "poes"), ()),
        **dict.fromkeys(("by_source", "sensitivity"), False),
        **dict.fromkeys(("disaggregation", "conditional_spectrum", "code"), None),
        "vertical" if component == "horizontal" else "horizontal": None,
    }
    if sites:
        changes |= {"sites": sites, "quantiles": (), "single_branches": False}
    with located(hazard.origin):
        require(component in job.components, f"it has no {component} model.")
        job = replace(job, **changes)
    return run(job, **run_options)


def _warnings(result: Result, hazard: Hazard) -> list[str]:
    """The run's. That on extrapolation is for a return period, and a forecast's job was run with none."""
    entries = result.info.get("extrapolation", [])
    of_return_period = extrapolation.warnings(entries)
    if isinstance(hazard.content, Result) or not of_return_period:
        return list(result.info["warnings"])
    worst = max(entries, key=lambda entry: entry["share"])
    return [
        *(text for text in result.info["warnings"] if text not in of_return_period),
        f"{worst['share']:.0%} of the {worst['imt']} hazard at a level asked for comes from magnitudes or "
        f"distances outside the range of {worst['model']}.",
    ]


def _rare_in_the_long_term(exceedances: Sequence[Exceedance]) -> Iterator[str]:
    for threshold, usual in {each.threshold: each.long_term for each in exceedances}.items():
        if usual and (count := np.count_nonzero(usual.rate < LOWEST_ACCURATE_RATE)):
            yield (
                f"At {count:,} of {len(usual.rate):,} sites the long-term rate of {threshold} is under "
                f"{LOWEST_ACCURATE_RATE:g} a year, so the gain is rough, or empty where the rate is 0."
            )


def _rough(exceedances: Sequence[Exceedance], sites: Sites) -> Iterator[str]:
    for each in (each for each in exceedances if each.statistic == "mean"):
        quantity = each.quantities[-1]  # a gain has the probability's error too
        if count := np.count_nonzero((errors := each.relative_error(quantity)) > ROUGH):
            worst = int(errors.argmax())
            place = f"{sites.lon[worst]:.3f}, {sites.lat[worst]:.3f}" if sites.grid else sites.name(worst)
            yield (
                f"The {quantity} for {each.threshold} in {duration_text(each.years)} may be over "
                f"{ROUGH:.0%} off at {count:,} of {len(sites):,} sites, which its map marks, and most at "
                f"{place}. It is interpolated in a finished result: give the job file instead."
            )


class _LongTerm:
    """A long-term hazard, carried to the forecast's sites and exposure times."""

    def __init__(
        self,
        hazard: Hazard,
        sites: Sites,
        thresholds: Sequence[Threshold],
        component: str,
        run_options: dict[str, Any],
    ) -> None:
        self._hazard, self._sites, self._component = hazard, sites, component
        self._result = _result(hazard, thresholds, component, sites, run_options)
        self._neighbours = Neighbours(sites, self._result.sites)
        self._covered = np.isfinite(self._neighbours.weights).all(axis=1)
        require(
            self._covered.any(),
            f"{hazard.origin}: none of the forecast's sites is among its sites, or within its grid. Give its "
            "job file instead, which is then computed at the forecast's sites.",
        )

    def _time_for(self, years: float) -> int:
        """Its nearest exposure time. The annual rate of that one serves, as for a Poisson process."""
        return int(np.abs(np.log(np.divide(self._result.investigation_times, years))).argmin())

    def estimate(self, threshold: Threshold, years: float) -> Estimate:
        with located(self._hazard.origin):
            own = at_level(self._result, threshold, self._component, 0, self._time_for(years))
        return self._neighbours.carry(own)

    def added_to(self, info: dict[str, Any], times: Sequence[float]) -> dict[str, Any]:
        """The forecast's record, with what the gain rests on."""
        own = self._result.info | {"warnings": _warnings(self._result, self._hazard)}
        joined: dict[str, Any] = {}
        for key in "warnings", "stand_ins":
            # What two files have in common is said once.
            said = {text.rpartition(": ")[2] for text in info[key]}
            joined[key] = [
                *info[key],
                *(f"Long term: {t}" for t in own[key] if t.rpartition(": ")[2] not in said),
            ]
        joined["warnings"] += self._unlike_sites()
        used = [self._result.investigation_times[self._time_for(years)] for years in times]
        joined["long_term"] = {
            "origin": self._hazard.origin,
            "inputs": own["inputs"],
            "investigation_times": used,
        }
        return info | joined

    def _unlike_sites(self) -> Iterator[str]:
        sites, known, mean = self._sites, self._result.sites, self._neighbours.mean
        for count, remark in (
            ((~self._covered).sum(), "are not covered by the long-term result, and have no gain"),
            (
                (np.abs(mean(known.vs30) / sites.vs30 - 1) > _UNLIKE_VS30).sum(),
                "have another Vs30 in the long-term result, which is part of their gain",
            ),
            (
                (np.abs(mean(known.elevation_m) - sites.elevation_m) > _UNLIKE_HEIGHT_M).sum(),
                "have another elevation in the long-term result, which is part of their gain",
            ),
        ):
            if count:
                yield f"{count:,} of {len(sites):,} sites {remark}."
