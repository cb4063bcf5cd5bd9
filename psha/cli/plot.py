"""`psha plot`."""

from pathlib import Path
from typing import Annotated

import typer

from psha.cli.figure_options import Classes, FigureFormat, Sites, class_edges_from


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The folder for the figures. Default: DIR/plots.")
    ] = None,
    figure_format: FigureFormat = "png",
    classes: Classes = None,
    site: Sites = None,
    imt: Annotated[
        list[str] | None, typer.Option(metavar="PGA", help="Map this measure alone. May be repeated.")
    ] = None,
    statistic: Annotated[str, typer.Option(metavar="q0.84", help="The one to map.")] = "mean",
) -> None:
    """Draw a result's figures again: as PDF or SVG, for other sites, or in fixed colour classes."""
    from psha.imt import parse_imt
    from psha.report.labels import named_places
    from psha.report.plots import write_figures
    from psha.results.store import open_result

    edges, imts, result = class_edges_from(classes), list(map(parse_imt, imt or ())), open_result(folder)
    shown = named_places(result, site or ())
    for path in write_figures(
        result, output or folder / "plots", figure_format, shown, imts, statistic, edges
    ):
        typer.echo(path)
