"""The tables of the model's sources: their rates, the faults, and occurrence that is not Poisson."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from psha.durations import DAYS_PER_YEAR, duration_text
from psha.report.document.blocks import (
    NO_VALUE,
    Table,
    counted,
    number,
    span,
    without_empty_columns,
)

Record = dict[str, Any]  # a part of run.json

STAND_IN_NOTE = "* Rests on a stand-in."
_KINDS = {
    "Area": "zone",
    "Gridded": "grid",
    "NonParametric": "rupture list",
    "Exclusive": "exclusive set",
    "Counted": "shared count",
}
_SCALINGS = {
    "etna": "Azzaro et al. (2017)",
    "wells-coppersmith": "Wells & Coppersmith (1994)",
    "wells-coppersmith-all": "Wells & Coppersmith (1994), all styles",
    "peer": "Hale et al. (2018)",
}


def kind_of(source: Record) -> str:
    return _KINDS.get(source["kind"], source["kind"].lower())


def marked_name(part: Record) -> str:
    return part["name"] + "*" * part["stand_in"]


def _branch(source: Record) -> str:
    return f"{' / '.join(source['within'])} ({source['weight']:.3g})" if source["within"] else "all"


def _law(source: Record) -> str:
    if "points" in source:
        return f"Gutenberg-Richter at {counted(source['points'], 'point')}, b {span(source['b'])}"
    law = source["law"] or {}
    match law.get("type"):
        case "GutenbergRichter":
            spread = f", Mmax {law['mmax']:g} ± {law['mmax_uncertainty']:g}" * bool(law["mmax_uncertainty"])
            a = f", a {law['a']:.2f}" if source["annual_rate"] else ""
            return f"Gutenberg-Richter{a}, b {law['b']:.2f}{spread}"
        case "YoungsCoppersmith":
            return f"Youngs-Coppersmith, b {law['b']:.2f}"
        case "Gaussian":
            return f"Gaussian, M {law['mean']:g} ± {law['sigma']:g}"
        case "TabulatedRates":
            listing = law["magnitudes"]
            count = listing["count"] if isinstance(listing, dict) else len(listing)  # a long list is not kept
            return f"Rates of {count:,} magnitudes" if count > 1 else "One magnitude"
    return law.get("type", NO_VALUE)


def rates_table(model: Record) -> Table:
    sources = model["sources"]
    head = ["Source", "Branch (weight)", "Kind", "Magnitude law", "Magnitudes", "Per year", "Depth, km"]
    rows = [
        [
            *(marked_name(source), _branch(source)),
            kind_of(source) + f", {source['group']}" * (source["group"] != "default"),
            *(_law(source), span(source["magnitudes"]), number(source["annual_rate"])),
            span([round(depth_km, 2) for depth_km in source["depths_km"]]),
        ]
        for source in sources
    ]
    notes = ["Rates are means, of all the magnitudes. Depths are below sea level."]
    notes += [STAND_IN_NOTE] * any(source["stand_in"] for source in sources)
    if rest := model["source_count"] - len(sources):
        notes.append(f"{rest:,} more are in the input files.")
    return without_empty_columns(Table("Sources and their rates", head, rows, 4, note=" ".join(notes)), "all")


def fault_tables(sources: Sequence[Record]) -> Iterator[Table]:
    rows = dict.fromkeys(
        (
            fault["name"],
            f"by {_SCALINGS.get(fault['scaling'], fault['scaling'])}"
            if fault["floating"]
            else "the whole fault",
            f"{fault['length_km']:.1f}",
            f"{fault['dip_deg']:.0f}",
            span(fault["rakes_deg"]),
        )
        for fault in sources
        if "length_km" in fault
    )
    if rows:
        yield Table("Faults", ["Fault", "Size of ruptures", "Length, km", "Dip, °", "Rake, °"], list(rows), 2)


def occurrence_tables(sources: Sequence[Record], times: Sequence[float]) -> Iterator[Table]:
    sources, rows = [source for source in sources if source["occurrence"]], []
    for source in sources:
        law, rate = source["occurrence"], source["annual_rate"]
        memory = [f"{law[key]:g}" if key in law else NO_VALUE for key in ("aperiodicity", "elapsed_years")]
        chances = [
            f"{number(chance)} ({number(-math.expm1(-rate * years))})"
            for chance, years in zip(source["probabilities"], times[:2], strict=False)
        ]
        rows.append(
            [
                marked_name(source),
                _branch(source),
                law["name"],
                _interval(rate),
                *memory,
                *chances,
            ]
        )
    if rows:
        head = [
            "Source",
            "Branch (weight)",
            "Process",
            "Mean interval",
            "Aperiodicity",
            "Elapsed, years",
        ]
        head += [f"Chance in {duration_text(years)}" for years in times[:2]]
        note = "The chance is of one earthquake or more. In brackets is a Poisson process's, at that rate."
        table = Table("Occurrence that is not Poisson", head, rows, numbers_from=3, note=note)
        yield without_empty_columns(table, "all", NO_VALUE)


def _interval(annual_rate: float) -> str:
    if not annual_rate:
        return NO_VALUE
    return (
        f"{number(1 / annual_rate)} years"
        if annual_rate <= 1
        else f"{number(DAYS_PER_YEAR / annual_rate)} days"
    )
