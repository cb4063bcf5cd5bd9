"""Where a site study's parts lie in hazard.nc. The field F of the Result's part P is the variable P_F."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from psha.codes.ntc2018 import CodeSpectra
from psha.results.study import BranchLevels, ConditionalSpectra, SourceCurves

LEVEL = "level"  # stands for the unit of the measures


class Stored(NamedTuple):
    axes: tuple[str, ...]
    long_name: str
    units: str = ""  # none for labels, which are text


_SOURCES = "site", "component", "curve_source"
_SPECTRA = "site", "component", "conditioning_imt", "target", "conditional_imt"
_STATES = "site", "limit_state"
_G = "standard_free_fall"
# A part's other fields are single values, and become attributes of the file.
PARTS: dict[str, tuple[type, Mapping[str, Stored]]] = {
    "source_curves": (
        SourceCurves,
        {
            "sources": Stored(("curve_source",), "name of the source"),
            "annual_rate": Stored(
                (*_SOURCES, "investigation_time", "imt", "level"),
                "the source's part of the mean rate",
                "1/year",
            ),
            "share": Stored((*_SOURCES, "target", "imt"), "the source's share of the exceedances", "1"),
        },
    ),
    "sensitivity": (
        BranchLevels,
        {
            "branch_sets": Stored(("branch",), "name of the branch's set"),
            "branches": Stored(("branch",), "name of the branch"),
            "weight": Stored(("component", "branch", "imt"), "weight of the branch in its set", "1"),
            "level": Stored(
                ("site", "component", "branch", "target", "imt"), "level with the branch taken as true", LEVEL
            ),
        },
    ),
    "conditional_spectra": (
        ConditionalSpectra,
        {
            "conditioning_imts": Stored(("conditioning_imt",), "measure that is at its level"),
            "imts": Stored(("conditional_imt",), "measure of the conditional spectrum"),
            "median": Stored(_SPECTRA, "conditional median", _G),
            "sigma_ln": Stored(_SPECTRA, "conditional standard deviation of the natural logarithm", "1"),
        },
    ),
    "code": (
        CodeSpectra,
        {
            "limit_states": Stored(("limit_state",), "limit state"),
            "targets": Stored(("limit_state",), "number of the limit state's target, from 0", "1"),
            "soil_classes": Stored(("site",), "the code's soil class"),
            "ag_g": Stored(_STATES, "peak acceleration on level rock", _G),
            "f0": Stored(_STATES, "greatest spectral amplification on level rock", "1"),
            "tc_star_s": Stored(_STATES, "period at which the plateau ends on level rock", "s"),
        },
    ),
}
# Those that can outgrow memory.
LARGE = "source_curves_annual_rate", "source_curves_share", "sensitivity_level"


def stored_fields(result: Any) -> Iterator[tuple[str, Stored | None, Any]]:
    """The name, layout and value of each field of the parts that a result has. An attribute has no layout."""
    for name, (kind, layout) in PARTS.items():
        if (part := getattr(result, name)) is not None:
            yield from ((f"{name}_{f.name}", layout.get(f.name), getattr(part, f.name)) for f in fields(kind))


def restored(name: str, read: Callable[[str, Stored | None], Any]) -> Any:
    """One part, from a function that gives each field by its stored name and layout."""
    kind, layout = PARTS[name]
    return kind(**{f.name: read(f"{name}_{f.name}", layout.get(f.name)) for f in fields(kind)})
