"""A job: everything that one hazard calculation needs, whichever file it came from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from psha.arrays import Array
from psha.codes.ntc2018 import Ntc2018
from psha.durations import parse_duration
from psha.errors import InputError, located, require, suggestion
from psha.geo.amplification import Amplification
from psha.geo.sites import Sites
from psha.geo.terrain import Terrain
from psha.gmm.base import GroundMotionModel
from psha.imt import default_levels, parse_imt
from psha.job_requests import (
    ConditionalSpectrumRequest,
    DisaggregationRequest,
    Levels,
    check_levels,
    levels_for,
)
from psha.seismicity.compound import CompoundSource, parts_of
from psha.seismicity.sources import Source
from psha.weights import Alternatives

# A list holds sources that all occur; of Alternatives, one does. They nest to any depth.
SourceTree: TypeAlias = "Source | Sequence[SourceTree] | Alternatives[SourceTree]"
ModelChoice: TypeAlias = GroundMotionModel | Alternatives[GroundMotionModel]
GroundMotion: TypeAlias = ModelChoice | Mapping[str, ModelChoice]  # for every source, or by group

_CHOICES = {
    "average": ("probabilities", "rates"),
    "quantile_rule": ("step", "interpolated"),
    "outside_terrain": ("refuse", "sea_level"),
    "above_ground": ("warn", "clip", "refuse"),
}


def whole_sources_in(tree: SourceTree) -> Iterator[Source]:
    """Every source of every branch."""
    if isinstance(tree, Source):
        yield tree
    else:
        for child in (branch.value for branch in tree.branches) if isinstance(tree, Alternatives) else tree:
            yield from whole_sources_in(child)


def sources_in(tree: SourceTree) -> Iterator[Source]:
    """The same, with each compound source as its plain parts."""
    return (part for source in whole_sources_in(tree) for part in parts_of(source))


@dataclass(frozen=True)
class Target:
    """A hazard level to solve for: `poe` within `investigation_time` years."""

    investigation_time: float
    poe: float
    return_period: float


@dataclass(frozen=True)
class Truncation:
    """The cut of ground-motion scatter: None for no cut, 0 for the median alone."""

    sigmas: float | None = None
    tails: Literal["both", "upper"] = "both"

    def __post_init__(self) -> None:
        require(self.sigmas is None or self.sigmas >= 0, "truncation cannot be negative.")
        require(self.tails in ("both", "upper"), "the truncated tails are 'both' or 'upper'.")

    def __str__(self) -> str:
        if not self.sigmas:
            return "none" if self.sigmas is None else "0 sigma (median only)"
        return f"{self.sigmas:g} sigma, {'both tails' if self.tails == 'both' else 'upper tail only'}"


@dataclass(frozen=True, kw_only=True)
class Numerics:
    """How the integral is taken. The defaults meet `tolerance`; the rest is for imitating other engines."""

    method: Literal["table", "direct"] = "table"
    tolerance: float = 0.005
    magnitude_step: float | None = None
    magnitude_bins: int | None = None
    rupture_spacing_km: float | None = None
    max_paths: int = 20_000
    frame: Literal["flat", "spherical"] = "flat"  # of Rrup; the second, the chord at depth, is OpenQuake's

    def __post_init__(self) -> None:
        require(self.method in ("table", "direct"), "the method is 'table' or 'direct'.")
        require(self.frame in ("flat", "spherical"), "the frame is 'flat' or 'spherical'.")
        require(1e-4 <= self.tolerance <= 0.1, "tolerance must be between 0.0001 and 0.1 (0.005 is 0.5%).")
        require(
            self.magnitude_step is None or self.magnitude_step >= 1e-3, "magnitude_step is at least 0.001."
        )
        require(
            self.magnitude_bins is None or 0 < self.magnitude_bins <= 5000, "magnitude_bins is 1 to 5000."
        )
        spacing = self.rupture_spacing_km
        require(spacing is None or spacing >= 1e-3, "rupture_spacing_km is at least 0.001.")
        require(2 <= self.max_paths <= 1_000_000, "max_paths must be between 2 and 1,000,000.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    """`poes` are solved for in every investigation time, and `return_periods` in the first."""

    sites: Sites
    sources: SourceTree
    horizontal: "GroundMotion | None" = None
    vertical: "GroundMotion | None" = None
    imts: Sequence[str] = ("PGA",)
    levels: Levels = ()  # 40 log-spaced levels for a measure that has none
    investigation_times: Sequence[float] = (50.0,)  # years; text such as "7 days" is converted
    return_periods: Sequence[float] = ()
    poes: Sequence[float] = ()
    quantiles: Sequence[float] = ()
    quantile_rule: Literal["step", "interpolated"] = "step"  # the second is OpenQuake's
    single_branches: bool = False
    average: Literal["probabilities", "rates"] = "probabilities"  # what the logic tree averages
    truncation: Truncation = Truncation()
    max_distance_km: float | Mapping[str, float] = 300.0  # in Rrup, for every source or by group
    terrain: Terrain | None = None
    outside_terrain: Literal["refuse", "sea_level"] = "refuse"
    above_ground: Literal["warn", "clip", "refuse"] = "warn"
    amplification: Amplification | None = None
    disaggregation: DisaggregationRequest | None = None
    by_source: bool = False
    sensitivity: bool = False
    conditional_spectrum: ConditionalSpectrumRequest | None = None
    code: Ntc2018 | None = None  # its limit states are further targets
    numerics: Numerics = Numerics()
    title: str = ""
    towns: Sites | None = None  # marked on maps
    references: Sequence[str] = ()  # for the report
    stand_ins: Sequence[str] = ()
    warnings: Sequence[str] = ()
    files: Sequence[Path] = field(default=(), repr=False)  # what it was read from, the job file first

    def __post_init__(self) -> None:
        object.__setattr__(self, "imts", tuple(dict.fromkeys(map(parse_imt, self.imts))))
        if any(isinstance(time, str) for time in self.investigation_times):
            object.__setattr__(
                self, "investigation_times", tuple(map(parse_duration, self.investigation_times))
            )
        require(self.imts, "imts: name at least one intensity measure.")
        require(self.components, "there is no ground-motion model.")
        require(self.groups, "there are no sources.")
        for name, choices in _CHOICES.items():
            require(getattr(self, name) in choices, f"{name} must be one of: {', '.join(choices)}.")
        self._check_targets()
        for imt in self.imts:
            with located("levels"):
                check_levels(levels_for(self.levels, imt), imt)
        for group in self.groups:
            require(self.reach_km(group) > 0, "max_distance_km must be positive.")
            for component in self.components:
                self.models(component, group)
        for source in whole_sources_in(self.sources):
            if isinstance(source, CompoundSource):
                self._check_compound(source)
        if self.disaggregation:
            with located("disaggregation"):
                self._check_disaggregation(self.disaggregation)
        require(
            self.targets or not self.sensitivity, "sensitivity: it needs a return period or a probability."
        )
        if self.conditional_spectrum:
            with located("conditional_spectrum"):
                self._check_conditional_spectrum(self.conditional_spectrum)

    def _check_compound(self, source: CompoundSource) -> None:
        for years in self.investigation_times:
            source.check_exposure(years)
        for group in {part.group for part in source.parts} - {source.group}:
            require(
                all(self.models(c, group) == self.models(c, source.group) for c in self.components),
                f"source '{source.name}': its members must share their ground-motion models, and those of "
                f"groups '{source.group}' and '{group}' differ.",
            )

    def _check_targets(self) -> None:
        times = self.investigation_times
        require(
            len(times) and all(1e-6 <= time <= 1e9 for time in times),
            "investigation times must be positive, and at most 1e9 years.",
        )
        require(len(set(times)) == len(times), "an investigation time is repeated.")
        require(
            all(1e-6 <= years <= 1e12 for years in self.return_periods),
            "return periods must be positive, and at most 1e12 years.",
        )
        for name, values in (("poes", self.poes), ("quantiles", self.quantiles)):
            for value in values:
                hint = f" For {value:g}%, write {value / 100:g}." if 1 <= value < 100 else ""
                require(1e-12 <= value < 1, f"{name}: {value:g} is not between 0 and 1.{hint}")

    def _check_disaggregation(self, request: DisaggregationRequest) -> None:
        imts = request.imts or self.imts
        for imt in imts:
            require(imt in self.imts, f"{imt} is not among the job's measures.")
            check_levels(request.levels_of(imt), imt)
        counts = {len(request.levels_of(imt)) for imt in imts}
        require(len(counts) == 1, "give as many levels for each measure.")
        require(self.targets or counts != {0}, "it needs a return period, a probability or a level.")

    def _check_conditional_spectrum(self, request: ConditionalSpectrumRequest) -> None:
        for imt in request.imts:
            require(imt in self.imts, f"{imt} is not among the job's measures. Add it to the job's imts.")
        require(self.targets, "it needs a return period or a probability.")
        sigmas = self.truncation.sigmas
        require(
            sigmas is None or sigmas >= 1e-6, "it needs the models' scatter, which a truncation of 0 removes."
        )

    @property
    def components(self) -> tuple[str, ...]:
        return tuple(name for name in ("horizontal", "vertical") if getattr(self, name))

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(source.group for source in sources_in(self.sources)))

    @property
    def targets(self) -> tuple[Target, ...]:
        by_period = [self._in_first_time(years) for years in self.return_periods]
        by_poe = [Target(t, p, -t / math.log1p(-p)) for t in self.investigation_times for p in self.poes]
        return tuple(dict.fromkeys([*by_period, *by_poe, *self.code_targets]))

    @property
    def code_targets(self) -> tuple[Target, ...]:
        """By limit state: in the reference period if that is an investigation time, else in the first."""
        if not (code := self.code):
            return ()
        return tuple(
            Target(code.reference_years, poe, years)
            if code.reference_years in self.investigation_times
            else self._in_first_time(years)
            for poe, years in zip(code.poes.tolist(), code.return_periods.tolist(), strict=True)
        )

    def _in_first_time(self, return_period: float) -> Target:
        first = self.investigation_times[0]
        return Target(first, -math.expm1(-first / return_period), return_period)

    def levels_of(self, imt: str) -> Array:
        given = levels_for(self.levels, imt)
        return np.unique(np.array(given, float)) if len(given) else default_levels(imt)

    def models(self, component: str, group: str) -> ModelChoice:
        choice = getattr(self, component)
        if not isinstance(choice, Mapping):
            return choice
        if group not in choice:
            raise InputError(
                f"there is no {component} model for group '{group}'. {suggestion(group, choice)}"
            )
        return choice[group]

    def reach_km(self, group: str) -> float:
        if not isinstance(self.max_distance_km, Mapping):
            return self.max_distance_km
        require(group in self.max_distance_km, f"max_distance_km has no value for group '{group}'.")
        return self.max_distance_km[group]
