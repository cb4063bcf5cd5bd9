"""The folder that `psha scenario` writes."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from psha.formats.output import atomic_path
from psha.formats.ownership import check_outputs, remove_outputs
from psha.imt import unit_of
from psha.report.style import save
from psha.results.maps import write_map
from psha.scenario import store
from psha.scenario.compute import ScenarioResult
from psha.scenario.layers import layers_of
from psha.scenario.plots import figures_of
from psha.workflow.calculation import MOST_SITES_IN_CSV

_ANY_FILES = (*store.TABLE_FILES, store.OBSERVATIONS_FILE, "maps/scenario_*", "plots/scenario_*")


def write_scenario(
    result: ScenarioResult, folder: Path, figure_format: str = "png", edges: Sequence[float] | None = None
) -> list[str]:
    """The names of its files. `edges` are those of the maps' colour classes."""
    shaking, info, grid = result.shaking, result.info, result.shaking.sites.grid
    writers: dict[str, Callable[[Path], object]] = {store.VALUES_FILE: partial(store.write_values, shaking)}
    if len(shaking.sites) <= MOST_SITES_IN_CSV:
        writers |= dict.fromkeys(store.table_files(shaking), partial(store.write_table, shaking))
    if result.comparison:
        writers[store.OBSERVATIONS_FILE] = partial(store.write_comparison, result.comparison)
    figures = {f"plots/{stem}.{figure_format}": draw for stem, draw in figures_of(result, edges).items()}
    layers = list(layers_of(shaking)) if grid else []
    maps = [f"maps/{layer.stem}{suffix}" for layer in layers for suffix in (".tif", ".geojson")]
    names, inputs = [*writers, *maps, *figures, store.RECORD_FILE], [file["path"] for file in info["inputs"]]
    check_outputs([folder / name for name in names], inputs)

    for name, write in writers.items():
        write(folder / name)
    for layer in layers:
        assert grid
        tags = {
            "title": info["title"],
            "earthquake": info["earthquake"]["description"],
            "component": layer.component,
        }
        tags |= {"statistic": layer.statistic, "imt": layer.imt, "units": unit_of(layer.imt)}
        tags |= {"truncation": info["truncation"], "stand_ins": " | ".join(info["stand_ins"]) or "none"}
        write_map(grid, layer.values, folder / "maps" / layer.stem, tags)
    for name, draw in figures.items():
        save(draw(), folder / name)
    with atomic_path(folder / store.RECORD_FILE) as temporary:
        temporary.write_text(json.dumps(info | {"files": names}, indent=1) + "\n", encoding="utf-8")
    # An earlier earthquake's files must not pass for this one's.
    earlier = {path for pattern in _ANY_FILES for path in folder.glob(pattern)}
    remove_outputs(earlier - {folder / name for name in names}, inputs)
    return names
