"""Sources whose hazard is not the sum of their earthquakes' rates: listed ruptures, and exclusive sources."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psha.arrays import Array
from psha.errors import located, require
from psha.geo.sphere import check_lon_lat
from psha.seismicity import counts
from psha.seismicity.counts import exclusive_hazards, ratio
from psha.seismicity.magnitudes import TabulatedRates
from psha.seismicity.sources import Extent, FaultSource, Source
from psha.seismicity.surface import FaultSurface, check_depths
from psha.weights import normalised


@dataclass(frozen=True, kw_only=True, eq=False)
class CompoundSource(Source):
    """Its hazard is a function of the rates of exceedance of its `parts`, which are plain sources."""

    def _check(self) -> None:
        require(self.occurrence is None, "it cannot have an occurrence of its own.")

    @property
    def parts(self) -> Sequence[Source]:
        raise NotImplementedError

    def hazards(self, rates: Array, years: float) -> Array:
        """From [part, ...] annual rates of exceedance, each part's share of -ln P(no exceedance)."""
        raise NotImplementedError

    def check_exposure(self, years: float) -> None:
        raise NotImplementedError

    def largest_factor(self, times: Sequence[float]) -> float:
        """The most by which its rare hazard exceeds its parts' rates, in any of the exposure times."""
        return 1.0

    def probability(self, years: float) -> float:
        rates = np.array([part.total_rate for part in self.parts])
        return -math.expm1(-self.hazards(rates, years).sum())

    @property
    def extent(self) -> Extent:
        extents = [part.extent for part in self.parts]
        low, high = np.transpose([extent.magnitudes for extent in extents])
        rakes_deg = [rake for extent in extents for rake in extent.rakes_deg]
        return Extent(np.concatenate([e.corners for e in extents]), (low.min(), high.max()), rakes_deg)


def parts_of(source: Source) -> Sequence[Source]:
    return source.parts if isinstance(source, CompoundSource) else (source,)


@dataclass(frozen=True, kw_only=True)
class Rupture:
    """`probabilities` are those of 0, 1, 2... events. Without a `hypocentre`, it is amid the surface."""

    surface: FaultSurface
    magnitude: float
    probabilities: Sequence[float]
    rake_deg: float = 0.0
    hypocentre: Sequence[float] | None = None  # lon, lat, depth_km

    def __post_init__(self) -> None:
        object.__setattr__(self, "probabilities", counts.checked_probabilities(self.probabilities))
        if self.hypocentre is not None:
            require(len(self.hypocentre) == 3, "a hypocentre is [lon, lat, depth_km].")
            check_lon_lat(*self.hypocentre[:2])
            check_depths(self.hypocentre[2:])
            object.__setattr__(self, "hypocentre", tuple(map(float, self.hypocentre)))


@dataclass(frozen=True, kw_only=True, eq=False)
class OneRupture(FaultSource):
    """A listed rupture at its mean rate. Its hypocentre need not lie on its surface."""

    hypocentre: Sequence[float] | None

    @property
    def extent(self) -> Extent:
        own = super().extent
        corners = np.vstack([own.corners, self.hypocentre]) if self.hypocentre else own.corners
        return Extent(corners, own.magnitudes, own.rakes_deg)


