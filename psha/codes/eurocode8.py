"""The elastic response spectra of EN 1998-1:2004, at 5% damping, with the recommended parameters."""

import math
from dataclasses import dataclass

import numpy as np

from psha.arrays import Array
from psha.errors import require

LONGEST_PERIOD_S = 4.0

# S, TB, TC and TD by spectrum type and ground class: Tables 3.2 and 3.3.
_HORIZONTAL = {
    1: {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.2, 0.6, 2.0),
        "D": (1.35, 0.2, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    2: {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.1, 0.25, 1.2),
        "D": (1.8, 0.1, 0.3, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}
# avg / ag, TB, TC and TD by spectrum type, on every ground: Table 3.4.
_VERTICAL = {1: (0.9, 0.05, 0.15, 1.0), 2: (0.45, 0.05, 0.15, 1.0)}


def elastic_spectrum(periods_s: Array, spectrum_type: int, ground: str, component: str) -> Array:
    """Se / ag by equations 3.2 to 3.5, or 3.8 to 3.11 for the vertical. NaN beyond 4 s, where they end."""
    vertical = component == "vertical"
    factor, t_b, t_c, t_d = _VERTICAL[spectrum_type] if vertical else _HORIZONTAL[spectrum_type][ground]
    rise = np.interp(periods_s, (0, t_b), (1, 3.0 if vertical else 2.5))
    decay = t_c / np.maximum(periods_s, t_c) * t_d / np.maximum(periods_s, t_d)
    return np.where(periods_s <= LONGEST_PERIOD_S, factor * rise * decay, np.nan)


@dataclass(frozen=True)
class Eurocode8:
    """Which spectrum to draw. By default the ground follows each site's Vs30, and ag S is its PGA."""

    spectrum_type: int
    ground: str | None = None
    ag_g: float | None = None

    def __post_init__(self) -> None:
        require(self.spectrum_type in _HORIZONTAL, "the Eurocode 8 spectrum type is 1 or 2.")
        require(self.ground in (None, *_HORIZONTAL[1]), "the Eurocode 8 ground class is A, B, C, D or E.")
        require(self.ag_g is None or 0 < self.ag_g <= 2, "Eurocode 8's ag is in g: above 0, and at most 2.")

    def ground_at(self, vs30: float) -> str:
        return self.ground or ("A" if vs30 >= 800 else "B" if vs30 >= 360 else "C" if vs30 >= 180 else "D")

    def soil_factor(self, ground: str) -> float:
        return _HORIZONTAL[self.spectrum_type][ground][0]

    def ag_at(self, ground: str, horizontal_pga_g: float = math.nan) -> float:
        return self.ag_g or horizontal_pga_g / self.soil_factor(ground)

    @property
    def periods_s(self) -> Array:
        """Enough periods to draw any of the spectra, their corners included."""
        corners = [t for row in (*_HORIZONTAL[self.spectrum_type].values(), _VERTICAL[1]) for t in row[1:]]
        return np.unique([0, *corners, *np.geomspace(0.005, LONGEST_PERIOD_S, 60).round(4)])
