"""From a profile's Fourier transfer function to factors on PGA, PGV and SA, and from those to a class's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psha.arrays import Array
from psha.errors import require
from psha.formats.output import write_csv
from psha.imt import spectral
from psha.site_classes.files import stand_in_comment
from psha.site_classes.profiles import Profile

_USUAL_PERIODS_S = 0.02, 0.03, 0.04, 0.05, 0.075, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1.5, 2, 3, 4, 5
# Close enough for a job to interpolate across a resonance.
PERIODS_S = np.union1d([float(f"{period:.3g}") for period in np.geomspace(0.01, 10, 241)], _USUAL_PERIODS_S)
IMTS = ("PGA", "PGV", *map(spectral, PERIODS_S))
FIRST_SPECTRAL = 2  # the place of the first SA in IMTS
# Steps of 0.1%, which resolve the higher modes of lightly damped soil.
FREQUENCIES_HZ = np.geomspace(0.01, 200, 10_000)
_OSCILLATOR_DAMPING = 0.05
_FILES = "functions.csv", "profile_factors.csv", "transfer_functions.csv"


@dataclass(frozen=True)
class RockMotion:
    """The shape of the Fourier spectrum of acceleration on rock: Brune (1970), with kappa."""

    corner_hz: float = 0.6
    kappa_s: float = 0.04

    def __post_init__(self) -> None:
        require(0.02 <= self.corner_hz <= 50, "the corner frequency must be between 0.02 and 50 Hz.")
        require(0.005 <= self.kappa_s <= 0.5, "kappa must be between 0.005 and 0.5 s.")

    def amplitude(self, frequency_hz: Array) -> Array:
        source = frequency_hz**2 / (1 + (frequency_hz / self.corner_hz) ** 2)
        return source * np.exp(-math.pi * self.kappa_s * frequency_hz)

    def __str__(self) -> str:
        return f"corner frequency {self.corner_hz:g} Hz, kappa {self.kappa_s:g} s"


def response_factors(profiles: Sequence[Profile], rock: RockMotion) -> Array:
    """[profile, measure of IMTS]: the root-mean-square response on the profile over that on rock.

    By Parseval's theorem, its square is the mean of |transfer|^2 weighted by the power of the response on
    rock. It is the ratio of the peaks if the soil changes neither the duration nor the peak factor.
    """
    tuning = FREQUENCIES_HZ * PERIODS_S[:, None]  # [period, frequency]
    oscillators = 1 / ((1 - tuning**2) ** 2 + (2 * _OSCILLATOR_DAMPING * tuning) ** 2)
    filters = np.vstack([np.ones(len(FREQUENCIES_HZ)), FREQUENCIES_HZ**-2.0, oscillators])
    power = filters * rock.amplitude(FREQUENCIES_HZ) ** 2 * np.gradient(FREQUENCIES_HZ)
    gains = np.abs([profile.transfer(FREQUENCIES_HZ) for profile in profiles]) ** 2
    return np.sqrt(gains @ power.T / power.sum(axis=1))


@dataclass(frozen=True, eq=False)
class ClassFunction:
    name: str
    profiles: tuple[Profile, ...]
    by_profile: Array  # [profile, measure of IMTS]

    @property
    def factors(self) -> Array:
        """The geometric mean, since a job multiplies the median by it."""
        return np.exp(np.log(self.by_profile).mean(axis=0))


def class_functions(profiles: Sequence[Profile], rock: RockMotion) -> list[ClassFunction]:
    factors, functions = response_factors(profiles, rock), []
    for name in sorted({profile.site_class for profile in profiles}):
        own = [index for index, profile in enumerate(profiles) if profile.site_class == name]
        functions.append(ClassFunction(name, tuple(profiles[index] for index in own), factors[own]))
    return functions


def function_files(folder: Path) -> list[Path]:
    return [folder / name for name in _FILES]


def write_functions(folder: Path, functions: Sequence[ClassFunction], rock: RockMotion) -> None:
    """The first file is what `[amplification]` loads as `functions`."""
    of_classes, of_profiles, of_transfer = function_files(folder)
    profiles = [profile for function in functions for profile in function.profiles]
    stand_in = stand_in_comment(profile.stand_in for profile in profiles)
    comments = [*stand_in, f"Linear response to vertical SH waves over outcropping rock; rock motion: {rock}"]
    rows = [(f.name, imt, factor) for f in functions for imt, factor in zip(IMTS, f.factors, strict=True)]
    write_csv(of_classes, ["class", "imt", "factor"], rows, comments)
    each = [
        (profile.name, function.name, imt, factor)
        for function in functions
        for profile, factors in zip(function.profiles, function.by_profile, strict=True)
        for imt, factor in zip(IMTS, factors, strict=True)
    ]
    write_csv(of_profiles, ["name", "class", "imt", "factor"], each, comments)
    frequencies_hz = np.geomspace(0.1, 100, 601)
    fourier = [
        (profile.name, profile.site_class, *pair)
        for profile in profiles
        for pair in zip(frequencies_hz, np.abs(profile.transfer(frequencies_hz)), strict=True)
    ]
    write_csv(of_transfer, ["name", "class", "frequency_hz", "fourier_ratio"], fourier, stand_in)
