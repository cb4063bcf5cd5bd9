"""The tables of a site study, for a block of sites. The first axis is the site."""

import numpy as np

from psha.formats.output import Block
from psha.imt import period_of
from psha.results.arrays import HazardArrays
from psha.results.columns import along, return_periods, site_names

_CODE_COMPONENTS = "horizontal", "vertical"


def source_curves(result: HazardArrays, which: slice) -> Block:
    """Axes: site, source, component, measure, time, level."""
    assert result.source_curves
    rates = np.asarray(result.source_curves.annual_rate[which], float).transpose(0, 2, 1, 4, 3, 5)
    columns = {
        "site": site_names(result, which, 6),
        "source": along(1, 6, result.source_curves.sources),
        "component": along(2, 6, result.components),
        "imt": along(3, 6, result.imts),
        "investigation_time": along(4, 6, np.array(result.investigation_times, float)),
        "level": result.levels[None, None, None, :, None],
        "annual_rate": rates,
    }
    return Block(columns, ~np.isnan(rates))


def sensitivity(result: HazardArrays, which: slice) -> Block:
    """Axes: site, component, measure, target, branch."""
    found = result.sensitivity
    assert found
    levels, weights = found.level[which].swapaxes(2, 4), found.weight.swapaxes(1, 2)[None, :, :, None]
    columns = {
        "site": site_names(result, which, 5),
        "component": along(1, 5, result.components),
        "imt": along(2, 5, result.imts),
        "return_period": return_periods(result, 3, 5),
        "branch_set": along(4, 5, found.branch_sets),
        "branch": along(4, 5, found.branches),
        "weight": weights,
        "level": levels,
    }
    return Block(columns, np.broadcast_to(~np.isnan(weights), levels.shape))


def paths(result: HazardArrays, _: slice) -> Block:
    """The same for every site. A last row holds the weight of any paths that are not listed."""
    rows = []
    for component, tree in result.info["logic_tree"].items():
        rows += [(component, path["name"], path["weight"], path["branches"]) for path in tree["paths"]]
        if tree["path_count"] != len(tree["paths"]):
            rows.append((component, "(all other paths)", tree["unlisted_weight"], tree["summary"]))
    names = "component", "path", "weight", "branches"
    columns = {name: along(0, 2, values) for name, values in zip(names, zip(*rows, strict=True), strict=True)}
    return Block(columns, np.ones((len(rows), 1), bool))


def conditional_spectra(result: HazardArrays, which: slice) -> Block:
    """Axes: site, component, conditioning measure, target, measure."""
    spectra = result.conditional_spectra
    assert spectra
    columns = {
        "site": site_names(result, which, 5),
        "component": along(1, 5, result.components),
        "conditioning_imt": along(2, 5, spectra.conditioning_imts),
        "return_period": return_periods(result, 3, 5),
        "imt": along(4, 5, spectra.imts),
        "period_s": along(4, 5, spectra.periods_s),
        "median": spectra.median[which],
        "sigma_ln": spectra.sigma_ln[which],
    }
    return Block(columns, np.ones(columns["median"].shape, bool))


def _limit_states(result: HazardArrays, which: slice, axes: int) -> dict[str, np.ndarray]:
    assert result.code
    return {
        "site": site_names(result, which, axes),
        "limit_state": along(1, axes, result.code.limit_states),
        "return_period": along(1, axes, result.code.return_periods),
        "component": along(2, axes, _CODE_COMPONENTS),
    }


def code_spectra(result: HazardArrays, which: slice) -> Block:
    """Axes: site, limit state, component, period. The job's own periods are among those, for comparison."""
    assert result.code
    own_periods_s = [period_of(imt) for imt in result.imts if period_of(imt) > 0]
    shapes = [result.code.shape(component, which) for component in _CODE_COMPONENTS]
    periods_s = [shape.periods_s(own_periods_s) for shape in shapes]
    levels_g = np.stack([shape.levels_g(own) for shape, own in zip(shapes, periods_s, strict=True)], axis=2)
    columns = _limit_states(result, which, 4) | {"period_s": np.stack(periods_s, axis=2), "level": levels_g}
    return Block(columns, ~np.isnan(levels_g))


def code_parameters(result: HazardArrays, which: slice) -> Block:
    """Axes: site, limit state, component."""
    code = result.code
    assert code
    shapes = [code.shape(component, which) for component in _CODE_COMPONENTS]
    columns = _limit_states(result, which, 3) | {
        **{name: getattr(code, name)[which, :, None] for name in ("ag_g", "f0", "tc_star_s")},
        "soil_class": along(0, 3, code.soil_classes[which]),
        "topography_class": along(0, 3, [code.topography_class]),
    }
    for name in "ss", "st", "tb_s", "tc_s", "td_s", "plateau_g":
        columns[name] = np.stack([getattr(shape, name) for shape in shapes], axis=2)
    return Block(columns, np.ones(columns["ss"].shape, bool))
