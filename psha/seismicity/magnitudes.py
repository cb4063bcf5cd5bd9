"""Magnitude laws: how many earthquakes of each size a source makes in a year."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from psha.arrays import Array
from psha.errors import require

LN10 = math.log(10)
RIGIDITY_GPA = 30.0


def seismic_moment_nm(magnitude: Array | float) -> Array:
    """Hanks and Kanamori (1979)."""
    return 10 ** (1.5 * np.asarray(magnitude) + 9.05)


def check_magnitude_range(mmin: Array | float, mmax: Array | float) -> None:
    require(np.all((mmin >= -3) & (mmax <= 10.5)), "magnitudes must lie between -3 and 10.5.")
    require(np.all(mmin < mmax), "mmin must be below mmax.")


def _check_rate(rate: float) -> None:
    require(0 <= rate <= 1e9, f"the annual rate must be between 0 and 1e9, not {rate:g}.")


@dataclass(frozen=True)
class Binning:
    """How continuous laws are cut: at multiples of `step` and at `breaks`, or into `count` equal bins."""

    step: float
    count: int | None = None
    breaks: tuple[float, ...] = ()

    def edges(self, low: float, high: float, kinks: ArrayLike = ()) -> Array:
        if self.count:
            return np.linspace(low, high, self.count + 1)
        lattice = np.arange(math.floor(low / self.step), math.ceil(high / self.step)) * self.step
        inner = np.unique(np.concatenate([lattice, self.breaks, kinks]).round(9))
        return np.concatenate([[low], inner[(inner > low + 1e-7) & (inner < high - 1e-7)], [high]])


class MagnitudeLaw(ABC):
    @abstractmethod
    def bins(self, binning: Binning) -> tuple[Array, Array]:
        """Magnitudes and their annual rates. The rates add up to the whole rate, whatever the binning."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """The same law with every rate multiplied."""

    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest magnitude."""

    @property
    def total_rate(self) -> float:
        return float(self.bins(Binning(1.0, count=1))[1].sum())

    @property
    def moment_rate_nm(self) -> float:
        magnitudes, rates = self.bins(Binning(0.001))
        return float(rates @ seismic_moment_nm(magnitudes))

    def balanced_to_slip(
        self, slip_mm_yr: float, area_km2: float, rigidity_gpa: float = RIGIDITY_GPA
    ) -> Self:
        """The law scaled so that it releases the moment of a fault's slip."""
        require(slip_mm_yr > 0 and rigidity_gpa > 0, "slip rate and rigidity must be positive.")
        return self.scaled(rigidity_gpa * 1e9 * area_km2 * 1e6 * slip_mm_yr * 1e-3 / self.moment_rate_nm)


class _ContinuousLaw(MagnitudeLaw):
    mmin: float
    mmax: float

    @abstractmethod
    def _rate_above(self, magnitude: Array) -> Array: ...

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = self._edges(Binning(1.0, count=1), self.mmin)
        return float(low), float(high)

    def _edges(self, binning: Binning, low: float) -> Array:
        return binning.edges(low, self.mmax)

    def _bins_from(self, binning: Binning, low: float) -> tuple[Array, Array]:
        edges = self._edges(binning, low)
        return (edges[1:] + edges[:-1]) / 2, np.maximum(-np.diff(self._rate_above(edges)), 0)

    def bins(self, binning: Binning) -> tuple[Array, Array]:
        return self._bins_from(binning, self.mmin)


class _ExponentialLaw(_ContinuousLaw):
    @property
    def moment_rate_nm(self) -> float:
        # Earthquakes below mmin release moment too; the PEER cases count them from magnitude 0.
        magnitudes, rates = self._bins_from(Binning(0.001), min(self.mmin, 0.0))
        return float(rates @ seismic_moment_nm(magnitudes))


@dataclass(frozen=True)
class GutenbergRichter(_ExponentialLaw):
    """The annual rate between m and mmax is 10^(a - b m) - 10^(a - b mmax).

    With `mmax_uncertainty`, mmax is uniform over that half-width. Each possible mmax then keeps `a`, or
    keeps the whole rate if `fixed_total` is set.
    """

    a: float
    b: float
    mmin: float
    mmax: float
    mmax_uncertainty: float = 0.0
    fixed_total: bool = False

    def __post_init__(self) -> None:
        require(0 < self.b <= 6, f"b must be above 0 and at most 6, not {self.b:g}.")
        require(self.mmax_uncertainty >= 0, "mmax_uncertainty cannot be negative.")
        check_magnitude_range(self.mmin, self.mmax + self.mmax_uncertainty)
        require(self.mmin < self.mmax - self.mmax_uncertainty, "mmax less its uncertainty must exceed mmin.")
        require(self.a - self.b * self.mmin <= 9, f"a = {self.a:g} gives over 1e9 earthquakes a year.")

    @classmethod
    def from_rate(
        cls, lambda0: float, beta: float, m0: float, mmax: float, mmax_uncertainty: float = 0.0
    ) -> Self:
        """The CRISIS form: `lambda0` is the whole annual rate between m0 and mmax, and beta = b ln 10."""
        _check_rate(lambda0)
        require(0 < beta <= 6 * LN10, f"beta must be above 0 and at most 13.8, not {beta:g}.")
        check_magnitude_range(m0, mmax)
        untruncated = lambda0 / -math.expm1(-beta * (mmax - m0))
        a = math.log10(untruncated) + beta / LN10 * m0 if lambda0 else -math.inf
        return cls(a, beta / LN10, m0, mmax, mmax_uncertainty, fixed_total=True)

    def _edges(self, binning: Binning, low: float) -> Array:
        return binning.edges(low, self.mmax + self.mmax_uncertainty, [self.mmax - self.mmax_uncertainty])

    def _rate_above(self, magnitude: Array) -> Array:
        draws = 400 if self.mmax_uncertainty else 1
        mmax = self.mmax + self.mmax_uncertainty * ((2 * np.arange(draws)[:, None] + 1) / draws - 1)
        floor, top = 10 ** (-self.b * mmax), 10 ** (-self.b * self.mmin)
        above = np.maximum(10 ** (-self.b * magnitude) - floor, 0)
        if self.fixed_total:
            above *= (top - 10 ** (-self.b * self.mmax)) / (top - floor)
        return 10**self.a * above.mean(axis=0)

    def scaled(self, factor: float) -> Self:
        return replace(self, a=self.a + math.log10(factor) if factor else -math.inf)


