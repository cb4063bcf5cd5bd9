"""Probabilistic seismic hazard for volcanoes: `psha.run(psha.load_job(path))`.

The names in `__all__` are the public API. They load on first use, which keeps the command quick to start.
"""

import importlib
from typing import Any

from psha._version import __version__

_HOMES = {
    "codes.ntc2018": "Ntc2018",
    "errors": "InputError",
    "formats.dem": "open_dem",
    "workflow.loading": "load_job",
    "results.store": "open_result",
    "geo.amplification": "MeasuredAmplification",
    "geo.sites": "Sites",
    "gmm": "FunctionModel get_model model_names with_shift with_vh_ratio",
    "job": "ConditionalSpectrumRequest DisaggregationRequest Job Numerics Truncation",
    "results.result": "Result",
    "workflow.runner": "run",
    "seismicity.compound": "ExclusiveSource NonParametricSource Rupture",
    "seismicity.counted": "CountedSource",
    "seismicity.counts": "ListedProbabilities NegativeBinomial",
    "seismicity.magnitudes": "Gaussian GutenbergRichter TabulatedRates YoungsCoppersmith characteristic",
    "seismicity.occurrence": "BPT",
    "seismicity.renewal": "Renewal",
    "seismicity.scaling": "Disc Rectangle Scaling",
    "seismicity.sources": "AreaSource FaultSource GriddedSource Mechanism PointSource",
    "seismicity.surface": "FaultSurface",
    "weights": "Alternatives Branch",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

__all__ = ["__version__", *_HOME_OF]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'psha' has no attribute '{name}'")
    return getattr(importlib.import_module(f"psha.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
