"""Page one: the site, the design values, the spectrum, the controlling earthquakes and the cautions."""

import re
from collections.abc import Iterator

import numpy as np

from psha.imt import period_of, unit_of
from psha.report.curves import draw_curves
from psha.report.document import cautions
from psha.report.document.blocks import (
    NO_VALUE,
    Block,
    Bullets,
    Heading,
    Paragraph,
    Picture,
    Table,
    chart_picture,
    counted,
    number,
    span,
    without_empty_columns,
)
from psha.report.document.levels import by_rarity, code_levels_g, main_measures, measure_name
from psha.report.document.study import main_source, mode_text
from psha.report.labels import (
    Place,
    design_target,
    headline_measures,
    quantile_positions,
    site_name,
    target_name,
)
from psha.report.site_study import draw_limit_states
from psha.report.spectra import draw_uhs
from psha.results.result import Result

_MOST_MEASURES, _MOST_TARGETS = 3, 4


def page_one(result: Result, place: Place, main_map: Picture | None) -> Iterator[Block]:
    """`main_map` takes the place of the spectrum."""
    yield Paragraph(_site(result, place))
    if result.targets:
        yield _design_values(result, place)
    else:
        yield Paragraph("The job asked for no return period or probability, so there are no design values.")
    if main_map:
        yield main_map
    elif result.code:
        yield chart_picture(draw_limit_states(result, place), "The spectra of the limit states")
    elif spectra := draw_uhs(result, [place], targets=_shown_targets(result)):
        yield chart_picture(spectra, "Uniform hazard spectra")
    else:
        yield chart_picture(draw_curves(result, [place], most_panels=2), "Hazard curves")
    yield _controlling_earthquakes(result, place)
    yield Heading("Cautions")
    yield Bullets(cautions.in_brief(result))


def _site(result: Result, place: Place) -> str:
    sites, site = result.sites, place.site
    lon, lat = (sites.lon[site] + 180) % 360 - 180, sites.lat[site]
    name = re.sub(r" \(\S+°, \S+°\)$", "", place.name)[:80]  # a node's name has its place
    text = (
        f"{name}: {abs(lat):.4f}°{'NS'[int(lat < 0)]}, {abs(lon):.4f}°{'EW'[int(lon < 0)]}, "
        f"elevation {sites.elevation_m[site]:,.0f} m, Vs30 {sites.vs30[site]:.0f} m/s."
    )
    if code := result.code:
        text += (
            f" {code.name}: nominal life {code.nominal_life_years:g} years, use class {code.use_class}, "
            f"reference period {code.reference_years:g} years, soil class {code.soil_classes[site]}, "
            f"topography class {code.topography_class}."
        )
    if len(sites) == 1:
        return text
    text += f" It is one of {counted(len(sites), 'site')}{' on a grid' * bool(sites.grid)}."
    if result.targets:
        t, (m,) = design_target(result), headline_measures(result.imts, 1)
        levels, imt = result.uhs[:, 0, 0, t, m], result.imts[m]
        if np.isfinite(levels).any():
            where = "" if sites.grid else f", at {site_name(result, int(np.nanargmax(levels)))[:80]}"
            text += (
                f" Over them, the mean {result.components[0]} {imt} at {target_name(result, t)} runs from "
                f"{number(np.nanmin(levels))} to {number(np.nanmax(levels))} {unit_of(imt)}{where}."
            )
    return text


def _shown_targets(result: Result) -> list[int]:
    """A code's, or else the design target and the next rarer, or failing those the next commoner."""
    if result.code or not result.targets:
        return result.code.targets.tolist() if result.code else []
    order = by_rarity(result)
    last = min(order.index(design_target(result)) + _MOST_TARGETS, len(order))
    return order[max(last - _MOST_TARGETS, 0) : last]


