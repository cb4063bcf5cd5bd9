"""Blocks of sites: all that a worker needs to know about them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from psha.arrays import Array
from psha.geo.sites import Sites
from psha.geo.sphere import to_cartesian_km

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # like `map`, perhaps on threads


@dataclass(frozen=True)
class Circle:
    """A circle at sea level that holds some places."""

    centre_km: Array  # [3], Earth-centred
    radius_km: float

    @classmethod
    def around(cls, places_km: Array) -> Self:
        centre = (places_km.min(axis=0) + places_km.max(axis=0)) / 2
        return cls(centre, float(np.sqrt(((places_km - centre) ** 2).sum(axis=1).max())))

    def gap_km(self, other: "Circle") -> float:
        return float(np.linalg.norm(self.centre_km - other.centre_km)) - self.radius_km - other.radius_km


def site_inputs(sites: Sites, which: slice | Array) -> dict[str, Array]:
    """The site's fields of `Scenarios`, each [site]. Vs30 is inferred and a site fore-arc, unless given."""
    return {
        "vs30": sites.vs30[which].copy(),
        "z1pt0_m": sites.z1pt0_m[which].copy(),
        "z2pt5_km": sites.z2pt5_km[which].copy(),
        "vs30_measured": sites.vs30_measured[which] == 1,
        "backarc": sites.backarc[which] == 1,
        "region": np.nan_to_num(sites.region[which]).astype(int),
    }


@dataclass(frozen=True, eq=False)
class SiteBlock:
    """Some sites that are integrated together. Every array starts with the axis [site]."""

    lon: Array
    lat: Array
    positions_km: Array  # [site, (x, y, z, elevation)]: Earth-centred at sea level, then the height
    inputs: Mapping[str, Array]  # as `site_inputs` gives them
    ln_amplification: Array  # [site, measure], for horizontal motion

    @classmethod
    def of(cls, sites: Sites, which: slice | Array, ln_amplification: Array) -> Self:
        lon, lat = sites.lon[which].copy(), sites.lat[which].copy()
        positions_km = np.column_stack([to_cartesian_km(lon, lat), sites.elevation_m[which] / 1000])
        return cls(lon, lat, positions_km, site_inputs(sites, which), ln_amplification)

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, which: slice | Array) -> "SiteBlock":
        inputs = {name: values[which] for name, values in self.inputs.items()}
        return SiteBlock(
            self.lon[which], self.lat[which], self.positions_km[which], inputs, self.ln_amplification[which]
        )

    def parts(self, most: int) -> Iterator[slice]:
        """Runs of about equal length, of at most `most` sites."""
        count = -(-len(self) // most)
        return (slice(i * len(self) // count, (i + 1) * len(self) // count) for i in range(count))
