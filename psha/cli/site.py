"""`psha site`."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from psha.cli.figure_options import FigureFormat
from psha.errors import require

site = typer.Typer(
    help="Site classes from H/V curves, and their amplification functions from layered profiles.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
_Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for the results.")]


@site.command()
def classes(
    curves: Annotated[
        list[Path], typer.Argument(help="Geopsy .hv files, hvsrpy's files or tables of H/V, or their folder.")
    ],
    output: _Output,
    stations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table or GIS file of name, lon, lat and, to overrule, class."),
    ] = None,
    overrule: Annotated[
        list[str] | None,
        typer.Option("--class", metavar="NAME=CLASS", help="Overrule: ET-1 to ET-4, or none. Repeatable."),
    ] = None,
    crs: Annotated[
        str | None, typer.Option("--crs", metavar="CRS", help="Of the stations' x and y, such as EPSG:32633.")
    ] = None,
    threshold: Annotated[float, typer.Option(metavar="H/V", help="A peak counts above this.")] = 2.0,
    band: Annotated[
        tuple[float, float], typer.Option(metavar="LOW HIGH", help="The frequencies judged, in Hz.")
    ] = (0.5, 10.0),
    periods: Annotated[
        tuple[float, float], typer.Option(metavar="S S", help="The longest periods of ET-2 and of ET-3.")
    ] = (0.2, 1.0),
    broadband: Annotated[
        float, typer.Option(metavar="OCTAVES", help="ET-4 stays above the threshold this long.")
    ] = 2.0,
    mean_only: Annotated[
        bool, typer.Option("--mean-only", help="Judge ET-1 without the standard deviation.")
    ] = False,
    figure_format: FigureFormat = "png",
) -> None:
    """Class H/V curves as ET-1 to ET-4, plot them, and write the points that a job loads."""
    from psha.formats.notices import collecting
    from psha.formats.ownership import check_outputs, remove_outputs
    from psha.report import style
    from psha.site_classes import stations as classing
    from psha.site_classes.curves import read_curves
    from psha.site_classes.files import files_in
    from psha.site_classes.plots import station_figures
    from psha.site_classes.rules import Rules

    rules = Rules(
        threshold=threshold,
        band_hz=band,
        short_period_s=periods[0],
        long_period_s=periods[1],
        broadband_octaves=broadband,
        use_scatter=not mean_only,
    )
    with collecting() as notices:
        files = files_in(curves, besides=[stations])
        places = classing.read_stations(stations, crs) if stations else []
        found = classing.classed_stations(read_curves(files), rules, places, _pairs(overrule or ()), crs)
    figures = {
        output / f"{stem}.{figure_format}": draw for stem, draw in station_figures(found, rules).items()
    }
    has_points = any(station.is_point for station in found)
    written = [output / "classes.csv", *[output / "points.csv"] * has_points, *figures]
    inputs = [*files, stations]
    check_outputs(written, inputs)
    classing.write_classes(output / "classes.csv", found, rules)
    if has_points:
        classing.write_points(output / "points.csv", found)
    else:
        notices.append("No station has a place, so there is no points.csv. Give them with --stations.")
    for path, draw in figures.items():
        style.save(draw(), path)
    # An earlier run's points or sheets would pass for this one's.
    earlier = [
        output / "points.csv",
        *output.glob(f"points.{figure_format}"),
        *output.glob(f"curves_*.{figure_format}"),
    ]
    remove_outputs(set(earlier) - set(written), inputs)

    counts = Counter(station.site_class for station in found)
    _say([str(rules), ", ".join(f"{name}: {counts[name]}" for name in sorted(counts))])
    _say(f"{each.name}: {each.site_class}, as you chose." for each in found if each.users_class)
    _say(f"Check {each.name} ({each.site_class}): {'; '.join(each.doubts)}." for each in found if each.doubts)
    _finish(notices, [reason for station in found for reason in station.stand_ins], written)


@site.command()
def functions(
    profiles: Annotated[
        list[Path],
        typer.Argument(
            help="Tables of name, class, thickness_m, vs, density and damping or q, or their folder."
        ),
    ],
    output: _Output,
    classes: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take classes by name from a table, such as classes.csv."),
    ] = None,
    corner: Annotated[
        float, typer.Option(metavar="HZ", help="Corner frequency of the motion on rock.")
    ] = 0.6,
    kappa: Annotated[float, typer.Option(metavar="S", help="High-frequency decay of that motion.")] = 0.04,
    figure_format: FigureFormat = "png",
) -> None:
    """Make each class's amplification function from layered profiles, in the form that a job loads."""
    from psha.formats.notices import collecting
    from psha.formats.ownership import check_outputs
    from psha.report import style
    from psha.site_classes.files import files_in
    from psha.site_classes.functions import IMTS, RockMotion, class_functions, function_files, write_functions
    from psha.site_classes.plots import draw_functions
    from psha.site_classes.profiles import read_profiles

    rock = RockMotion(corner, kappa)
    with collecting() as notices:
        files = files_in(profiles, besides=[classes])
        layered = read_profiles(files, classes)
    written = [*function_files(output), output / f"functions.{figure_format}"]
    check_outputs(written, [*files, classes])
    found = class_functions(layered, rock)
    write_functions(output, found, rock)
    style.save(draw_functions(found, rock), written[-1])

    shown = "PGA", "SA(0.2)", "SA(0.4)", "SA(1.0)"
    row = "{:<14}{:>9}{:>9}{:>9}{:>9}{:>9}".format
    _say([row("Class", "Profiles", *shown)])
    _say(row(f.name, len(f.profiles), *(f"{f.factors[IMTS.index(imt)]:.2f}" for imt in shown)) for f in found)
    speeds = sorted({profile.vs_m_s[-1] for profile in layered})
    rock_m_s = f"{speeds[0]:g}" + f" to {speeds[-1]:g}" * (len(speeds) > 1)
    print(f"The factors are linear, for a rock motion with {rock}.")
    print(
        f"They are relative to the outcropping half-space ({rock_m_s} m/s): give the job's sites that Vs30."
    )
    _finish(notices, [profile.stand_in for profile in layered if profile.stand_in], written)


def _pairs(texts: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, chosen = (part.strip() for part in text.rpartition("="))
        require(name and chosen, f"--class {text}: write NAME=CLASS, such as P12=ET-3.")
        require(name.casefold() not in map(str.casefold, pairs), f"--class names {name} twice.")
        pairs[name] = chosen
    return pairs


def _say(lines: Iterable[str]) -> None:
    for line in lines:
        print("".join(filter(str.isprintable, line)))


def _finish(notices: list[str], stand_ins: list[str], written: list[Path]) -> None:
    _say(f"Warning: {text}" for text in notices)
    _say(f"Stand-in: {text}" for text in dict.fromkeys(stand_ins))
    print(f"Wrote {', '.join(path.name for path in written)} in {written[0].parent}.")
