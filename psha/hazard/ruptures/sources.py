"""Sources made ready to integrate, and the choice of how each is resolved for each site."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from psha.arrays import Array
from psha.errors import located
from psha.geo.sphere import EARTH_RADIUS_KM, to_cartesian_km
from psha.hazard.blocks import Circle, SiteBlock
from psha.hazard.ruptures.faults import Fault
from psha.hazard.ruptures.listing import Earthquakes, RuptureSet
from psha.hazard.ruptures.points import GridLaws, ListedLaws, PointCloud
from psha.hazard.ruptures.setting import Setting, lowered
from psha.hazard.ruptures.zones import Zone
from psha.seismicity.compound import OneRupture
from psha.seismicity.magnitudes import Binning
from psha.seismicity.outline import mesh
from psha.seismicity.scaling import Rectangle
from psha.seismicity.sources import AreaSource, FaultSource, GriddedSource, PointSource, Source
from psha.seismicity.surface import GroundDepth

_LANDMARKS = 64
# Setting up is many small steps in Python. Threads that did it at once would only get in each other's way.
_SETTING_UP = threading.Lock()
_MARGIN = 1.02  # for map projections, and the shorter chords at depth


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where a source's ruptures can be."""

    circle: Circle  # about its hypocentres, or a fault's surface
    places_km: Array  # [place, 3]: some of those, Earth-centred at sea level
    outline: shapely.Geometry | None  # of an area
    depths_km: tuple[float, float]  # of those places
    magnitudes: tuple[float, float]
    rupture_km: float  # how far a rupture can reach beyond them
    slide_km: float  # how far it can slide off its hypocentre, to get between its top and bottom
    size_km: float  # the most by which another distance can exceed Rrup
    rakes_deg: frozenset[float]

    @classmethod
    def of(cls, sources: Sequence[Source]) -> "Footprint":
        extents, first = [source.extent for source in sources], sources[0]
        lon, lat, depth_km = np.concatenate([extent.corners for extent in extents]).T
        places_km = to_cartesian_km(lon, lat)
        magnitudes = min(e.magnitudes[0] for e in extents), max(e.magnitudes[1] for e in extents)
        shape, circle, slide_km = getattr(first, "rupture", None), Circle.around(places_km), 0.0
        if isinstance(shape, Rectangle):
            outside_km = np.abs(np.clip(depth_km, shape.top_km, shape.bottom_km) - depth_km).max()
            slide_km = outside_km / np.sin(np.radians(min(m.dip_deg for m in first.mechanisms)))  # type: ignore[attr-defined]
        rupture_km = shape.extent_km(magnitudes[1]) + slide_km if shape else 0.0
        return cls(
            circle,
            places_km[:: -(-len(places_km) // _LANDMARKS)],
            first.outline if isinstance(first, AreaSource) else None,
            (float(depth_km.min()), float(depth_km.max())),
            (float(magnitudes[0]), float(magnitudes[1])),
            rupture_km,
            slide_km,
            2 * circle.radius_km + np.ptp(depth_km) if isinstance(first, FaultSource) else rupture_km,
            frozenset(rake for extent in extents for rake in extent.rakes_deg),
        )

    @cached_property
    def landmarks_km(self) -> Array:
        """[landmark, 3]: the places, or for an area, points evenly along its outline."""
        if self.outline is None:
            return self.places_km
        shares = np.linspace(0, 1, _LANDMARKS)
        edge = shapely.line_interpolate_point(self.outline.boundary, shares, normalized=True)
        return to_cartesian_km(*shapely.get_coordinates(edge).T)

    def nearest_km(self, sites: Circle, lowest_site_km: float) -> float:
        """No rupture is nearer than this to any of the sites."""
        gaps_km = self.circle.gap_km(sites), self.depths_km[0] + lowest_site_km
        return float(np.hypot(*np.maximum(gaps_km, 0))) / _MARGIN - self.rupture_km


@dataclass(frozen=True, eq=False)
class PlacedSource:
    """A source, or many point sources together, with its geometry worked out once for every model."""

    names: Sequence[str]
    group: str
    footprint: Footprint
    geometries: Sequence[PointCloud | Zone | Fault]
    batch: Sequence[Source]
    hypocentre: Sequence[float] | None = None  # of a listed rupture: lon, lat, depth_km

    @cached_property
    def top_rate(self) -> float:
        """A year, for each sigma of motion, of the earthquakes that make the highest ones."""
        return _top_rate(self.batch)


@dataclass(frozen=True, eq=False)
class SourceRuptures:
    """A placed source under one model."""

    source: PlacedSource
    setting: Setting
    only_at: Array | None = None  # [site]: which sites of the one block that it will be given can feel it
    _sets: dict[tuple[bool, bool], list[RuptureSet]] = field(default_factory=dict)

    def rupture_sets(self, within_reach: bool, near_wall: bool) -> list[RuptureSet]:
        if (within_reach, near_wall) in self._sets:
            return self._sets[within_reach, near_wall]
        with _SETTING_UP:
            if (within_reach, near_wall) not in self._sets:  # another thread may just have made them
                with located(f"source '{self.source.names[0]}'"):
                    self._sets[within_reach, near_wall] = [
                        ruptures
                        for geometry in self.source.geometries
                        for ruptures in geometry.rupture_sets(self.setting, within_reach, near_wall)
                    ]
        return self._sets[within_reach, near_wall]

    def earthquakes(self, block: SiteBlock) -> Iterator[Earthquakes]:
        """Each site takes the cheapest set of ruptures that is right for it, whatever the other sites are."""
        footprint, reach_km, walls_km = self.source.footprint, self.setting.reach_km, self.setting.walls_km
        places_km, elevation_km = block.positions_km[:, :3], block.positions_km[:, 3]
        to_centre_km = np.linalg.norm(places_km - footprint.circle.centre_km, axis=1)
        drop_km = np.abs(np.add.outer(elevation_km, footprint.depths_km)).max(axis=1)
        nearest_km = (to_centre_km - footprint.circle.radius_km) / _MARGIN - footprint.rupture_km
        farthest_km = (
            _MARGIN * np.hypot(to_centre_km + footprint.circle.radius_km, drop_km) + footprint.slide_km
        )
        within_reach = farthest_km < reach_km
        # Near a wall, the few ruptures on one side of it may make all of a site's hazard.
        near_wall = (nearest_km < max(walls_km, default=-np.inf)) & (
            farthest_km > min(walls_km, default=np.inf)
        )
        if not within_reach.all():
            landmarks_km = footprint.landmarks_km
            to_landmark2 = ((landmarks_km**2).sum(axis=1) - 2 * places_km @ landmarks_km.T).min(axis=1)
            to_landmark2 += (places_km**2).sum(axis=1)
            near_wall |= ~within_reach & (to_landmark2 + drop_km**2 > (0.75 * reach_km) ** 2)
        case = np.where(nearest_km > reach_km, -1, 2 * within_reach + near_wall)
        if self.only_at is not None:
            case[~self.only_at] = -1
        for number in np.unique(case[case >= 0]).tolist():
            members = np.flatnonzero(case == number).astype(np.int32)
            sites = block if len(members) == len(block) else block[members]
            for ruptures in self.rupture_sets(number >= 2, number % 2 == 1):
                for found in ruptures.earthquakes(sites):
                    if self.source.hypocentre:
                        found = _from_hypocentre(found, sites, *self.source.hypocentre)
                    yield found if sites is block else found.at_sites(members)


def _from_hypocentre(
    found: Earthquakes, sites: SiteBlock, lon: float, lat: float, depth_km: float
) -> Earthquakes:
    """One rupture's earthquakes, with a stated hypocentre in place of the middle of its surface."""
    positions_km = sites.positions_km[found.site]
    chord_km = np.linalg.norm(positions_km[:, :3] - to_cartesian_km(np.array([lon]), np.array([lat])), axis=1)
    repi_km = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))
    own = {
        "repi_km": repi_km,
        "rhyp_km": np.hypot(repi_km, depth_km + positions_km[:, 3]),
        "depth_km": depth_km,
    }
    geometry = {name: np.broadcast_to(own.get(name, old), old.shape) for name, old in found.geometry.items()}
    return replace(found, geometry=geometry)


