"""Seismic sources, as the user describes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from psha import limits
from psha.arrays import Array
from psha.errors import InputError, located, require, suggestion
from psha.geo.sphere import check_lon_lat
from psha.seismicity.magnitudes import MagnitudeLaw, check_magnitude_range
from psha.seismicity.occurrence import BPT
from psha.seismicity.outline import Outline, as_outline
from psha.seismicity.scaling import SCALINGS, Disc, Rectangle, Scaling
from psha.seismicity.surface import FaultSurface, check_depths
from psha.weights import normalised

DEFAULT_GROUP = "default"


def _check_rake(rake_deg: float) -> None:
    require(-180 <= rake_deg <= 180, f"rake must be between -180 and 180 degrees, not {rake_deg:g}.")


def _with_unit_weights(rows: Sequence[Sequence[float]], what: str) -> tuple[tuple[float, ...], ...]:
    """Rows whose last value is a weight, with those weights normalised."""
    with located(what):
        weights = normalised([row[-1] for row in rows])
    return tuple((*map(float, row[:-1]), weight) for row, weight in zip(rows, weights, strict=True) if weight)


@dataclass(frozen=True)
class Mechanism:
    """A nodal plane. Strike and dip matter only to rectangular ruptures."""

    rake_deg: float = 0.0
    strike_deg: float = 0.0
    dip_deg: float = 90.0
    weight: float = 1.0

    def __post_init__(self) -> None:
        _check_rake(self.rake_deg)
        require(0 < self.dip_deg <= 90, f"dip must be above 0 and at most 90 degrees, not {self.dip_deg:g}.")
        require(abs(self.strike_deg) <= 360, "strike must be between -360 and 360 degrees.")


@dataclass(frozen=True, eq=False)
class Extent:
    corners: Array  # rows of (lon, lat, depth_km) that enclose the hypocentres
    magnitudes: tuple[float, float]
    rakes_deg: Sequence[float]


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    """`group` selects the ground-motion model. `stand_in` says why the source is not the published one."""

    name: str
    group: str = DEFAULT_GROUP
    occurrence: BPT | None = None
    stand_in: str | None = None

    def __post_init__(self) -> None:
        with located(f"source '{self.name}'"):
            require(
                isinstance(self.occurrence, BPT | None),
                "occurrence is a BPT or None. For a law of counts, put the source in a CountedSource.",
            )
            self._check()

    def _check(self) -> None:
        raise NotImplementedError

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    @property
    def total_rate(self) -> float:
        raise NotImplementedError

    @property
    def extent(self) -> Extent:
        raise NotImplementedError

    def rate_factor(self, years: float) -> float:
        """By how much its occurrence multiplies its rates in that exposure time."""
        if self.occurrence is None or not (rate := self.total_rate):
            return 1.0
        return self.occurrence.equivalent_rate(rate, years) / rate

    def probability(self, years: float) -> float:
        """The chance of any earthquake in that time."""
        return -math.expm1(-self.total_rate * self.rate_factor(years) * years)


@dataclass(frozen=True, kw_only=True, eq=False)
class _DistributedSource(Source):
    mechanisms: Sequence[Mechanism] = (Mechanism(),)
    rupture: Disc | Rectangle | None = None

    def _check(self) -> None:
        self._set("mechanisms", tuple(self.mechanisms))
        with located("mechanisms"):
            normalised([mechanism.weight for mechanism in self.mechanisms])

    @property
    def _rakes_deg(self) -> list[float]:
        return [mechanism.rake_deg for mechanism in self.mechanisms]


@dataclass(frozen=True, kw_only=True, eq=False)
class _LayeredSource(_DistributedSource):
    magnitudes: MagnitudeLaw
    depth_km: float | Sequence[Sequence[float]]  # one depth, or (depth, weight) pairs

    def _check(self) -> None:
        super()._check()
        if isinstance(self.depth_km, Sequence):
            pairs = all(isinstance(pair, Sequence) and len(pair) == 2 for pair in self.depth_km)
            require(pairs, "depths are [depth_km, weight] pairs.")
            self._set("depth_km", _with_unit_weights(self.depth_km, "depths"))
        check_depths([depth for depth, _ in self.layers])

    def _extent(self, places: Array) -> Extent:
        depths_km = [depth for depth, _ in self.layers]
        corners = np.empty((len(places), len(depths_km), 3))
        corners[..., :2], corners[..., 2] = places[:, None], depths_km
        return Extent(corners.reshape(-1, 3), self.magnitudes.bounds, self._rakes_deg)

    @property
    def layers(self) -> Sequence[Sequence[float]]:
        return self.depth_km if isinstance(self.depth_km, Sequence) else ((float(self.depth_km), 1.0),)

    @property
    def total_rate(self) -> float:
        return self.magnitudes.total_rate


@dataclass(frozen=True, kw_only=True, eq=False)
class PointSource(_LayeredSource):
    lon: float
    lat: float

    def _check(self) -> None:
        super()._check()
        check_lon_lat(self.lon, self.lat)

    @property
    def extent(self) -> Extent:
        return self._extent(np.array([(self.lon, self.lat)]))


@dataclass(frozen=True, kw_only=True, eq=False)
class AreaSource(_LayeredSource):
    """Uniform seismicity inside an outline: (lon, lat) vertices, or a shapely polygon or multipolygon."""

    outline: Outline

    def _check(self) -> None:
        super()._check()
        self._set("outline", as_outline(self.outline))

    @property
    def extent(self) -> Extent:
        return self._extent(shapely.get_coordinates(self.outline))


@dataclass(frozen=True, kw_only=True, eq=False)
class GriddedSource(_DistributedSource):
    """Points in 3D, each with its own truncated Gutenberg-Richter law. A scalar applies to every point."""

    lon: Array
    lat: Array
    depth_km: Array
    a: Array
    b: Array
    mmin: Array
    mmax: Array

    def _check(self) -> None:
        super()._check()
        count = np.size(self.lon)
        require(count, "there are no points.")
        limits.check_limit("points", count, limits.GRID_POINTS, bytes_each=1000)
        for field in ("lon", "lat", "depth_km", "a", "b", "mmin", "mmax"):
            column = np.asarray(getattr(self, field), float).ravel()
            require(column.size in (1, count), f"{field} needs one value, or one per point.")
            self._set(field, np.broadcast_to(column, count))
        check_lon_lat(self.lon, self.lat)
        check_depths(self.depth_km)
        for bad, cause in (
            (~((self.b > 0) & (self.b <= 6)), "b must be above 0 and at most 6."),
            (~(self.mmin < self.mmax), "mmin must be below mmax."),
            (~(self.a - self.b * self.mmin <= 9), "a gives over 1e9 earthquakes a year."),
        ):
            require(not bad.any(), f"point {bad.argmax() + 1}: {cause}")
        check_magnitude_range(self.mmin, self.mmax)

    def rates_above(self, magnitudes: Array) -> Array:
        """[point, magnitude] annual rates, plus for each point a constant that cancels in differences."""
        inside = np.clip(magnitudes, self.mmin[:, None], self.mmax[:, None])
        return 10 ** (self.a[:, None] - self.b[:, None] * inside)

    @property
    def total_rate(self) -> float:
        return float(-np.diff(self.rates_above(np.array([-np.inf, np.inf]))).sum())

    @property
    def extent(self) -> Extent:
        corners = np.column_stack([self.lon, self.lat, self.depth_km])
        return Extent(corners, (self.mmin.min(), self.mmax.max()), self._rakes_deg)


@dataclass(frozen=True, kw_only=True, eq=False)
class FaultSource(Source):
    """Ruptures float over the surface, or break all of it if `floating` is false.

    `hypocentres` are (along strike, down dip, weight), the first two as shares of the rupture from 0 to 1.
    Without `even_along_strike`, ruptures lie as on OpenQuake's complex faults. Each takes the share of the
    width that gives it its area, and a place along strike is as likely as the share that is left free there.
    """

    surface: FaultSurface
    magnitudes: MagnitudeLaw
    rake_deg: float = 0.0
    scaling: Scaling | str = "wells-coppersmith"
    aspect_ratio: float = 1.5
    floating: bool = True
    hypocentres: Sequence[Sequence[float]] = ((0.5, 0.5, 1.0),)
    even_along_strike: bool = True

    def _check(self) -> None:
        _check_rake(self.rake_deg)
        self._set("scaling", scaling_named(self.scaling))
        require(0.01 <= self.aspect_ratio <= 100, "aspect_ratio must be between 0.01 and 100.")
        shares = all(len(row) == 3 and 0 <= row[0] <= 1 and 0 <= row[1] <= 1 for row in self.hypocentres)
        require(shares, "hypocentres are [along strike, down dip, weight], each from 0 to 1.")
        self._set("hypocentres", _with_unit_weights(self.hypocentres, "hypocentres"))

    @property
    def total_rate(self) -> float:
        return self.magnitudes.total_rate

    @property
    def extent(self) -> Extent:
        return Extent(np.reshape(self.surface.edges, (-1, 3)), self.magnitudes.bounds, [self.rake_deg])


def scaling_named(scaling: Scaling | str) -> Scaling:
    if isinstance(scaling, Scaling):
        return scaling
    if scaling.lower() not in SCALINGS:
        raise InputError(f"there is no scaling '{scaling}'. {suggestion(scaling, SCALINGS)}")
    return SCALINGS[scaling.lower()]
