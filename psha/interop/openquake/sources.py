"""From descriptions to sources, under a job's limits on magnitude and distance."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from psha.errors import InputError
from psha.interop.openquake.geometry import EdgedFault, KiteFault, Layer, SimpleFault
from psha.interop.openquake.ini import Settings, positive
from psha.interop.openquake.listed_ruptures import ListedRuptures
from psha.interop.openquake.mfd import Binned, Law
from psha.interop.openquake.reach import Limits
from psha.interop.openquake.scalings import POINT_SCALING
from psha.interop.openquake.source_model import Description
from psha.interop.openquake.swarms import with_counts
from psha.seismicity.compound import ExclusiveSource, NonParametricSource, Rupture
from psha.seismicity.magnitudes import TabulatedRates
from psha.seismicity.scaling import Rectangle, Scaling
from psha.seismicity.sources import AreaSource, FaultSource, Mechanism, PointSource, Source
from psha.seismicity.surface import FaultSurface

_EVEN_PROFILES = 1.05  # the most that a kite fault's longest profile exceeds its shortest, with no warning


class SourceBuilder:
    """A source's group is its tectonic region, split by distance where that limit varies with magnitude."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._limits = settings.obstacles.attempt(lambda: Limits(settings))
        self._built: dict[Description, list[Source]] = {}
        self.regions: dict[str, None] = {}  # those that need a ground-motion model, in order
        self.region_of: dict[str, str] = {}  # by group
        self.reach_km: dict[str, float] = {}  # by group

    def build(self, description: Description) -> list[Source]:
        """No source, if there is an obstacle to it."""
        built = self._built.get(description)
        if built is None:
            try:
                built = list(self._sources(description))
                if alpha := description.overdispersion:
                    built = [part for source in built for part in with_counts(source, alpha, self._settings)]
            except InputError as error:
                place = f"source '{description.id}'"
                self._settings.obstacles.add(str(error).removeprefix(f"{place}: "), description.file, place)
                self.regions[description.region] = None
                built = []
            self._built[description] = built
        return built

    def _sources(self, given: Description) -> Iterator[Source]:
        if given.members:
            members = [[source for each in member for source in self.build(each)] for member in given.members]
            yield from _exclusive(given.id, members, given.weights, given.probability)
            return
        if given.listed:
            yield from self._listed(given, given.listed)
            return
        geometry = given.geometry
        if not isinstance(geometry, Layer):
            yield from self._faults(given, geometry)
            return
        for depth_km, _ in given.depths:
            if not geometry.top_km <= depth_km <= geometry.bottom_km:
                raise InputError(
                    f"hypoDepth {depth_km:g} is outside the seismogenic depths, "
                    f"{geometry.top_km:g} to {geometry.bottom_km:g} km."
                )
        places: list[dict[str, Any]] = [{"lon": lon, "lat": lat} for lon, lat in geometry.points]
        if given.kind == "areaSource":
            # shapely makes a polygon far sooner from an array. With too few vertices, AreaSource says so.
            enough = len(set(geometry.points)) >= 3
            places = [{"outline": shapely.polygons(np.array(geometry.points)) if enough else geometry.points}]
        kind = AreaSource if given.kind == "areaSource" else PointSource
        for place, law in zip(places, given.laws, strict=True):
            for group, scaling, aspect_ratio, magnitudes in self._parts(given, law):
                yield kind(
                    name=given.id,
                    group=group,
                    magnitudes=magnitudes,
                    depth_km=given.depths,
                    mechanisms=_mechanisms(given.planes),
                    rupture=_rupture(scaling, aspect_ratio, geometry.top_km, geometry.bottom_km),
                    **place,
                )

    def _listed(self, given: Description, listed: ListedRuptures) -> Iterator[Source]:
        """A source for each distance to which its ruptures count, or one of which they are the members."""
        if self._limits is None:
            self.regions[given.region] = None
            return
        reaches = self._limits.reach_of(given.region, tuple(each.magnitude for each in listed.ruptures))
        groups = [self._group(given.region, reach_km) if reach_km else None for _, reach_km in reaches]
        years = self._settings.get("investigation_time", positive, listed.span_years)

        def source(group: str, ruptures: list[Rupture]) -> Source:
            made = NonParametricSource(
                name=given.id, group=group, ruptures=ruptures, span_years=listed.span_years
            )
            made.check_exposure(years)
            return made

        pairs = list(zip(groups, listed.ruptures, strict=True))
        if listed.weights:
            members = [[source(group, [rupture])] if group else [] for group, rupture in pairs]
            yield from _exclusive(given.id, members, listed.weights)
            return
        for group in filter(None, dict.fromkeys(groups)):
            yield source(group, [rupture for own, rupture in pairs if own == group])

    def _group(self, region: str, reach_km: float) -> str:
        varies = self._limits and self._limits.varies(region)
        group = f"{region} (to {reach_km:.6g} km)" if varies else region
        self.regions[region], self.region_of[group], self.reach_km[group] = None, region, reach_km
        return group

    def _faults(self, given: Description, geometry: SimpleFault | EdgedFault | KiteFault) -> Iterator[Source]:
        surface = geometry.surface()
        middle = geometry.middle_share() if isinstance(geometry, EdgedFault) and surface.gaps else 0.5
        law = given.laws[0]
        if isinstance(geometry, KiteFault):
            self._check_profiles(surface)
        if given.kind == "kiteFaultSource":
            law = self._fitting_on(surface, given)
        for group, scaling, aspect_ratio, magnitudes in self._parts(given, law):
            yield FaultSource(
                name=given.id,
                group=group,
                surface=surface,
                magnitudes=magnitudes,
                rake_deg=given.rake_deg,
                scaling=scaling,
                aspect_ratio=aspect_ratio,
                floating=given.kind != "characteristicFaultSource",
                hypocentres=given.hypocentres or ((middle, 0.5, 1.0),),
                even_along_strike=given.kind != "complexFaultSource",
            )

    def _check_profiles(self, surface: FaultSurface) -> None:
        widths_km = surface.width_km(surface.along_km)
        if widths_km.max() > _EVEN_PROFILES * widths_km.min():
            self._settings.warn(
                "has kite faults",
                "whose profiles differ in length. Their bottom edge joins the profiles' ends here, and "
                "OpenQuake cuts it in steps, so hazard near them differs.",
            )

    def _fitting_on(self, surface: FaultSurface, given: Description) -> Law:
        """On a kite fault, OpenQuake never reshapes a rupture. One that does not fit does not occur."""
        magnitudes, rates = given.laws[0].bins()
        length_km, width_km = np.transpose(
            [
                given.scaling.at(magnitude).length_width_km(
                    magnitude, given.rake_deg, given.aspect_ratio, np.inf
                )
                for magnitude in magnitudes
            ]
        )
        fits = (length_km <= surface.length_km) & (width_km <= surface.width_km(surface.along_km).max())
        if rates[~fits].any():
            self._settings.warn(
                f"kite fault '{given.id}'",
                f"cannot hold ruptures of magnitude {magnitudes[~fits].min():.4g} or more at its aspect "
                "ratio. As in OpenQuake, they are left out.",
            )
        return Binned(tuple(magnitudes.tolist()), tuple((rates * fits).tolist()))

    def _parts(self, given: Description, law: Law) -> Iterator[tuple[str, Scaling, float, TabulatedRates]]:
        """The bins that count, in sets that share a group, a scaling and an aspect ratio."""
        region = given.region
        if self._limits is None:
            self.regions[region] = None
            return
        magnitudes, rates = law.bins()
        reaches = self._limits.reach_of(region, tuple(magnitudes.tolist()))
        aspect_ratios = [given.aspect_ratio] * len(rates)
        if given.aspect_ratios:
            aspect_ratios = np.interp(magnitudes, *np.transpose(given.aspect_ratios)).tolist()
        parts: dict[tuple[float, bool, float], list[tuple[float, float]]] = {}
        hinge = given.scaling.hinge
        for (magnitude, reach_km), rate, aspect_ratio in zip(
            reaches, rates.tolist(), aspect_ratios, strict=True
        ):
            if reach_km and rate:
                parts.setdefault((reach_km, magnitude > hinge, aspect_ratio), []).append((magnitude, rate))
        for (reach_km, _, aspect_ratio), bins in sorted(parts.items()):
            group = self._group(region, reach_km)
            yield group, given.scaling.at(bins[0][0]), aspect_ratio, TabulatedRates(*zip(*bins, strict=True))


def _exclusive(
    name: str, members: list[list[Source]], weights: tuple[float, ...], probability: float = 1.0
) -> Iterator[Source]:
    """A member that the job's limits have emptied keeps its weight."""
    if any(members):
        yield ExclusiveSource(name=name, members=members, weights=weights, active_probability=probability)


# A grid's thousands of points share a few of these.
@lru_cache(maxsize=256)
def _mechanisms(planes: tuple[tuple[float, ...], ...]) -> tuple[Mechanism, ...]:
    return tuple(Mechanism(*plane) for plane in planes)


@lru_cache(maxsize=256)
def _rupture(scaling: Scaling, aspect_ratio: float, top_km: float, bottom_km: float) -> Rectangle | None:
    return None if scaling == POINT_SCALING else Rectangle(scaling, aspect_ratio, top_km, bottom_km)
