"""What a ground-motion model is given, and what it returns."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from psha.arrays import Array

_UNUSED: Any = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """Earthquakes as sites see them. The arrays broadcast together, and the rake is one number.

    Only the magnitude and a model's declared `inputs` need be given.
    """

    magnitude: Array
    rake_deg: float = 0.0
    dip_deg: Array = _UNUSED
    width_km: Array = _UNUSED  # down dip
    top_km: Array = _UNUSED  # Ztor: the depth of the rupture's top, and 0 where that is above sea level
    depth_km: Array = _UNUSED  # of the hypocentre, below sea level

    rrup_km: Array = _UNUSED  # to the rupture
    rjb_km: Array = _UNUSED  # to its projection on the surface
    rhyp_km: Array = _UNUSED
    repi_km: Array = _UNUSED
    rx_km: Array = _UNUSED  # across strike from the top edge, positive on the hanging wall
    ry0_km: Array = _UNUSED  # along strike, beyond the nearer end

    vs30: Array = _UNUSED  # m/s
    vs30_measured: Array = _UNUSED  # True, or False where it is inferred
    z1pt0_m: Array = _UNUSED  # depth to a shear-wave speed of 1 km/s; NaN where the site gives none
    z2pt5_km: Array = _UNUSED  # likewise, to 2.5 km/s
    backarc: Array = _UNUSED  # True or False
    region: Array = _UNUSED  # a model's own number for the site's attenuation region; 0 for none

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(getattr(self, field.name)) for field in fields(self)))


DISTANCE_INPUTS = ("rrup_km", "rjb_km", "rhyp_km", "repi_km")
PAIR_INPUTS = (*DISTANCE_INPUTS, "rx_km", "ry0_km")
GEOMETRY_INPUTS = (*PAIR_INPUTS, "depth_km", "top_km", "width_km", "dip_deg")
SITE_INPUTS = ("vs30", "vs30_measured", "z1pt0_m", "z2pt5_km", "backarc", "region")
INPUTS = ("rake_deg", *GEOMETRY_INPUTS, *SITE_INPUTS)


@dataclass(frozen=True, eq=False)
class Motion:
    """A lognormal prediction of one measure: g, cm/s for PGV, cm for PGD. Each broadcasts to the scenarios.

    `tau` (between events) and `phi` (within them) are None where only the total `sigma` is published.
    """

    ln_median: Array
    sigma: Array | float
    tau: Array | float | None = None
    phi: Array | float | None = None

    @classmethod
    def from_parts(cls, ln_median: Array, tau: Array | float, phi: Array | float) -> Self:
        return cls(ln_median, (tau * tau + phi * phi) ** 0.5, tau, phi)


def from_footwall(distance_km: Array) -> dict[str, Array]:
    """The `PAIR_INPUTS` of a site abreast of a rupture on its footwall, with every distance the same."""
    return dict.fromkeys(DISTANCE_INPUTS, distance_km) | {
        "rx_km": -distance_km,
        "ry0_km": np.zeros((), distance_km.dtype),
    }


def plain_scenarios(
    magnitude: Array, distance_km: Array, depth_km: Array | float, rake_deg: float, vs30: Any
) -> Scenarios:
    """For plots and tables by one distance: a vertical rupture seen from its footwall, with every
    distance the same, and a fore-arc site whose basin depths are the usual ones for its Vs30."""
    magnitude, distance_km = np.asarray(magnitude, float), np.asarray(distance_km, float)
    depth = np.asarray(depth_km, float)
    width_km = 10 ** (-1.01 + 0.32 * magnitude)  # Wells and Coppersmith (1994), table 2A
    return Scenarios(
        magnitude=magnitude,
        rake_deg=rake_deg,
        dip_deg=np.array(90.0),
        width_km=width_km,
        top_km=np.maximum(depth - width_km / 2, 0),
        depth_km=depth,
        **from_footwall(distance_km),  # type: ignore[arg-type]
        vs30=_UNUSED if vs30 is None else np.asarray(vs30, float),
        vs30_measured=np.array(False),
        z1pt0_m=np.array(np.nan),
        z2pt5_km=np.array(np.nan),
        backarc=np.array(False),
        region=np.array(0),
    )
