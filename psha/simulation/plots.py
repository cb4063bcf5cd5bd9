"""Pictures of a simulated scenario and of a simulated model."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psha.arrays import Array
from psha.gmm.periods import spectral_imts
from psha.gmm.tabulated import TabulatedModel
from psha.imt import period_of, unit_of
from psha.report.style import (
    CAUTION,
    INK,
    SMALL_PT,
    add_note,
    label,
    legend,
    line_style,
    log_scale,
    new_figure,
    save,
)
from psha.simulation.run import Motions, Simulation

_MOST_LINES = 6
_SOURCES = {
    "point": "point source",
    "static": "finite fault, static corner",
    "dynamic": "finite fault, dynamic corner",
}


def plot_scenario(simulation: Simulation, path: Path) -> Path:
    settings = simulation.settings
    source = settings.source
    heading = f"Simulated M {source.magnitude:g}: {_SOURCES[source.model]}, {settings.trials} trials"
    figure, (traces, fourier, spectra, peaks) = new_figure(2, 2, panel_in=(4.2, 2.8), heading=heading)
    metric = settings.scenario.distance.capitalize()
    shown = [simulation.motions[index] for index in _spread(len(simulation.motions))]
    _traces(traces, shown)

    for index, motion in enumerate(shown):
        style = line_style(index)
        fourier.plot(
            motion.frequency_hz, motion.target_g_s, label=f"{metric} {motion.distance_km:g} km", **style
        )
        fourier.plot(motion.frequency_hz, motion.fourier_g_s, "o", markersize=2.5, color=style["color"])
    log_scale(fourier)
    top = max(motion.target_g_s.max() for motion in shown)
    fourier.set_ylim(min(motion.target_g_s.max() for motion in shown) / 100, 2 * top)
    label(fourier, "Frequency (Hz)", "Amplitude (g s)", "Fourier spectra: target (lines), trials (dots)")
    legend(fourier)

    spectrum = spectral_imts(settings.imts)
    columns = [settings.imts.index(imt) for imt in spectrum]
    for index, motion in enumerate(shown):
        _with_band(
            spectra, list(map(period_of, spectrum)), motion.medians[columns], motion.scatter[columns], index
        )
    label(spectra, "Period (s)", "SA (g)", "5% spectra: median and scatter between trials")
    spectra.set_visible(bool(spectrum))
    if spectrum:
        log_scale(spectra)

    motions, imt = simulation.motions, settings.imts[0]
    medians, scatter = np.transpose([(motion.medians[0], motion.scatter[0]) for motion in motions])
    _with_band(peaks, [motion.distance_km for motion in motions], medians, scatter, 6)
    label(peaks, f"{metric} (km)", f"{imt} ({unit_of(imt)})", f"{imt}: median and scatter between trials")
    peaks.set_ylim(bottom=0)
    _footnote(figure, bool(simulation.assumed))
    return save(figure, path)


def plot_model(model: TabulatedModel, scatter: Array, path: Path) -> Path:
    figure, (decay, sigma) = new_figure(1, 2, panel_in=(4.2, 3.4), heading="Simulated ground-motion model")
    first, distances_km = model.measures[0], np.array(model.distances_km)
    away = distances_km > 0
    for index, row in enumerate(_spread(len(model.magnitudes))):
        medians = np.exp(first.log_medians[row, away])
        name = f"M {model.magnitudes[row]:g}"
        decay.plot(distances_km[away], medians, marker="o", markersize=3, label=name, **line_style(index))
    log_scale(decay)
    label(decay, f"{model.distance.capitalize()} (km)", f"{first.imt} ({unit_of(first.imt)})", "Medians")
    legend(decay)

    places = np.arange(len(model.measures))
    sigma.plot(
        places,
        [measure.sigma.mean() for measure in model.measures],
        "o",
        color=INK,
        label="Sigma, for hazard",
    )
    sigma.plot(places, scatter.mean(axis=(1, 2)), "x", color=CAUTION, label="Scatter between trials")
    every = 1 + len(places) // 20
    sigma.set_xticks(places[::every], model.imts[::every], rotation=60, ha="right", size=SMALL_PT)
    sigma.set_ylim(0, 1.3 * sigma.get_ylim()[1])
    label(sigma, "", "Standard deviation of the natural log", "Variability, averaged over the table")
    legend(sigma, "upper right")
    _footnote(figure, bool(model.stand_ins))
    return save(figure, path)


def _traces(axes: Axes, motions: list[Motions]) -> None:
    for index, motion in enumerate(motions):
        for record in motion.accelerograms_g[:1]:
            peak = np.abs(record).max()
            axes.plot(
                motion.time_s, 0.45 * record / peak - index, color=line_style(index)["color"], linewidth=0.4
            )
            note = f"{motion.distance_km:g} km, {peak:.2g} g"
            axes.text(
                0.99, 0.2 - index, note, ha="right", size=SMALL_PT, transform=axes.get_yaxis_transform()
            )
    axes.set_yticks([])
    label(axes, "Time from the S arrival (s)", "", "First trial, scaled to its peak")
    axes.set_visible(bool(len(motions[0].accelerograms_g)))


def _with_band(axes: Axes, x: list[float], medians: Array, scatter: Array, index: int) -> None:
    style = line_style(index)
    axes.plot(x, medians, marker="o", markersize=2.5, **style)
    low, high = medians * np.exp(-scatter), medians * np.exp(scatter)
    axes.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)


def _spread(count: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, _MOST_LINES)).round().astype(int).tolist()


def _footnote(figure: Figure, assumed: bool) -> None:
    if assumed:
        add_note(figure, "Rests on assumed values: see simulation.json.", CAUTION)
