"""A job made ready to integrate. A plan is self-contained: it can be sent to a worker with no disk."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from psha import limits
from psha.arrays import Array
from psha.errors import InputError, located
from psha.geo.sites import Sites
from psha.geo.sphere import to_cartesian_km
from psha.gmm.base import GroundMotionModel
from psha.hazard import disaggregation
from psha.hazard.accuracy import LOWEST_ACCURATE_RATE, Accuracy
from psha.hazard.blocks import Circle, SiteBlock, site_inputs
from psha.hazard.disaggregation import Contributor, Disaggregator
from psha.hazard.ruptures.setting import Setting
from psha.hazard.ruptures.sources import PlacedSource, SourceRuptures, place_sources
from psha.hazard.scatter import Scatter
from psha.hazard.sensitivity import Scope, Sensitivity
from psha.hazard.source_labels import SourceLabels
from psha.hazard.statistics import LogicTree
from psha.hazard.terms import Compound, Term
from psha.hazard.zone_tables.suitability import suited
from psha.imt import to_normal_scale
from psha.job import DisaggregationRequest, Job, Target, sources_in
from psha.seismicity.compound import CompoundSource, OneRupture
from psha.seismicity.sources import PointSource, Source
from psha.seismicity.surface import ground_depth

if TYPE_CHECKING:
    from psha.hazard.study.base import Study

_BYTES_PER_BLOCK, _BYTES_PER_CURVE = 100e6, 20e3
# What a part of a compound source keeps of its motions, and the work on its curve.
_BYTES_PER_MOTION, _BYTES_PER_POINT, _BYTES_PER_EXTENDED_PART, _BYTES_PER_PART = 40, 300, 2e3, 2e3
_MOST_SITES_PER_BLOCK = 1024
# A source costs about as much to start as to integrate at 10 sites. So a chunk has many sites, and where the
# chunks are then too few to keep the cores busy, terms and sources are shared out too.
_LEAST_SITES_IN_CHUNK, _TASKS = 128, 8
# Enough chunks to keep many cores busy, each large enough that starting it costs little.
_CHUNKS, _MOST_BLOCKS_IN_CHUNK = 16, 16
# The direct method takes steps as for a tolerance this much smaller, which about halves them.
_DIRECT_REFINEMENT = 8


@dataclass(frozen=True, eq=False)
class Plan:
    trees: dict[str, LogicTree]  # by component
    terms: dict[str, list[Term]]
    statistics: tuple[str, ...]
    times: tuple[float, ...]
    targets: tuple[Target, ...]
    imts: tuple[str, ...]
    levels: Array  # [measure, level], padded with NaN
    values_per_site: int
    sites_per_block: int
    few_sites: bool  # so few that the sources too are shared among the threads
    parts: int  # into how many tasks a term's sources are split
    disaggregator: Disaggregator | None
    beyond_reach: tuple[str, ...]  # names of sources that no site can feel
    studies: Sequence["Study"] = ()  # what a site study adds to the curves
    shares_tables: bool = False  # whether zones go through `zone_tables`

    @property
    def ln_levels(self) -> Array:
        """`levels` on the scale of the models' medians: their logs, for all measures but intensity."""
        return np.array([to_normal_scale(imt, row) for imt, row in zip(self.imts, self.levels, strict=True)])

    @property
    def reaches_a_site(self) -> bool:
        return any(term.sources or term.compounds for terms in self.terms.values() for term in terms)

    def parts_of(self, sources: Sequence[SourceRuptures]) -> list[Sequence[SourceRuptures]]:
        return _dealt(sources, self.parts)

    def sites_per_chunk(self, site_count: int) -> int:
        """Set by the job alone, so that no threads, workers or interruptions change a result's last bit."""
        most = _MOST_BLOCKS_IN_CHUNK * self.sites_per_block
        if self.shares_tables:  # each chunk makes its own
            return math.ceil(site_count / math.ceil(site_count / most))
        return min(sites_per_task(site_count), most)


def sites_per_task(site_count: int) -> int:
    return max(math.ceil(site_count / _CHUNKS), _LEAST_SITES_IN_CHUNK)


def with_zone_tables(plan: Plan, sites: Sites) -> Plan:
    """The plan with tables, if they would pay in the middle chunk of the sites."""
    trial = replace(plan, shares_tables=True)
    count = trial.sites_per_chunk(len(sites))
    first = (len(sites) - count) // 2
    sample = SiteBlock.of(sites, slice(first, first + count), np.zeros((count, 0)))
    return trial if any(suited(term, sample)[1] for terms in plan.terms.values() for term in terms) else plan


