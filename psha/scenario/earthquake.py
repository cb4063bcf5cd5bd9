"""One earthquake on one of a job's sources, as a source that the engine can measure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.errors import InputError, suggestion
from psha.formats.notices import announce
from psha.geo.sphere import to_cartesian_km
from psha.hazard.source_labels import SourceLabels
from psha.job import SourceTree
from psha.seismicity.compound import OneRupture, parts_of
from psha.seismicity.magnitudes import TabulatedRates
from psha.seismicity.ruptures import floating_sizes, half_sizes_km
from psha.seismicity.scaling import Disc
from psha.seismicity.sources import AreaSource, FaultSource, GriddedSource, PointSource, Source
from psha.seismicity.surface import FaultSurface
from psha.weights import Alternatives

Hypocentre = tuple[float, float, float]  # lon, lat, depth_km
_FAULT_LATTICE = 201, 41  # a rupture's places along strike and down dip; odd, so that one is the middle
_SHAPE_FIELDS = (
    "surface",
    "scaling",
    "aspect_ratio",
    "floating",
    "rake_deg",
    "mechanisms",
    "rupture",
    "depth_km",
)


@dataclass(frozen=True, eq=False)
class Earthquake:
    source: PointSource | OneRupture
    """It has this one rupture, once a year."""
    magnitude: float
    hypocentre: Hypocentre

    @property
    def outline(self) -> Array | None:
        """[corner, (lon, lat)] around its rupture, if that is part of a fault."""
        if not isinstance(self.source, OneRupture):
            return None
        top, *_, bottom = np.array(self.source.surface.edges)[..., :2]
        return np.vstack([top, bottom[::-1], top[:1]])

    def __str__(self) -> str:
        (lon, lat, depth_km), source = self.hypocentre, self.source
        if isinstance(source, OneRupture):
            shape = f"a rupture of {source.surface.length_km:.3g} by {source.surface.mean_width_km:.3g} km"
        else:
            length, width = (
                2 * half_sizes_km(source.rupture, source.mechanisms[0], np.array([self.magnitude]))[0]
            )
            shape = f"a rupture of {length:.3g} by {width:.3g} km" if source.rupture else "a point"
            shape = f"a disc {length:.3g} km across" if isinstance(source.rupture, Disc) else shape
        place = f"{lon:.4f}, {lat:.4f}, {depth_km:.3g} km deep"
        return f"M {self.magnitude:.3g} at {place}: {shape}, with a rake of {source.extent.rakes_deg[0]:g}"


def source_named(tree: SourceTree, name: str, magnitudes: tuple[float, float] | None) -> Source:
    """Of the branches that have it, the heaviest one that has any of the `magnitudes`.

    Without them, it is the one with the largest magnitude. `name` may end in a kind, as in a disaggregation.
    """
    weighted = list(_weighted_sources(tree, 1.0))
    labels = SourceLabels(source for source, _ in weighted)
    own = [(s, weight) for s, weight in weighted if name in (s.name, labels.names[labels.number(s)])]
    if not own:
        raise InputError(f"the job has no source '{name}'. {suggestion(name, labels.names)}")
    own = [each for each in own if isinstance(each[0], FaultSource)] or own  # rather than its namesake zone

    def merit(candidate: tuple[Source, float]) -> tuple[float, float]:
        least, most = candidate[0].extent.magnitudes
        return (least <= magnitudes[1] and magnitudes[0] <= most) if magnitudes else most, candidate[1]

    chosen = max(own, key=merit)[0]
    if len({_shape_of(source) for source, _ in own}) > 1:
        announce(
            f"Source '{name}' has branches or ruptures of different shapes or places. Of those that have "
            "the magnitude, the first of the greatest weight is taken."
        )
    return chosen


def _weighted_sources(tree: SourceTree, weight: float) -> Iterator[tuple[Source, float]]:
    if isinstance(tree, Source):
        yield from ((part, weight) for part in parts_of(tree))
    elif isinstance(tree, Alternatives):
        for branch in tree.branches:
            yield from _weighted_sources(branch.value, weight * branch.weight)
    else:
        for child in tree:
            yield from _weighted_sources(child, weight)


def _shape_of(source: Source) -> str:
    return repr([getattr(source, field, None) for field in _SHAPE_FIELDS])


def earthquake_on(source: Source, magnitude: float, hypocentre: Hypocentre | None) -> Earthquake:
    """With the source's mechanism and size of rupture. A fault or a point needs no `hypocentre`."""
    common: dict[str, Any] = {
        "name": source.name,
        "group": source.group,
        "stand_in": source.stand_in,
        "magnitudes": TabulatedRates([magnitude], [1.0]),
    }
    if isinstance(source, FaultSource):
        surface, hypocentre = _fault_rupture(source, magnitude, hypocentre)
        rupture = OneRupture(
            **common, surface=surface, rake_deg=source.rake_deg, floating=False, hypocentre=hypocentre
        )
        return Earthquake(rupture, magnitude, hypocentre)
    assert isinstance(source, PointSource | AreaSource | GriddedSource)
    if hypocentre is None:
        if not isinstance(source, PointSource):
            raise InputError(f"source '{source.name}' is no fault or point. Give lon, lat and depth_km too.")
        depth_km = _likeliest(source, "depths", source.layers, [weight for _, weight in source.layers])[0]
        hypocentre = source.lon, source.lat, depth_km
    mechanism = _likeliest(source, "mechanisms", source.mechanisms, [m.weight for m in source.mechanisms])
    place: dict[str, Any] = dict(zip(("lon", "lat", "depth_km"), hypocentre, strict=True))
    point = PointSource(
        **common, **place, mechanisms=[replace(mechanism, weight=1.0)], rupture=source.rupture
    )
    return Earthquake(point, magnitude, hypocentre)