@dataclass(frozen=True)
class YoungsCoppersmith(_ExponentialLaw):
    """Youngs and Coppersmith (1985): exponential to mmax - 0.5, then flat at the density of mmax - 1.5."""

    b: float
    mmin: float
    mmax: float
    rate: float = 1.0

    def __post_init__(self) -> None:
        require(0 < self.b <= 6, f"b must be above 0 and at most 6, not {self.b:g}.")
        check_magnitude_range(self.mmin, self.mmax)
        _check_rate(self.rate)

    def _edges(self, binning: Binning, low: float) -> Array:
        return binning.edges(low, self.mmax, [self.mmax - 0.5])

    def _rate_above(self, magnitude: Array) -> Array:
        beta, corner = self.b * LN10, self.mmax - 0.5

        def area_above(m: Array | float) -> Array:
            exponential = np.expm1(beta * np.maximum(corner - m, 0)) / beta
            return exponential + math.exp(beta) * np.minimum(self.mmax - m, 0.5)

        return self.rate * area_above(magnitude) / area_above(self.mmin)

    def scaled(self, factor: float) -> Self:
        return replace(self, rate=self.rate * factor)


@dataclass(frozen=True)
class Gaussian(_ContinuousLaw):
    """A normal law of magnitude cut at mmin and mmax, between which the annual rate is `rate`."""

    mean: float
    sigma: float
    mmin: float
    mmax: float
    rate: float = 1.0

    def __post_init__(self) -> None:
        require(self.sigma > 0, "sigma must be positive.")
        check_magnitude_range(self.mmin, self.mmax)
        _check_rate(self.rate)
        gap = max(self.mmin - self.mean, self.mean - self.mmax)
        require(gap < 5 * self.sigma, "the mean lies more than 5 sigma outside mmin to mmax.")

    def _edges(self, binning: Binning, low: float) -> Array:
        return binning.edges(
            low, self.mmax, self.mean + self.sigma * np.arange(-4, 4.1, 0.25) if self.sigma < 0.1 else ()
        )

    def _rate_above(self, magnitude: Array) -> Array:
        def tail(m: float) -> float:
            return math.erfc((m - self.mean) / (self.sigma * math.sqrt(2)))

        above = np.array([tail(m) for m in magnitude]) - tail(self.mmax)
        return self.rate * above / (tail(self.mmin) - tail(self.mmax))

    def scaled(self, factor: float) -> Self:
        return replace(self, rate=self.rate * factor)


@dataclass(frozen=True)
class TabulatedRates(MagnitudeLaw):
    """The annual rate of each listed magnitude (not cumulative)."""

    magnitudes: Sequence[float]
    rates: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "magnitudes", tuple(map(float, self.magnitudes)))
        object.__setattr__(self, "rates", tuple(map(float, self.rates)))
        require(len(self.magnitudes) == len(self.rates) > 0, "give one rate for each magnitude.")
        require(all(-3 <= m <= 10.5 for m in self.magnitudes), "magnitudes must lie between -3 and 10.5.")
        require(all(0 <= rate <= 1e9 for rate in self.rates), "annual rates must be between 0 and 1e9.")

    @property
    def bounds(self) -> tuple[float, float]:
        return min(self.magnitudes), max(self.magnitudes)

    @property
    def total_rate(self) -> float:
        return math.fsum(self.rates)

    def bins(self, binning: Binning) -> tuple[Array, Array]:
        return np.array(self.magnitudes), np.array(self.rates)

    def scaled(self, factor: float) -> Self:
        return replace(self, rates=[rate * factor for rate in self.rates])


def characteristic(
    mean: float,
    sigma: float,
    recurrence_years: float,
    cut_sigmas: float = 1.0,
    bin_width: float = 0.1,
    bins_from: Literal["magnitude", "cut"] = "magnitude",
) -> TabulatedRates:
    """Peruzza et al. (2017): Gaussian bins about `mean`, which release its moment once per recurrence.

    One bin lies on `mean`, so their number is odd. With `bins_from="cut"` the first lies on the lower cut
    instead, as in the authors' own models, and their number may be even.
    """
    require(min(sigma, recurrence_years, cut_sigmas) > 0, "sigma, recurrence and cut must be positive.")
    require(bin_width >= 0.001, "bin_width must be at least 0.001.")
    require(bins_from in ("magnitude", "cut"), f"bins_from is 'magnitude' or 'cut', not {bins_from!r}.")
    reach = cut_sigmas * sigma
    check_magnitude_range(mean - reach, mean + reach)
    if bins_from == "cut":
        offsets = bin_width * np.arange(int(2 * reach / bin_width + 1e-9) + 1) - reach
    else:
        each_side = int(reach / bin_width + 1e-9)
        offsets = bin_width * np.arange(-each_side, each_side + 1)
    shape = TabulatedRates((mean + offsets).round(9).tolist(), np.exp(-0.5 * (offsets / sigma) ** 2).tolist())
    return shape.scaled(float(seismic_moment_nm(mean)) / recurrence_years / shape.moment_rate_nm)
