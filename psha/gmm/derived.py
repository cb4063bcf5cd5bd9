"""The bases of models that are made from another model."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields, replace
from typing import Any

from psha.arrays import Array
from psha.errors import located
from psha.gmm.base import GroundMotionModel
from psha.gmm.scenarios import Motion, Scenarios


@dataclass(frozen=True, kw_only=True)
class DerivedModel(GroundMotionModel):
    """It changes its parent's motions, and keeps the rest."""

    parent: GroundMotionModel

    @property
    def imts(self) -> tuple[str, ...]:
        return self.parent.imts

    @property
    def inputs(self) -> frozenset[str]:
        return self.parent.inputs

    @property
    def reference_vs30(self) -> float | None:
        return self.parent.reference_vs30

    @property
    def precision(self) -> type:
        return self.parent.precision

    def site_term(self, imt: str, vs30: Array) -> Array:
        return self.parent.site_term(imt, vs30)

    def depth_class(self, depth_km: Array) -> Array:
        return self.parent.depth_class(depth_km)

    def rake_class(self, rake_deg: float) -> float:
        return self.parent.rake_class(rake_deg)

    def upper_limit(self, imt: str) -> tuple[float, float]:
        return self.parent.upper_limit(imt)


@dataclass(frozen=True, kw_only=True)
class AddedMeasures(DerivedModel):
    """It has its parent's measures as they are, and others that it makes from them."""

    @property
    @abstractmethod
    def added_imts(self) -> tuple[str, ...]: ...

    @abstractmethod
    def made_from(self, imt: str) -> tuple[str, ...]:
        """The parent's measures that give `imt`. Empty unless it is an added one."""

    @abstractmethod
    def combined(self, imt: str, motions: Sequence[Motion]) -> Motion:
        """An added measure, from the motions of `made_from`."""

    @property
    def imts(self) -> tuple[str, ...]:
        return (*self.parent.imts, *self.added_imts)

    def parent_imts(self, imts: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(name for imt in imts for name in self.made_from(imt) or (imt,)))

    def motions(self, imts: Sequence[str], scenarios: Scenarios) -> list[Motion]:
        needed = self.parent_imts(imts)
        with located(f"for {', '.join(imts)}") if set(needed) - set(imts) else nullcontext():
            known = dict(zip(needed, self.parent.motions(needed, scenarios), strict=True))
        return [
            self.combined(imt, [known[name] for name in names])
            if (names := self.made_from(imt))
            else known[imt]
            for imt in imts
        ]

    def site_term(self, imt: str, vs30: Array) -> Array:
        return (
            GroundMotionModel.site_term(self, imt, vs30)
            if self.made_from(imt)
            else super().site_term(imt, vs30)
        )

    def upper_limit(self, imt: str) -> tuple[float, float]:
        """A cut of the parent's tail is no cut of a sum of random terms."""
        return GroundMotionModel.upper_limit(self, imt) if self.made_from(imt) else super().upper_limit(imt)


@dataclass(frozen=True, kw_only=True)
class _Relabelled(DerivedModel):
    def motions(self, imts: Sequence[str], scenarios: Scenarios) -> list[Motion]:
        return self.parent.motions(imts, scenarios)


def as_stand_in(model: GroundMotionModel, reason: str) -> GroundMotionModel:
    """Derived and not copied, so that its `lineage` still ends in the published model."""
    return changed_at_source(
        model, lambda source: _Relabelled(**inherited(source, stand_ins=(*source.stand_ins, reason)))
    )


def changed_at_source(
    model: GroundMotionModel, change: Callable[[GroundMotionModel], GroundMotionModel]
) -> GroundMotionModel:
    """`change` applied to the motions themselves, so that the measures made from them follow."""
    if isinstance(model, AddedMeasures):
        return replace(model, **inherited(changed_at_source(model.parent, change)))
    return change(model)


def lineage(model: GroundMotionModel) -> list[GroundMotionModel]:
    """The model, its parent, and so on to the one that derives from none."""
    return [model, *lineage(model.parent)] if isinstance(model, DerivedModel) else [model]


def inherited(parent: GroundMotionModel, **changes: object) -> dict[str, Any]:
    """The arguments of a derived model that declares what its parent does, but for `changes`."""
    declared = {field.name: getattr(parent, field.name) for field in fields(GroundMotionModel)}
    return {**declared, "parent": parent, **changes}
