"""Tables of the levels at the targets: with their quantiles, by site, as V/H, and against a code."""

from collections.abc import Iterator, Sequence

import numpy as np

from psha.arrays import Array
from psha.codes.ntc2018 import LONGEST_PERIOD_S, CodeSpectra
from psha.imt import period_of, unit_of
from psha.report.document.blocks import NO_VALUE, Table, grouped_tables, number, span
from psha.report.labels import Place, headline_measures, listed, target_name
from psha.results.result import Result

MAIN_MEASURES = 3


def in_order(result: Result, measures: Sequence[int] | None = None) -> list[int]:
    """PGA, then SA by period, then the rest."""
    measures = range(len(result.imts)) if measures is None else measures
    return sorted(measures, key=lambda m: np.nan_to_num(period_of(result.imts[m]), nan=np.inf))


def main_measures(result: Result) -> list[int]:
    return in_order(result, headline_measures(result.imts, MAIN_MEASURES))


def by_rarity(result: Result) -> list[int]:
    return sorted(range(len(result.targets)), key=lambda t: result.targets[t].return_period)


def measure_name(result: Result, measure: int) -> str:
    return f"{result.imts[measure]}, {unit_of(result.imts[measure])}"


def numbers(values: Array) -> list[str]:
    return [number(value) for value in values]


def dash_note(values: Array) -> str:
    return f"{NO_VALUE}: the sources cannot reach the target." * bool(np.isnan(values).any())


def at_one_site(result: Result, place: Place) -> Iterator[Table]:
    """Every measure at every target: the mean and each quantile."""
    measures = in_order(result)
    statistics = {
        "Mean" if name == "mean" else f"{100 * float(name[1:]):g}%": s
        for s, name in enumerate(result.statistics)
        if not name.startswith("branch:")
    }
    for c, component in enumerate(result.components):
        values = result.uhs[place.site, c][..., measures]  # [statistic, target, measure]
        groups = [
            (target_name(result, t), {name: numbers(values[s, t]) for name, s in statistics.items()})
            for t in by_rarity(result)
        ]
        caption = f"{place.name}, {component}: the mean and the quantiles"
        if len(statistics) == 1:
            groups = [("", {name: columns["Mean"] for name, columns in groups})]
            caption = f"{place.name}, {component}: the mean"
        names = [[measure_name(result, m)] for m in measures]
        yield from grouped_tables(
            caption, ["Measure"], names, groups, dash_note(values[list(statistics.values())])
        )


def by_site(result: Result, shown: Sequence[Place]) -> Iterator[Table]:
    """The main measures at some sites, and their range over all."""
    names = [place.name for place in shown] + [
        f"{end} of {len(result.sites):,}" for end in ("Lowest", "Highest")
    ]
    for c, component in enumerate(result.components):
        means = result.uhs[:, c, 0]
        values = np.vstack(
            [means[[place.site for place in shown]], [np.fmin.reduce(means), np.fmax.reduce(means)]]
        )
        groups = [
            (
                target_name(result, t),
                {measure_name(result, m): numbers(values[:, t, m]) for m in main_measures(result)},
            )
            for t in by_rarity(result)
        ]
        caption = f"Mean {component} levels by site"
        yield from grouped_tables(caption, ["Site"], [[name] for name in names], groups, dash_note(values))


def vh_ratios(result: Result, place: Place) -> Iterator[Table]:
    horizontal, vertical = result.uhs[place.site, :, 0]
    ratios = vertical / np.where(horizontal > 0, horizontal, np.nan)  # [target, measure]
    measures = [m for m in in_order(result) if unit_of(result.imts[m]) != "intensity"]
    columns = {target_name(result, t): numbers(ratios[t, measures]) for t in by_rarity(result)}
    names = [[result.imts[m]] for m in measures]
    yield from grouped_tables(f"{place.name}: vertical over horizontal", ["Measure"], names, [("", columns)])


def code_levels_g(result: Result, site: int, component: int) -> Array:
    """[limit state, measure]: the code's spectrum at the result's periods. NaN where it has none."""
    assert result.code
    periods_s = np.array([period_of(imt) for imt in result.imts])
    shape = result.code.shape(result.components[component], slice(site, site + 1))
    return np.where(periods_s <= LONGEST_PERIOD_S, shape.levels_g(periods_s)[0], np.nan)


def against_code(result: Result, place: Place) -> Iterator[Table]:
    code, site = result.code, place.site
    assert code
    shape = code.shape("horizontal", slice(site, site + 1))
    columns = {
        "ag, g": code.ag_g[site],
        "F0": code.f0[site],
        "Tc*, s": code.tc_star_s[site],
        **{"SS": shape.ss[0], "ST": shape.st[0]},
        **{"TB, s": shape.tb_s[0], "TC, s": shape.tc_s[0], "TD, s": shape.td_s[0]},
    }
    yield Table(
        f"{place.name}: the parameters of the horizontal spectra, for soil class {code.soil_classes[site]}",
        ["Limit state", f"Chance in {code.reference_years:g} years", *columns],
        [
            [
                target_name(result, t),
                f"{code.poes[state]:.0%}",
                *(number(each[state]) for each in columns.values()),
            ]
            for state, t in enumerate(code.targets)
        ],
        numbers_from=1,
        note=f"Origin of ag, F0 and Tc*: {code.origin.rstrip('.')}.",
    )
    measures = [m for m in in_order(result) if period_of(result.imts[m]) <= LONGEST_PERIOD_S]
    for c, component in enumerate(result.components if measures else ()):
        ours = result.uhs[site, c, 0][code.targets][:, measures]
        theirs = code_levels_g(result, site, c)[:, measures]
        yield from grouped_tables(
            f"{place.name}, {component}: the mean UHS against {code.name}, in g",
            ["Measure"],
            [[result.imts[m]] for m in measures],
            [
                (target_name(result, t), {"UHS": numbers(a), "Code": numbers(b), "Ratio": numbers(a / b)})
                for t, a, b in zip(code.targets, ours, theirs, strict=True)
            ],
            " ".join(filter(None, [_vertical_note(code, site) * (component == "vertical"), dash_note(ours)])),
        )


def _vertical_note(code: CodeSpectra, site: int) -> str:
    """Its parameters, and why a ratio to it grows with the period."""
    vertical, horizontal = (code.shape(name, slice(site, site + 1)) for name in ("vertical", "horizontal"))
    if np.isnan(vertical.st).any():
        return ""
    fv = vertical.plateau_g[0] / (code.ag_g[site] * vertical.soil_factor[0])
    long_s = np.array([LONGEST_PERIOD_S])
    code_vh = (vertical.levels_g(long_s) / horizontal.levels_g(long_s)).ravel().tolist()
    return (
        f"The code's vertical spectra have SS 1, TB {vertical.tb_s[0, 0]:g} s, TC {vertical.tc_s[0, 0]:g} s "
        f"and TD {vertical.td_s[0, 0]:g} s on every soil, and here Fv {listed(numbers(fv))}. They fall "
        f"sooner than the horizontal: at {LONGEST_PERIOD_S:g} s the code's own V/H is {span(code_vh, 2)}."
    )