def place_sources(sources: Sequence[Source], ground: GroundDepth | None, by_name: bool) -> list[PlacedSource]:
    """Point sources that differ only in place, depth and law become one cloud, unless kept apart `by_name`.

    With `ground`, hypocentres above it are lowered onto it.
    """
    batches: dict[object, list[Source]] = defaultdict(list)
    for source in sources:
        key: object = id(source)
        if isinstance(source, PointSource):
            key = source.group, source.rupture, source.mechanisms, by_name and source.name
        if source.total_rate:
            batches[key].append(source)
    placed = []
    for batch in batches.values():
        with located(f"source '{batch[0].name}'"):
            footprint, geometries = Footprint.of(batch), list(_geometries(batch, ground))
        first, hypocentre = batch[0], None
        if isinstance(first, OneRupture) and first.hypocentre:
            lon, lat, depth_km = np.array(first.hypocentre)[:, None]
            hypocentre = lon.item(), lat.item(), lowered(ground, lon, lat, depth_km).item()
        names = [source.name for source in batch]
        placed.append(PlacedSource(names, first.group, footprint, geometries, batch, hypocentre))
    return placed


def _top_rate(batch: Sequence[Source]) -> float:
    """Roughly that of the top quarter of a magnitude, which spans half a sigma. Of many points, a few are
    nearest."""
    first, sample = batch[0], batch[:: len(batch) // 30 + 1]
    if isinstance(first, GriddedSource):
        rates = 10 ** (first.a - first.b * first.mmax) * (10 ** (0.25 * first.b) - 1)
        return 2 * float(max(rates.max(), rates.sum() / 5))
    binned = (source.magnitudes.bins(Binning(0.05)) for source in sample)  # type: ignore[attr-defined]
    rates = np.array([each[m > m[each > 0].max() - 0.25].sum() for m, each in binned])
    return 2 * float(max(rates.max(), rates.mean() * len(batch) / 5))


def _geometries(batch: Sequence[Source], ground: GroundDepth | None) -> Iterator[PointCloud | Zone | Fault]:
    first = batch[0]
    if isinstance(first, FaultSource):
        yield Fault.of(first, ground)
    elif isinstance(first, AreaSource):
        yield from _zone_layers(first, ground)
    elif isinstance(first, GriddedSource):
        hypocentres = first.lon, first.lat, lowered(ground, first.lon, first.lat, first.depth_km)
        count = len(first.lon)
        yield PointCloud(
            hypocentres, np.arange(count), np.ones(count), GridLaws(first), first.mechanisms, first.rupture
        )
    else:
        points = [source for source in batch if isinstance(source, PointSource)]
        rows = [(number, p.lon, p.lat, *layer) for number, p in enumerate(points) for layer in p.layers]
        number, lon, lat, depth_km, share = np.array(rows).T
        hypocentres, laws = (
            (lon, lat, lowered(ground, lon, lat, depth_km)),
            ListedLaws([p.magnitudes for p in points]),
        )
        yield PointCloud(
            hypocentres, number.astype(int), share, laws, points[0].mechanisms, points[0].rupture
        )


def _zone_layers(source: AreaSource, ground: GroundDepth | None) -> Iterator[PointCloud | Zone]:
    flat_layers = []
    for depth_km, weight in source.layers:
        if ground is not None and depth_km < 0:
            # A layer that the ground cuts is no longer flat, so it becomes a mesh of points.
            lon, lat, areas = mesh(source.outline)
            depths_km = lowered(ground, lon, lat, np.full(len(lon), depth_km))
            if (depths_km > depth_km).any():
                law, laws = np.zeros(len(lon), int), ListedLaws([source.magnitudes])
                yield PointCloud(
                    (lon, lat, depths_km), law, areas * weight, laws, source.mechanisms, source.rupture
                )
                continue
        flat_layers.append((depth_km, weight))
    if flat_layers:
        yield Zone(source, np.array(flat_layers, float))
