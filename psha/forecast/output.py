"""A forecast's table, map files, figures and record."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from psha.arrays import Array
from psha.durations import duration_for_file, duration_text
from psha.forecast.outlook import ROUGH, Exceedance, Outlook
from psha.forecast.recent_rates import JOB_FILE, LONG_TERM_FILE
from psha.formats.output import Block, atomic_path, write_blocks
from psha.formats.ownership import check_outputs, remove_outputs
from psha.report import style
from psha.report.maps import MapSheet
from psha.results.maps import write_map
from psha.workflow.calculation import MOST_SITES_IN_CSV

TABLE_FILE, RECORD_FILE = "forecast.csv", "forecast.json"
CAUTION = "A forecast of shaking from the rates of earthquakes. It does not forecast eruptions."

_ANY_FILES = (TABLE_FILE, JOB_FILE, LONG_TERM_FILE, "probability_*_above_*_in_*", "gain_*_above_*_in_*")
_RECORDED = ("title", "origin", "stand_ins", "warnings", "truncation", "versions", "inputs", "long_term")
_SITES_AT_ONCE = 20_000
_ROUGH_MARK: dict[str, Any] = {"marker": "x", "markersize": 3, "mew": 0.5, "ls": "", "color": style.INK}
_GAIN_LADDERS, _MOST_GAIN_EDGES = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3)), 10


def write_outlook(
    outlook: Outlook,
    folder: Path,
    job_texts: Mapping[str, str],
    figure_format: str,
    edges_percent: Sequence[float] | None,
) -> list[str]:
    """The names of the files. Those of an earlier forecast that are not replaced are removed."""
    sites, info = outlook.result.sites, outlook.result.info
    writers: dict[str, Callable[[Path], object]] = {
        name: partial(_write_text, text) for name, text in job_texts.items()
    }
    if not sites.grid or len(sites) <= MOST_SITES_IN_CSV:
        writers[TABLE_FILE] = partial(write_blocks, blocks=_table(outlook))
    any_rough = any((each.relative_error(each.quantities[-1]) > ROUGH).any() for each in outlook.maps)
    key = Line2D([], [], label=f"Interpolation may be over {ROUGH:.0%} off", **_ROUGH_MARK)
    sheet, rasters = MapSheet(outlook.result, [key] * any_rough), {}
    style.add_note(sheet.figure, CAUTION)
    for each in outlook.maps:
        for quantity in each.quantities:
            stem = f"{quantity}_{each.threshold.stem}_in_{duration_for_file(each.years)}"
            writers[f"{stem}.{figure_format}"] = partial(_draw, sheet, outlook, each, quantity, edges_percent)
            if sites.grid:
                rasters[stem] = partial(
                    write_map, sites.grid, getattr(each, quantity), tags=_tags(outlook, each, quantity)
                )
    record = {key: info[key] for key in _RECORDED if key in info} | {
        "maps": list(map(_summary, outlook.maps))
    }
    writers[RECORD_FILE] = partial(_write_text, json.dumps(record, indent=1, allow_nan=False) + "\n")

    names = [*(stem + suffix for stem in rasters for suffix in (".tif", ".geojson")), *writers]
    inputs = [file["path"] for run in (info, info.get("long_term", {})) for file in run.get("inputs") or ()]
    check_outputs([folder / name for name in names], inputs)
    for name, write in (rasters | writers).items():
        write(folder / name)
    # Last week's map must not pass for this week's.
    earlier = {path for pattern in _ANY_FILES for path in folder.glob(pattern)}
    remove_outputs(earlier - {folder / name for name in names}, inputs)
    return names


def _write_text(text: str, path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _table(outlook: Outlook) -> Iterator[Block]:
    """Its axes are [site, exceedance]."""
    sites, every = outlook.result.sites, outlook.exceedances
    labels = {
        "component": np.array([[outlook.component]], object),
        "statistic": np.array([[each.statistic for each in every]], object),
        "imt": np.array([[each.threshold.imt for each in every]], object),
        "level": np.array([[each.threshold.level for each in every]]),
        "investigation_time": np.array([[each.years for each in every]]),
    }
    by_exceedance = [_columns(each) for each in every]
    for start in range(0, len(sites), _SITES_AT_ONCE):
        part = slice(start, start + _SITES_AT_ONCE)
        names = np.array([sites.name(site) for site in range(len(sites))[part]], object)
        places = {"site": names[:, None], "lon": sites.lon[part, None], "lat": sites.lat[part, None]}
        values = {
            name: np.column_stack([own[name][part] for own in by_exceedance]) for name in by_exceedance[0]
        }
        yield Block(places | labels | values, np.ones((len(names), len(every)), bool))


def _columns(each: Exceedance) -> dict[str, Array]:
    columns = {
        "probability": each.probability,
        "probability_error": each.forecast.probability_error(each.years),
    }
    if not each.long_term:
        return columns
    return columns | {
        "long_term_probability": each.long_term.probability(each.years),
        "long_term_error": each.long_term.probability_error(each.years),
        "gain": each.gain,
    }


def _summary(each: Exceedance) -> dict[str, Any]:
    return {
        "imt": each.threshold.imt,
        "level": each.threshold.level,
        "investigation_time": each.years,
        "interpolation_error": each.interpolation("probability"),
        **({"gain_interpolation_error": each.interpolation("gain")} if each.long_term else {}),
    }


def _tags(outlook: Outlook, each: Exceedance, quantity: str) -> dict[str, Any]:
    info = outlook.result.info
    return {
        "title": info.get("title", ""),
        "quantity": quantity,
        "units": "1",
        "component": outlook.component,
        "statistic": each.statistic,
        "imt": each.threshold.imt,
        "exceeded_level": each.threshold.level,
        "investigation_time": each.years,
        "exposure": duration_text(each.years),
        "interpolation_error": each.interpolation(quantity),
        "stand_ins": " | ".join(info["stand_ins"]) or "none",
    }


def _draw(
    sheet: MapSheet,
    outlook: Outlook,
    each: Exceedance,
    quantity: str,
    edges_percent: Sequence[float] | None,
    path: Path,
) -> None:
    subject = (
        f"{'vertical ' * (outlook.component == 'vertical')}{each.threshold} in {duration_text(each.years)}"
    )
    if quantity == "gain":
        label, title = "Times the long-term probability", f"Gain in the probability of {subject}"
        sheet.show_ratios(each.gain, label=label, title=title, as_factors=True, edges=_gain_edges(each.gain))
    else:
        title = f"Probability of {subject}"
        sheet.show(100 * each.probability, label="Probability (%)", title=title, edges=edges_percent)
    sites, rough = outlook.result.sites, each.relative_error(quantity) > ROUGH
    (marks,) = sheet.axes.plot(sheet.extent.unwrap(sites.lon[rough]), sites.lat[rough], **_ROUGH_MARK)
    style.save(sheet.figure, path)
    marks.remove()


def _gain_edges(gains: Array) -> list[float]:
    """Round factors between 0.1 and 1,000 that span the gains and 1, with one class for about 1."""
    low, high = np.clip(np.percentile([1.0, *gains[gains > 0]], [1, 100]), [0.1, 1], [1, 1000])
    for ladder in _GAIN_LADDERS:
        rungs = np.outer([0.1, 1, 10, 100, 1000], ladder).ravel().round(6)
        # The rungs just beyond the gains close the outer classes.
        spanning = rungs[np.searchsorted(rungs, low, "right") - 1 : np.searchsorted(rungs, high) + 1]
        edges = spanning[spanning != 1].tolist()
        if len(edges) <= _MOST_GAIN_EDGES:
            break
    return sorted([*edges, 0.8, 1.25])
