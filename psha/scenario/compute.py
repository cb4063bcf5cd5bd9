"""A scenario's shaking at its sites and its stations, with the record of the run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.errors import located
from psha.formats.notices import announce, collecting
from psha.results import provenance
from psha.scenario.earthquake import Earthquake
from psha.scenario.load import Scenario
from psha.scenario.observations import compare
from psha.scenario.shaking import prepare, shake
from psha.scenario.values import Comparison, Shaking
from psha.workflow import checks
from psha.workflow.calculation import Calculation


@dataclass(frozen=True, eq=False)
class ScenarioResult:
    earthquake: Earthquake
    shaking: Shaking
    comparison: Comparison | None
    relief_m: Array | None
    info: dict[str, Any]
    """The content of scenario.json."""


def compute_scenario(scenario: Scenario) -> ScenarioResult:
    job, earthquake, comparison = scenario.job, scenario.earthquake, None
    calculations = prepare(job, earthquake)
    info = scenario_record(scenario, calculations)
    with located(job.files[0]), collecting(info["warnings"]):
        shaking = shake(job, calculations, scenario.percentiles)
        if np.isnan(shaking.median).all():
            checks.refuse_as_beyond_reach(calculations[0].job, shaking.sites)
        if far := np.isnan(shaking.median[:, 0, 0]).sum():
            announce(f"{far:,} of {len(job.sites):,} sites are beyond max_distance_km, and have no values.")
        if job.amplification and "vertical" in job.components:
            announce("Amplification factors apply to horizontal motion only.")
        if scenario.observations:
            with located("scenario: observations"):
                comparison = compare(job, earthquake, scenario.observations, scenario.percentiles)
    info["warnings"] = list(dict.fromkeys(info["warnings"]))
    return ScenarioResult(earthquake, shaking, comparison, calculations[0].relief_m(), info)


def scenario_record(scenario: Scenario, calculations: Sequence[Calculation]) -> dict[str, Any]:
    """As far as it is known before the shaking is computed."""
    job, earthquake = scenario.job, scenario.earthquake
    warnings = [*job.warnings, *(text for each in calculations for text in each.info["warnings"])]
    stand_ins = [text for each in calculations for text in each.info["stand_ins"]]
    stand_ins += job.amplification.stand_ins if job.amplification else ()
    lon, lat, depth_km = earthquake.hypocentre
    return calculations[0].info | {
        "earthquake": {
            "magnitude": earthquake.magnitude,
            "lon": lon,
            "lat": lat,
            "depth_km": depth_km,
            "description": str(earthquake),
            "origin": scenario.origin,
        },
        "models": {
            component: [model.name for model in checks.models_in(each.plan)]
            for component, each in zip(job.components, calculations, strict=True)
        },
        "stand_ins": list(dict.fromkeys(stand_ins)),
        "warnings": list(dict.fromkeys(warnings)),
        "job": provenance.describe(job),
        "overlays": provenance.overlays(job),
    }
