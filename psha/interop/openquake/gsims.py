"""OpenQuake's ground-motion models (GSIMs) and their logic tree."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from psha.errors import InputError, require, suggestion
from psha.gmm.base import GroundMotionModel, Horizontal
from psha.gmm.coefficients import CoefficientTable
from psha.gmm.derived import DerivedModel, inherited
from psha.gmm.form import FormModel
from psha.gmm.modifiers import modified
from psha.gmm.openquake_names import from_openquake, with_rows_at
from psha.gmm.scenarios import DISTANCE_INPUTS, Motion, Scenarios
from psha.imt import period_of, spectral
from psha.interop.openquake import values
from psha.interop.openquake.branch_sets import BranchSet, read_branch_sets
from psha.interop.openquake.ini import Settings
from psha.job import ModelChoice
from psha.weights import Alternatives, Branch

# The models, by the start of our name, to which OpenQuake 3.26.2 gives another horizontal component.
_OTHER_COMPONENTS: dict[str, Horizontal] = {
    "TL16": "larger",
    "ETNAhy": "larger",
    "MT97": "unstated",
    "Parker20": "geometric mean",
}
_OUR_PARAMETERS = "intensity_from", "intensity_sigma"  # they add MCS, which OpenQuake lacks


@dataclass(frozen=True, kw_only=True)
class _NoCloserThan(DerivedModel):
    """OpenQuake's minimum_distance. It raises every distance, even Rx, which is negative on the footwall."""

    least_km: float

    def motions(self, imts: Sequence[str], scenarios: Scenarios) -> list[Motion]:
        floored = {
            name: np.maximum(getattr(scenarios, name), self.least_km)
            for name in self.inputs & {*DISTANCE_INPUTS, "rx_km", "ry0_km"}
        }
        return self.parent.motions(imts, replace(scenarios, **floored))


def read_models(settings: Settings, regions: Iterable[str], imts: Sequence[str]) -> dict[str, ModelChoice]:
    """The models of each tectonic region that has sources. Those of other regions are not looked at."""
    if "gsim_logic_tree_file" not in settings and "gsim" in settings:
        return dict.fromkeys(regions, settings.required("gsim", lambda text: _model(text, settings, imts)))
    require(
        settings.get("gsim", str, "[FromFile]") == "[FromFile]",
        "give gsim or gsim_logic_tree_file, not both.",
    )
    path = settings.required("gsim_logic_tree_file", settings.file)
    by_region: dict[str, BranchSet] = {}
    for each in read_branch_sets(path):
        with settings.obstacles.noted(path, f"branch set '{each.name}'"):
            require(each.kind == "gmpeModel", f"the uncertaintyType is '{each.kind}', not 'gmpeModel'.")
            require(each.region, "applyToTectonicRegionType is missing.")
            require(each.region not in by_region, f"another branch set also applies to '{each.region}'.")
            by_region[each.region] = each
    choices: dict[BranchSet, ModelChoice | None] = {}
    models = {}
    for region in regions:
        with settings.obstacles.noted(path):
            found = by_region.get(region, by_region.get("*"))
            if found is None:
                raise InputError(f"no branch set applies to '{region}'. {suggestion(region, by_region)}")
            if found not in choices:
                choices[found] = _choice(found, path, settings, imts)
            if choice := choices[found]:
                models[region] = choice
    return models


def _choice(each: BranchSet, path: Path, settings: Settings, imts: Sequence[str]) -> ModelChoice | None:
    """None if any of its models has an obstacle."""
    place = path, f"branch set '{each.name}'"
    for name in ("applyToBranches", "applyToSources", "applyToSourceType"):
        if each.words(name):
            settings.obstacles.add(f"{name} is not supported for ground-motion models.", *place)
    given = settings.obstacles.attempt(partial(each.branches, imts), path)
    models = []
    for position, element in enumerate(each.element.iter("uncertaintyModel")):
        unweighted = [imt for imt in imts if given and not given[position].weight_for(imt)]
        read = partial(_model, element.text or "", settings, imts, element.attrib, unweighted)
        models.append(settings.obstacles.attempt(read, *place))
    pairs = zip(given, models, strict=True) if given else ()
    branches = [Branch(b.name, b.weight, model, b.weights_by_imt) for b, model in pairs if model]
    if not given or len(branches) < len(models):
        return None
    return branches[0].value if len(branches) == 1 else Alternatives(each.name, branches)


