"""The sources and tables that `psha rates` writes."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from psha._version import __version__
from psha.durations import DAYS_PER_YEAR
from psha.formats._header import name_key
from psha.formats.dates import date_text
from psha.formats.output import atomic_path, write_csv
from psha.formats.ownership import check_outputs, remove_outputs
from psha.jobfile.attributes import headings_for
from psha.jobfile.rates_assumptions import (
    ASSUMPTIONS,
    GRID_BRANCHES_FILE,
    GRID_FILE,
    RECENT,
    RECORD_FILE,
    ZONES_FILE,
)
from psha.jobfile.schema import SourceValues
from psha.rates.branches import BEST_ESTIMATE, RateBranch
from psha.rates.estimate import METHODS, ONLY_AS_AREA, Rates, ZoneRates
from psha.rates.plots import cell_b_figure, rates_figure
from psha.rates.recent import WindowCounts
from psha.rates.recent_plots import recent_figure
from psha.rates.study import RateStudy, Sources
from psha.report.style import save

RATE_FILES = (ZONES_FILE, GRID_FILE, "recurrence.csv", RECORD_FILE)
"""Those that are always written."""
_ZONE_BRANCHES_FILE, _ALPHA_FILE, _COUNTS_FILE = (
    "zones_branches.csv",
    "overdispersion.csv",
    "window_counts.csv",
)
_SOURCE_FILES = (*RATE_FILES[:3], _ZONE_BRANCHES_FILE, GRID_BRANCHES_FILE)
_ANY_FILES = (
    *(prefix + name for prefix in ("", f"{RECENT}_") for name in _SOURCE_FILES),
    *("branches/*grid_b*_rate*.csv", _ALPHA_FILE, _COUNTS_FILE, "cell_b.csv"),
    *(f"{stem}.{kind}" for stem in ("rates", RECENT, "cell_b") for kind in ("png", "pdf", "svg")),
)

Writers = dict[str, Callable[[Path], object]]  # by the file's name


def write_rates(
    study: RateStudy, folder: Path, arguments: dict[str, Any], inputs: Sequence[Path], figure_format: str
) -> list[str]:
    """The names of the files. rates.json records the `arguments`, and none of the `inputs` is replaced."""
    figures = {"rates": rates_figure(study.long_term, study.smoothing)}
    writers = _source_files(study.long_term, study.branches, None, "")
    if study.recent:
        writers |= _source_files(study.recent, study.branches, study.windows, f"{RECENT}_")
    if study.windows:
        writers |= _window_files(study.windows, study.long_term.rates)
    if study.recent or study.windows:
        figures[RECENT] = recent_figure(study)
    if study.long_term.grid.b_events.any():
        figures["cell_b"] = cell_b_figure(study.long_term, study.smoothing)
        writers["cell_b.csv"] = partial(_write_cell_b, study.long_term)
    writers |= {f"{stem}.{figure_format}": partial(save, figure) for stem, figure in figures.items()}
    writers[RECORD_FILE] = partial(_write_json, _record(study, arguments))
    check_outputs([folder / name for name in writers], inputs)
    for name, write in writers.items():
        write(folder / name)
    # What an earlier catalogue gave must not pass for this one's.
    earlier = {path for pattern in _ANY_FILES for path in folder.glob(pattern)}
    remove_outputs(earlier - {folder / name for name in writers}, inputs)
    return list(writers)


def _source_files(
    sources: Sources, branches: Sequence[RateBranch], windows: WindowCounts | None, prefix: str
) -> Writers:
    rates = sources.rates
    features = [
        {
            "type": "Feature",
            "properties": _zone_properties(zone, rates) | _occurrence(zone, windows),
            "geometry": shapely.geometry.mapping(zone.zone.outline),
        }
        for zone in rates.zones
    ]
    writers: Writers = {
        prefix + ZONES_FILE: partial(_write_json, {"type": "FeatureCollection", "features": features}),
        prefix + GRID_FILE: partial(_write_grid, sources, BEST_ESTIMATE, windows),
        prefix + "recurrence.csv": partial(_write_rows, [_recurrence_row(zone) for zone in rates.zones]),
    }
    if not branches:
        return writers
    zone_rows = [
        {"source": zone.zone.name, "name": branch.name, "weight": branch.weight}
        | dict(zip("ab", branch.of_zone(rates, zone), strict=True))
        for zone in rates.zones
        for branch in branches
    ]
    grids = {f"branches/{prefix}grid_{branch.name}.csv": branch for branch in branches}
    grid_rows = [{"name": each.name, "weight": each.weight, "file": file} for file, each in grids.items()]
    writers[prefix + _ZONE_BRANCHES_FILE] = partial(_write_rows, zone_rows)
    writers[prefix + GRID_BRANCHES_FILE] = partial(_write_rows, grid_rows)
    return writers | {file: partial(_write_grid, sources, each, windows) for file, each in grids.items()}


def _occurrence(zone: ZoneRates, windows: WindowCounts | None) -> dict[str, Any]:
    return {"occurrence": "negative-binomial", "overdispersion": windows.of(zone).alpha} if windows else {}


def _write_grid(sources: Sources, branch: RateBranch, windows: WindowCounts | None, path: Path) -> None:
    grid, zones = sources.grid, sources.rates.zones
    laws = *branch.of_grid(sources.rates, grid), *sources.magnitude_ranges
    points = np.column_stack([grid.lon.round(6), grid.lat.round(6), grid.depth_km, *laws]).tolist()
    occurrences = [_occurrence(zone, windows) for zone in zones]
    stand_ins = dict.fromkeys(reason for zone in zones for reason in zone.zone.stand_in.splitlines())
    write_csv(
        path,
        ["lon", "lat", "depth_km", "a", "b", "mmin", "mmax", *occurrences[0]],
        ([*point, *occurrences[zone].values()] for point, zone in zip(points, grid.zone, strict=True)),
        comments=[f"stand-in: {' | '.join(stand_ins)}"] if stand_ins else [],
    )


def _write_cell_b(sources: Sources, path: Path) -> None:
    grid = sources.grid
    cells = np.column_stack(
        [grid.lon.round(6), grid.lat.round(6), grid.depth_km, grid.b, grid.sigma_b, grid.b_events]
    )
    write_csv(path, ["lon", "lat", "depth_km", "b", "sigma_b", "events"], cells[grid.b_events > 0].tolist())


def _window_files(windows: WindowCounts, rates: Rates) -> Writers:
    fits = [*windows.by_zone.items(), *[("all zones", windows.pooled)] * (len(rates.zones) > 1)]
    rows = [
        {
            "name": name,
            "window_days": windows.years * DAYS_PER_YEAR,
            "windows": len(fit.counts),
            "mean": fit.counts.mean(),
            "variance": fit.counts.var(ddof=1),
            "overdispersion": fit.alpha,
            "ci95_low": fit.interval[0],
            "ci95_high": fit.interval[1],
            "p_poisson": fit.p_value,
        }
        for name, fit in fits
    ]
    counts = (
        (name, (len(fit.counts) - window) * windows.years * DAYS_PER_YEAR, count)
        for name, fit in fits
        for window, count in enumerate(fit.counts.tolist())
    )
    return {
        _ALPHA_FILE: partial(_write_rows, rows),
        _COUNTS_FILE: partial(write_csv, header=["name", "start_days_ago", "events"], rows=counts),
    }


def _record(study: RateStudy, arguments: dict[str, Any]) -> dict[str, Any]:
    rates = study.long_term.rates
    completeness = rates.completeness
    record = {
        "version": __version__,
        "arguments": arguments,
        "completeness": completeness.periods,
        "end_year": completeness.end_year,
        "magnitude_step": completeness.step,
        "warnings": study.warnings,
        "left_out": rates.left_out,
        ASSUMPTIONS: _grid_assumptions(rates),
    }
    if rates.options.declustering:
        record["declustered_share"] = rates.declustered_share
    if study.recent:
        record[RECENT] = {"years": study.recent_years, ASSUMPTIONS: _grid_assumptions(study.recent.rates)}
    if study.recent and study.windows:
        start = date_text(completeness.end_year)
        record["forecast"] = {
            "years": study.windows.years,
            "recent_years": study.recent_years,
            "start": start,
        }
    return record


def _zone_properties(zone: ZoneRates, rates: Rates) -> dict[str, Any]:
    notes = {"stand_in": zone.zone.stand_in, ASSUMPTIONS: "\n".join(rates.shared_warnings + zone.warnings)}
    properties = _properties(zone) | {key: text for key, text in notes.items() if text}
    taken = set(map(name_key, properties))
    return properties | {
        key: value for key, value in zone.zone.attributes.items() if name_key(key) not in taken
    }


def _grid_assumptions(rates: Rates) -> list[str]:
    keys = [key for key in SourceValues.model_fields if key not in ("name", "lon", "lat")]
    headings = tuple(dict.fromkeys(heading for zone in rates.zones for heading in zone.zone.attributes))
    lost = [heading for key in keys for heading in headings_for(key, headings)]
    sentence = f"The grid does not hold the zones' {', '.join(lost)}: the job must give them."
    return [text for text in rates.warnings if ONLY_AS_AREA not in text] + [sentence] * bool(lost)


def _properties(zone: ZoneRates) -> dict[str, Any]:
    law = zone.law
    return {
        "name": zone.zone.name,
        "a": law.a,
        "b": law.b,
        "mmin": zone.mmin,
        "mmax": law.mmax,
        "depth_km": zone.depth_km,
        "events": law.events,
        "rate_above_mmin": float(law.rate_above(zone.mmin)),
        "sigma_a": law.sigma_a,
        "sigma_b": law.sigma_b,
        "correlation_ab": law.correlation,
        "b_from": zone.b_from,
    }


def _recurrence_row(zone: ZoneRates) -> dict[str, Any]:
    by_method = {
        f"{method.replace('-', '_')}_{key}": getattr(zone.estimates.get(method), key, None)
        for method in METHODS
        for key in ("a", "sigma_a", "b", "sigma_b")
    }
    return _properties(zone) | by_method | {"count_variance_ratio": zone.clustering}


def _write_rows(rows: Sequence[dict[str, Any]], path: Path) -> None:
    write_csv(path, list(rows[0]), [list(row.values()) for row in rows])


def _write_json(document: dict[str, Any], path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(json.dumps(document, indent=1, default=str) + "\n", encoding="utf-8")
