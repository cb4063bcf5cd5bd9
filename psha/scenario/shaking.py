"""The distribution of one earthquake's shaking at sites, under one model or a weighted set of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from psha.arrays import Array
from psha.errors import located, require
from psha.formats.notices import announce
from psha.geo.amplification import Amplification
from psha.gmm.base import GroundMotionModel
from psha.gmm.derived import lineage
from psha.gmm.modifiers.intensity import IntensityModel
from psha.gmm.scenarios import Motion
from psha.hazard.blocks import SiteBlock
from psha.hazard.scatter import Scatter
from psha.hazard.terms import Term
from psha.imt import INTENSITY, from_normal_scale
from psha.job import Job, sources_in
from psha.scenario.earthquake import Earthquake
from psha.scenario.jobs import plain_job
from psha.scenario.values import Shaking
from psha.workflow.calculation import Calculation

_SITES_AT_ONCE = 20_000
_HALVINGS = 36


def prepare(job: Job, earthquake: Earthquake) -> list[Calculation]:
    """For each component, the engine's plan and checks for the earthquake alone."""
    calculations = []
    for component in job.components:
        imts = [imt for imt in job.imts if component == "horizontal" or imt != INTENSITY]
        require(imts, f"{INTENSITY} needs horizontal motion.")
        models = {"horizontal": None, "vertical": None} | {component: getattr(job, component)}
        # The direct method keeps the rupture whole, in double precision. Amplification is applied here.
        numerics = replace(job.numerics, method="direct")
        alone = plain_job(
            job, **models, sources=[earthquake.source], imts=imts, numerics=numerics, amplification=None
        )
        calculations.append(Calculation(alone))
    return calculations


def shake(job: Job, calculations: Sequence[Calculation], percentiles: Sequence[float]) -> Shaking:
    sites, chances = calculations[0].sites, np.array(percentiles) / 100
    values = np.full((len(sites), len(calculations), len(job.imts), 2 + len(chances)), np.nan)
    for index, (component, calculation) in enumerate(zip(job.components, calculations, strict=True)):
        terms, imts = calculation.plan.terms[component], calculation.plan.imts
        weights = calculation.plan.trees[component].mean_factors[0]  # [term, measure]
        amplification = job.amplification if component == "horizontal" else None
        distances_km: list[list[Array]] = [[] for _ in terms]
        for start in range(0, len(sites), _SITES_AT_ONCE):
            block = calculation.block(which := slice(start, start + _SITES_AT_ONCE))
            motions = [
                _motions(term, block, amplification, km) for term, km in zip(terms, distances_km, strict=True)
            ]
            for measure, imt in enumerate(imts):
                used = np.flatnonzero(weights[:, measure]).tolist()
                mean, sigma = np.stack([motions[term][measure] for term in used], axis=1)
                mixture = _Mixture(weights[used, measure], mean, sigma)
                cut = mixture.truncated([terms[term].scatters[measure] for term in used])
                median, *levels = from_normal_scale(imt, [mixture.quantile(0.5), *map(cut.quantile, chances)])
                values[which, index, job.imts.index(imt)] = np.transpose([median, mixture.spread, *levels])
        for term, km in zip(terms, distances_km, strict=True):
            _announce_extrapolation(term.model, calculation, np.concatenate([[], *km]))
    parts = values[..., 0], values[..., 1], values[..., 2:]
    return Shaking(sites, job.components, tuple(job.imts), tuple(percentiles), *parts)


def _motions(
    term: Term, block: SiteBlock, amplification: Amplification | None, distances_km: list[Array]
) -> Array:
    """[measure, (log median, sigma), site]. The model's own distances are added to `distances_km`."""
    values = np.full((len(term.imts), 2, len(block)), np.nan)
    for found, motions in term.shaking(term.sources, block, range(len(term.imts))):
        # The engine may list one rupture in several equal rows, or pad with rows of no rate.
        row, column = np.nonzero(found.rates)
        first = np.unique(found.site[column], return_index=True)[1]
        at, shape = (row[first], column[first]), found.rates.shape
        for measure, motion in enumerate(motions):
            pair = [np.broadcast_to(each, shape)[at] for each in (motion.ln_median, motion.sigma)]
            values[measure][:, found.site[at[1]]] = pair
        if (distance := f"{term.model.distance}_km") in found.geometry:
            distances_km.append(np.broadcast_to(found.geometry[distance], shape)[at])
    if amplification:
        with located("amplification"):
            values[:, 0] += _amplified_by(amplification, term, block)
    return values


