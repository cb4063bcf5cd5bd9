"""The model in words and tables, from what a run recorded of it."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

from psha.durations import duration_text
from psha.report.document.blocks import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    Table,
    counted,
    span,
)
from psha.report.document.source_tables import (
    STAND_IN_NOTE,
    Record,
    fault_tables,
    kind_of,
    marked_name,
    occurrence_tables,
    rates_table,
)
from psha.report.labels import listed
from psha.results.result import Result

_MOST_PATHS, _MOST_PATH_CHARACTERS = 100, 10_000
_BPT_PAPER = "Matthews, Ellsworth & Reasenberg (2002), Bull. Seismol. Soc. Am. 92, 2233-2250"
_CONDITIONAL_PAPERS = (
    "Lin, Harmsen, Baker & Luco (2013), Bull. Seismol. Soc. Am. 103, 1103-1116",
    "Baker & Jayaram (2008), Earthq. Spectra 24, 299-317",
)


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
        yield rates_table(model)
        yield from fault_tables(model["sources"])
        yield from occurrence_tables(model["sources"], result.investigation_times)
        yield Heading("Ground motion")
        yield _ground_motion(model["ground_motion"])
    if tree := [*_branch_sets(model), *_paths(result.info)]:
        yield Heading("Logic tree")
        yield from tree
    if references := list(_references(result)):
        yield Heading("References")
        yield Bullets(references)


def _sources_in_words(model: Record) -> str:
    sources = model["sources"]
    kinds = Counter(kind for _, kind in {(source["name"], kind_of(source)) for source in sources})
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
        return f"{text} There is no logic tree, so the results do not show epistemic uncertainty."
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
            rows.append(
                [marked_name(model), component, groups, magnitudes, distances, f"{model['weight']:.3g}"]
            )
            if other := model["weights_by_imt"]:
                weights = ", ".join(f"{weight:.3g} for {imt}" for imt, weight in other.items())
                notes.append(f"{model['branch']} weighs {weights}.")
    notes += [STAND_IN_NOTE] * any(model["stand_in"] for choice in choices for model in choice["models"])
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
