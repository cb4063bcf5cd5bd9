"""The parts of a result that a site study asks for. Their unexplained axes are the Result's own."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.imt import period_of

CORRELATION_CAVEAT = (
    "The conditional spectra use the correlation between periods of Baker and Jayaram (2008), which comes "
    "from records of shallow tectonic earthquakes. Volcanic earthquakes may differ."
)


@dataclass(frozen=True, eq=False)
class SourceCurves:
    """The mean hazard by source. Very large arrays stay on disk until they are indexed."""

    sources: tuple[str, ...]
    annual_rate: Any  # [site, component, source, time, measure, level]; it sums to the mean curve
    share: Any  # [site, component, source, target, measure], of the exceedances of the mean spectrum


@dataclass(frozen=True, eq=False)
class Swing:
    """One bar of a tornado plot: the level under each branch of one set."""

    branch_set: str
    branches: tuple[str, ...]
    weights: Array
    levels: Array

    @property
    def low(self) -> float:
        return float(np.nanmin(self.levels))

    @property
    def high(self) -> float:
        return float(np.nanmax(self.levels))


@dataclass(frozen=True, eq=False)
class BranchLevels:
    """The level at each target with one branch taken as true, and all other branch sets averaged."""

    branch_sets: tuple[str, ...]  # [branch]
    branches: tuple[str, ...]
    weight: Array  # [component, branch, measure], within its set; NaN if it is not in that component's tree
    level: (
        Any  # [site, component, branch, target, measure]; NaN if out of reach, or its model lacks the measure
    )

    def members(self, component: int) -> dict[str, list[int]]:
        """The numbers of the branches in each set of a component's tree."""
        found: dict[str, list[int]] = {}
        for branch in np.flatnonzero(~np.isnan(self.weight[component, :, 0])).tolist():
            found.setdefault(self.branch_sets[branch], []).append(branch)
        return found

    def tornado(self, site: int, component: int, target: int, measure: int) -> list[Swing]:
        """Widest first. A set of which no branch has a level is left out."""
        levels, weights = self.level[site, component, :, target, measure], self.weight[component, :, measure]
        swings = [
            Swing(name, tuple(self.branches[branch] for branch in own), weights[own], levels[own])
            for name, own in self.members(component).items()
            if not np.isnan(levels[own]).all()
        ]
        return sorted(swings, key=lambda swing: swing.low - swing.high)


@dataclass(frozen=True, eq=False)
class ConditionalSpectra:
    """The spectrum, given that one measure is at its level in the mean uniform hazard spectrum."""

    conditioning_imts: tuple[str, ...]
    imts: tuple[str, ...]  # PGA and the spectral accelerations, by period
    weights: str  # of the ruptures: "exceedance" or "occurrence"
    median: Array  # [site, component, conditioning measure, target, imt], in g
    sigma_ln: Array

    @property
    def periods_s(self) -> Array:
        return np.array([period_of(imt) for imt in self.imts])
