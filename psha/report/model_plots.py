"""Ground-motion models side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from psha.arrays import Array
from psha.gmm.base import GroundMotionModel
from psha.gmm.periods import spectral_imts
from psha.gmm.scenarios import plain_scenarios
from psha.imt import INTENSITY, from_normal_scale, period_of, unit_of
from psha.report.style import (
    MUTED,
    label,
    legend,
    line_style,
    log_scale,
    new_figure,
    plain,
    stand_in_footnote,
)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A point source under a site at sea level. Every model gets the distance that it is defined on."""

    magnitude: float
    epicentral_km: float
    depth_km: float
    vs30: float
    rake_deg: float

    def model_distance_km(self, model: GroundMotionModel, epicentral_km: Array) -> Array:
        return np.hypot(epicentral_km, self.depth_km) if model.distance in ("rhyp", "rrup") else epicentral_km

    def motion(self, model: GroundMotionModel, imt: str, epicentral_km: Array) -> tuple[Array, Array]:
        """The median, and the sigma of its natural log."""
        slant_km = np.hypot(epicentral_km, self.depth_km)
        at_surface = plain_scenarios(
            np.array(self.magnitude), epicentral_km, self.depth_km, self.rake_deg, self.vs30
        )
        point = replace(at_surface, rrup_km=slant_km, rhyp_km=slant_km, top_km=np.array(self.depth_km))
        (motion,) = model.motions([imt], point)
        zeros = np.zeros(np.shape(epicentral_km))
        return from_normal_scale(imt, motion.ln_median + zeros), motion.sigma + zeros


def plot_models(models: Sequence[GroundMotionModel], imt: str, scenario: Scenario) -> Figure:
    """Medians against distance and period, and sigma against period. Lines fade outside a model's ranges."""
    heading = f"Magnitude {scenario.magnitude:g}, depth {scenario.depth_km:g} km, Vs30 {scenario.vs30:g} m/s"
    has_spectra = any(spectral_imts(model.imts) for model in models)
    figure, panels = new_figure(
        1, 3 if has_spectra else 1, panel_in=(3.7 if has_spectra else 6, 3.8), heading=heading
    )
    epicentral_km = np.geomspace(0.3, 200, 160)
    for number, model in enumerate(models):
        median, _ = scenario.motion(model, imt, epicentral_km)
        valid = _is_valid(model, scenario, epicentral_km)
        _draw(panels[0], epicentral_km, median, valid, number)
        panels[0].plot(
            [], [], label=plain(f"{model.name} ({model.magnitude_type})", 60), **line_style(number)
        )
        if spectrum := spectral_imts(model.imts):
            at_km = np.array(scenario.epicentral_km)
            periods = np.array([period_of(name) for name in spectrum])
            medians, sigmas = np.array([scenario.motion(model, name, at_km) for name in spectrum]).T
            valid = np.full(len(periods), _is_valid(model, scenario, at_km))
            _draw(panels[1], periods, medians, valid, number)
            _draw(panels[2], periods, sigmas, valid, number)
    panels[0].plot([], [], color=MUTED, alpha=0.35, label="Pale: outside the model's range")
    if imt == INTENSITY:
        log_scale(panels[0], "x")
        panels[0].set_ylim(1, max(panels[0].get_ylim()[1], 2))  # the scale starts at 1
    else:
        log_scale(panels[0])
    label(panels[0], "Epicentral distance (km)", f"Median {imt} ({unit_of(imt)})", f"{imt} against distance")
    legend(panels[0], "lower left")
    if has_spectra:
        log_scale(panels[1])
        log_scale(panels[2], "x")
        label(
            panels[1], "Period (s)", "Median SA, 5% damping (g)", f"Spectrum at {scenario.epicentral_km:g} km"
        )
        label(panels[2], "Period (s)", "Sigma (natural log)", "Total standard deviation")
    stand_in_footnote(
        figure, list(dict.fromkeys(text for model in models for text in model.stand_ins)), see=""
    )
    return figure


def _is_valid(model: GroundMotionModel, scenario: Scenario, epicentral_km: Array) -> Array:
    distance_km = scenario.model_distance_km(model, epicentral_km)
    (nearest, farthest), (smallest, largest) = model.distance_range_km, model.magnitude_range
    return (nearest <= distance_km) & (distance_km <= farthest) & (smallest <= scenario.magnitude <= largest)


def _draw(axes: Axes, x: Array, y: Array, valid: Array, number: int) -> None:
    style = line_style(number)
    style["marker"] = "o" if len(x) == 1 else ""
    axes.plot(x, y, alpha=0.35, **style)
    axes.plot(x, np.where(valid, y, np.nan), **style)
