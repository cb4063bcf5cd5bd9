"""`psha compare`."""

import math
import re
from pathlib import Path
from typing import Annotated

import typer

from psha.cli.figure_options import FigureFormat, class_edges_from
from psha.errors import InputError, located, require

_TABLE = "compare_differences.csv"
_PICTURE = re.compile(r"compare_(curves|spectra|levels|disaggregation|residual_.+)\.(png|pdf|svg)")


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A result folder, or another program's output.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The reference, of the same kinds.")],
    tolerance: Annotated[
        str | None, typer.Option(metavar="0.05|5%", help="Exit with status 1 if any difference is larger.")
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for plots.")] = Path(
        "comparison"
    ),
    plots: Annotated[bool, typer.Option(help="Write the plots and the table of differences.")] = True,
    min_rate: Annotated[float, typer.Option(help="Compare curves down to this annual rate.")] = 1e-4,
    min_level: Annotated[float, typer.Option(help="Compare map values down to this level, in g.")] = 0.0,
    imt: Annotated[
        str,
        typer.Option(metavar="PGA,0.2,...", help="The measures to compare; those of a file that names none."),
    ] = "",
    component: Annotated[
        str | None,
        typer.Option(help="horizontal or vertical: the one to compare; that of a file that names none."),
    ] = None,
    return_period: Annotated[
        float | None, typer.Option(help="That of the maps to compare, and of a map that gives none.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="That of a file that states none: g, cm/s2, m/s2.")] = None,
    time_frames: Annotated[
        str,
        typer.Option(metavar="50,...", help="The years of a file's probabilities, if it does not give them."),
    ] = "",
    quantity: Annotated[
        str | None,
        typer.Option(metavar="rate|poe", help="What a .gra file or a table with a column per level holds."),
    ] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="EPSG:32633", help="That of a table's x and y, if not degrees.")
    ] = None,
    figure_format: FigureFormat = "png",
    classes: Annotated[
        str | None,
        typer.Option(metavar="0.8,1,1.25", help="The edges of the residual maps' classes, as ratios A / B."),
    ] = None,
) -> None:
    """Compare two results: ours, OpenQuake's or CRISIS's.

    Reads result folders, OpenQuake CSVs or a folder of them, CRISIS .gra, .map, .des and XYZ files, and
    tables of curves.
    """
    from psha.compare.comparison import compare as compare_results
    from psha.compare.reading import open_any
    from psha.compare.text import summary, write_table
    from psha.compare.unstated import Stated
    from psha.formats.ownership import check_outputs, remove_outputs

    limit = None if tolerance is None else _fraction(tolerance)
    require(quantity in (None, "rate", "poe"), "--quantity is rate or poe.")
    ratio_edges = class_edges_from(classes)
    require(not ratio_edges or ratio_edges[0] > 0, "--classes are ratios A / B, above 0, as in 0.8,1,1.25.")
    stated = Stated(
        imts=_words(imt),
        unit=unit,
        time_frames=[_number(word, "--time-frames") for word in _words(time_frames)],
        return_period=return_period,
        component=component and component.lower(),
    )
    if plots:
        check_outputs([output / _TABLE], (a, b))
    first, second = (open_any(path, quantity, crs) for path in (a, b))  # type: ignore[arg-type]
    with located(f"comparing A = {a} with B = {b}"):
        comparison = compare_results(
            first.content, second.content, stated, min_rate=min_rate, min_level=min_level
        )
    heading = [f"A: {a} ({first.content.kind})", f"B: {b} ({second.content.kind})", ""]
    for line in *heading, *summary(comparison, limit):
        typer.echo("".join(letter if letter.isprintable() else " " for letter in line))
    if plots:
        from psha.compare.plots import write_figures

        try:
            written = write_figures(
                comparison,
                output,
                _names(a, b),
                (first.result, second.result),
                limit,
                figure_format,
                ratio_edges,
            )
            table = write_table(comparison, output / _TABLE)
            remove_outputs(set(_pictures_in(output)).difference(written))
        except OSError as error:
            raise InputError(f"{output}: the plots cannot be written ({error.strerror}).") from None
        typer.echo(f"Wrote {table.name} and {len(written)} plot(s) in {output}")
    if limit is not None and comparison.beyond(limit):
        raise typer.Exit(1)


def _pictures_in(folder: Path) -> list[Path]:
    return [path for path in folder.glob("compare_*") if _PICTURE.fullmatch(path.name)]


def _words(text: str) -> list[str]:
    return re.findall(r"[^,;\s]+", text)


def _number(word: str, flag: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    require(0 <= value < math.inf, f"{flag}: '{word}' is not a number of 0 or more.")
    return value


def _fraction(text: str) -> float:
    value = _number(text.strip().removesuffix("%").replace(",", "."), "--tolerance")
    if text.strip().endswith("%"):
        return value / 100
    require(
        value <= 1,
        f"--tolerance is a fraction. Write {value / 100:g} or {value:g}%, or else {100 * value:g}%.",
    )
    return value


def _names(a: Path, b: Path) -> tuple[str, str]:
    """The last part of each path, or the last two if those are the same."""
    first, second = a.resolve(), b.resolve()
    kept = 1 if first.name != second.name else 2
    return "/".join(first.parts[-kept:]), "/".join(second.parts[-kept:])
