"""`psha report`."""

from pathlib import Path
from typing import Annotated

import typer

from psha.cli.figure_options import Sites
from psha.errors import require


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write. Default: DIR/report.html.")
    ] = None,
    ec8: Annotated[
        int | None, typer.Option(metavar="1|2", help="Draw the Eurocode 8 elastic spectrum of this type.")
    ] = None,
    ec8_ground: Annotated[
        str | None, typer.Option(metavar="A-E", help="Its ground class. Default: by each site's Vs30.")
    ] = None,
    ec8_ag: Annotated[
        float | None,
        typer.Option(metavar="G", help="Its ag on rock, in g. Default: ag S equals the site's PGA."),
    ] = None,
    site: Sites = None,
) -> None:
    """Write a result as one HTML file that works offline, and prints as an A4 report."""
    import psha
    from psha.codes.eurocode8 import Eurocode8
    from psha.report.html import write_report
    from psha.report.labels import named_places

    require(
        ec8 is not None or (ec8_ground is None and ec8_ag is None),
        "--ec8-ground and --ec8-ag need the spectrum type: add --ec8 1 or --ec8 2.",
    )
    code = None if ec8 is None else Eurocode8(ec8, ec8_ground and ec8_ground.upper(), ec8_ag)
    result = psha.open_result(folder)
    path = write_report(result, output or folder / "report.html", code, named_places(result, site or ()))
    typer.echo(f"Wrote {path}")
