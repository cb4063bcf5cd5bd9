"""Earthquakes made ready for a model, in batches large enough that calling it costs little."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from psha.arrays import Array
from psha.gmm.base import GroundMotionModel
from psha.gmm.scenarios import PAIR_INPUTS, SITE_INPUTS, Scenarios, from_footwall
from psha.hazard.blocks import SiteBlock
from psha.hazard.ruptures.listing import SCENARIOS_AT_ONCE, Earthquakes
from psha.hazard.ruptures.setting import Setting


@dataclass(frozen=True, eq=False)
class Batch:
    """As `Earthquakes`, but with only what the model reads, in its precision."""

    site: Array  # [n]: rising within each of the parts that were joined
    rates: Array  # [k, n], a year
    rake_deg: float
    inputs: Mapping[str, Array]  # the magnitude and the geometry, each [n] or [k, n]

    @classmethod
    def of(cls, found: Earthquakes, setting: Setting, precision: type) -> Self:
        inputs: dict[str, Array] = {
            name: np.array(found.geometry[name], precision, order="C")
            for name in setting.inputs & found.geometry.keys()
        }
        return cls(
            found.site, found.rates, found.rake_deg, inputs | {"magnitude": found.magnitude.astype(precision)}
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        first = parts[0]
        if len(parts) == 1:
            return first
        inputs = {
            name: np.concatenate([part.inputs[name] for part in parts], axis=-1) for name in first.inputs
        }
        site, rates = np.concatenate([part.site for part in parts]), np.hstack([part.rates for part in parts])
        return cls(site, rates, first.rake_deg, inputs)

    def starts(self, sites: int) -> Array:
        """[part, site + 1], as in a `MotionList`."""
        ends = [0, *(np.flatnonzero(self.site[1:] < self.site[:-1]) + 1).tolist(), len(self.site)]
        numbers = np.arange(sites + 1, dtype=self.site.dtype)
        return np.array([a + self.site[a:b].searchsorted(numbers) for a, b in pairwise(ends)])

    def scenarios(self, block: SiteBlock, model: GroundMotionModel) -> Scenarios:
        inputs: dict[str, Any] = dict(self.inputs)
        if model.inputs & set(PAIR_INPUTS) - inputs.keys():  # those left out make no difference on this plane
            inputs = from_footwall(inputs[f"{model.distance}_km"]) | inputs
        for name in model.inputs.intersection(SITE_INPUTS):
            values = _as(inputs["magnitude"].dtype, block.inputs[name])
            inputs[name] = values.take(self.site) if values.ndim else values
        return Scenarios(rake_deg=self.rake_deg, **inputs)


def pooled(batches: Iterable[Batch], model: GroundMotionModel) -> Iterator[Batch]:
    """Small batches that have one form, and rakes that the model treats alike, are joined."""
    waiting: dict[object, list[Batch]] = defaultdict(list)
    sizes: dict[object, int] = defaultdict(int)
    for batch in batches:
        if batch.rates.size > SCENARIOS_AT_ONCE // 2:
            yield batch
            continue
        form = frozenset((name, values.ndim) for name, values in batch.inputs.items())
        key = model.rake_class(batch.rake_deg), len(batch.rates), form
        waiting[key].append(batch)
        sizes[key] += batch.rates.size
        if sizes[key] > SCENARIOS_AT_ONCE // 2:
            del sizes[key]
            yield Batch.joined(waiting.pop(key))
    yield from map(Batch.joined, waiting.values())


def _as(precision: np.dtype[Any], values: Array) -> Array:
    """In the model's precision, and as one number if the sites all have the same."""
    values = values.astype(precision) if values.dtype.kind == "f" else values
    same = (values == values[0]).all() or (values != values).all()
    return values[:1].reshape(()) if same else values
