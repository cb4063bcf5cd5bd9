"""The subcommands of `psha`."""

from typing import Annotated

import typer

from psha._version import __version__
from psha.cli import (
    check,
    compare,
    crisis,
    dem,
    examples,
    export,
    fit,
    forecast,
    init,
    models,
    plot,
    rates,
    report,
    residuals,
    run,
    scenario,
    simulate,
    site,
)

app = typer.Typer(
    help="Probabilistic seismic hazard for volcanoes. Start with: psha run --example zafferana -o out",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

for _command in (
    run.run,
    scenario.scenario,
    check.check,
    examples.examples,
    init.init,
    export.export,
    report.report,
    plot.plot,
    compare.compare,
    models.models,
    residuals.residuals,
    fit.fit,
    simulate.simulate,
    rates.rates,
    forecast.forecast,
):
    app.command()(_command)
app.add_typer(crisis.crisis, name="crisis")
app.add_typer(dem.dem, name="dem")
app.add_typer(site.site, name="site")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"psha {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Only --version, whose callback does the work."""
