"""What the parts of a site study are given, and what they give."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from psha.arrays import Array
from psha.hazard.blocks import Mapper, SiteBlock
from psha.hazard.curves import TermCurves
from psha.hazard.plan import Plan
from psha.hazard.statistics import LogicTree


@dataclass(frozen=True, eq=False)
class BlockHazard:
    """One component's hazard at a block of sites, once its curves and spectra are known."""

    plan: Plan
    component: str
    block: SiteBlock
    terms: Sequence[TermCurves]
    term_rates: Sequence[Array]  # for each term, [time, site, measure, level]
    mean_rates: Array  # [site, time, measure, level]
    ln_mean_uhs: Array  # [site, measure, target]; NaN where the target is out of reach

    @property
    def tree(self) -> LogicTree:
        return self.plan.trees[self.component]

    @property
    def target_times(self) -> list[int]:
        """[target]: the number of its investigation time."""
        return [self.plan.times.index(target.investigation_time) for target in self.plan.targets]


class Study(Protocol):
    """It travels to the workers with the plan, and fills one field of the Result."""

    @property
    def name(self) -> str:
        """That of the Result's field."""

    @property
    def labels(self) -> dict[str, Any]:
        """The field's own fields that are the same for every site."""

    @property
    def values_per_site(self) -> int: ...

    def compute(self, hazard: BlockHazard, mapper: Mapper) -> dict[str, Array]:
        """Its other fields. Each starts with the axis [site]."""
