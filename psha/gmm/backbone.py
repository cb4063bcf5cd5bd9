"""Branches of a backbone logic tree: one model, with its median shifted."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, require
from psha.gmm.base import GroundMotionModel
from psha.gmm.classes import SHALLOW_LIMIT_KM, shallow_or_deep
from psha.gmm.derived import AddedMeasures, DerivedModel, changed_at_source, inherited, lineage
from psha.gmm.maths import like
from psha.gmm.measure_grid import MeasureGrid
from psha.gmm.periods import in_order, neighbours
from psha.gmm.scenarios import Motion, Scenarios


@dataclass(frozen=True, kw_only=True)
class SigmaMuGrid(MeasureGrid):
    """Sigma-mu of one measure in natural logs."""

    branch: Literal["shallow", "deep"] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require(np.min(self.values) >= 0, f"{self.imt}: sigma-mu must be 0 or positive.")


@dataclass(frozen=True, kw_only=True)
class SigmaMu:
    """The standard error of a model's median, by measure and, if its grids say so, by depth branch."""

    grids: tuple[SigmaMuGrid, ...]
    origin: str = field(default="The sigma-mu table", compare=False)
    stand_ins: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require(self.grids, "The sigma-mu table has no rows.")
        require(len(self._by_key) == len(self.grids), "The sigma-mu table gives one measure twice.")

    @functools.cached_property
    def _by_key(self) -> dict[tuple[str, str | None], SigmaMuGrid]:
        return {(grid.imt, grid.branch): grid for grid in self.grids}

    @functools.cached_property
    def imts(self) -> tuple[str, ...]:
        return in_order({grid.imt for grid in self.grids})

    @property
    def has_branches(self) -> bool:
        return any(grid.branch for grid in self.grids)

    def at(self, imt: str, magnitude: Array, distance_km: Array, branch: str) -> Array:
        total: Array = np.zeros(())
        for name, weight in neighbours(self.origin, self.imts, imt):
            grid = self._by_key.get((name, branch)) or self._by_key.get((name, None))
            if grid is None:
                raise InputError(f"{self.origin} has no {name} for {branch} hypocentres.")
            total = total + weight * grid.at(magnitude, distance_km)
        return total


@dataclass(frozen=True, kw_only=True)
class ShiftedModel(DerivedModel):
    ln_shift: float = 0.0
    sigma_mu: SigmaMu | None = None
    factor: float = 1.0

    @property
    def inputs(self) -> frozenset[str]:
        return self.parent.inputs | ({"depth_km"} if self.sigma_mu and self.sigma_mu.has_branches else set())

    def motions(self, imts: Sequence[str], scenarios: Scenarios) -> list[Motion]:
        return [
            replace(motion, ln_median=motion.ln_median + like(self._shift(imt, scenarios), motion.ln_median))
            for imt, motion in zip(imts, self.parent.motions(imts, scenarios), strict=True)
        ]

    def _shift(self, imt: str, scenarios: Scenarios) -> Array | float:
        if not self.sigma_mu:
            return self.ln_shift
        distance_km = getattr(scenarios, f"{self.distance}_km")
        at = functools.partial(self.sigma_mu.at, imt, scenarios.magnitude, distance_km)
        if (forced := _forced_branch(self)) or not self.sigma_mu.has_branches:
            return self.ln_shift + self.factor * at(forced or "shallow")
        shallow = scenarios.depth_km <= SHALLOW_LIMIT_KM
        error = np.where(shallow, at("shallow") if shallow.any() else 0, 0 if shallow.all() else at("deep"))
        return self.ln_shift + self.factor * error

    def depth_class(self, depth_km: Array) -> Array:
        classes = self.parent.depth_class(depth_km)
        if not (self.sigma_mu and self.sigma_mu.has_branches) or _forced_branch(self):
            return classes
        # The parent's stand-in depth serves unless it lies on the other side of the table's 5 km.
        sides = shallow_or_deep(depth_km)
        same_class = self.parent.depth_class(sides) == classes
        return np.where(shallow_or_deep(classes) == sides, classes, np.where(same_class, sides, depth_km))


def _forced_branch(model: GroundMotionModel) -> str | None:
    return getattr(lineage(model)[-1], "branch", None)


def with_shift(
    model: GroundMotionModel, ln_shift: float = 0.0, sigma_mu: SigmaMu | None = None, factor: float = 1.0
) -> GroundMotionModel:
    """`model` with ln_shift + factor x sigma-mu added to the natural log of its median."""
    if isinstance(model, AddedMeasures):
        return changed_at_source(model, lambda source: with_shift(source, ln_shift, sigma_mu, factor))
    require(math.isfinite(ln_shift) and math.isfinite(factor), "A shift of the median must be finite.")
    if factor == 0 or sigma_mu is None:
        sigma_mu, factor = None, 1.0
    if ln_shift == 0 and sigma_mu is None:
        return model
    name = model.name + (f" {ln_shift:+g} ln" if ln_shift else "")
    name += f" {factor:+g} sigma-mu" if sigma_mu else ""
    stand_ins = model.stand_ins + (sigma_mu.stand_ins if sigma_mu else ())
    declared = inherited(model, name=name, stand_ins=tuple(dict.fromkeys(stand_ins)))
    return ShiftedModel(ln_shift=ln_shift, sigma_mu=sigma_mu, factor=factor, **declared)
