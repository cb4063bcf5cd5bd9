"""`psha rates`."""

import datetime
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from psha.cli.figure_options import FigureFormat
from psha.errors import InputError, located, require


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def rates(
    context: typer.Context,
    catalogue: Annotated[
        Path, typer.Argument(help="A table of earthquakes, FDSN event text, QuakeML, ISC CSV or ZMAP.")
    ],
    output: Annotated[Path, _option("DIR", "Folder for the results.", "--output", "-o")],
    zones: Annotated[Path | None, _option("FILE", "Polygons. Default: one zone around all events.")] = None,
    completeness: Annotated[
        list[str] | None,
        _option("YEAR:MAG", "Complete from this year or date at this magnitude. Repeat per period."),
    ] = None,
    end: Annotated[
        str | None, _option("WHEN", "End of observation: a year, a date or now. Default: the last event.")
    ] = None,
    method: Annotated[str, _option("NAME", "weichert or aki-utsu.")] = "weichert",
    b: Annotated[float | None, _option("B", "Fix b, and estimate only a.", "--b")] = None,
    mmin: Annotated[
        float | None, _option("MAG", "The sources' least magnitude. Default: completeness.")
    ] = None,
    mmax: Annotated[float | None, _option("MAG", "Default: each zone's mmax, or its largest + 0.5.")] = None,
    magnitude_step: Annotated[
        float | None, _option("STEP", "Magnitudes' rounding. Default: detected.")
    ] = None,
    min_depth: Annotated[float | None, _option("KM", "Leave out shallower events.")] = None,
    max_depth: Annotated[float | None, _option("KM", "Leave out events this deep or deeper.")] = None,
    default_depth: Annotated[float | None, _option("KM", "For a zone in which no depth is known.")] = None,
    zero_depth_unknown: Annotated[
        bool, typer.Option("--zero-depth-unknown", help="A depth of exactly 0 means unknown.")
    ] = False,
    top: Annotated[float, _option("KM", "No source is shallower. Negative is above sea level.")] = 0.0,
    spacing: Annotated[float, _option("KM", "Width of the grid's cells.")] = 2.0,
    layer: Annotated[float, _option("KM", "Height of the grid's cells.")] = 2.0,
    smoothing: Annotated[float, _option("KM", "Horizontal standard deviation of the kernel.")] = 3.0,
    depth_smoothing: Annotated[float, _option("KM", "Vertical standard deviation of the kernel.")] = 1.0,
    column: Annotated[
        list[str] | None,
        _option(
            "ROLE=NAME", "The column of magnitude, lon, lat, depth, time, year, month, day, hour or type."
        ),
    ] = None,
    event_type: Annotated[
        list[str] | None,
        _option("TYPE", "Keep this type of event, or all. Repeatable. Default: all but blasts and the like."),
    ] = None,
    crs: Annotated[
        str | None, _option("CRS", "Of the catalogue's x and y, such as EPSG:32633.", "--crs")
    ] = None,
    zones_crs: Annotated[str | None, _option("CRS", "Of zones whose file states none.")] = None,
    zones_layer: Annotated[str | None, _option("NAME", "The zones' layer, in a file of several.")] = None,
    recent: Annotated[
        str | None, _option("TIME", "Also give the rate and grid of the last TIME, such as 30d.")
    ] = None,
    forecast: Annotated[
        str | None,
        _option("TIME", "Estimate the overdispersion of counts in TIME, such as 7d, for a forecast."),
    ] = None,
    decluster: Annotated[str | None, _option("NAME", "gardner-knopoff or nearest-neighbour.")] = None,
    decluster_threshold: Annotated[
        float | None, _option("LOG10", "The proximity below which nearest neighbours are linked.")
    ] = None,
    convert: Annotated[
        list[str] | None, _option("FORMULA", 'Convert magnitudes, as in "1.066*ML-0.164". Repeat per scale.')
    ] = None,
    cell_b: Annotated[float | None, _option("KM", "Give each cell the b of the events this near.")] = None,
    cell_b_events: Annotated[
        int | None, _option("N", "The fewest events for a cell's own b. Default: 50.")
    ] = None,
    branches: Annotated[
        bool, typer.Option("--branches", help="Write logic-tree branches of a and b.")
    ] = False,
    branch_points: Annotated[
        int | None, _option("N", "Values of b, and of the rate, to cross. Default: 3, for 9 branches.")
    ] = None,
    figure_format: FigureFormat = "png",
) -> None:
    """Estimate a and b per zone from a catalogue, and write area and gridded sources."""
    from psha.formats.gis import companion_files
    from psha.formats.notices import collecting
    from psha.formats.ownership import check_outputs
    from psha.rates.branches import rate_branches
    from psha.rates.catalogue_files import read_catalogue
    from psha.rates.cell_b import Neighbourhood
    from psha.rates.estimate import RateOptions, estimate_rates
    from psha.rates.output import RATE_FILES, write_rates
    from psha.rates.smoothing import Smoothing
    from psha.rates.study import study_rates
    from psha.rates.summary import summary_lines
    from psha.rates.zones import read_zones

    inputs = [catalogue, *(companion_files(zones) if zones else ())]
    check_outputs([output / name for name in RATE_FILES], inputs)
    require(zones or not (zones_crs or zones_layer), "--zones-crs and --zones-layer need --zones.")
    require(cell_b is not None or cell_b_events is None, "--cell-b-events needs --cell-b.")
    require(branches or branch_points is None, "--branch-points needs --branches.")
    with located("--end"):
        end_year = None if end is None else _year(end)
    recent_years, forecast_years = _years("--recent", recent), _years("--forecast", forecast)
    neighbourhood = (
        None if cell_b is None else Neighbourhood(cell_b, 50 if cell_b_events is None else cell_b_events)
    )
    b_is_fixed = b is not None and cell_b is None
    alternatives = (
        list(rate_branches(3 if branch_points is None else branch_points, b_is_fixed)) if branches else []
    )
    options = RateOptions(
        completeness=tuple(map(_period, completeness or ())),
        end_year=end_year,
        magnitude_step=magnitude_step,
        method=method.lower(),
        b=b,
        mmin=mmin,
        mmax=mmax,
        min_depth_km=-math.inf if min_depth is None else min_depth,
        max_depth_km=math.inf if max_depth is None else max_depth,
        top_km=top,
        default_depth_km=default_depth,
        declustering=decluster and decluster.lower().replace("neighbor", "neighbour"),
        proximity_threshold=decluster_threshold,
    )
    kernel = Smoothing(spacing_km=spacing, layer_km=layer, sigma_km=smoothing, depth_sigma_km=depth_smoothing)
    events = read_catalogue(
        catalogue,
        columns=dict(map(_role, column or ())),
        zero_depth_unknown=zero_depth_unknown,
        event_types=event_type or (),
        crs=crs,
        conversions=convert or (),
    )
    with collecting(list(events.warnings)) as notices:
        outlines = read_zones(zones, layer=zones_layer, crs=zones_crs) if zones else []
    found = estimate_rates(replace(events, warnings=tuple(notices)), outlines, options)
    study = study_rates(
        found,
        kernel,
        neighbourhood=neighbourhood,
        branches=alternatives,
        recent_years=recent_years,
        forecast_years=forecast_years,
    )
    files = write_rates(study, output, context.params | {"end": end_year}, inputs, figure_format)
    print(*summary_lines(study), sep="\n")
    names = ", ".join(name for name in files if "/" not in name)
    print(f"Wrote {names} in {output}. The grid has {len(study.long_term.grid.share):,} points.")
    if recent and forecast:
        print(f"For a map: psha forecast {output} --model MODEL --above MCS=5 -o forecast")


def _year(text: str) -> float:
    """From a decimal year, a date, or "now"."""
    from psha.formats.dates import read_date

    with suppress(ValueError):
        if abs(year := float(text.replace(",", "."))) < 1e5:
            return year
    if text.strip().lower() == "now":
        text = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M")
    return read_date(text)


def _years(option: str, text: str | None) -> float | None:
    from psha.durations import parse_duration

    if text is None:
        return None
    with located(option):
        years = parse_duration(text)
        require(1e-5 <= years <= 1e5, "must be from 6 minutes to 100,000 years.")
    return years


def _period(text: str) -> tuple[float, float]:
    start, _, least = text.rpartition(":")
    try:
        year, magnitude = _year(start), float(least.replace(",", "."))
    except ValueError:
        year = magnitude = math.nan
    if not -4 <= magnitude <= 10:
        raise InputError(
            f"--completeness {text}: write YEAR:MAGNITUDE, such as 1980:3.5 or 2024-03-01:1.5, per period."
        )
    return year, magnitude


def _role(text: str) -> tuple[str, str]:
    role, _, name = text.partition("=")
    require(name.strip(), f"--column {text}: write ROLE=NAME, such as magnitude=MwDef.")
    return role.strip().lower(), name.strip()