@dataclass(frozen=True, kw_only=True, eq=False)
class NonParametricSource(CompoundSource):
    """Independent ruptures, whose probabilities hold for `span_years` and for no other time."""

    ruptures: Sequence[Rupture]
    span_years: float

    def _check(self) -> None:
        super()._check()
        self._set("ruptures", tuple(self.ruptures))
        require(self.ruptures, "there are no ruptures.")
        counts.check_span(self.span_years)
        _ = self.parts  # making them checks their magnitudes and rakes

    @cached_property
    def parts(self) -> Sequence[Source]:
        return tuple(
            OneRupture(
                name=self.name,
                group=self.group,
                stand_in=self.stand_in,
                surface=rupture.surface,
                magnitudes=TabulatedRates([rupture.magnitude], [rate]),
                rake_deg=rupture.rake_deg,
                floating=False,
                hypocentre=rupture.hypocentre,
            )
            for rupture, rate in zip(self.ruptures, self._mean_rates.tolist(), strict=True)
        )

    @cached_property
    def _mean_rates(self) -> Array:
        return self._more_than.sum(axis=0) / self.span_years

    @cached_property
    def _more_than(self) -> Array:
        """[k, rupture]: the chance that it occurs more than k times."""
        table = np.zeros((max(len(each.probabilities) for each in self.ruptures) - 1, len(self.ruptures)))
        for column, rupture in zip(table.T, self.ruptures, strict=True):
            column[: len(rupture.probabilities) - 1] = counts.chances_of_more(rupture.probabilities)
        return table

    @property
    def total_rate(self) -> float:
        return float(self._mean_rates.sum())

    def hazards(self, rates: Array, years: float) -> Array:
        by_rupture = -1, *[1] * (rates.ndim - 1)
        chances = np.minimum(ratio(rates, self._mean_rates.reshape(by_rupture)), 1)
        return counts.series_hazard(self._more_than.reshape(len(self._more_than), *by_rupture), chances)

    def check_exposure(self, years: float) -> None:
        with located(f"source '{self.name}'"):
            counts.span_for(years, [self.span_years])


@dataclass(frozen=True, kw_only=True, eq=False)
class ExclusiveSource(CompoundSource):
    """In any exposure time only one of the `members` acts, chosen by `weights`, and with the chance
    1 - `active_probability` none does. A member is a source, or a list of independent ones.

    Unlike a logic tree's branches, this is chance and not ignorance, so it does not spread the quantiles.
    """

    members: Sequence[Source | Sequence[Source]]
    weights: Sequence[float]
    active_probability: float = 1.0

    def _check(self) -> None:
        super()._check()
        self._set("members", tuple(tuple(m) if isinstance(m, Sequence) else (m,) for m in self.members))
        require(
            all(isinstance(source, Source) for _, source in self._sources),
            "its members cannot have branches. Make the whole of it a branch instead.",
        )
        require(self._sources, "it has no members.")
        require(len(self.weights) == len(self.members), "give one weight for each member.")
        with located("weights"):
            self._set("weights", normalised([float(weight) for weight in self.weights]))
        require(0 <= self.active_probability <= 1, "its probability must be between 0 and 1.")
        self._set("group", self._sources[0][1].group)

    @cached_property
    def _sources(self) -> list[tuple[int, Source]]:
        """Each with the number of its member."""
        return [(n, source) for n, member in enumerate(self.members) for source in member]  # type: ignore[union-attr]

    @cached_property
    def parts(self) -> Sequence[Source]:
        return tuple(part for _, source in self._sources for part in parts_of(source))

    @property
    def total_rate(self) -> float:
        return self.active_probability * sum(self.weights[n] * s.total_rate for n, s in self._sources)

    def hazards(self, rates: Array, years: float) -> Array:
        own, of_members = np.empty(rates.shape), np.zeros((len(self.members), *rates.shape[1:]))
        member_of: list[int] = []  # [part]
        for member, source in self._sources:
            rows = slice(len(member_of), len(member_of) + len(parts_of(source)))
            member_of += [member] * len(parts_of(source))
            if isinstance(source, CompoundSource):
                own[rows] = source.hazards(rates[rows], years)
            else:
                own[rows] = rates[rows] * (years * source.rate_factor(years))
            of_members[member] += own[rows].sum(axis=0)
        joint = exclusive_hazards(of_members, [self.active_probability * w for w in self.weights])
        return own * ratio(joint, of_members)[member_of]

    def check_exposure(self, years: float) -> None:
        for _, source in self._sources:
            if isinstance(source, CompoundSource):
                source.check_exposure(years)

    def largest_factor(self, times: Sequence[float]) -> float:
        return max(
            source.largest_factor(times)
            if isinstance(source, CompoundSource)
            else max(map(source.rate_factor, times))
            for _, source in self._sources
        )
