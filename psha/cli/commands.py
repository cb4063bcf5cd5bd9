"""The subcommands of `psha`."""

from collections.abc import Callable, Collection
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

_COMMANDS: tuple[Callable[..., None], ...] = (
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
)
_GROUPS = {"crisis": crisis.crisis, "dem": dem.dem, "site": site.site}


def app_for(words: Collection[str]) -> typer.Typer:
    """The parser of a command line. Building options is slow, so a command that it does not name has none."""
    app = typer.Typer(
        help="Probabilistic seismic hazard for volcanoes. Start with: psha run --example zafferana -o out",
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for command in _COMMANDS:
        name = command.__name__
        app.command(name, help=command.__doc__)(command if name in words else _only_listed)
    for name, group in _GROUPS.items():
        if name in words:
            app.add_typer(group, name=name)
        else:
            app.command(name, help=group.info.help)(_only_listed)
    return app


def _only_listed() -> None:
    """Stands for a command in the list that --help prints."""


def _show_version(asked: bool) -> None:
    if asked:
        print(f"psha {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Only --version, whose callback does the work."""
