"""Tables of where the hazard comes from: earthquakes, sources, branches and conditional spectra."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from psha.arrays import Array
from psha.imt import unit_of
from psha.report.disaggregation import case_label, shown_modes
from psha.report.document.blocks import NO_VALUE, Table, grouped_tables, number, without_empty_columns
from psha.report.document.levels import by_rarity, dash_note, main_measures, measure_name, numbers
from psha.report.labels import Place, design_target, headline_measures, listed, target_name
from psha.report.site_study import sources_by_share
from psha.results.disaggregation import Mode
from psha.results.result import Result

MOST_CONDITIONS = 3
_MOST_SOURCES, _MOST_BRANCHES = 25, 100


def mode_text(mode: Mode) -> str:
    ends = (*mode.magnitude, *mode.distance_km, mode.fraction)
    return "M {:.3g}\N{EN DASH}{:.3g}, {:.3g}\N{EN DASH}{:.3g} km: {:.1%}".format(*ends)


def main_source(result: Result, site: int, component: int, imt: str, target: int) -> str:
    """With its share of the exceedances. Empty if the result cannot tell."""
    parts, curves = result.disaggregation, result.source_curves
    if parts and parts.sources and imt in parts.imts:
        names = parts.sources
        shares = parts.fraction[site, component, parts.imts.index(imt), target].sum(axis=(0, 1, 2))
    elif curves and target < len(result.targets):
        names, shares = curves.sources, curves.share[site, component, :, target, result.imts.index(imt)]
    else:
        return ""
    shares = np.nan_to_num(shares)
    return f"{names[shares.argmax()][:60]}: {shares.max():.0%}" if shares.any() else ""


def disaggregation(result: Result, shown: Sequence[Place]) -> Iterator[Table]:
    found = result.disaggregation
    assert found
    targets = [*by_rarity(result), *range(len(result.targets), found.level.shape[3])]  # then any given levels
    for place, (c, component) in itertools.product(shown, enumerate(result.components)):
        rows = []
        for m, t in itertools.product(range(len(found.imts)), targets):
            case = place.site, c, m, t
            means = found.mean_magnitude[case], found.mean_distance_km[case], found.mean_epsilon[case]
            modes = "\n".join(map(mode_text, shown_modes(found, case))) or "never exceeded"
            source = main_source(result, place.site, c, found.imts[m], t)
            rows.append(
                [
                    case_label(result, found, case),
                    modes,
                    source,
                    *(f"{mean:.2f}" if np.isfinite(mean) else NO_VALUE for mean in means),
                ]
            )
        head = ["Level", "Modes", "Main source", "Mean M", f"{found.distance.capitalize()}, km", "ε"]
        yield without_empty_columns(Table(f"{place.name}, {component}", head, rows, numbers_from=3))


def _by_target(result: Result, cells: Array) -> list[tuple[str, dict[str, Sequence[str]]]]:
    """Columns of the main measures, from [row, target, measure] text."""
    return [
        (target_name(result, t), {result.imts[m]: list(cells[:, t, m]) for m in main_measures(result)})
        for t in by_rarity(result)
    ]


def source_shares(result: Result, place: Place) -> Iterator[Table]:
    found = result.source_curves
    assert found
    order = sources_by_share(result, place.site)
    named, rest = order[:_MOST_SOURCES], order[_MOST_SOURCES:]
    names = [found.sources[source] for source in named] + [f"{len(rest):,} more"] * bool(len(rest))
    for c, component in enumerate(result.components):
        shares = np.asarray(found.share[place.site, c], float)
        shares = np.vstack([shares[named], shares[rest].sum(axis=0, keepdims=True)])[: len(names)]
        cells = np.where(np.isnan(shares), NO_VALUE, np.char.mod("%.1f", 100 * shares))
        caption = f"{place.name}, {component}: each source's share of the exceedances, in %"
        rows = [[name] for name in names]
        yield from grouped_tables(caption, ["Source"], rows, _by_target(result, cells), dash_note(shares))


def branch_levels(result: Result, place: Place) -> Iterator[Table]:
    found = result.sensitivity
    assert found
    units = listed(list(dict.fromkeys(unit_of(result.imts[m]) for m in main_measures(result))))
    for c, component in enumerate(result.components):
        if not (branches := [branch for own in found.members(c).values() for branch in own]):
            continue
        shown = branches[:_MOST_BRANCHES]
        levels = np.vstack([result.uhs[place.site, c, :1], np.asarray(found.level[place.site, c])[shown]])
        weights = found.weight[c, :, main_measures(result)[0]]
        names = [f"{found.branch_sets[b]}: {found.branches[b]} ({weights[b]:.3g})" for b in shown]
        notes = [
            f"Levels are in {units}.",
            "A dash is out of reach, or a measure that the model lacks." * bool(np.isnan(levels).any()),
        ]
        notes += [
            f"{len(branches) - len(shown):,} more branches are in sensitivity.csv." * (shown != branches)
        ]
        yield from grouped_tables(
            f"{place.name}, {component}: the level with one branch taken as true",
            ["Branch (weight)"],
            [[name] for name in ("Mean of the whole tree", *names)],
            _by_target(result, np.vectorize(number)(levels)),
            " ".join(filter(None, notes)),
        )


def path_levels(result: Result, place: Place) -> Iterator[Table]:
    """Of a job with `single_branches`."""
    paths = [s for s, name in enumerate(result.statistics) if name.startswith("branch:")]
    t, measures = design_target(result), main_measures(result)
    for c, component in enumerate(result.components):
        levels = result.uhs[place.site, c, :, t][:, measures]
        # A path of the other component's tree has no values here.
        if own := [s for s in paths if np.isfinite(result.uhs[place.site, c, s]).any()]:
            yield Table(
                f"{place.name}, {component}: each path's levels, {target_name(result, t)}",
                ["Path", *(measure_name(result, m) for m in measures)],
                [
                    [result.statistics[s].removeprefix("branch:"), *numbers(levels[s])]
                    for s in own[:_MOST_BRANCHES]
                ],
                numbers_from=1,
                note="uhs.csv has every path, measure and target.",
            )


def conditional_spectra(result: Result, place: Place) -> Iterator[Table]:
    found = result.conditional_spectra
    assert found
    conditions = headline_measures(found.conditioning_imts, MOST_CONDITIONS)
    for (c, component), k in itertools.product(enumerate(result.components), conditions):
        median, sigma = found.median[place.site, c, k], found.sigma_ln[place.site, c, k]
        yield from grouped_tables(
            f"{place.name}, {component}, given {found.conditioning_imts[k]}",
            ["Measure"],
            [[imt] for imt in found.imts],
            [
                (
                    target_name(result, t),
                    {"Median, g": numbers(median[t]), "Sigma, ln": numbers(sigma[t].round(6))},
                )
                for t in by_rarity(result)
            ],
            dash_note(median),
        )
