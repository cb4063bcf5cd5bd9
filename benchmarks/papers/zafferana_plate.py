"""The plate of Zafferana's spectra, V/H ratios and disaggregation."""

import itertools
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import psha
from psha.report import style
from psha.report.disaggregation import draw_magnitude_distance
from psha.report.labels import SPECTRAL_AXIS
from psha.report.spectra import period_axis

YEARS = 475, 2475
COMPONENTS = "horizontal", "vertical"
_COLOURS = {"volcanic": style.PALETTE[1], "tectonic": style.PALETTE[0]}


def ordinates(result: psha.Result, component: str) -> np.ndarray:
    """[return period, period], in g."""
    return np.array([result.spectrum(0, years, component=component).values for years in YEARS])


class Pair(NamedTuple):
    """The same sources, with either kind of model on the volcano. Arrays are [return period, period]."""

    volcanic: psha.Result
    tectonic: psha.Result

    @property
    def periods_s(self) -> np.ndarray:
        return self.volcanic.spectrum().periods_s

    def volcanic_over_tectonic(self, component: str) -> np.ndarray:
        return ordinates(self.volcanic, component) / ordinates(self.tectonic, component)

    def vh_ratios(self) -> list[np.ndarray]:
        return [ordinates(result, "vertical") / ordinates(result, "horizontal") for result in self]


def draw_plate(alone: Pair, every: Pair) -> Figure:
    """A row for SZ49 alone, one for all zones, and one for the disaggregation."""
    figure, panels = style.new_figure(
        3,
        3,
        panel_in=(3.3, 2.5),
        heading="Zafferana Etnea on rock: after Figures 9 and 10 of Ramadan et al. (2023)",
        subheading="Volcanic or tectonic models on Etna's zone, SZ49; tectonic ones on the other zones",
    )
    titles = []
    for row, (zones, pair) in zip(
        (panels[:3], panels[3:6]), (("SZ49", alone), ("All zones", every)), strict=True
    ):
        for target, axes in enumerate(row[:2]):
            _draw_spectra(axes, pair, target)
        _draw_ratios(row[2], pair)
        titles += [*(f"{zones}, {years} years" for years in YEARS), f"{zones}, V/H"]
    found, vertical = every.volcanic.disaggregation, every.volcanic.components.index("vertical")
    shown = ("PGA", 475), ("SA(1.0)", 475), ("SA(1.0)", 2475)
    cases = [(found, (0, vertical, found.imts.index(imt), YEARS.index(years))) for imt, years in shown]
    draw_magnitude_distance(figure, panels[6:], cases)
    titles += [f"Vertical {imt}, {years} years, volcanic" for imt, years in shown]
    for letter, axes, title in zip("abcdefghi", panels, titles, strict=True):
        style.label(axes, axes.get_xlabel(), axes.get_ylabel(), f"({letter}) {title}")
    stand_ins = itertools.chain.from_iterable(result.info["stand_ins"] for result in every)
    style.stand_in_footnote(figure, list(dict.fromkeys(stand_ins)), see="docs/zafferana.md")
    return figure


def _draw_spectra(axes: Axes, pair: Pair, target: int) -> None:
    for kind, result in pair._asdict().items():
        for component, dashes in zip(COMPONENTS, ("-", "--"), strict=True):
            name = f"{component[0].upper()} {kind}" + _mark(result, component)
            values = ordinates(result, component)[target]
            axes.plot(pair.periods_s, values, dashes, color=_COLOURS[kind], linewidth=1.5, label=name)
    period_axis(axes, pair.periods_s, SPECTRAL_AXIS)
    style.legend(axes, "upper right")


def _draw_ratios(axes: Axes, pair: Pair) -> None:
    for (kind, result), ratios in zip(pair._asdict().items(), pair.vh_ratios(), strict=True):
        for years, ratio, dashes in zip(YEARS, ratios, ("-", ":"), strict=True):
            name = f"{kind.capitalize()}{_mark(result, 'vertical')}, {years} years"
            axes.plot(pair.periods_s, ratio, dashes, color=_COLOURS[kind], linewidth=1.5, label=name)
    axes.axhline(2 / 3, color=style.MUTED, linewidth=0.7, label="2/3")
    period_axis(axes, pair.periods_s, "Vertical / horizontal")
    style.legend(axes, "lower left")


def _mark(result: psha.Result, component: str) -> str:
    """No run says which component a stand-in bears on, but those of vertical motion all name V/H."""
    is_stand_in = component == "vertical" and any("V/H" in text for text in result.info["stand_ins"])
    return " (stand-in)" * is_stand_in