def _name_and_parameters(text: str) -> tuple[str, dict[str, Any]]:
    """From a bare name, or from a TOML table: [Name], then its parameters."""
    lines = [line for raw in text.splitlines() if (line := raw.strip()) and not line.startswith("#")] or [""]
    if not lines[0].startswith("["):
        lines[0] = f"[{lines[0].partition('#')[0].strip().removesuffix('()')}]"
    # OpenQuake's TOML lets `key = {}` be filled by `key.inner = ...`, which the standard does not.
    kept = [
        line
        for line in lines
        if not (empty := re.fullmatch(r"([\w.]+)\s*=\s*\{\s*\}", line))
        or not any(other.startswith(f"{empty[1]}.") for other in lines)
    ]
    try:
        tables = tomllib.loads("\n".join(kept))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"the model {' '.join(lines)[:80]!r} cannot be read: {error}.") from None
    name, parameters = next(iter(tables.items()))
    require(
        len(tables) == 1 and isinstance(parameters, dict), f"name one model, not {' '.join(lines)[:80]!r}."
    )
    return name, parameters


def _attribute_value(text: str) -> Any:
    """A number, a list or a truth value if it reads as one, and otherwise the text."""
    try:
        return tomllib.loads(f"value = {text.lower() if text in ('True', 'False') else text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text


def _model(
    text: str,
    settings: Settings,
    imts: Sequence[str],
    attributes: Mapping[str, str] | None = None,
    unweighted: Sequence[str] = (),
) -> GroundMotionModel:
    """It need not have the `unweighted` measures."""
    name, parameters = _name_and_parameters(text)
    parameters |= {key: _attribute_value(value) for key, value in (attributes or {}).items()}
    ours = {key: parameters.pop(key) for key in _OUR_PARAMETERS if key in parameters}
    model = from_openquake(name, parameters)
    model = modified(model, **ours) if ours else model
    imts = [imt for imt in imts if imt not in unweighted or _can_give(model, imt)]
    model = _at_periods(model, imts, settings)
    if settings.flag("horiz_comp_to_geom_mean"):
        model = modified(_at_root(model, partial(_with_its_component, settings)), to_geometric_mean=True)
    for imt in imts:  # a measure that it lacks is an obstacle like any other
        model.predict(imt, np.array(6.0), np.array(50.0), 10.0, 0.0)
    least_km = settings.get("minimum_distance", values.number, 0.0)
    require(0 <= least_km <= 1000, "minimum_distance must be between 0 and 1000 km.")
    if least_km and "rx_km" in model.inputs:
        settings.warn(
            "minimum_distance", "also raises Rx, as in OpenQuake, so every site is on the hanging wall."
        )
    return _NoCloserThan(**inherited(model), least_km=least_km) if least_km else model


def _can_give(model: GroundMotionModel, imt: str) -> bool:
    try:
        with_rows_at(model, [imt]).predict(imt, np.array(6.0), np.array(50.0), 10.0, 0.0)
    except InputError:
        return False
    return True


def _at_root(
    model: GroundMotionModel, change: Callable[[GroundMotionModel], GroundMotionModel]
) -> GroundMotionModel:
    """`change` made to the published model from which `model` is derived."""
    if not isinstance(model, DerivedModel):
        return change(model)
    parent = _at_root(model.parent, change)
    return replace(model, parent=parent, horizontal_definition=parent.horizontal_definition)


def _with_its_component(settings: Settings, model: GroundMotionModel) -> GroundMotionModel:
    """The model under the definition of the horizontal component that OpenQuake gives it."""
    for start, definition in _OTHER_COMPONENTS.items():
        if model.name.startswith(start) and model.component == "horizontal":
            settings.warn(
                "horiz_comp_to_geom_mean",
                f"takes the component of {model.name} as '{definition}', as OpenQuake does. Elsewhere it is "
                f"taken as '{model.horizontal_definition}'.",
            )
            return replace(model, horizontal_definition=definition)
    return model


def _with_rounded_periods(model: GroundMotionModel) -> GroundMotionModel:
    """TL16 is published by frequency, and OpenQuake rounds its periods to 0.01 s."""
    if not (isinstance(model, FormModel) and model.name.startswith("TL16")):
        return model
    table = model.coefficients
    rows = {spectral(round(period_of(i) + 1e-9, 2)) if "SA" in i else i: row for i, row in table.rows.items()}
    return replace(model, coefficients=CoefficientTable.from_rows(rows, origin=table.origin))


def _at_periods(model: GroundMotionModel, imts: Sequence[str], settings: Settings) -> GroundMotionModel:
    """The model with a row for each measure, made OpenQuake's way: its coefficients are interpolated."""
    if periods := [imt for imt in imts if imt.startswith("SA") and imt not in model.imts]:
        settings.warn(model.name, f"has no row for {', '.join(periods)}. It is made as OpenQuake makes it.")
    if any("SA" in imt for imt in imts):
        model = _at_root(model, _with_rounded_periods)
    return with_rows_at(model, imts)
