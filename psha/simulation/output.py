"""The files of a simulation."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from psha._version import __version__
from psha.arrays import Array
from psha.formats.output import atomic_path, write_csv
from psha.formats.ownership import check_outputs
from psha.gmm.tabulated import TabulatedModel
from psha.imt import period_of, unit_of
from psha.simulation.run import Simulation
from psha.simulation.settings import Settings


def check_folder(
    settings: Settings, folder: Path, inputs: Iterable[Path | None] = (), figure_format: str = "png"
) -> None:
    """Refuse if the simulation's files would replace any of the user's."""
    check_outputs(
        (folder / name for name in (*_file_names(settings, figure_format), "simulation.json")), inputs
    )


def _file_names(settings: Settings, figure_format: str) -> list[str]:
    return [
        *("measures.csv", "trials.csv", "fourier.csv", f"scenario.{figure_format}"),
        *["accelerograms.csv"] * bool(settings.scenario.accelerograms),
        *["model.csv", f"model.{figure_format}"] * bool(settings.table),
    ]


def write_simulation(simulation: Simulation, folder: Path, figure_format: str = "png") -> list[str]:
    """Write the tables, plots and simulation.json, and return their names."""
    from psha.simulation import plots

    settings, motions = simulation.settings, simulation.motions
    distance = f"{settings.scenario.distance}_km"
    names = _file_names(settings, figure_format)
    check_folder(settings, folder, (), figure_format)
    write_csv(
        folder / "measures.csv",
        [distance, "imt", "period_s", "median", "unit", "trial_scatter"],
        (
            (motion.distance_km, imt, period_of(imt), median, unit_of(imt), scatter)
            for motion in motions
            for imt, median, scatter in zip(settings.imts, motion.medians, motion.scatter, strict=True)
        ),
    )
    write_csv(
        folder / "trials.csv",
        [distance, "trial", *settings.imts],
        (
            (motion.distance_km, trial, *row)
            for motion in motions
            for trial, row in enumerate(motion.measures, 1)
        ),
    )
    write_csv(
        folder / "fourier.csv",
        [distance, "frequency_hz", "simulated_g_s", "target_g_s"],
        (
            (motion.distance_km, *row)
            for motion in motions
            for row in zip(motion.frequency_hz, motion.fourier_g_s, motion.target_g_s, strict=True)
        ),
    )
    if kept := len(motions[0].accelerograms_g):
        write_csv(
            folder / "accelerograms.csv",
            [distance, "time_s", *(f"trial_{trial + 1}_g" for trial in range(kept))],
            (
                (motion.distance_km, *row)
                for motion in motions
                for row in np.vstack([motion.time_s, motion.accelerograms_g]).T.tolist()
            ),
        )
    plots.plot_scenario(simulation, folder / f"scenario.{figure_format}")
    if simulation.model and simulation.model_scatter is not None:
        _write_model(simulation.model, simulation.model_scatter, folder / "model.csv")
        plots.plot_model(simulation.model, simulation.model_scatter, folder / f"model.{figure_format}")
    record = {
        "version": __version__,
        "settings": settings.model_dump(mode="json"),
        "warnings": simulation.warnings,
        "files": names,
    }
    with atomic_path(folder / "simulation.json") as path:
        path.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    return [*names, "simulation.json"]


def _write_model(model: TabulatedModel, scatter: Array, path: Path) -> None:
    write_csv(
        path,
        ["imt", "magnitude", f"{model.distance}_km", "median", "unit", "sigma", "trial_scatter"],
        (
            (
                measure.imt,
                model.magnitudes[row],
                model.distances_km[column],
                np.exp(log_median),
                unit_of(measure.imt),
                measure.sigma[row],
                own_scatter[row, column],
            )
            for measure, own_scatter in zip(model.measures, scatter, strict=True)
            for (row, column), log_median in np.ndenumerate(measure.log_medians)
        ),
        comments=[
            *(f"stand-in: {text}" for text in model.stand_ins),
            *(f"warning: {text}" for text in model.warnings),
        ],
    )
