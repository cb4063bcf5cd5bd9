"""A job as CRISIS2007 projects, one per component, with their attenuation tables and site list."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import shapely

from psha.arrays import Array
from psha.errors import InputError, located, require
from psha.formats.output import safe_name
from psha.formats.ownership import check_outputs
from psha.geo.longitudes import nearest_turn
from psha.geo.sites import PROPERTIES, Sites
from psha.geo.sphere import LocalFrame
from psha.gmm.base import GroundMotionModel
from psha.gmm.scenarios import plain_scenarios
from psha.hazard.ground import sites_on_ground
from psha.imt import period_of, unit_of
from psha.interop.crisis import dat
from psha.interop.crisis.labels import Label
from psha.interop.crisis.lines import write_lines
from psha.interop.crisis.site_list import site_list_lines
from psha.interop.crisis.sources import FLAT_SPREAD
from psha.interop.crisis.tabulate import TableSettings, check_tabulable, has_column, table_lines
from psha.job import Job, SourceTree, sources_in
from psha.seismicity.compound import ExclusiveSource, NonParametricSource
from psha.seismicity.counted import CountedSource
from psha.seismicity.magnitudes import LN10, Binning, Gaussian, GutenbergRichter, MagnitudeLaw
from psha.seismicity.scaling import Disc, Rectangle
from psha.seismicity.sources import AreaSource, GriddedSource, PointSource, Source
from psha.weights import Alternatives

_SITE_LIST = "sites.asc"
_MOST_LEVELS, _MOST_PERIODS = 100, 40  # CRISIS2007's limits
_MOST_REGIONS, _MOST_TABLES = 20_000, 100  # ours
_NEAREST_KM = 0.1
_HALF_BIN = 0.001  # of the narrow characteristic law that stands for one magnitude

T = TypeVar("T")
Law = tuple[int, tuple[float, ...]]  # the occurrence model and its parameters
Spread = AreaSource | PointSource | GriddedSource


@dataclass(frozen=True)
class Written:
    files: list[Path]
    notes: list[str]  # where the project departs from the job


def write_project(job: Job, folder: str | Path) -> Written:
    """Write horizontal.dat or vertical.dat, or both. Nothing is written unless the whole job can be."""
    notes: list[str] = []
    sites = sites_on_ground(job)
    require(job.amplification is None, "site amplification cannot be written as a CRISIS project.")
    require(
        np.ptp(sites.elevation_m) < 1,
        "the sites differ in elevation, and CRISIS has none. Write one site, or a job without terrain.",
    )
    sources = list(_single_branch(job.sources))
    texts: dict[str, list[str]] = {}
    for component in job.components:
        writer = _Writer(job, component, sites, notes)
        for source in sources:
            with located(f"source '{source.name}'"):
                writer.add(source)
        texts |= writer.files()
    paths = [Path(folder) / name for name in texts]
    check_outputs(paths, [*job.files, *(job.terrain.files if job.terrain else ())])
    for path, lines in zip(paths, texts.values(), strict=True):
        write_lines(path, lines)
    return Written(paths, list(dict.fromkeys(notes)))


def _only(choice: Alternatives[T]) -> T:
    require(
        len(choice.branches) == 1 or not any(branch.weights_by_imt for branch in choice.branches),
        f"branch set '{choice.name}': weights by measure cannot be written as a CRISIS project.",
    )
    require(
        len(choice.branches) == 1,
        f"branch set '{choice.name}': a CRISIS project holds one branch of a logic tree. Write each in turn.",
    )
    return choice.branches[0].value


def _single_branch(tree: SourceTree) -> Iterator[Source]:
    if isinstance(tree, Source):
        yield tree
    elif isinstance(tree, Alternatives):
        yield from _single_branch(_only(tree))
    else:
        for child in tree:
            yield from _single_branch(child)


@dataclass
class _Writer:
    job: Job
    component: str
    sites: Sites
    notes: list[str]
    regions: list[dat.Region] = field(default_factory=list)
    tables: dict[tuple[GroundMotionModel, float, float], int] = field(default_factory=dict)
    magnitudes: tuple[float, float] = (math.inf, -math.inf)

    def add(self, source: Source) -> None:
        require(not isinstance(source, NonParametricSource), "non-parametric sources cannot be written.")
        require(not isinstance(source, ExclusiveSource), "mutually exclusive sources cannot be written.")
        if isinstance(source, CountedSource):
            raise InputError(
                f"its occurrence ({source.counts.name}) cannot be written: a CRISIS2007 project is Poisson. "
                'To write its mean rate, set occurrence = "poisson".'
            )
        if not isinstance(source, Spread):
            raise InputError("faults cannot be written: CRISIS does not float rectangles on a surface.")
        require(source.occurrence is None, "BPT occurrence cannot be written as a CRISIS2007 project.")
        model = self.job.models(self.component, source.group)
        if isinstance(model, Alternatives):
            model = _only(model)
        check_tabulable(model)
        require(
            not isinstance(source.rupture, Rectangle) or model.distance in ("rhyp", "repi"),
            f"rectangular ruptures cannot be written, and {model.name} depends on them. CRISIS has discs.",
        )
        disc = source.rupture if isinstance(source.rupture, Disc) else Disc(0, 0)
        rakes: dict[float, float] = {}
        for mechanism in source.mechanisms:
            rake = model.rake_class(mechanism.rake_deg)
            rakes[rake] = rakes.get(rake, 0) + mechanism.weight
        first = len(self.regions)
        for places, depth_km, law in _parts(source):
            require(
                depth_km >= 0 or self.job.above_ground != "clip",
                "lowering hypocentres onto the terrain cannot be written as a CRISIS project.",
            )
            # CRISIS is given all longitudes in one count, that of the sites.
            places = np.column_stack([nearest_turn(places[:, 0], self.sites.lon[0]), places[:, 1]])
            # Sites that share one elevation are at sea level over sources that much deeper.
            below_sites_km = depth_km + float(self.sites.elevation_m[0]) / 1000
            for rake, weight in rakes.items():
                key = model, float(model.depth_class(np.array([depth_km]))[0]), rake
                for occurrence, parameters in self._laws(law.scaled(weight / sum(rakes.values()))):
                    region = dat.Region(
                        name=source.name,
                        occurrence=occurrence,
                        geometry=dat.AREA if isinstance(source, AreaSource) else dat.POINT,
                        table=self.tables.setdefault(key, len(self.tables)),
                        k1=disc.k1,
                        k2=disc.k2,
                        vertices=np.column_stack([places, np.full(len(places), below_sites_km)]),
                        law=parameters,
                    )
                    self.regions.append(region)
            require(
                len(self.regions) <= _MOST_REGIONS and len(self.tables) <= _MOST_TABLES,
                f"the project would need over {_MOST_REGIONS:,} sources or {_MOST_TABLES} tables.",
            )
        if len(self.regions) > first + 1:
            parts = enumerate(self.regions[first:], 1)
            self.regions[first:] = [replace(part, name=f"{part.name} part {n}") for n, part in parts]

    def _laws(self, law: MagnitudeLaw) -> list[Law]:
        if law.total_rate == 0:
            return []
        if isinstance(law, GutenbergRichter):
            lower, upper = law.mmax - law.mmax_uncertainty, law.mmax + law.mmax_uncertainty
            self._cover(law.mmin, upper)
            if law.mmax_uncertainty:
                self.notes.append("A uniform Mmax is written as a very wide normal law between its bounds.")
            spread = 2 * FLAT_SPREAD * law.mmax_uncertainty
            parameters = law.total_rate, law.b * LN10, 0, law.mmax, spread, lower, law.mmin, upper
            return [(dat.GUTENBERG_RICHTER, parameters)]
        if isinstance(law, Gaussian) and law.mean >= law.mmin:
            self._cover(law.mmin, law.mmax)
            return [(dat.CHARACTERISTIC, (1 / law.rate, 1, law.mean, 0, law.sigma, law.mmin, law.mmax))]
        self.notes.append("A magnitude law that CRISIS2007 lacks is written as one source per magnitude.")
        magnitudes, rates = law.bins(Binning(0.1))
        self._cover(magnitudes.min() - _HALF_BIN, magnitudes.max() + _HALF_BIN)
        return [
            (dat.CHARACTERISTIC, (1 / rate, 1, m, 0, 0.1, m - _HALF_BIN, m + _HALF_BIN))
            for m, rate in zip(magnitudes, rates, strict=True)
            if rate > 1e-30
        ]

    def _cover(self, low: float, high: float) -> None:
        self.magnitudes = min(self.magnitudes[0], low), max(self.magnitudes[1], high)

    def files(self) -> dict[str, list[str]]:
        job, grid = self.job, self.sites.grid
        require(self.regions, "no source has any earthquakes.")
        reaches = {job.reach_km(group) for group in job.groups}
        require(len(reaches) == 1, "a CRISIS project has one maximum distance; max_distance_km has several.")
        reach_km = min(*reaches, 10_000.0)
        imts = self._measures()
        texts = {
            f"{self.component}_{index + 1}_{safe_name(model.name).encode('ascii', 'ignore').decode()}.atn": (
                self._table(model, depth_km, rake_deg, index, imts, reach_km)
            )
            for (model, depth_km, rake_deg), index in self.tables.items()
        }
        places: str | tuple[float, ...] = _SITE_LIST
        if grid and len(self.sites) == grid.columns * grid.rows:
            places = grid.west, grid.south, grid.lon_step, grid.lat_step, grid.columns, grid.rows
        settings = self._settings(imts, reach_km, listed=isinstance(places, str))
        project = dat.Project(
            settings=settings, sites=places, tables=tuple(texts), regions=tuple(self.regions)
        )
        if isinstance(places, str):
            texts[_SITE_LIST] = site_list_lines(self.sites)
        return texts | {f"{self.component}.dat": dat.project_lines(project)}

    def _measures(self) -> list[str]:
        held = list(filter(has_column, self.job.imts))
        require(held, f"{', '.join(self.job.imts)} cannot be written: CRISIS has PGA and SA, PGV or PGD.")
        imts = sorted((imt for imt in held if unit_of(imt) == "g"), key=period_of) or held[:1]
        if left_out := [imt for imt in self.job.imts if imt not in imts]:
            self.notes.append(
                f"{' and '.join(left_out)} left out: a CRISIS project has one kind of intensity."
            )
        if len(imts) > _MOST_PERIODS:
            self.notes.append(f"There are {len(imts)} periods, and CRISIS2007 takes {_MOST_PERIODS}.")
        return imts

    def _table(
        self,
        model: GroundMotionModel,
        depth_km: float,
        rake_deg: float,
        index: int,
        imts: list[str],
        far: float,
    ) -> list[str]:
        _check_one_site(model, imts, self.sites, depth_km, rake_deg)
        low, high = model.magnitude_range
        own = [region.law for region in self.regions if region.table == index]
        # Both kinds of law end with M0 and the highest magnitude.
        if any(law[-2] < low - 0.01 or law[-1] > high + 0.01 for law in own):
            self.notes.append(
                f"{model.name} is valid for M {low:g} to {high:g}. Its table is extrapolated to cover the "
                "sources, and a run of the project will not say so."
            )
        shallowest_km = min(abs(region.vertices[0, 2]) for region in self.regions if region.table == index)
        near = 0.9 * shallowest_km if model.distance in ("rhyp", "rrup") else 0
        settings = TableSettings(
            imts=imts,
            magnitudes=self.magnitudes,
            distances_km=(min(max(near, _NEAREST_KM), far / 10), 1.1 * far),
            vs30=float(self.sites.vs30[0]),
            depth_km=depth_km,
            rake_deg=rake_deg,
            sigmas=self.job.truncation.sigmas,
            unit=unit_of(imts[0]),
        )
        return table_lines(model, settings)

    def _settings(self, imts: list[str], reach_km: float, listed: bool) -> dat.Settings:
        job, notes = self.job, self.notes
        levels = [job.levels_of(imt) for imt in imts]
        count = min(max(2, *map(len, levels)), _MOST_LEVELS)
        periods = tuple(
            dat.Period(np.nan_to_num(period_of(imt)), own[0], max(own[-1], own[0] * 1.01), unit_of(imt))
            for imt, own in zip(imts, levels, strict=True)
        )
        if not all(
            len(own) == count and np.allclose(own, np.geomspace(own[0], own[-1], count), atol=0)
            for own in levels
        ):
            notes.append(f"CRISIS takes {count} log-spaced levels between the job's lowest and highest.")
        years = list(dict.fromkeys(round(target.return_period, 6) for target in job.targets))
        if len(years) > dat.RETURN_PERIODS:
            notes.append(f"Only the first {dat.RETURN_PERIODS} return periods are written.")
        if job.truncation.sigmas and job.truncation.tails == "both":
            tail = math.erfc(job.truncation.sigmas / math.sqrt(2)) / 2
            notes.append(f"CRISIS cuts the upper tail alone, which lowers rates by {tail / (1 - tail):.2%}.")
        if elevation_m := self.sites.elevation_m[0]:
            notes.append(
                f"CRISIS sites have no elevation, so their {elevation_m:.0f} m are added to every depth."
            )
        stand_ins = [
            *job.stand_ins,
            *(source.stand_in for source in sources_in(job.sources)),
            *(why for model, _, _ in self.tables for why in model.stand_ins),
            job.terrain.stand_in if job.terrain and np.isnan(job.sites.elevation_m).any() else None,
        ]
        reasons = tuple(dict.fromkeys(filter(None, stand_ins)))
        notes += [f"Stand-in: {why}" for why in reasons]
        switches = {"gra", "map", *["site list"] * listed, *["des"] * bool(job.disaggregation)}
        return dat.Settings(
            label=Label(job.title or "Written by psha", self.component == "vertical", reasons),
            switches=frozenset(switches),
            periods=periods,
            level_count=count,
            max_distance_km=reach_km,
            return_periods=tuple(years[: dat.RETURN_PERIODS]),
            disaggregation_distance=job.disaggregation.distance if job.disaggregation else "rhyp",
        )


def _check_one_site(
    model: GroundMotionModel, imts: list[str], sites: Sites, depth_km: float, rake_deg: float
) -> None:
    """A table is for one Vs30, and for the usual values of the sites' other properties."""
    for name in model.inputs.intersection(PROPERTIES):
        values = getattr(sites, name)
        is_usual = np.isnan(values) if name.startswith("z") else np.nan_to_num(values) == 0
        require(is_usual.all(), f"{model.name} depends on the sites' {name}, which cannot be written.")
    # Weak and strong motion, [magnitude, distance, Vs30], since a site term may be nonlinear.
    magnitudes, distances_km = np.array([[[4.0]], [[7.5]]]), np.array([[1.0], [100.0]])
    scenarios = plain_scenarios(magnitudes, distances_km, depth_km, rake_deg, np.unique(sites.vs30))
    for motion in model.motions(imts, scenarios):
        for values in motion.ln_median, motion.sigma:
            require(
                np.ptp(np.broadcast_to(values, scenarios.shape), axis=-1).max() < 1e-9,
                f"the sites' Vs30 give different terms in {model.name}; a CRISIS table holds one.",
            )


