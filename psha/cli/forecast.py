"""`psha forecast`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from psha.cli.figure_options import Classes, FigureFormat, class_edges_from
from psha.cli.job_options import Dem, Example, Settings
from psha.errors import require


def forecast(
    path: Annotated[
        Path | None,
        typer.Argument(metavar="INPUT", help="A folder from `psha rates`, a job file, or a result folder."),
    ] = None,
    above: Annotated[
        list[str] | None,
        typer.Option(metavar="MEASURE=LEVEL", help="Such as PGA=0.1 (in g) or MCS=5,6. Repeatable."),
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Folder for the maps.")
    ] = Path("forecast"),
    long_term: Annotated[
        Path | None,
        typer.Option(metavar="JOB|DIR", help="Give the gain over this. A folder of rates has its own."),
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="The ground-motion model, for a folder of rates.")
    ] = None,
    example: Example = None,
    dem: Dem = None,
    settings: Settings = None,
    component: Annotated[
        Literal["horizontal", "vertical"] | None,
        typer.Option(help="Horizontal, if there is one, by default."),
    ] = None,
    figure_format: FigureFormat = "png",
    classes: Classes = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="All cores by default.")] = None,
) -> None:
    """Map the probability of exceeding a level, and its gain over the long term."""
    from psha.cli._running import overrides_from
    from psha.forecast.inputs import read_inputs
    from psha.forecast.outlook import make_outlook
    from psha.forecast.output import RECORD_FILE, write_outlook
    from psha.forecast.text import outlook_lines
    from psha.forecast.thresholds import read_thresholds
    from psha.formats.ownership import check_outputs
    from psha.jobfile.examples import example_path
    from psha.report.terminal import progress_display

    require((path is None) != (example is None), "give either an INPUT or --example NAME.")
    thresholds, edges_percent = read_thresholds(above or ()), class_edges_from(classes)
    check_outputs([output / RECORD_FILE])
    imts = list(dict.fromkeys(each.imt for each in thresholds))
    path = path or example_path(example or "")
    inputs = read_inputs(path, long_term, model, overrides_from(settings), dem, imts, output)
    with progress_display() as progress:
        outlook = make_outlook(
            inputs.forecast, inputs.long_term, thresholds, component, threads=threads, progress=progress
        )
    names = write_outlook(outlook, output, inputs.job_texts, figure_format, edges_percent)
    print(*outlook_lines(outlook), sep="\n")
    print(f"Wrote {len(names)} files in {output}.")