def _design_values(result: Result, place: Place) -> Table:
    """A row per target. Each cell has a line for the mean, and any for the quantiles and the code."""
    measures, targets, components = (
        main_measures(result),
        _shown_targets(result),
        range(len(result.components)),
    )
    rows = []
    for t in targets:
        cells = [_cell(result, place.site, c, t, m) for c in components for m in measures]
        names = [target_name(result, t).replace(" (", "\n(")]
        if len(cells[0]) > 1:
            names.append("\n".join(cells[0]))
        rows.append(names + ["\n".join(cell.values()) for cell in cells])
    notes = {
        _against_code(result, place.site): result.code,
        "Under each mean are the logic tree's quantiles.": quantile_positions(result),
        "SA is at 5% damping.": any(period_of(result.imts[m]) > 0 for m in measures),
        "Section 4 has the other measures and targets.": (len(targets), len(measures))
        != result.uhs.shape[3:],
        "A dash: the sources cannot reach the target, or the code has no such measure.": any(
            NO_VALUE in cell.split() for row in rows for cell in row
        ),
    }
    subject = "Levels" if max(result.investigation_times) < 1 else "Design values"
    labels = ["Limit state" if result.code else "Target", ""][: len(names)]
    return Table(
        subject if len(labels) > 1 else f"{subject}: the mean hazard",
        labels + [measure_name(result, m) for _ in components for m in measures],
        rows,
        numbers_from=len(labels),
        groups=[("", len(labels)), *((name.capitalize(), len(measures)) for name in result.components)],
        note=" ".join(note for note, applies in notes.items() if applies),
    )


def _cell(result: Result, site: int, component: int, target: int, measure: int) -> dict[str, str]:
    """Its lines, by their names."""
    levels = result.uhs[site, component, :, target, measure]  # [statistic]
    lines = {"Mean": number(levels[0])}
    if quantiles := quantile_positions(result):
        lines[_quantile_span(result)] = "\N{EN DASH}".join(map(number, levels[quantiles]))
    if code := result.code:
        state = code.targets.tolist().index(target)
        lines[code.name] = number(code_levels_g(result, site, component)[state, measure])
    return lines


def _quantile_span(result: Result) -> str:
    percents = (f"{100 * float(result.statistics[s][1:]):g}" for s in quantile_positions(result))
    return "\N{EN DASH}".join(percents) + "%"


def _against_code(result: Result, site: int) -> str:
    if not result.code:
        return ""
    t = design_target(result)
    state, found = result.code.targets.tolist().index(t), []
    for c, component in enumerate(result.components):
        ratios = result.uhs[site, c, 0, t] / code_levels_g(result, site, c)[state]
        if np.isfinite(ratios).any():
            found.append(f"{span(ratios[np.isfinite(ratios)].tolist(), 2)} ({component})")
    opening = f"At {result.code.limit_states[state]}, over the job's periods, the mean is"
    return f"{opening} {' and '.join(found)} times the code's spectrum." if found else ""


def _controlling_earthquakes(result: Result, place: Place) -> Block:
    if (found := result.disaggregation) is None:
        text = "Controlling earthquakes: not known, since the job asked for no disaggregation."
        if result.targets:
            imt = result.imts[headline_measures(result.imts, 1)[0]]
            if source := main_source(result, place.site, 0, imt, design_target(result)):
                text += (
                    f" The main source of {imt} at {target_name(result, design_target(result))} is {source}."
                )
        return Paragraph(text)
    t, rows = design_target(result) if result.targets else 0, []
    for m in headline_measures(found.imts, _MOST_MEASURES):
        case, imt = (place.site, 0, m, t), found.imts[m]
        modes = found.modes(case, 1)
        mean = f"M {found.mean_magnitude[case]:.1f} at {found.mean_distance_km[case]:.1f} km"
        if modes:
            level = f"{imt} > {number(found.level[case])} {unit_of(imt)}"
            rows.append([level, mean, mode_text(modes[0]), main_source(result, place.site, 0, imt, t)])
        else:
            rows.append([imt, "out of the sources' reach", "", ""])
    when = f", {target_name(result, t)}" if result.targets else ""
    head = ["Level", f"Mean, by {found.distance.capitalize()}", "First mode", "Main source"]
    return without_empty_columns(Table(f"Controlling earthquakes: {result.components[0]}{when}", head, rows))