def make_plan(job: Job, sites: Sites) -> Plan:
    """`sites` are the job's, with their elevations known."""
    planner, levels = _Planner(job, sites), _padded([job.levels_of(imt) for imt in job.imts])
    statistics = tuple(dict.fromkeys(name for tree in planner.trees.values() for name in tree.names))
    values = len(job.components) * len(statistics) * len(job.investigation_times) * levels.size
    limits.check_limit("curve values per site", values, limits.VALUES_PER_SITE, bytes_each=8)
    terms = {
        c: [planner.term(c, index) for index in range(len(tree.terms))] for c, tree in planner.trees.items()
    }
    chunks = math.ceil(len(sites) / _LEAST_SITES_IN_CHUNK)
    parts = max(_TASKS // (chunks * max(map(len, terms.values()))), 1)
    disaggregator = planner.disaggregator(job.disaggregation, terms, parts) if job.disaggregation else None
    other_values = values + (disaggregator.bins_per_site if disaggregator else 0)
    return Plan(
        trees=planner.trees,
        terms=terms,
        statistics=statistics,
        times=tuple(map(float, job.investigation_times)),
        targets=job.targets,
        imts=tuple(job.imts),
        levels=levels,
        values_per_site=values,
        sites_per_block=min(_sites_per_block(each, other_values) for each in terms.values()),
        few_sites=chunks < 2 * _TASKS,
        parts=parts,
        disaggregator=disaggregator,
        beyond_reach=tuple(planner.beyond_reach),
    )


class _Planner:
    """Places each source once and probes each model once, however many terms share them."""

    def __init__(self, job: Job, sites: Sites) -> None:
        self.job, self.sites, self.circle = job, sites, _circle_around(sites)
        self.trees = {component: LogicTree(job, component) for component in job.components}
        self._heights_km = np.array([sites.elevation_m.min(), sites.elevation_m.max()]) / 1000
        self.beyond_reach: dict[str, None] = {}
        self._ground = ground_depth(job.terrain) if job.above_ground == "clip" else None
        self._placed: dict[tuple[int, ...], list[PlacedSource]] = {}
        self._placed_parts: dict[Source, dict[int, PlacedSource]] = {}
        felt: dict[int, list[PlacedSource]] = defaultdict(list)
        models = {id(model): model for tree in self.trees.values() for model, _ in tree.terms}
        weighted: dict[int, Array] = defaultdict(lambda: np.zeros(len(job.imts), bool))
        for tree in self.trees.values():
            for (model, sources), has_weight in zip(tree.terms, tree.weighted, strict=True):
                felt[id(model)] += self._felt(sources)
                felt[id(model)] += [p for parts in self._felt_parts(sources).values() for p in parts.values()]
                weighted[id(model)] |= has_weight
        self._imts = {key: _measures_for(model, job.imts, weighted[key]) for key, model in models.items()}
        self._sensitivities = {
            key: self._probe(models[key], placed) for key, placed in felt.items() if placed
        }

    def _felt(self, sources: Sequence[Source]) -> list[PlacedSource]:
        """Those of the plain sources that some site may feel."""
        key = tuple(map(id, sources))
        if key not in self._placed:
            placed = place_sources(_plain(sources), self._ground, by_name=False)
            self._placed[key] = [each for each in placed if self._is_felt(each)]
            felt = set(self._placed[key])
            self.beyond_reach |= {name: None for each in placed if each not in felt for name in each.names}
        return self._placed[key]

    def _is_felt(self, placed: PlacedSource) -> bool:
        return placed.footprint.nearest_km(self.circle, self._heights_km[0]) <= self.job.reach_km(
            placed.group
        )

    def _felt_parts(self, sources: Sequence[Source]) -> dict[CompoundSource, dict[int, PlacedSource]]:
        """For each compound source that some site may feel, those of its parts, by their number."""
        compounds = [source for source in sources if isinstance(source, CompoundSource)]
        for source in compounds:
            if source not in self._placed_parts:
                self._placed_parts[source] = {
                    number: placed
                    for number, part in enumerate(source.parts)
                    for placed in place_sources([part], self._ground, by_name=True)
                    if self._is_felt(placed)
                }
                if source.total_rate and not self._placed_parts[source]:
                    self.beyond_reach[source.name] = None
        return {source: self._placed_parts[source] for source in compounds if self._placed_parts[source]}

    def _farthest_km(self, placed: PlacedSource) -> float:
        """The longest distance of any kind that a rupture in reach can have."""
        footprint = placed.footprint
        across_km = footprint.circle.gap_km(self.circle) + 2 * (
            footprint.circle.radius_km + self.circle.radius_km
        )
        drop_km = np.abs(np.add.outer(self._heights_km, footprint.depths_km)).max()
        return min(1.01 * math.hypot(across_km, drop_km), self.job.reach_km(placed.group) + footprint.size_km)

    def _probe(self, model: GroundMotionModel, placed: Sequence[PlacedSource]) -> Sensitivity:
        imts = list(dict.fromkeys(self._imts[id(model)]))
        with located("sites"):  # refuses a site class that the model lacks, before any work
            for imt in imts:
                model.site_term(imt, np.unique(self.sites.vs30))
        footprints = [source.footprint for source in placed]
        depths_km = np.array([footprint.depths_km for footprint in footprints])
        magnitudes = np.array([footprint.magnitudes for footprint in footprints])
        rakes = sorted({model.rake_class(rake) for footprint in footprints for rake in footprint.rakes_deg})
        scope = Scope(
            magnitudes=(magnitudes.min(), magnitudes.max()),
            depths_km=(depths_km.min(), max(depths_km.max(), 0) if self._ground else depths_km.max()),
            # Rounded up, so that a few more sites seldom change the steps.
            farthest_km=50 * math.ceil(max(map(self._farthest_km, placed)) / 50 + 0.01),
            rakes_deg=sorted({rakes[0], rakes[-1]}),
            heights_km=(float(self._heights_km[0]), float(self._heights_km[1])),
            sites=site_inputs(self.sites, np.array([self.sites.vs30.argmin(), self.sites.vs30.argmax()])),
        )
        return Sensitivity.of(model, imts, scope)

    def term(self, component: str, index: int) -> Term:
        job, tree, direct = self.job, self.trees[component], self.job.numerics.method == "direct"
        model, sources = tree.terms[index]
        imts, plain, of_compounds = self._imts[id(model)], self._felt(sources), self._felt_parts(sources)
        scatters = [Scatter.of(job.truncation, model, imt) for imt in imts]
        lacking = [measure for measure, imt in enumerate(job.imts) if imts[measure] != imt]
        term = Term(model, imts, scatters, (), None, amplified=component == "horizontal", lacking=lacking)
        placed = plain + [part for parts in of_compounds.values() for part in parts.values()]
        if not placed:
            return term
        floor_rate = min([LOWEST_ACCURATE_RATE, *(1 / target.return_period for target in job.targets)])
        # BPT and laws of counts can raise a term's rates.
        raised = max(tree.largest_factors[index], 1) * max(
            [1.0, *(source.largest_factor(job.investigation_times) for source in of_compounds)]
        )
        accuracy = Accuracy(
            tolerance=job.numerics.tolerance / (_DIRECT_REFINEMENT if direct else 1),
            floor_rate=floor_rate / raised,
            truncation_sigmas=min(scatter.end_z for scatter in scatters),
            sensitivity=self._sensitivities[id(model)],
            largest_spacing_km=job.numerics.rupture_spacing_km or math.inf,
        )
        settings = {s.group: Setting(model, accuracy, job.numerics, job.reach_km(s.group)) for s in placed}
        merging = accuracy.merging(sum(source.top_rate for source in placed))
        ruptures = [SourceRuptures(source, settings[source.group]) for source in plain]
        compounds = [
            Compound(source, {number: SourceRuptures(p, settings[p.group]) for number, p in parts.items()})
            for source, parts in of_compounds.items()
        ]
        return replace(term, sources=ruptures, compounds=compounds, merging=None if direct else merging)

    def disaggregator(
        self, request: DisaggregationRequest, terms: dict[str, list[Term]], parts: int
    ) -> Disaggregator:
        job, imts, everything = self.job, request.imts or self.job.imts, list(sources_in(self.job.sources))
        low, high = np.transpose([source.extent.magnitudes for source in everything])
        magnitude_edges = disaggregation.magnitude_edges(request, low.min(), high.max())
        felt = [source for placed in self._placed.values() for source in placed]
        felt += [part for parts in self._placed_parts.values() for part in parts.values()]
        reach_km = max(map(job.reach_km, job.groups)) if request.distance in ("rrup", "rjb") else math.inf
        farthest_km = min(max(map(self._farthest_km, felt), default=0), reach_km)
        distance_edges_km = disaggregation.distance_edges_km(request, farthest_km)
        bins = disaggregation.inner_bins(request, magnitude_edges, distance_edges_km)
        labels = SourceLabels(everything)
        contributors: dict[str, list[Contributor]] = {component: [] for component in self.trees}
        for component, tree in self.trees.items():
            for (_, sources), term, factors in zip(
                tree.terms, terms[component], tree.mean_factors.swapaxes(0, 1), strict=True
            ):
                settings = {
                    each.source.group: replace(each.setting, bins=bins)
                    for each in (*term.sources, *term.compound_parts)
                }
                if request.by_source:
                    placed = [
                        s
                        for s in place_sources(_plain(sources), self._ground, by_name=True)
                        if s.group in settings
                    ]
                    groups = [
                        ([SourceRuptures(s, settings[s.group])], labels.number(s.batch[0])) for s in placed
                    ]
                else:
                    ruptures = [
                        SourceRuptures(each.source, settings[each.source.group]) for each in term.sources
                    ]
                    groups = [(list(part), 0) for part in _dealt(ruptures, parts)]
                by_bin = defaultdict(list)
                for placed_part in (each.source for each in term.compound_parts):
                    source_bin = labels.number(placed_part.batch[0]) if request.by_source else 0
                    by_bin[source_bin].append(SourceRuptures(placed_part, settings[placed_part.group]))
                groups += [(group, number) for number, group in by_bin.items()]
                contributors[component] += [
                    Contributor(term, group, factors, number) for group, number in groups
                ]
        times = [list(job.investigation_times).index(target.investigation_time) for target in job.targets]
        times += [0] * len(request.levels_of(imts[0]))
        disaggregator = Disaggregator(
            request=request,
            imts=job.imts,
            measures=[job.imts.index(imt) for imt in imts],
            targets=job.targets,
            times=times,
            years=[job.investigation_times[time] for time in times],
            magnitude_edges=magnitude_edges,
            distance_edges_km=distance_edges_km,
            sources=labels.names if request.by_source else (),
            contributors=contributors,
        )
        disaggregator.check_size(len(self.sites))
        return disaggregator


def _plain(sources: Sequence[Source]) -> list[Source]:
    return [source for source in sources if not isinstance(source, CompoundSource)]


def _measures_for(model: GroundMotionModel, imts: Sequence[str], weighted: Array) -> list[str]:
    """`imts`, in which a measure that has weight holds the place of any that has none and the model lacks."""
    own = list(imts)
    for measure in np.flatnonzero(~weighted).tolist():
        try:
            model.predict(imts[measure], np.array(6.0), np.array(50.0), 10.0, 0.0)
        except InputError:
            own[measure] = imts[int(weighted.argmax())]
    return own


def _dealt(sources: Sequence[SourceRuptures], parts: int) -> list[Sequence[SourceRuptures]]:
    return [sources[start::parts] for start in range(min(parts, len(sources)))]


def _padded(rows: Sequence[Array]) -> Array:
    table = np.full((len(rows), max(map(len, rows))), np.nan)
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table


def _circle_around(sites: Sites) -> Circle:
    """For very many sites, around their box, which spares working out the position of each."""
    lon, lat = (np.linspace(axis.min(), axis.max(), 17) for axis in (sites.lon, sites.lat))
    lon, lat = (sites.lon, sites.lat) if len(sites) <= 50_000 else map(np.ravel, np.meshgrid(lon, lat))
    circle = Circle.around(to_cartesian_km(lon, lat))
    return Circle(circle.centre_km, 1.02 * circle.radius_km)


def _sites_per_block(terms: Sequence[Term], other_values: int) -> int:
    """As many as keep a block's memory bounded. It holds every term's merged motions."""
    compounds = [(len(term.imts), compound) for term in terms for compound in term.compounds]
    if any((term.sources or term.compounds) and not term.merging for term in terms):
        return 1
    bytes_per_site = (
        _BYTES_PER_CURVE * sum(len(term.imts) for term in terms if term.sources or term.compounds)
        + 32 * other_values
    )
    for measures, compound in compounds:
        bytes_per_site += measures * sum(_bytes_kept(compound.source.parts[n]) for n in compound.parts)
    bytes_per_site += _BYTES_PER_PART * max((len(each.source.parts) for _, each in compounds), default=0)
    return int(np.clip(_BYTES_PER_BLOCK // bytes_per_site, 1, _MOST_SITES_PER_BLOCK))


def _bytes_kept(part: Source) -> float:
    if isinstance(part, OneRupture):
        return _BYTES_PER_MOTION
    if isinstance(part, PointSource) and not part.rupture and len(part.layers) == len(part.mechanisms) == 1:
        return _BYTES_PER_POINT
    return _BYTES_PER_EXTENDED_PART
