"""Ground-motion models from a job file, by source group and with their branches."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from psha.errors import InputError, located, require, suggestion
from psha.formats.obstacles import Obstacles
from psha.gmm.base import Component, GroundMotionModel
from psha.gmm.derived import as_stand_in
from psha.job import ModelChoice
from psha.jobfile import schema
from psha.jobfile.context import Context
from psha.jobfile.gmm_adjustments import adjusted, is_named_ratio
from psha.jobfile.gmm_tables import build_model
from psha.weights import Alternatives, Branch

_FORM_KEYS = "coefficients", "branch", "class_c", "strike_slip"
_OWN_KEYS = (
    "name",
    "model",
    "coefficients",
    "component",
    "vh_ratio",
    "ln_shift",
    "sigma_mu",
    "sigma_mu_factor",
    "stand_in",
)


def _model(entry: schema.Model, component: Component, context: Context) -> GroundMotionModel:
    require(bool(entry.model) != bool(entry.table), "give one of model and table.")
    is_atn = bool(entry.table and entry.table.lower().endswith(".atn"))
    require(is_atn or not entry.unit, "unit applies only to an .atn table.")
    options = entry.model_dump(include=set(_FORM_KEYS), exclude_none=True)
    for name in entry.options:
        require(name not in _OWN_KEYS, f"options: '{name}' is a key of its own. Write it outside `options`.")
        require(name not in options, f"'{name}' is given both in `options` and outside it.")
    require(not (entry.vh_ratio and "vh_model" in entry.options), "give one of vh_ratio and vh_model.")
    own_component: Component = "horizontal" if entry.vh_ratio else component
    # What the user's own table describes, if there is one.
    table_component: Component = "horizontal" if "vh_model" in entry.options else own_component
    if entry.table:
        require(not options, f"{', '.join(options)} cannot apply to a table.")
        if is_atn:
            from psha.interop.crisis import read_atn

            model: GroundMotionModel = read_atn(
                context.file(entry.table), unit=entry.unit, component=table_component
            )
        else:
            from psha.jobfile.gmm_grid import read_model_table

            model = read_model_table(context.file(entry.table))
        if entry.options:
            from psha.gmm.modifiers import modified

            model = modified(model, **entry.options)
    else:
        if entry.coefficients:
            options |= {"coefficients": context.file(entry.coefficients), "component": table_component}
        model = build_model(entry.model or "", **options, **entry.options)
    if model.component != own_component:
        advice = " Choose a vertical one, or add vh_ratio." if own_component == "vertical" else ""
        raise InputError(f"{model.name} is a model of {model.component} motion.{advice}")
    require(component == "vertical" or not entry.vh_ratio, "vh_ratio belongs under [vertical].")
    vh_ratio: str | Path | None = entry.vh_ratio or None
    if entry.vh_ratio and not is_named_ratio(entry.vh_ratio):
        vh_ratio = context.file(entry.vh_ratio)
    sigma_mu = context.file(entry.sigma_mu) if entry.sigma_mu else None
    model = adjusted(model, vh_ratio, entry.ln_shift, sigma_mu, entry.sigma_mu_factor)
    return as_stand_in(model, f"{model.name}: {entry.stand_in}") if entry.stand_in else model


def _choice(name: str, members: Sequence[tuple[schema.Model, GroundMotionModel]]) -> ModelChoice:
    if len(members) == 1 and members[0][0].weight is None and not members[0][0].weights_by_imt:
        return members[0][1]
    require(
        all(entry.weight is not None for entry, _ in members),
        f"each of the models for {name} needs a weight.",
    )
    branches = [
        Branch(entry.name or model.name, entry.weight or 0.0, model, entry.weights_by_imt)
        for entry, model in members
    ]
    names = [branch.name for branch in branches]
    numbered = [
        replace(b, name=f"{b.name}.{n}") if names.count(b.name) > 1 else b for n, b in enumerate(branches, 1)
    ]
    return Alternatives(f"models for {name}", numbered)


def read_models(
    entries: Sequence[schema.Model],
    component: Component,
    groups: Sequence[str],
    context: Context,
    obstacles: Obstacles,
) -> dict[str, ModelChoice]:
    """Groups that share a set of branches take the same branch together. With an obstacle, none has any."""
    members, before = defaultdict(list), obstacles.count
    for number, entry in enumerate(entries, 1):
        with (
            obstacles.noted(),
            located(f"{component}.{entry.name or number}" if len(entries) > 1 else component),
        ):
            members[tuple(sorted(entry.group))].append((entry, _model(entry, component, context)))
    if obstacles.count > before:
        return {}
    by_group: dict[str, ModelChoice] = {}
    with located(component):
        choices = {
            served: _choice(", ".join(served) or "all sources", each) for served, each in members.items()
        }
        for served, choice in choices.items():
            for group in served:
                require(group not in by_group, f"group '{group}' is in two different lists of groups.")
                by_group[group] = choice
                # With an entry for all others, a misspelt group would quietly get the wrong model.
                if group not in groups and () in choices and not before:
                    raise InputError(f"no source is in group '{group}'. {suggestion(group, groups)}")
    return dict.fromkeys(groups, choices[()]) | by_group if () in choices else by_group
