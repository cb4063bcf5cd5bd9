"""The seismic action of the Italian building code, NTC 2018 (D.M. 17 January 2018), at 5% damping."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psha.arrays import Array
from psha.codes import ntc_table
from psha.errors import located, require
from psha.formats.notices import announce
from psha.geo.sites import Sites
from psha.gmm.classes import ec8_class

LONGEST_PERIOD_S = 4.0
# The probability of exceedance in the reference period: Table 3.2.I.
LIMIT_STATES = {"SLO": 0.81, "SLD": 0.63, "SLV": 0.10, "SLC": 0.05}

_USE_FACTORS = {"I": 0.7, "II": 1.0, "III": 1.5, "IV": 2.0}  # CU: Table 2.4.II
# SS = a - b F0 ag, within limits, and CC = c Tc*^d. These are a, b, the limits, c and d: Table 3.2.IV.
_SOILS = {
    "A": (1.0, 0.0, 1.0, 1.0, 1.0, 0.0),
    "B": (1.4, 0.4, 1.0, 1.2, 1.1, -0.2),
    "C": (1.7, 0.6, 1.0, 1.5, 1.05, -0.33),
    "D": (2.4, 1.5, 0.9, 1.8, 1.25, -0.5),
    "E": (2.0, 1.1, 1.0, 1.6, 1.15, -0.4),
}
_TOPOGRAPHIES = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}  # ST at the top of the relief: Table 3.2.V
_VERTICAL_CORNERS_S = 0.05, 0.15, 1.0  # TB, TC and TD on every soil: Table 3.2.VI
_LOWEST_VS30 = 100.0  # of class D
_LEAST_REFERENCE_YEARS_IN_2008 = 35.0
_PERIODS_S = np.concatenate([np.arange(0, 0.5, 0.025), np.arange(0.5, 4.01, 0.05)]).round(3)


@dataclass(frozen=True, eq=False)
class Shape:
    """The numbers that fix an elastic spectrum. Each is [site, limit state]."""

    ss: Array
    st: Array
    tb_s: Array
    tc_s: Array
    td_s: Array
    peak_g: Array  # at period 0
    plateau_g: Array

    @property
    def soil_factor(self) -> Array:
        return self.ss * self.st

    def periods_s(self, others: Sequence[float] = ()) -> Array:
        """[site, limit state, period] from 0 to 4 s, with the corners and `others`. NaN replaces a repeat."""
        shared = np.concatenate([_PERIODS_S, others])
        corners = np.stack([self.tb_s, self.tc_s, self.td_s], axis=-1)
        periods = np.concatenate(
            [np.broadcast_to(shared, (*corners.shape[:2], len(shared))), corners], axis=-1
        )
        periods = np.sort(periods, axis=-1)
        return np.where(
            (np.diff(periods, prepend=-1) > 1e-6) & (periods <= LONGEST_PERIOD_S), periods, np.nan
        )

    def levels_g(self, periods_s: Array) -> Array:
        """At [..., period] periods: equations 3.2.2 and 3.2.8."""
        tb_s, tc_s, td_s, peak_g, plateau_g = (
            each[..., None] for each in (self.tb_s, self.tc_s, self.td_s, self.peak_g, self.plateau_g)
        )
        rise_g = peak_g + (plateau_g - peak_g) * np.minimum(periods_s / tb_s, 1)
        return rise_g * tc_s / np.maximum(periods_s, tc_s) * td_s / np.maximum(periods_s, td_s)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Building:
    nominal_life_years: float
    use_class: str

    @property
    def reference_years(self) -> float:
        """VR = VN CU: equation 2.4.1."""
        return round(self.nominal_life_years * _USE_FACTORS[self.use_class], 9)

    @property
    def poes(self) -> Array:
        return np.array(list(LIMIT_STATES.values()))

    @property
    def return_periods(self) -> Array:
        """[limit state], not rounded: equation 3.2.0."""
        return np.array([-self.reference_years / math.log1p(-poe) for poe in LIMIT_STATES.values()])


@dataclass(frozen=True, kw_only=True, eq=False)
class CodeSpectra(_Building):
    """The code's spectra at a result's sites."""

    name: str
    origin: str  # of ag, F0 and Tc*
    topography_class: str
    limit_states: tuple[str, ...]
    targets: Array  # [limit state]: its number among the result's targets
    soil_classes: Sequence[str]  # [site]
    ag_g: Array  # [site, limit state]; NaN for a site that the table does not cover
    f0: Array
    tc_star_s: Array

    def shape(self, component: str, sites: slice = slice(None)) -> Shape:
        ag_g, f0, tc_star_s = self.ag_g[sites], self.f0[sites], self.tc_star_s[sites]
        ones = np.where(np.isnan(ag_g), np.nan, 1.0)
        st = _TOPOGRAPHIES[self.topography_class] * ones
        if component == "vertical":
            fv = 1.35 * f0 * np.sqrt(ag_g)  # equation 3.2.9
            tb_s, tc_s, td_s = (corner_s * ones for corner_s in _VERTICAL_CORNERS_S)
            return Shape(ones, st, tb_s, tc_s, td_s, ag_g * st * fv / f0, ag_g * st * fv)
        a, b, lowest, highest, c, d = np.array([_SOILS[soil] for soil in self.soil_classes[sites]]).T[
            ..., None
        ]
        ss, tc_s = np.clip(a - b * f0 * ag_g, lowest, highest), c * tc_star_s ** (1 + d)
        return Shape(ss, st, tc_s / 3, tc_s, 4 * ag_g + 1.6, ag_g * ss * st, ag_g * ss * st * f0)

    def spectrum(self, site: int, limit_state: int, component: str = "horizontal") -> tuple[Array, Array]:
        """Periods from 0 to 4 s, the corners among them, and the levels in g."""
        shape = self.shape(component, slice(site, site + 1 or None))
        periods_s = shape.periods_s()[0, limit_state]
        periods_s = periods_s[~np.isnan(periods_s)]
        return periods_s, shape.levels_g(periods_s)[0, limit_state]


@dataclass(frozen=True, kw_only=True, eq=False)
class Ntc2018(_Building):
    """What a job asks of the code: the ministry's `table`, or else ag, F0 and Tc* for each limit state."""

    table: str | Path | None = None
    table_unit: str | None = None  # of its ag: "g/10" or "g"
    table_crs: str | None = None
    ag_g: Sequence[float] = ()
    f0: Sequence[float] = ()
    tc_star_s: Sequence[float] = ()
    origin: str = ""
    soil_class: str | None = None  # by each site's Vs30, if None
    topography_class: str | None = None  # T1, if None

    def __post_init__(self) -> None:
        require(1 <= self.nominal_life_years <= 1000, "nominal_life_years must be between 1 and 1000.")
        require(self.use_class in _USE_FACTORS, f"use_class is one of {', '.join(_USE_FACTORS)}.")
        optional: dict[str, Collection[str]] = {
            "soil_class": _SOILS,
            "topography_class": _TOPOGRAPHIES,
            "table_unit": ntc_table.G_PER_UNIT,
        }
        for key, choices in optional.items():
            require(getattr(self, key) in (None, *choices), f"{key} is one of {', '.join(choices)}.")
        by_hand = {key: getattr(self, key) for key in ntc_table.RANGES}
        require(
            bool(self.table) != any(map(len, by_hand.values())),
            "give either the ministry's `table`, or `ag_g`, `f0` and `tc_star_s`.",
        )
        if self.table:
            object.__setattr__(self, "table", Path(self.table))
            return
        require(not (self.table_unit or self.table_crs), "table_unit and table_crs need a table.")
        for key, (low, high) in ntc_table.RANGES.items():
            require(len(by_hand[key]) == 4, f"{key} needs four values: for {', '.join(LIMIT_STATES)}.")
            hint = " It is in g, and the ministry's table in tenths of g." * (key == "ag_g")
            require(
                all(low <= value <= high for value in by_hand[key]),
                f"{key} must be between {low:g} and {high:g}.{hint}",
            )
        require((np.diff(self.ag_g) >= 0).all(), f"ag_g must rise, in the order {', '.join(LIMIT_STATES)}.")

    def spectra_at(self, sites: Sites, targets: Sequence[int]) -> CodeSpectra:
        """It announces what it assumes."""
        if self.table:
            grid = ntc_table.read_grid(Path(self.table), self.table_unit, self.table_crs)
            with located(self.table):
                ag_g, f0, tc_star_s = grid.parameters_at(sites, self.return_periods)
        else:
            by_hand = self.ag_g, self.f0, self.tc_star_s
            ag_g, f0, tc_star_s = (np.tile(np.array(each, float), (len(sites), 1)) for each in by_hand)
        by_vs30 = ec8_class(sites.vs30)
        self._announce_assumptions(sites, by_vs30)
        return CodeSpectra(
            name="NTC2018",
            nominal_life_years=float(self.nominal_life_years),
            use_class=self.use_class,
            origin=self.origin or (Path(self.table).name if self.table else "given by hand"),
            topography_class=self.topography_class or "T1",
            limit_states=tuple(LIMIT_STATES),
            targets=np.array(targets),
            soil_classes=(self.soil_class,) * len(sites) if self.soil_class else tuple(by_vs30.tolist()),
            ag_g=ag_g,
            f0=f0,
            tc_star_s=tc_star_s,
        )

    def _announce_assumptions(self, sites: Sites, by_vs30: Array) -> None:
        classes = " or ".join(np.unique(by_vs30))
        if not self.soil_class:
            announce(
                f"NTC 2018: no soil_class is given, so it is {classes}, by Vs30 alone, which cannot show E."
            )
        elif not np.isin(by_vs30, list("BCD" if self.soil_class == "E" else self.soil_class)).all():
            announce(
                f"NTC 2018: the code's spectra are for soil class {self.soil_class}, but the hazard is for "
                f"the sites' Vs30, of class {classes}."
            )
        if sites.vs30.min() < _LOWEST_VS30:
            announce(f"NTC 2018 has no soil class below {_LOWEST_VS30:g} m/s: study the site's own response.")
        if not self.topography_class:
            announce("NTC 2018: no topography_class is given, so it is T1, level ground.")
        elif (st := _TOPOGRAPHIES[self.topography_class]) > 1:
            announce(
                f"NTC 2018: the code's spectra are raised by ST = {st:g} for class {self.topography_class}. "
                "The hazard is not, so allow for that when you compare them."
            )
        if self.reference_years < _LEAST_REFERENCE_YEARS_IN_2008:
            announce(
                f"NTC 2018: the reference period is {self.reference_years:g} years. It is not raised to the "
                f"{_LEAST_REFERENCE_YEARS_IN_2008:g} years that the code of 2008 set as the least."
            )
        if not self.table and len(sites) > 1:
            announce(f"NTC 2018: the one set of ag, F0 and Tc* serves all {len(sites):,} sites.")
