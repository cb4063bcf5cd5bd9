"""What `psha scenario` prints."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from psha.imt import INTENSITY, unit_of
from psha.report.labels import headline_measures
from psha.report.terminal import _notices, _number, _say, _table
from psha.scenario.compute import ScenarioResult, scenario_record
from psha.scenario.layers import band_name
from psha.scenario.load import Scenario
from psha.scenario.shaking import prepare
from psha.scenario.store import TABLE_FILES
from psha.scenario.values import Comparison, Shaking

_MOST_SITES, _MOST_MEASURES = 5, 4


def show_checked(scenario: Scenario) -> None:
    """What `psha check` prints. It refuses what a run would refuse before computing."""
    job, calculations = scenario.job, prepare(scenario.job, scenario.earthquake)
    info = scenario_record(scenario, calculations)
    _show_earthquake(info)
    _say(f"Sites: {len(job.sites):,}")
    _say(f"Measures: {', '.join(job.imts)}")
    _say(f"Sigma truncation: {info['truncation']}")
    _notices(info)
    _say("The job is valid. Run it with `psha scenario`.")


def _show_earthquake(info: dict[str, Any]) -> None:
    models = (f"{component.capitalize()}: {', '.join(names)}" for component, names in info["models"].items())
    earthquake = info["earthquake"]
    for line in filter(None, [info["title"], earthquake["description"], earthquake["origin"], *models]):
        _say(line)


def show_scenario(result: ScenarioResult, folder: Path, files: Sequence[str]) -> None:
    info, shaking = result.info, result.shaking
    _show_earthquake(info)
    _say()
    measures = headline_measures(shaking.imts, _MOST_MEASURES)
    measures += [m for m, imt in enumerate(shaking.imts) if imt == INTENSITY and m not in measures]
    names = (f"{shaking.imts[m]} {unit_of(shaking.imts[m])}" for m in measures)
    _table(["site", "component", "statistic", *names], list(_level_rows(shaking, measures)))
    if result.comparison:
        _show_residuals(result.comparison)
    _notices(info)
    _say(f"Sigma truncation: {info['truncation']}")
    _say(f"Results are in {folder}")
    if TABLE_FILES[0] not in files:
        _say(f"For CSV files: psha export {folder}")


def _level_rows(shaking: Shaking, measures: list[int]) -> Iterator[list[str]]:
    sites = shaking.sites
    names = {site: sites.name(site) for site in range(min(len(sites), _MOST_SITES))}
    if len(sites) > _MOST_SITES:
        peak = int(np.nanargmax(shaking.median[:, 0, 0]))
        names = {peak: f"highest ({sites.lon[peak]:.3f}, {sites.lat[peak]:.3f})"}
    statistics = "median", *(f"{percentile:g}%" for percentile in shaking.percentiles)
    for site, name in names.items():
        for c, component in enumerate(shaking.components):
            rows = shaking.median[site, c, measures], *shaking.levels[site, c, measures].T
            for statistic, values in zip(statistics, rows, strict=True):
                yield [name, component, statistic, *map(_number, values)]


def _show_residuals(comparison: Comparison) -> None:
    predicted, rows = comparison.predicted, []
    bands = [band_name(predicted).lower()] if len(predicted.percentiles) > 1 else []
    for component, measure, stations in comparison.cases():
        at = stations, component, measure
        residuals = comparison.residual_ln[at]
        scatter = f"{residuals.std(ddof=1):.2f}" if len(stations) > 1 else "-"
        names = predicted.components[component], predicted.imts[measure], str(len(stations))
        numbers = f"{np.exp(residuals.mean()):.2f}", scatter, f"{predicted.sigma_ln[at].mean():.2f}"
        rows.append([*names, *numbers, *(f"{comparison.share_within(at):.0%}" for _ in bands)])
    header = "records", "measure", "stations", "observed / median", "scatter, ln", "sigma_ln"
    _table([*header, *(f"in {band}" for band in bands)], rows)
