"""A term of the logic tree: sources that always occur together, under one model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psha.arrays import Array
from psha.errors import located
from psha.gmm.base import GroundMotionModel
from psha.gmm.scenarios import Motion
from psha.hazard.batches import Batch, pooled
from psha.hazard.blocks import SiteBlock
from psha.hazard.kernels.merging import Merging
from psha.hazard.motions import MotionCollector, Motions
from psha.hazard.ruptures.listing import Earthquakes
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.scatter import Scatter
from psha.seismicity.compound import CompoundSource, OneRupture


@dataclass(frozen=True, eq=False)
class Compound:
    source: CompoundSource
    parts: Mapping[int, SourceRuptures]  # those that some site can feel, by their number in the source

    @cached_property
    def single_ruptures(self) -> dict[int, None]:
        """The numbers of the parts that are one rupture each, as an ordered set."""
        return {number: None for number in self.parts if isinstance(self.source.parts[number], OneRupture)}


@dataclass(frozen=True, eq=False)
class Term:
    model: GroundMotionModel
    imts: Sequence[str]
    scatters: Sequence[Scatter]  # [measure]
    sources: Sequence[SourceRuptures]  # the plain ones that some site can feel
    merging: Merging | None  # None for the direct method
    amplified: bool  # whether the job's amplification applies
    compounds: Sequence[Compound] = ()
    # Measures that the model lacks, and for which it has no weight. In `imts`, another holds their place.
    lacking: Sequence[int] = ()

    @property
    def compound_parts(self) -> list[SourceRuptures]:
        return [part for compound in self.compounds for part in compound.parts.values()]

    def shaking(
        self, sources: Sequence[SourceRuptures], block: SiteBlock, measures: Sequence[int]
    ) -> Iterator[tuple[Earthquakes, list[Motion]]]:
        """The sources' earthquakes in batches, each with the model's motion for each of the measures."""
        imts = [self.imts[measure] for measure in measures]
        for source in sources:
            for found in source.earthquakes(block):
                batch = Batch.of(found, source.setting, self._precision)
                yield found, self.model.motions(imts, batch.scenarios(block, self.model))

    @property
    def _precision(self) -> type:
        return self.model.precision if self.merging else np.float64

    def motions(self, sources: Sequence[SourceRuptures], block: SiteBlock) -> list[Motions]:
        """For each measure, all that the sources do at the sites."""
        collectors = [MotionCollector(scatter, self.merging) for scatter in self.scatters]
        batches = (
            Batch.of(found, source.setting, self._precision)
            for source in sources
            for found in source.earthquakes(block)
        )
        for batch in pooled(batches, self.model):
            starts, motions = (
                batch.starts(len(block)),
                self.model.motions(self.imts, batch.scenarios(block, self.model)),
            )
            with located(self.model.name):
                for collector, motion in zip(collectors, motions, strict=True):
                    collector.add(starts, batch.rates, motion.ln_median, motion.sigma)
        return [collector.finish(len(block)) for collector in collectors]

    def motions_of_each(self, ruptures: Sequence[SourceRuptures], block: SiteBlock) -> list[Motions]:
        """For each measure, the motions of single ruptures kept apart, as if at [rupture x site] sites."""
        places, columns = [np.empty(0, int)], [np.empty((1 + 2 * len(self.imts), 0))]
        for number, rupture in enumerate(ruptures):
            for found, motions in self.shaking([rupture], block, range(len(self.imts))):
                values = np.empty((len(columns[0]), *found.rates.shape))
                values[0] = found.rates
                for measure, motion in enumerate(motions):
                    values[1 + 2 * measure], values[2 + 2 * measure] = motion.ln_median, motion.sigma
                row, column = np.nonzero(found.rates)
                places.append(number * len(block) + found.site[column])
                columns.append(values[:, row, column])
        place, count = np.concatenate(places), len(ruptures) * len(block)
        order = np.argsort(place, kind="stable")
        starts = np.searchsorted(place[order], np.arange(count + 1))[None]
        rates, *laws = np.ascontiguousarray(np.concatenate(columns, axis=1)[:, None, order])
        collectors = [MotionCollector(scatter, None) for scatter in self.scatters]
        with located(self.model.name):
            for collector, ln_median, sigma in zip(collectors, laws[::2], laws[1::2], strict=True):
                collector.add(starts, rates, ln_median, sigma)
            return [collector.finish(count) for collector in collectors]

    def before_amplification(self, ln_levels: Array, block: SiteBlock) -> Array:
        """The model's own levels that become these, [site, measure, query], at the sites."""
        return ln_levels - block.ln_amplification[:, :, None] if self.amplified else ln_levels
