"""The result of a run, as users read it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from psha.arrays import Array
from psha.durations import duration_text, parse_duration
from psha.errors import InputError, require, suggestion
from psha.imt import parse_imt, period_of
from psha.results import frames
from psha.results.arrays import HazardArrays

if TYPE_CHECKING:
    import pandas
    import xarray


@dataclass(frozen=True, eq=False)
class Curve:
    levels: Array
    annual_rate: Array
    poe: Array


@dataclass(frozen=True, eq=False)
class Spectrum:
    imts: tuple[str, ...]
    periods_s: Array
    values: Array


def _position(label: str, labels: Sequence[str], what: str) -> int:
    if label not in labels:
        raise InputError(f"the result has no {what} '{label}'. {suggestion(label, labels)}")
    return labels.index(label)


@dataclass(frozen=True, eq=False, repr=False)
class Result(HazardArrays):
    """The arrays of a run, and the ways to read a curve, a spectrum or a map from them."""

    def __repr__(self) -> str:
        return f"<Result: {len(self.sites)} sites, {len(self.imts)} measures, {len(self.targets)} targets>"

    def curve(
        self,
        site: int | str = 0,
        imt: str = "PGA",
        *,
        component: str | None = None,
        statistic: str = "mean",
        investigation_time: float | str | None = None,
    ) -> Curve:
        """One hazard curve. Component and investigation time default to the first."""
        time = 0 if investigation_time is None else self._time(parse_duration(investigation_time))
        years = self.investigation_times[time]
        measure = _position(parse_imt(imt), self.imts, "measure")
        used = np.isfinite(self.levels[measure])
        rates = self.annual_rate[self._site(site), *self._branch(component, statistic), time, measure][used]
        return Curve(self.levels[measure, used], rates, -np.expm1(-rates * years))

    def spectrum(
        self,
        site: int | str = 0,
        return_period: float | None = None,
        *,
        component: str | None = None,
        statistic: str = "mean",
    ) -> Spectrum:
        """The uniform hazard spectrum: PGA at period 0, then the spectral measures by period."""
        values = self.uhs[self._site(site), *self._branch(component, statistic), self._target(return_period)]
        periods = np.array([period_of(imt) for imt in self.imts])
        order = np.argsort(periods)[: np.isfinite(periods).sum()]
        return Spectrum(tuple(self.imts[index] for index in order), periods[order], values[order])

    def vh_ratio(self, site: int | str = 0, return_period: float | None = None) -> Spectrum:
        """The mean vertical spectrum over the mean horizontal one."""
        vertical = self.spectrum(site, return_period, component="vertical")
        horizontal = self.spectrum(site, return_period, component="horizontal")
        return Spectrum(vertical.imts, vertical.periods_s, vertical.values / horizontal.values)

    def map(
        self,
        imt: str = "PGA",
        return_period: float | None = None,
        *,
        component: str | None = None,
        statistic: str = "mean",
    ) -> Array:
        """One level per site. On a grid, `sites.grid.image` lays them out."""
        measure = _position(parse_imt(imt), self.imts, "measure")
        return self.uhs[:, *self._branch(component, statistic), self._target(return_period), measure]

    def to_xarray(self) -> "xarray.Dataset":
        return frames.to_xarray(self)

    def to_pandas(self, table: str = "uhs") -> "pandas.DataFrame":
        """Any table of the result, such as "curves" or "sensitivity", named as its CSV file is."""
        return frames.to_pandas(self, table)

    def _site(self, site: int | str) -> int:
        return _position(site, list(self.sites.names or ()), "site") if isinstance(site, str) else site

    def _time(self, years: float) -> int:
        times = self.investigation_times
        nearest = min(times, key=lambda each: abs(each - years))
        require(
            math.isclose(nearest, years, rel_tol=1e-5),
            f"the result has no investigation time of {duration_text(years)}; "
            f"it has {', '.join(map(duration_text, times))}.",
        )
        return times.index(nearest)

    def _branch(self, component: str | None, statistic: str) -> tuple[int, int]:
        return (
            _position(component or self.components[0], self.components, "component"),
            _position(statistic, self.statistics, "statistic"),
        )

    def _target(self, return_period: float | None) -> int:
        """The target nearest to a return period, which may be rounded: 475 finds 10% in 50 years."""
        require(self.targets, "the job asked for no return period or probability.")
        if return_period is None:
            return 0
        periods = [target.return_period for target in self.targets]
        nearest = min(periods, key=lambda years: abs(years - return_period))
        if not math.isclose(nearest, return_period, rel_tol=0.005, abs_tol=0.5 * (return_period >= 1)):
            listed = ", ".join(f"{years:.5g}" for years in periods)
            raise InputError(f"the result has no return period {return_period:g}; it has {listed}.")
        return periods.index(nearest)
