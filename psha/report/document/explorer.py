"""The numbers behind the report's clickable map, thinned to fit a budget."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from psha.arrays import Array
from psha.codes.eurocode8 import Eurocode8, elastic_spectrum
from psha.durations import duration_text
from psha.geo.sites import Sites
from psha.imt import period_of, unit_of
from psha.report.labels import Place, guide_lines, site_name, target_label
from psha.report.style import PALETTE
from psha.results.result import Result

# A rate is kept as a 16-bit count of these steps in its logarithm, so to 0.04%. The count 0 is a rate of 0.
_LOG_RATE_FLOOR, _LOG_RATE_STEP = -36.0, 7.5e-4
_BYTES_PER_READ = 32 << 20
_LONGEST_NAME = 80
_MOST_LISTED = 1000
_MORE_COLOURS = ("#882255", "#999933", "#332288", "#44AA99", "#888888")  # from Paul Tol's muted scheme


def explorer_data(
    result: Result, shown: Sequence[Place], code: Eurocode8 | None, budget_bytes: int
) -> dict[str, Any]:
    """What the page's script reads. Arrays are base64, in the result's axis order, for the mean alone."""
    sites = result.sites
    curve_shape = (len(result.components), len(result.investigation_times), *result.levels.shape)
    site_bytes = (2 * math.prod(curve_shape) + 4 * result.uhs[0, :, 0].size + 8 * 5) * 4 / 3
    named = sites.names is not None
    if sites.names is not None:
        # JSON escapes a character in up to 12 bytes.
        site_bytes += 12 * min(max(map(len, sites.names)), _LONGEST_NAME) + 16
    kept = np.union1d(
        thin(sites, max(int(budget_bytes / site_bytes) - len(shown), 1)), [place.site for place in shown]
    )
    if sites.grid is None and len(kept) <= _MOST_LISTED:
        shown = [Place(site, site_name(result, site)) for site in kept.tolist()]
    columns = [kept + 1, *(column[kept] for column in (sites.lon, sites.lat, sites.elevation_m, sites.vs30))]
    return {
        "count": len(kept),
        "sites": _packed(np.column_stack(columns), "<f8"),
        "names": [site_name(result, site)[:_LONGEST_NAME] for site in kept.tolist()] if named else None,
        "places": [[int(kept.searchsorted(place.site)), place.name[:_LONGEST_NAME]] for place in shown],
        "components": result.components,
        "times": [{"name": duration_text(years), "years": years} for years in result.investigation_times],
        "measures": [_measure(imt, levels) for imt, levels in zip(result.imts, result.levels, strict=True)],
        "targets": [target_label(target) for target in result.targets],
        "guides": [
            [
                (text if target is group[-1] else "", 1 / target.return_period)
                for group, text in guide_lines(result, years, label_gap=0.9)
                for target in group
            ]
            for years in result.investigation_times
        ],
        "levelCount": curve_shape[-1],
        "logRate": {"floor": _LOG_RATE_FLOOR, "step": _LOG_RATE_STEP},
        "rates": _packed(_coded_rates(result, kept, curve_shape), "<u2"),
        "uhs": _packed(result.uhs[kept, :, 0], "<f4"),
        "palette": PALETTE + _MORE_COLOURS,
        "code": code and _code_data(code, result.components, sites.vs30[kept]),
    }


def thin(sites: Sites, most: int) -> Array:
    """At most `most` sites, in order: all, or the one nearest the middle of each block of a lattice."""
    if len(sites) <= most:
        return np.arange(len(sites))
    if sites.grid:
        row, column = np.divmod(sites.grid.cells, sites.grid.columns)
    else:
        # Ranks in place of coordinates, so that a dense town is not thinned to one site.
        side = 4 * math.isqrt(len(sites))
        row, column = (x.argsort(kind="stable").argsort() * side // len(x) for x in (sites.lat, sites.lon))
    stride = max(math.isqrt(len(sites) // most), 2)
    while len(np.unique(block := row // stride * (column.max() + 1) + column // stride)) > most:
        stride += 1 + stride // 8
    off_centre = np.abs(row % stride - stride // 2) + np.abs(column % stride - stride // 2)
    order = np.lexsort((off_centre, block))
    return np.sort(order[np.r_[True, np.diff(block[order]) > 0]])


def _coded_rates(result: Result, kept: Array, curve_shape: tuple[int, ...]) -> Array:
    """Read in short stretches of sites, since the curves of a large run may not fit in memory."""
    coded = np.zeros((len(kept), *curve_shape), np.uint16)
    stretch = max(_BYTES_PER_READ // (8 * math.prod(curve_shape)), 1)
    starts = np.flatnonzero((np.diff(kept // stretch) > 0) | (np.diff(kept) > 256)) + 1
    for part in np.split(np.arange(len(kept)), starts):
        first, last = int(kept[part[0]]), int(kept[part[-1]])
        rates = np.asarray(result.annual_rate[first : last + 1, :, 0])[kept[part] - first]
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = (np.log(rates, dtype=float) - _LOG_RATE_FLOOR) / _LOG_RATE_STEP
        coded[part] = np.where(np.isfinite(steps), np.clip(steps.round(), 0, 65535), 0)
    return coded


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode("ascii")


def _measure(imt: str, levels: Array) -> dict[str, Any]:
    period = period_of(imt)
    return {
        "name": imt,
        "unit": unit_of(imt),
        "period": None if math.isnan(period) else period,
        "levels": [float(f"{level:.6g}") for level in levels[np.isfinite(levels)]],
    }


def _code_data(code: Eurocode8, components: Sequence[str], vs30: Array) -> dict[str, Any]:
    grounds = "".join(map(code.ground_at, vs30.tolist()))
    return {
        "type": code.spectrum_type,
        "ag": code.ag_g,
        "grounds": grounds,
        "periods": code.periods_s.tolist(),
        "soilFactors": {ground: code.soil_factor(ground) for ground in set(grounds)},
        "shapes": {
            ground: [
                elastic_spectrum(code.periods_s, code.spectrum_type, ground, name).tolist()
                for name in components
            ]
            for ground in set(grounds)
        },
    }
