"""`psha scenario`."""

from pathlib import Path
from typing import Annotated

import typer

from psha.cli._running import job_path, overrides_from
from psha.cli.figure_options import Classes, FigureFormat, class_edges_from
from psha.cli.job_options import Dem, Example, Settings


def scenario(
    job: Annotated[Path | None, typer.Argument(metavar="JOB", help="A .toml job with a [scenario].")] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Folder for the results.")
    ] = Path("scenario"),
    example: Example = None,
    dem: Dem = None,
    settings: Settings = None,
    figure_format: FigureFormat = "png",
    classes: Classes = None,
) -> None:
    """Compute the shaking of one earthquake: maps, spectra, and a comparison with its records."""
    from psha.scenario.compute import compute_scenario
    from psha.scenario.load import load_scenario
    from psha.scenario.output import write_scenario
    from psha.scenario.summary import show_scenario

    edges = class_edges_from(classes)
    result = compute_scenario(load_scenario(job_path(job, example), overrides_from(settings), dem))
    show_scenario(result, output, write_scenario(result, output, figure_format, edges))
