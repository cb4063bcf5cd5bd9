"""What a run shows on the terminal."""

import math
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from psha.durations import brief_duration, duration_text
from psha.formats.angles import compass_point
from psha.geo.sites import Sites
from psha.hazard.plan import Plan
from psha.imt import period_of, unit_of
from psha.job import Job, SourceTree, Target
from psha.report.labels import Place
from psha.report.terminal_study import path_tables, shown_target, study_tables
from psha.results.maps import is_return_period
from psha.results.result import Result
from psha.seismicity.counted import CountedSource
from psha.seismicity.sources import FaultSource, Source
from psha.seismicity.surface import FaultSurface
from psha.weights import Alternatives

_MOST_SITES, _MOST_MEASURES, _MOST_SOURCES = 12, 8, 25
_USUAL_PERIODS_S = (0.1, 0.2, 0.3, 0.5, 1.0, 2.0)
_QUIET_SECONDS, _LOG_SECONDS = 1.0, 5.0


def _say(text: str = "") -> None:
    """Control characters in users' names are not passed to the terminal."""
    print(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text))


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        _say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    _say()


@contextmanager
def progress_display() -> Iterator[Callable[[int, int], None]]:
    """Nothing for a short run; then a bar on a terminal, or a line now and then in a log."""
    started = logged = time.monotonic()
    bars: list[Any] = []
    with ExitStack() as stack:

        def show(done: int, total: int) -> None:
            nonlocal logged
            now = time.monotonic()
            if not sys.stderr.isatty():
                if now - logged > _LOG_SECONDS:
                    logged = now
                    print(
                        f"{done / total:.0%} of the sites done in {now - started:.0f} s",
                        file=sys.stderr,
                        flush=True,
                    )
            elif now - started > _QUIET_SECONDS:
                from rich.console import Console
                from rich.progress import Progress

                if not bars:
                    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                    bars.extend((bar, bar.add_task("", total=total)))
                bars[0].update(
                    bars[1], completed=done, description="Computing" if done < total else "Writing"
                )

        yield show


def _return_period(years: float) -> str:
    return f"{years:.0f} yr" if years >= 10 else f"{years:.3g} yr" if years >= 1 else duration_text(years)


def _target(target: Target) -> str:
    chance = f"{100 * target.poe:.3g}% in {brief_duration(target.investigation_time)}"
    if target.investigation_time < 1 and not is_return_period(target):
        return chance  # a rate that holds for a week has no return period worth the name
    return f"{_return_period(target.return_period)} ({chance})"


def _number(value: Any) -> str:
    return "-" if math.isnan(value) else f"{value:.4g}"


def _site(result: Result, site: int) -> str:
    return Place(site, result.sites.name(site)).brief


def _notices(info: dict[str, Any]) -> None:
    for label, key in (("STAND-IN", "stand_ins"), ("WARNING", "warnings")):
        for text in info[key]:
            _say(f"{label}: {text}")


def _shown_measures(imts: Sequence[str]) -> list[int]:
    usual = [
        i for i, imt in enumerate(imts) if not imt.startswith("SA") or period_of(imt) in _USUAL_PERIODS_S
    ]
    shown = range(len(imts)) if len(imts) <= _MOST_MEASURES or len(usual) < 3 else usual
    return sorted(shown, key=lambda i: np.nan_to_num(period_of(imts[i]), nan=np.inf))[:_MOST_MEASURES]


def _level_rows(result: Result, measures: Sequence[int]) -> Iterator[list[str]]:
    few = len(result.sites) <= _MOST_SITES
    means = result.uhs[:, :, 0]
    places = [_site(result, site) for site in range(len(means))] if few else [f"highest of {len(means):,}"]
    for place, values in zip(places, means if few else [np.fmax.reduce(means)], strict=True):
        for t, target in enumerate(result.targets):
            rows = dict(zip(result.components, values[:, t], strict=True))
            if few and len(rows) == 2:
                rows["V/H"] = rows["vertical"] / rows["horizontal"]
            for name, row in rows.items():
                yield [place, _target(target), name, *(_number(row[measure]) for measure in measures)]


def _curve_rows(result: Result) -> Iterator[list[str]]:
    for imt in result.imts[:_MOST_MEASURES]:
        curve = result.curve(0, imt)
        for index in np.unique(np.linspace(0, len(curve.levels) - 1, 3).astype(int)):
            level = f"{_number(curve.levels[index])} {unit_of(imt)}"
            yield [
                _site(result, 0),
                imt,
                level,
                _number(curve.annual_rate[index]),
                _number(curve.poe[index]),
            ]


def _disaggregation_rows(result: Result) -> Iterator[list[str]]:
    parts = result.disaggregation
    assert parts
    cases = list(np.ndindex((1, *parts.level.shape[1:])))
    for case in cases[:_MOST_SITES]:
        short = [target for target in result.targets[case[3] :][:1] if target.investigation_time < 1]
        for mode in parts.modes(case, 1):  # type: ignore[arg-type]
            yield [
                f"{result.components[case[1]]} {parts.imts[case[2]]}",
                _target(short[0]) if short else _return_period(float(parts.return_period[case])),
                f"M {parts.mean_magnitude[case]:.2f}, {parts.mean_distance_km[case]:.1f} km",
                "M {:.2f}-{:.2f}, {:.3g}-{:.3g} km ({:.0%})".format(
                    *mode.magnitude, *mode.distance_km, mode.fraction
                ),
            ]
    if more := len(cases[_MOST_SITES:]):
        yield [f"and {more:,} more", "", "", ""]


