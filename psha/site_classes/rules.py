"""The classes ET-1 to ET-4 of Peruzza et al. (2017, section 5), who assign them by eye."""

import math
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.errors import require
from psha.site_classes.curves import Curve

FLAT, SHORT_PERIOD, LONG_PERIOD, BROADBAND = CLASSES = "ET-1", "ET-2", "ET-3", "ET-4"
_ROUNDING = 1 + 1e-6  # 5 Hz is 0.2 s, however it was written
_FEWEST_SAMPLES = 3
_LEAST_PROMINENCE = 0.1  # of its height: how far the curve must dip between a peak and a higher one
_RIVAL_SHARE = 0.8  # of the highest peak, from which a peak of another class is worth a look
_BAND_SLACK = 1.1  # a curve may stop this far short of the band's ends without remark


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The defaults are the paper's, but for `broadband_octaves`: it gives no number for "broadband"."""

    threshold: float = 2.0
    band_hz: tuple[float, float] = (0.5, 10.0)
    short_period_s: float = 0.2
    long_period_s: float = 1.0
    broadband_octaves: float = 2.0
    use_scatter: bool = True

    def __post_init__(self) -> None:
        require(0 < self.threshold < math.inf, "the threshold must be positive.")
        require(0 < self.band_hz[0] < self.band_hz[1] < math.inf, "the band is two rising frequencies in Hz.")
        require(0 < self.short_period_s < self.long_period_s, "the periods of ET-2 and ET-3 must rise.")
        require(self.broadband_octaves > 0, "the octaves that make a curve broadband must be positive.")

    def summaries(self) -> dict[str, str]:
        scatter = ", even with one standard deviation" * self.use_scatter
        return {
            FLAT: f"no peak above {self.threshold:g}{scatter}",
            SHORT_PERIOD: f"highest peak at up to {self.short_period_s:g} s",
            LONG_PERIOD: f"highest peak at {self.short_period_s:g}-{self.long_period_s:g} s",
            BROADBAND: f"above {self.threshold:g} for {self.broadband_octaves:g} octaves or more",
        }

    def __str__(self) -> str:
        classes = "; ".join(f"{name}, {text}" for name, text in self.summaries().items())
        return f"Within {self.band_hz[0]:g}-{self.band_hz[1]:g} Hz: {classes}."

    def class_of_peak(self, frequency_hz: float) -> str:
        return SHORT_PERIOD if 1 / frequency_hz <= self.short_period_s * _ROUNDING else LONG_PERIOD


@dataclass(frozen=True)
class Verdict:
    """`doubts` say where the paper's definitions do not settle the class."""

    site_class: str
    peak_hz: float  # of the highest peak above the threshold; NaN if there is none
    peak_hv: float  # of the mean curve there
    octaves_above: float  # the longest unbroken stretch above the threshold
    doubts: tuple[str, ...]


def classify(curve: Curve, rules: Rules) -> Verdict:
    frequency_hz, (low, high) = curve.frequency_hz, rules.band_hz
    in_band = (frequency_hz * _ROUNDING >= low) & (frequency_hz <= high * _ROUNDING)
    require(
        in_band.sum() >= _FEWEST_SAMPLES,
        f"{curve.path}: '{curve.name}' has fewer than {_FEWEST_SAMPLES} values within {low:g}-{high:g} Hz.",
    )
    doubts = []
    if frequency_hz[0] > low * _BAND_SLACK or frequency_hz[-1] < high / _BAND_SLACK:
        doubts.append(f"the curve covers only {frequency_hz[0]:.3g}-{frequency_hz[-1]:.3g} Hz")
    site_class, peaks, octaves = _class_of(frequency_hz, curve.mean, in_band, rules)
    judged = curve.mean
    if site_class == FLAT and rules.use_scatter and curve.upper is not None:
        judged = curve.upper
        site_class, peaks, octaves = _class_of(frequency_hz, judged, in_band, rules)
        if site_class != FLAT:
            doubts.append(f"classed by its upper curve: the mean has no peak above {rules.threshold:g}")
    if site_class == FLAT and judged[in_band].max() > rules.threshold:
        doubts.append(f"it reaches {judged[in_band].max():.2g} on a flank that rises to the band's edge")
    if site_class in (SHORT_PERIOD, LONG_PERIOD):
        doubts += _doubts_of_peaks(frequency_hz[peaks], judged[peaks], rules)
    peak = (frequency_hz[peaks[0]], curve.mean[peaks[0]]) if len(peaks) else (math.nan, math.nan)
    return Verdict(site_class, float(peak[0]), float(peak[1]), octaves, tuple(doubts))


def _class_of(frequency_hz: Array, ratio: Array, in_band: Array, rules: Rules) -> tuple[str, Array, float]:
    """The class, the samples that are peaks above the threshold (highest first), and the octaves above it."""
    from scipy.signal import find_peaks

    # Padded, so that only higher ground can make a peak a ripple, and not the end of the curve.
    padded = np.pad(ratio, 1)
    peaks = find_peaks(padded, prominence=_LEAST_PROMINENCE * padded)[0] - 1
    peaks = peaks[(peaks > 0) & (peaks < len(ratio) - 1)]
    peaks = peaks[in_band[peaks] & (ratio[peaks] > rules.threshold)]
    peaks = peaks[np.argsort(-ratio[peaks], kind="stable")]
    octaves = _octaves_above(frequency_hz, ratio, rules)
    if octaves * _ROUNDING >= rules.broadband_octaves:
        return BROADBAND, peaks, octaves
    return rules.class_of_peak(frequency_hz[peaks[0]]) if len(peaks) else FLAT, peaks, octaves


def _octaves_above(frequency_hz: Array, ratio: Array, rules: Rules) -> float:
    """The longest unbroken stretch above the threshold in the band. Curves are straight in log frequency."""
    octave, excess = np.log2(frequency_hz), ratio - rules.threshold
    above = excess > 0
    at = np.flatnonzero(above[1:] != above[:-1])
    crossings = octave[at] + (octave[at + 1] - octave[at]) * excess[at] / (excess[at] - excess[at + 1])
    ends = np.concatenate([octave[:1][above[:1]], crossings, octave[-1:][above[-1:]]])
    stretches = np.clip(ends, *np.log2(rules.band_hz)).reshape(-1, 2)
    return float(np.diff(stretches).max(initial=0))


def _doubts_of_peaks(peaks_hz: Array, heights: Array, rules: Rules) -> list[str]:
    doubts = []
    if 1 / peaks_hz[0] > rules.long_period_s * _ROUNDING:
        doubts.append(
            f"its peak, at {1 / peaks_hz[0]:.3g} s, is beyond the {rules.long_period_s:g} s of ET-3"
        )
    for peak_hz in peaks_hz[heights >= _RIVAL_SHARE * heights[0]]:
        if rules.class_of_peak(peak_hz) != rules.class_of_peak(peaks_hz[0]):
            return [*doubts, f"a peak nearly as high, at {peak_hz:.3g} Hz, is {rules.class_of_peak(peak_hz)}"]
    return doubts
