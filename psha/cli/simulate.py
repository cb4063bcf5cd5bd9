"""`psha simulate`."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from psha.cli.figure_options import FigureFormat
from psha.errors import require

_PRESETS = "etna, etna-q30, campi-flegrei, vesuvius, azores or south-iceland"


def simulate(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for the results.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="[SETTINGS]", help="A TOML file of settings.")
    ] = None,
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Start from Galluzzo et al. (2012): {_PRESETS}.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a setting, such as seed=7, source.magnitude=4.5, source.model=point (or static, or "
            "dynamic), scenario.distances_km=[5,20]. table.sigma=LL19 also writes a model for hazard jobs.",
        ),
    ] = None,
    figure_format: FigureFormat = "png",
) -> None:
    """Simulate accelerograms, spectra and a ground-motion model by the stochastic method."""
    require(file or preset or changes, f"Give a settings file, or --preset {_PRESETS}.")

    from psha.formats.notices import collecting
    from psha.imt import unit_of
    from psha.simulation import load, run
    from psha.simulation.output import check_folder, write_simulation

    with collecting() as notices:
        settings = load.load_settings(
            file, preset=preset, changes=dict(map(load.parse_change, changes or ()))
        )
    check_folder(settings, output, [file], figure_format)
    simulation = run.simulate(settings, _progress)
    simulation = replace(simulation, warnings=(*notices, *simulation.warnings))
    names = write_simulation(simulation, output, figure_format)

    usual = [imt for imt in ("PGA", "PGV", "SA(0.2)", "SA(1.0)") if imt in settings.imts]
    shown = list(dict.fromkeys([*usual, *settings.imts]))[:4]
    print(f"M {settings.source.magnitude:g}, {settings.source.model}: medians of {settings.trials} trials")
    headings = [f"{settings.scenario.distance.capitalize()} km", *(f"{imt} {unit_of(imt)}" for imt in shown)]
    print("".join(f"{heading:>13}" for heading in headings))
    for motion in simulation.motions:
        medians = (motion.medians[settings.imts.index(imt)] for imt in shown)
        print(f"{motion.distance_km:>13g}" + "".join(f"{median:>13.3g}" for median in medians))
    for note in simulation.assumed:
        print(f"Assumed: {note}")
    for warning in simulation.warnings:
        print(f"Warning: {warning}")
    print(f"Wrote {', '.join(names)} in {output}")


def _progress(cells: Sequence[tuple[float, float]]) -> Iterable[tuple[float, float]]:
    from rich.console import Console
    from rich.progress import track

    hidden = not sys.stderr.isatty()
    return track(cells, "Simulating the table", console=Console(stderr=True), transient=True, disable=hidden)