def show_result(result: Result, folder: Path) -> None:
    info = result.info
    if info["title"]:
        _say(info["title"])
        _say()
    if result.targets:
        measures = _shown_measures(result.imts)
        names = (f"{result.imts[measure]} {unit_of(result.imts[measure])}" for measure in measures)
        _table(["site", "target", "mean", *names], list(_level_rows(result, measures)))
    else:
        poe = f"poe in {brief_duration(result.investigation_times[0])}"
        _table(["site", "measure", "level", "annual rate", poe], list(_curve_rows(result)))
    if result.disaggregation:
        distance = result.disaggregation.distance.capitalize()
        _table(
            [_site(result, 0), "target", f"mean ({distance})", "first mode"],
            list(_disaggregation_rows(result)),
        )
    if result.targets:
        for header, rows in study_tables(result, _target(result.targets[shown_target(result)])):
            _table(header, rows)
    for header, rows in path_tables(info) if result.sensitivity else ():
        _table(header, rows)
    _notices(info)
    extrapolated = max((entry["share"] for entry in info["extrapolation"]), default=0.0)
    _say(f"Sigma truncation: {info['truncation']}")
    _say(f"Share of the hazard from outside a model's range: up to {extrapolated:.0%}")
    _say(f"Computed in {info['timings_s']['compute']:.2f} s. Results are in {folder}")
    if "curves.csv" not in info["files"]:
        _say(f"For CSV files: psha export {folder} uhs")


def _source_rows(tree: SourceTree, years: float, path: str = "") -> Iterator[list[str]]:
    if isinstance(tree, Alternatives):
        for branch in tree.branches:
            yield from _source_rows(branch.value, years, f"{path}{branch.name}: ")
    elif not isinstance(tree, Source):
        for child in tree:
            yield from _source_rows(child, years, path)
    else:
        rate, chance = tree.total_rate, tree.probability(years)
        shown, law = tree, ", BPT" if tree.occurrence else ""
        if isinstance(tree, CountedSource):
            shown, law = tree.parts[0], f", {tree.counts.name}"
        kind = type(shown).__name__.removesuffix("Source").lower() + law
        magnitudes = "{:g}-{:g}".format(*tree.extent.magnitudes)
        dips = _dip(shown.surface) if isinstance(shown, FaultSource) else ""
        yield [path + tree.name, kind, tree.group, magnitudes, f"{rate:.5g}", f"{chance:.4g}", dips]


def _dip(surface: FaultSurface) -> str:
    """Of the mean plane, such as "50 deg to E (090)"."""
    corners = surface.corners_km  # [edge, corner, (east, north, depth)]
    normals = np.cross(corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:])
    east, north, down = np.delete(normals, surface.gaps, axis=1).sum(axis=(0, 1))
    dip_deg = math.degrees(math.atan2(math.hypot(east, north), abs(down)))
    # The upward normal leans the way that the plane dips.
    azimuth_deg = round(math.degrees(math.atan2(-east * down, -north * down))) % 360
    return (
        "vertical"
        if dip_deg > 89.95
        else f"{dip_deg:.3g} deg to {compass_point(azimuth_deg)} ({azimuth_deg:03})"
    )


def show_job(job: Job, sites: Sites, plan: Plan, info: dict[str, Any]) -> None:
    _say(job.title or "Untitled job")
    _say()
    rows = list(_source_rows(job.sources, job.investigation_times[0]))
    # Every fault is listed, since the side it dips to is easily got wrong.
    shown = [row for number, row in enumerate(rows) if number < _MOST_SOURCES or row[-1]]
    more = [[f"and {len(rows) - len(shown):,} more", *[""] * 6]] if len(rows) > len(shown) else []
    chance = f"chance in {brief_duration(job.investigation_times[0])}"
    dips = "dips" if any(row[-1] for row in rows) else ""
    _table(["source", "kind", "group", "magnitudes", "annual rate", chance, dips], shown + more)
    for header, paths in path_tables(info):
        _table(header, paths)
    heights, speeds = (
        "{:g} to {:g}".format(*np.round([v.min(), v.max()])) for v in (sites.elevation_m, sites.vs30)
    )
    _say(f"Sites: {len(sites):,}, at {heights} m, with Vs30 {speeds} m/s")
    _say(f"Measures: {', '.join(job.imts)}")
    _say(f"Targets: {'; '.join(map(_target, job.targets)) or 'none'}")
    for component, terms in plan.terms.items():
        models = ", ".join(dict.fromkeys(term.model.name for term in terms))
        count = info["logic_tree"][component]["summary"].partition(" path")[0]
        _say(f"{component.capitalize()}: {models}; logic-tree paths: {count}")
    _say(f"Sigma truncation: {info['truncation']}")
    _notices(info)
    _say("The job is valid.")
