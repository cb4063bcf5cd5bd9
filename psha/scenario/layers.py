"""A scenario's maps: one for each component, measure and statistic."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from psha.arrays import Array
from psha.scenario.values import Shaking


class ScenarioLayer(NamedTuple):
    component: str
    imt: str
    percentile: float | None  # None for the median
    values: Array  # [site]

    @property
    def statistic(self) -> str:
        return "median" if self.percentile is None else f"p{self.percentile:g}"

    @property
    def stem(self) -> str:
        return f"scenario_{self.component}_{self.statistic}_{self.imt.replace('(', '').replace(')', '')}"


def layers_of(shaking: Shaking) -> Iterator[ScenarioLayer]:
    for c, m in np.argwhere(np.isfinite(shaking.median).any(axis=0)).tolist():
        component, imt = shaking.components[c], shaking.imts[m]
        yield ScenarioLayer(component, imt, None, shaking.median[:, c, m])
        for p, percentile in enumerate(shaking.percentiles):
            yield ScenarioLayer(component, imt, percentile, shaking.levels[:, c, m, p])


def band_name(shaking: Shaking) -> str:
    """That of the range between the outer percentiles."""
    return "Percentiles {:g} to {:g}".format(*np.array(shaking.percentiles)[[0, -1]])