def _likeliest(source: Source, plural: str, choices: Sequence[Any], weights: Sequence[float]) -> Any:
    if len(choices) > 1:
        announce(f"Source '{source.name}' has several {plural}. The first of the greatest weight is taken.")
    return choices[int(np.argmax(weights))]


class _Placing:
    """Where on a fault its rupture of one magnitude can lie.

    Positions and sizes are pairs: km along strike, and a share of the way down dip.
    """

    def __init__(self, source: FaultSource, magnitude: float) -> None:
        self._surface, sizes = source.surface, floating_sizes(source, np.array([magnitude]))
        whole = np.array([self._surface.length_km, 1.0])
        self._size = np.minimum([sizes.length_km[0], sizes.width_km[0] / self._surface.mean_width_km], whole)
        self._room = whole - self._size
        shares = np.meshgrid(*(np.linspace(0, 1, count) for count in _FAULT_LATTICE))
        self.starts = (
            self._room * np.reshape(shares, (2, -1)).T
        )  # [place, pair], with the middle one amid them
        within = _likeliest(source, "hypocentres", source.hypocentres, [row[2] for row in source.hypocentres])
        self.hypocentres = self._places(*(self.starts + self._size * within[:2]).T)

    def nearest(self, hypocentre: Hypocentre) -> int:
        apart_km = to_cartesian_km(*self.hypocentres[:, :2].T) - to_cartesian_km(*hypocentre[:2])
        return int(((apart_km**2).sum(axis=1) + (self.hypocentres[:, 2] - hypocentre[2]) ** 2).argmin())

    def rupture(self, place: int) -> FaultSurface:
        surface, start = self._surface, self.starts[place]
        if not self._room.any():
            return surface
        along_km, down_share = (
            np.concatenate(
                [[first], bends[(bends > first + 1e-6) & (bends < first + size - 1e-6)], [first + size]]
            )
            for bends, first, size in zip(
                (surface.along_km, surface.down_share), start, self._size, strict=True
            )
        )
        edges = (self._places(along_km, np.full(len(along_km), share)).tolist() for share in down_share)
        return FaultSurface(tuple(tuple(map(tuple, edge)) for edge in edges))

    def _places(self, along_km: Array, down_share: Array) -> Array:
        """[place, (lon, lat, depth_km)]"""
        east_km, north_km, depth_km = self._surface.points_km(along_km, down_share).T
        return np.column_stack([*self._surface.frame.unproject(east_km, north_km), depth_km])


def fault_hypocentres(source: FaultSource, magnitude: float) -> Array:
    """[place, (lon, lat, depth_km)]: those that its ruptures of this magnitude have in the hazard."""
    listed = getattr(source, "hypocentre", None)
    return np.array([listed]) if listed else _Placing(source, magnitude).hypocentres


def _fault_rupture(
    source: FaultSource, magnitude: float, hypocentre: Hypocentre | None
) -> tuple[FaultSurface, Hypocentre]:
    """The part that breaks: in the fault's middle, or else as nearly about the hypocentre as fits."""
    placing, hypocentre = _Placing(source, magnitude), hypocentre or getattr(source, "hypocentre", None)
    place = placing.nearest(hypocentre) if hypocentre else len(placing.starts) // 2
    return placing.rupture(place), hypocentre or tuple(placing.hypocentres[place].tolist())
