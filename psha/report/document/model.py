"""The model in words and tables, from what a run recorded of it."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from psha.durations import duration_text
from psha.report.document.blocks import (
    NO_VALUE,
    Block,
    Bullets,
    Heading,
    Paragraph,
    Table,
    counted,
    number,
    span,
)
from psha.report.labels import listed
from psha.results.result import Result

Record = dict[str, Any]  # a part of run.json

_MOST_PATHS, _MOST_PATH_CHARACTERS = 100, 10_000
_STAND_IN_NOTE = "* Rests on a stand-in."
_KINDS = {
    "Area": "zone",
    "Gridded": "grid",
    "NonParametric": "rupture list",
    "Exclusive": "exclusive set",
    "Counted": "shared count",
}
_BPT_PAPER = "Matthews, Ellsworth & Reasenberg (2002), Bull. Seismol. Soc. Am. 92, 2233-2250"
_CONDITIONAL_PAPERS = (
    "Lin, Harmsen, Baker & Luco (2013), Bull. Seismol. Soc. Am. 103, 1103-1116",
    "Baker & Jayaram (2008), Earthq. Spectra 24, 299-317",
)
_SCALINGS = {
    "etna": "Azzaro et al. (2017)",
    "wells-coppersmith": "Wells & Coppersmith (1994)",
    "wells-coppersmith-all": "Wells & Coppersmith (1994), all styles",
    "peer": "Hale et al. (2018)",
}


def describe(result: Result, maps: Sequence[Block]) -> Iterator[Block]:
    model = result.info.get("model")
    if model:
        yield Paragraph(_sources_in_words(model))
    else:
        yield Paragraph(
            "This result lacks the tables of its sources, logic tree, ground-motion models and references, "
            "which earlier versions of psha did not record. Run its job again to get them."
        )
    yield Paragraph(_calculation_in_words(result))
    yield from maps
    if model:
        yield Heading("Sources")
        yield _sources(model)
        yield from _faults(model["sources"])
        yield from _occurrence(model["sources"], result.investigation_times)
        yield Heading("Ground motion")
        yield _ground_motion(model["ground_motion"])
    if tree := [*_branch_sets(model), *_paths(result.info)]:
        yield Heading("Logic tree")
        yield from tree
    if references := list(_references(result)):
        yield Heading("References")
        yield Bullets(references)


def _kind(source: Record) -> str:
    return _KINDS.get(source["kind"], source["kind"].lower())


def _sources_in_words(model: Record) -> str:
    sources = model["sources"]
    kinds = Counter(kind for _, kind in {(source["name"], _kind(source)) for source in sources})
    named = listed([counted(count, kind) for kind, count in sorted(kinds.items())])
    is_whole = len(sources) == model["source_count"]
    text = f"The earthquakes come from {named if is_whole else counted(model['source_count'], 'source')}."
    if is_whole:
        magnitudes = [end for source in sources for end in source["magnitudes"]]
        text += f" They have magnitudes of {span(magnitudes)}"
        are_poisson = not any(s["occurrence"] or s["kind"] in ("NonParametric", "Exclusive") for s in sources)
        text += ", and occur as a Poisson process" + ("." if are_poisson else ", except as the tables say.")
    for choice in model["ground_motion"][:8]:
        groups = "" if choice["groups"] == ["default"] else f" from the {listed(choice['groups'])} sources"
        names = listed([each["name"] for each in choice["models"]])
        text += f" {choice['component'].capitalize()} motion{groups} is predicted by {names}."
    sets = model["branch_set_count"] + sum(len(choice["models"]) > 1 for choice in model["ground_motion"])
    if not sets:
        return f"{text} There is no logic tree, so the results carry no epistemic uncertainty."
    return f"{text} A logic tree of {counted(sets, 'branch set')} weighs the alternatives."


def _calculation_in_words(result: Result) -> str:
    info, job = result.info, result.info.get("job", {})
    times = listed([duration_text(years) for years in result.investigation_times])
    sentences = [f"The hazard is the chance that a level is exceeded in {times}."]
    if "truncation" in info:
        sentences.append(f"Truncation of the ground motion's scatter: {info['truncation']}.")
    if reach := job.get("max_distance_km"):
        reaches = (
            [f"{km} km ({group})" for group, km in reach.items()]
            if isinstance(reach, dict)
            else [f"{float(reach):g} km"]
        )
        sentences.append(f"Ruptures count out to {listed(reaches)}.")
    if terrain := info.get("model", {}).get("terrain"):
        sentences.append(f"Distances are measured in three dimensions, and the terrain is {terrain}.")
    elif "terrain" in job and not job["terrain"]:
        sentences.append("There is no terrain model: each site is at its given elevation, or at sea level.")
    if job.get("amplification"):
        sentences.append("Besides the models' own site terms, factors of site amplification are applied.")
    if len(result.statistics) > 1 or any(
        tree["path_count"] != 1 for tree in info.get("logic_tree", {}).values()
    ):
        sentences.append(
            f"The mean is that of the paths' {job.get('average', 'probabilities')} of exceedance."
        )
    return " ".join(sentences)


def _name(part: Record) -> str:
    return part["name"] + "*" * part["stand_in"]


def _branch(source: Record) -> str:
    return f"{' / '.join(source['within'])} ({source['weight']:.3g})" if source["within"] else "all"


def _without_branches(head: list[str], rows: list[list[str]], sources: Sequence[Record]) -> int:
    """Drop the second column if no source is on a branch. Returns how many columns were dropped."""
    if any(source["within"] for source in sources):
        return 0
    for row in head, *rows:
        del row[1]
    return 1


def _law(source: Record) -> str:
    if "points" in source:
        return f"Gutenberg-Richter at {counted(source['points'], 'point')}, b {span(source['b'])}"
    law = source["law"] or {}
    match law.get("type"):
        case "GutenbergRichter":
            spread = f", Mmax {law['mmax']:g} ± {law['mmax_uncertainty']:g}" * bool(law["mmax_uncertainty"])
            return f"Gutenberg-Richter, a {float(law['a']):.2f}, b {law['b']:.2f}{spread}"
        case "YoungsCoppersmith":
            return f"Youngs-Coppersmith, b {law['b']:.2f}"
        case "Gaussian":
            return f"Gaussian, M {law['mean']:g} ± {law['sigma']:g}"
        case "TabulatedRates":
            listing = law["magnitudes"]
            count = listing["count"] if isinstance(listing, dict) else len(listing)  # a long list is not kept
            return f"Rates of {counted(count, 'magnitude')}"
    return law.get("type", NO_VALUE)


def _sources(model: Record) -> Table:
    sources = model["sources"]
    head = ["Source", "Branch (weight)", "Kind", "Magnitude law", "Magnitudes", "Per year", "Depth, km"]
    rows = [
        [
            *(_name(source), _branch(source)),
            _kind(source) + f", {source['group']}" * (source["group"] != "default"),
            *(_law(source), span(source["magnitudes"]), number(source["annual_rate"])),
            span([round(depth_km, 2) for depth_km in source["depths_km"]]),
        ]
        for source in sources
    ]
    _without_branches(head, rows, sources)
    notes = ["Rates are long-term means, of all the magnitudes. Depths are below sea level."]
    notes += [_STAND_IN_NOTE] * any(source["stand_in"] for source in sources)
    if rest := model["source_count"] - len(sources):
        notes.append(f"{rest:,} more are in the input files.")
    return Table("Sources and their rates", head, rows, numbers_from=len(head) - 3, note=" ".join(notes))


def _faults(sources: Sequence[Record]) -> Iterator[Table]:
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


def _occurrence(sources: Sequence[Record], times: Sequence[float]) -> Iterator[Table]:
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
                _name(source),
                _branch(source),
                law["name"],
                number(1 / rate if rate else math.inf),
                *memory,
                *chances,
            ]
        )
    if rows:
        head = [
            "Source",
            "Branch (weight)",
            "Process",
            "Mean interval, years",
            "Aperiodicity",
            "Elapsed, years",
        ]
        head += [f"Chance in {duration_text(years)}" for years in times[:2]]
        dropped = _without_branches(head, rows, sources)
        note = "The chance is of one earthquake or more. In brackets is a Poisson process's, at that rate."
        yield Table("Occurrence that is not Poisson", head, rows, numbers_from=3 - dropped, note=note)


def _range(ends: Sequence[float | str]) -> str:
    low, high = map(float, ends)
    return (
        span((low, high), 4) if math.isfinite(high) else f"from {low:g}" if math.isfinite(low) else "unstated"
    )


def _ground_motion(choices: Sequence[Record]) -> Table:
    rows, notes = [], []
    for choice in choices:
        for model in choice["models"]:
            component = choice["component"]
            if component == "horizontal" and model["horizontal_definition"] != "unstated":
                component += f", {model['horizontal_definition']}"
            magnitudes = f"{model['magnitude_type']} {_range(model['magnitude_range'])}"
            distances = f"{model['distance'].capitalize()} {_range(model['distance_range_km'])}"
            groups = "all" if choice["groups"] == ["default"] else listed(choice["groups"])
            rows.append([_name(model), component, groups, magnitudes, distances, f"{model['weight']:.3g}"])
            if other := model["weights_by_imt"]:
                weights = ", ".join(f"{weight:.3g} for {imt}" for imt, weight in other.items())
                notes.append(f"{model['branch']} weighs {weights}.")
    notes += [_STAND_IN_NOTE] * any(model["stand_in"] for choice in choices for model in choice["models"])
    head = ["Model", "Component", "Sources", "Magnitudes", "Distance, km", "Weight"]
    return Table("Models, and the ranges of their data", head, rows, numbers_from=5, note=" ".join(notes))


def _branch_sets(model: Record | None) -> Iterator[Table]:
    if not model:
        return
    rows = [
        [
            each["name"] + f", on {' / '.join(each['within'])}" * bool(each["within"]),
            _weighed(each["branches"], "name"),
        ]
        for each in model["branch_sets"]
    ]
    rows += [
        [f"{choice['branch_set']} ({choice['component']})", _weighed(choice["models"], "branch")]
        for choice in model["ground_motion"]
        if len(choice["models"]) > 1
    ]
    if rows:
        rest = model["branch_set_count"] - len(model["branch_sets"])
        yield Table(
            "Branch sets",
            ["Set", "Branches (weights)"],
            rows,
            note=f"{rest:,} more are in the input files." * bool(rest),
        )


def _weighed(branches: Sequence[Record], key: str) -> str:
    return listed([f"{branch[key]} ({branch['weight']:.3g})" for branch in branches], 30)


def _paths(info: Record) -> Iterator[Table]:
    # An earlier version's result has only "paths", and those only with `single_branches`.
    trees = info.get("logic_tree") or {
        component: {"paths": paths, "path_count": len(paths)}
        for component, paths in info.get("paths", {}).items()
    }
    for component, tree in trees.items():
        if tree["path_count"] == 1:
            continue
        names = [path.get("branches") or path["name"].removeprefix("branch:") for path in tree["paths"]]
        fitting = sum(total <= _MOST_PATH_CHARACTERS for total in itertools.accumulate(map(len, names)))
        shown = tree["paths"][: min(max(fitting, 1), _MOST_PATHS)]
        notes = ["Some measures have other weights."] * tree.get("weights_vary_by_measure", False)
        if len(shown) != tree["path_count"]:
            count = f"{tree['path_count']:,}" if (tree["path_count"] or math.inf) < 1e15 else "over 1e15"
            weight = sum(path["weight"] for path in shown)
            notes.append(f"These are {len(shown)} of {count} paths, with {weight:.3g} of the weight.")
        rows = [[name, f"{path['weight']:.6g}"] for name, path in zip(names, shown, strict=False)]
        yield Table(f"Paths of the {component} tree", ["Path", "Weight"], rows, 1, note=" ".join(notes))


def _references(result: Result) -> Iterator[str]:
    model, works = result.info.get("model", {}), dict[str, list[str]]()
    for choice in model.get("ground_motion", ()):
        for each in choice["models"]:
            works.setdefault(each["citation"] or "No citation was given", []).append(each["name"])
    if any("aperiodicity" in (source["occurrence"] or ()) for source in model.get("sources", ())):
        works[_BPT_PAPER] = ["BPT"]
    if result.conditional_spectra:
        works[" and ".join(_CONDITIONAL_PAPERS)] = ["Conditional spectra"]
    if result.code:
        works["Norme tecniche per le costruzioni, D.M. 17 January 2018"] = [result.code.name]
    given = result.info.get("job", {}).get("references", ())
    yield from given if isinstance(given, list) else ()
    yield from (f"{listed(list(dict.fromkeys(names)))}: {work.rstrip('.')}." for work, names in works.items())
