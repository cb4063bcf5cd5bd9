from pathlib import Path
from typing import Annotated, Literal

import typer


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
    product: Annotated[
        Literal[
            "curves",
            "uhs",
            "maps",
            "vh",
            "disaggregation",
            "source_curves",
            "sensitivity",
            "conditional_spectra",
            "code_spectra",
            "scenario",
        ]
        | None,
        typer.Argument(help="Everything that the result has, by default."),
    ] = None,
    file_format: Annotated[
        Literal["csv", "openquake", "geotiff"] | None,
        typer.Option("--format", help="CSV by default; the maps of a grid also get GeoTIFFs."),
    ] = None,
) -> None:
    """Write a result's curves, spectra or maps into its folder."""
    from psha.results.store import HAZARD_FILE, open_result
    from psha.scenario import store as scenario
    from psha.workflow.export import export_products

    if product == "scenario" or (
        (folder / scenario.VALUES_FILE).exists() and not (folder / HAZARD_FILE).exists()
    ):
        print(*scenario.export_tables(folder, product, file_format), sep="\n")
        return
    for path in export_products(open_result(folder), folder, product, file_format):
        print(path)