def _parts(source: Spread) -> Iterator[tuple[Array, float, MagnitudeLaw]]:
    """Each outline or point at each of its depths, with its share of the earthquakes."""
    if isinstance(source, GriddedSource):
        columns = source.lon, source.lat, source.depth_km, source.a, source.b, source.mmin, source.mmax
        for lon, lat, depth_km, a, b, mmin, mmax in np.transpose(columns).tolist():
            yield np.array([[lon, lat]]), depth_km, GutenbergRichter(a, b, mmin, mmax)
        return
    if isinstance(source, PointSource):
        outlines, areas = [np.array([[source.lon, source.lat]])], np.ones(1)
    else:
        polygons = shapely.get_parts(source.outline)
        require(not any(part.interiors for part in polygons), "a CRISIS outline cannot have a hole.")
        # Counter-clockwise, as CRISIS asks, and without the closing vertex.
        outlines = [np.array(shapely.geometry.polygon.orient(part).exterior.coords)[:-1] for part in polygons]
        frame = LocalFrame.around(*np.concatenate(outlines).T)
        areas = np.array([shapely.Polygon(np.transpose(frame.project(*ring.T))).area for ring in outlines])
    for outline, share in zip(outlines, areas / areas.sum(), strict=True):
        for depth_km, weight in source.layers:
            yield outline, depth_km, source.magnitudes.scaled(share * weight)
