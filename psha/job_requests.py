"""What a job may ask for by intensity measure: levels, disaggregation and conditional spectra."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from psha import limits
from psha.errors import InputError, require
from psha.gmm.base import Distance
from psha.imt import parse_imt, period_of, unit_of

Levels: TypeAlias = Sequence[float] | Mapping[str, Sequence[float]]  # for every measure, or by measure

_HIGHEST_LEVEL_G = 50.0


def levels_for(levels: Levels, imt: str) -> Sequence[float]:
    if isinstance(levels, Mapping):
        return next((values for name, values in levels.items() if parse_imt(name) == imt), ())
    return levels


def check_levels(levels: Sequence[float], imt: str) -> None:
    limits.check_limit("levels", len(levels), limits.LEVELS)
    require(all(1e-30 < level < 1e30 for level in levels), "levels must be positive.")
    if unit_of(imt) == "g" and max(levels, default=0) > _HIGHEST_LEVEL_G:
        raise InputError(f"{max(levels):g} is no level of {imt} in g. If it is in gal, divide by 980.665.")


@dataclass(frozen=True, kw_only=True)
class DisaggregationRequest:
    """Disaggregate the mean hazard at each of the job's targets, and at any `levels` besides.

    Bins have a width, or explicit edges, which gain outer bins where hazard lies beyond them. A rupture's
    epsilon is that of the level itself ("threshold"), or is spread over the motions above it ("exceedance").
    """

    imts: Sequence[str] = ()  # all the job's, if empty
    levels: Levels = ()
    distance: Distance = "rrup"
    magnitude_bin: float = 0.25
    magnitude_origin: float = 0.0
    magnitude_on_edge: Literal["above", "below"] = "above"  # its bin; the second is OpenQuake's
    distance_bin_km: float = 5.0
    magnitude_edges: Sequence[float] = ()
    distance_edges_km: Sequence[float] = ()
    epsilon_edges: Sequence[float] = ()
    epsilon: Literal["threshold", "exceedance"] = "threshold"
    by_source: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "imts", tuple(dict.fromkeys(map(parse_imt, self.imts))))
        require(0.005 <= self.magnitude_bin <= 100, "magnitude_bin must be between 0.005 and 100.")
        require(0.01 <= self.distance_bin_km <= 1e5, "distance_bin_km must be between 0.01 and 100,000.")
        require(abs(self.magnitude_origin) <= 100, "magnitude_origin is not a magnitude.")
        for name in ("magnitude_edges", "distance_edges_km", "epsilon_edges"):
            edges = np.array(getattr(self, name), float)
            require((np.diff(edges) > 0).all(), f"{name} must rise.")
            require(name == "epsilon_edges" or (np.abs(edges) <= 1e5).all(), f"{name} must be finite.")

    def levels_of(self, imt: str) -> Sequence[float]:
        return levels_for(self.levels, imt)


@dataclass(frozen=True, kw_only=True)
class ConditionalSpectrumRequest:
    """A conditional spectrum for each of `imts` at each of the job's targets.

    Ruptures count by their rate of exceeding the level, or by that of its very occurrence.
    """

    imts: Sequence[str]
    weights: Literal["exceedance", "occurrence"] = "exceedance"

    def __post_init__(self) -> None:
        object.__setattr__(self, "imts", tuple(dict.fromkeys(map(parse_imt, self.imts))))
        require(self.imts, "imts: name at least one measure to condition on.")
        for imt in self.imts:
            require(period_of(imt) >= 0, f"imts: the correlation is for PGA and SA, and not for {imt}.")
        require(self.weights in ("exceedance", "occurrence"), "weights are 'exceedance' or 'occurrence'.")