def _amplified_by(amplification: Amplification, term: Term, block: SiteBlock) -> Array:
    """[measure, site], on the scale of the medians. An intensity follows the motion that it is made from."""
    converter = next((model for model in lineage(term.model) if isinstance(model, IntensityModel)), None)
    require(converter or INTENSITY not in term.imts, f"{term.model.name} makes {INTENSITY} from no motion.")
    motions = [converter.motion_imt if converter and imt == INTENSITY else imt for imt in term.imts]
    shifts = amplification.ln_factors(motions, block.lon, block.lat).T.copy()
    for shift, imt in zip(shifts, term.imts, strict=True):
        if converter and imt == INTENSITY:
            amplified, plain = (converter.combined(imt, [Motion(ln, 0.0)]) for ln in (shift, 0 * shift))
            shift[:] = amplified.ln_median - plain.ln_median
    return shifts


def _announce_extrapolation(model: GroundMotionModel, calculation: Calculation, distances_km: Array) -> None:
    magnitude, (least, most) = (
        next(sources_in(calculation.job.sources)).extent.magnitudes[0],
        model.magnitude_range,
    )
    if not least <= magnitude <= most:
        announce(f"M {magnitude:g} is outside the range of {model.name}, {least:g} to {most:g}.")
    nearest_km, farthest_km = model.distance_range_km
    if outside := np.count_nonzero((distances_km < nearest_km) | (distances_km > farthest_km)):
        announce(
            f"{outside:,} of {len(calculation.sites):,} places are outside the range of {model.name}, "
            f"{model.distance.capitalize()} {nearest_km:g} to {farthest_km:g} km."
        )


@dataclass(frozen=True, eq=False)
class _Mixture:
    """Normal laws, of which one is true. All but the weights broadcast to [model, site]."""

    weights: Array  # [model]
    mean: Array
    sigma: Array
    lowest_z: Array | float = -np.inf
    highest_z: Array | float = np.inf

    def truncated(self, scatters: Sequence[Scatter]) -> "_Mixture":
        """As the hazard cuts each model's scatter."""
        sigma = np.array(
            [np.broadcast_to(s.sigma(row), row.shape) for s, row in zip(scatters, self.sigma, strict=True)]
        )
        lowest_z, highest_z, highest_level = np.transpose(
            [(scatter.lowest_z, scatter.highest_z, scatter.highest_ln_level) for scatter in scatters]
        )[..., None]
        mean = np.array(
            [
                s.under_highest_level(np.ones(1), m, w)[1]
                for s, m, w in zip(scatters, self.mean, sigma, strict=True)
            ]
        )
        return _Mixture(
            self.weights, mean, sigma, lowest_z, np.minimum(highest_z, (highest_level - mean) / sigma)
        )

    @property
    def spread(self) -> Array:
        """[site]: the standard deviation, within and between the models. It takes no account of cuts."""
        return np.sqrt(self.weights @ (self.sigma**2 + (self.mean - self.weights @ self.mean) ** 2))

    def quantile(self, chance: float) -> Array:
        """[site]. It lies between those of the single models, and is found there by bisection."""
        below, within = ndtr(self.lowest_z), ndtr(self.highest_z) - ndtr(self.lowest_z)
        each = self.mean + self.sigma * ndtri(below + chance * within)
        low, high, sigma = each.min(axis=0), each.max(axis=0), np.maximum(self.sigma, 1e-12)
        for _ in range(_HALVINGS * (len(self.weights) > 1)):
            middle = (low + high) / 2
            reached = (
                self.weights @ np.clip((ndtr((middle - self.mean) / sigma) - below) / within, 0, 1) >= chance
            )
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high
