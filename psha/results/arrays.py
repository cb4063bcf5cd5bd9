"""The labelled arrays of a run, from which its tables and files are made."""

from dataclasses import dataclass, field
from typing import Any

from psha.arrays import Array
from psha.codes.ntc2018 import CodeSpectra
from psha.geo.sites import Sites
from psha.job import Target
from psha.results.disaggregation import Disaggregation
from psha.results.study import BranchLevels, ConditionalSpectra, SourceCurves


@dataclass(frozen=True, eq=False, repr=False)
class HazardArrays:
    """Levels are in g, cm/s for PGV and cm for PGD.

    `annual_rate` is -ln(1 - poe) / investigation time. In a result opened from a folder it stays on disk,
    and indexing it with integers and slices reads that part alone.
    """

    sites: Sites
    components: tuple[str, ...]
    statistics: tuple[str, ...]  # "mean", then quantiles such as "q0.16", then "branch:NAME"
    investigation_times: tuple[float, ...]
    imts: tuple[str, ...]
    targets: tuple[Target, ...]
    levels: Array  # [measure, level], padded with NaN
    annual_rate: Any  # [site, component, statistic, time, measure, level]
    uhs: Array  # [site, component, statistic, target, measure]; NaN where the sources cannot reach the target
    ceiling_rate: Array  # [site, component, statistic, time]: the rate of all earthquakes within reach
    disaggregation: Disaggregation | None = None
    relief_m: Array | None = None  # [row from the south, column]: terrain over the cells of the grid's bounds
    info: dict[str, Any] = field(default_factory=dict)  # the content of run.json
    # [component, statistic, measure]: a single branch whose model lacks it. Early folders do not record that.
    lacking: Array | None = None
    source_curves: SourceCurves | None = None
    sensitivity: BranchLevels | None = None
    conditional_spectra: ConditionalSpectra | None = None
    code: CodeSpectra | None = None
