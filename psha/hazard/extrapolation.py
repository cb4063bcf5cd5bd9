"""The share of the hazard that comes from outside the magnitudes and distances of a model's data."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from psha.arrays import Array
from psha.gmm.base import GroundMotionModel
from psha.hazard.blocks import SiteBlock
from psha.hazard.ruptures.sources import SourceRuptures
from psha.hazard.terms import Term

_RARE = 1e-12  # a rate of exceedance at which any count law is linear


def _weighted_sources(term: Term, years: float) -> Iterator[tuple[SourceRuptures, float]]:
    """Each with the factor on its rates. A compound source's parts count as they do at rare levels."""
    yield from ((source, 1.0) for source in term.sources)
    for compound in term.compounds:
        factors = compound.source.hazards(np.full(len(compound.source.parts), _RARE), years) / (_RARE * years)
        yield from ((part, factors[number]) for number, part in compound.parts.items())


def extrapolated_shares(
    terms: Sequence[Term],
    factors: Array,
    years: float,
    block: SiteBlock,
    measures: Sequence[int],
    ln_levels: Array,
) -> list[dict[GroundMotionModel, float]]:
    """For each of the measures, each model's part of that share, averaged over the sites.

    `factors` is [term, measure] in the exposure time `years`, and `ln_levels` is [site, each of the job's
    measures].
    """
    outside: dict[GroundMotionModel, Array] = defaultdict(lambda: np.zeros((len(measures), len(block))))
    total = np.zeros((len(measures), len(block)))
    for term, factor in zip(terms, factors, strict=True):
        model, own_levels = term.model, term.before_amplification(ln_levels[..., None], block)[..., 0]
        (low, high), (near_km, far_km), of_model = (
            model.magnitude_range,
            model.distance_range_km,
            outside[model],
        )
        batches = (
            (weight, *batch)
            for source, weight in _weighted_sources(term, years)
            for batch in term.shaking([source], block, measures)
        )
        for weight, found, motions in batches:
            distance_km = found.geometry[f"{model.distance}_km"]
            beyond = (found.magnitude < low - 1e-9) | (found.magnitude > high + 1e-9)
            beyond = beyond | (distance_km < near_km) | (distance_km > far_km)
            for position, (measure, motion) in enumerate(zip(measures, motions, strict=True)):
                scatter = term.scatters[measure]
                z = (own_levels[found.site, measure] - motion.ln_median) / scatter.sigma(motion.sigma)
                rates = weight * factor[measure] * found.rates * scatter.chances(z)
                total[position] += np.bincount(found.site, rates.sum(axis=0), len(block))
                of_model[position] += np.bincount(found.site, (rates * beyond).sum(axis=0), len(block))
    return [
        {
            model: float((rates[i, used] / total[i, used]).mean())
            for model, rates in outside.items()
            if used.any()
        }
        for i, used in enumerate(total > 0)
    ]
