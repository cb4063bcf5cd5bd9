"""The tables of a site study as the terminal shows them: for one site, and a few rows of each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from psha.imt import unit_of
from psha.report.labels import Place, design_target, places, shortened
from psha.results.result import Result

Table = tuple[list[str], list[list[str]]]  # the header, and the rows

_MOST_ROWS = 8


def _cut(header: list[str], rows: list[list[str]], rest: str) -> Table:
    more = len(rows) - _MOST_ROWS
    return header, rows[:_MOST_ROWS] + [[f"and {more:,} more{rest}", *[""] * (len(header) - 1)]] * (more > 0)


def _number(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:.3g}"


def shown_target(result: Result) -> int:
    return design_target(result) if result.code else 0


def study_tables(result: Result, target_label: str) -> Iterator[Table]:
    """For the first component and measure, at `shown_target`."""
    if not (result.source_curves or result.sensitivity or result.code):
        return
    (place,), imt, target = places(result, 1), result.imts[0], shown_target(result)
    case = f"{place.brief}, {result.components[0]} {imt}, {target_label}"
    if (curves := result.source_curves) and not np.isnan(
        shares := curves.share[place.site, 0, :, target, 0]
    ).any():
        rows = [
            [shortened(curves.sources[i], 60), f"{shares[i]:.1%}"] for i in np.argsort(-shares, kind="stable")
        ]
        yield _cut([f"source: {case}", "share"], rows, " in source_curves.csv")
    if result.sensitivity and (swings := result.sensitivity.tornado(place.site, 0, target, 0)):
        rows = [
            [
                swing.branch_set,
                f"{swing.low:.3g} ({swing.branches[np.nanargmin(swing.levels)]})",
                f"{swing.high:.3g} ({swing.branches[np.nanargmax(swing.levels)]})",
            ]
            for swing in swings
        ]
        header = [f"branch set: {case}", f"lowest, {unit_of(imt)}", "highest"]
        yield _cut(header, rows, " in sensitivity.csv")
    if result.code:
        yield _code_table(result, place)


def _code_table(result: Result, place: Place) -> Table:
    code = result.code
    assert code
    site, component = place.site, result.components[0]
    shape = code.shape(component, slice(site, site + 1))
    columns = {"ag g": code.ag_g[site], "F0": code.f0[site], "Tc* s": code.tc_star_s[site]}
    columns |= {"S": shape.soil_factor[0], "code's PGA g": shape.peak_g[0]}
    if "PGA" in result.imts:
        columns["this study's"] = result.uhs[site, 0, 0, code.targets, result.imts.index("PGA")]
    rows = [
        [name, f"{years:.0f} yr", *(_number(values[state]) for values in columns.values())]
        for state, (name, years) in enumerate(zip(code.limit_states, code.return_periods, strict=True))
    ]
    title = f"NTC 2018: {place.brief}, {component}, soil {code.soil_classes[site]}, {code.topography_class}"
    return [title, "return period", *columns], rows


def path_tables(info: dict[str, Any]) -> Iterator[Table]:
    """The heaviest paths of each component's logic tree."""
    for component, tree in info["logic_tree"].items():
        shown = tree["paths"][:_MOST_ROWS]
        rows = [[shortened(path["name"], 90), f"{path['weight']:.4g}"] for path in shown]
        if tree["path_count"] != len(shown):
            rows.append(["all other paths", f"{max(1 - sum(path['weight'] for path in shown), 0):.4g}"])
        if len(rows) > 1:
            yield [f"{component} path", "weight"], rows
