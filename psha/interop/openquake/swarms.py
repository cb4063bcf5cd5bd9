"""OpenQuake's negative-binomial sources, in which every rupture has a count of its own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from xml.etree.ElementTree import Element

from psha.errors import require
from psha.interop.openquake import nrml
from psha.interop.openquake.ini import Settings, positive
from psha.seismicity.counted import CountedSource
from psha.seismicity.counts import NegativeBinomial
from psha.seismicity.magnitudes import TabulatedRates
from psha.seismicity.sources import FaultSource, PointSource, Source

# Of overdispersion times the mean count. Poisson's hazard is higher by at most half of that product.
_AS_GOOD_AS_POISSON = 1e-3
_OPENQUAKES_MOST_EVENTS, _LOST_CHANCE_TO_WARN = 9, 1e-5


def read_overdispersion(source: Element) -> float:
    """0 for Poisson. `mu` is not read: in OpenQuake too, the rates are those of the magnitude law."""
    model = source.get("tom", "PoissonTOM").strip()
    if model == "PoissonTOM":
        require(not {"alpha", "mu"} & {*source.keys()}, 'alpha and mu need tom="NegativeBinomialTOM".')
        return 0.0
    require(model == "NegativeBinomialTOM", f'tom="{model[:60]}" is not supported.')
    (alpha,) = nrml.numeric(source, "alpha")
    require(alpha > 0, "alpha must be positive.")
    return alpha


def with_counts(source: Source, overdispersion: float, settings: Settings) -> Iterator[Source]:
    """The source's ruptures, each with its own count. Those too rare for that to matter stay Poisson."""
    if not (isinstance(source, PointSource) or (isinstance(source, FaultSource) and not source.floating)):
        settings.warn(
            "has negative-binomial areas or floating faults,",
            "which are taken as Poisson. OpenQuake gives each rupture on its mesh a count of its own, so its "
            "hazard rises to this as the mesh is refined. In a TOML job, a whole source can share one count.",
        )
        yield source
        return
    settings.warn(
        "has negative-binomial sources.",
        "As in OpenQuake, each magnitude, plane and depth has a count of its own, and mu is not used.",
    )
    law, years = source.magnitudes, settings.get("investigation_time", positive, 1.0)
    assert isinstance(law, TabulatedRates)
    counts, variants = NegativeBinomial(overdispersion), list(_planes_and_depths(source))
    largest_share = max(share for _, share in variants)
    rare = []
    for magnitude, rate in zip(law.magnitudes, law.rates, strict=True):
        if overdispersion * rate * largest_share * years < _AS_GOOD_AS_POISSON:
            rare.append((magnitude, rate))
            continue
        _check_cut(overdispersion, rate * largest_share * years, settings)
        for variant, share in variants:
            rupture = replace(variant, magnitudes=TabulatedRates([magnitude], [rate * share]))
            yield CountedSource(name=source.name, sources=[rupture], counts=counts)
    if rare:
        yield replace(source, magnitudes=TabulatedRates(*zip(*rare, strict=True)))


def _planes_and_depths(
    source: PointSource | FaultSource,
) -> Iterator[tuple[PointSource | FaultSource, float]]:
    """The source with each plane and depth alone, and their share of its rate."""
    if isinstance(source, FaultSource):
        yield source, 1.0
        return
    for plane, (depth_km, weight) in product(source.mechanisms, source.layers):
        alone = replace(source, mechanisms=[replace(plane, weight=1.0)], depth_km=depth_km)
        yield alone, plane.weight * weight


def _check_cut(overdispersion: float, mean_count: float, settings: Settings) -> None:
    from scipy.special import betainc

    spread = overdispersion * mean_count
    if betainc(_OPENQUAKES_MOST_EVENTS + 1, 1 / overdispersion, spread / (1 + spread)) > _LOST_CHANCE_TO_WARN:
        settings.warn(
            "has negative-binomial ruptures that may occur 10 times or more.",
            "OpenQuake counts that chance as an exceedance of every level, so its curves end in a floor. "
            "These do not.",
        )
