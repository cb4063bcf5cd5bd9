"""The report's maps: of the model, and of the hazard."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from psha.arrays import Array
from psha.geo.longitudes import nearest_turn
from psha.geo.sites import Sites
from psha.report import style
from psha.report._extent import Extent, extent_of, relief_over, surroundings
from psha.report.document.blocks import Picture, map_picture
from psha.report.document.levels import by_rarity
from psha.report.labels import design_target, headline_measures
from psha.report.maps import MapSheet, map_title
from psha.results.maps import disaggregation_layers, map_layers
from psha.results.result import Result

_MOST_MAPS, _MOST_BYTES = 16, 6_000_000
_FEW_SITES = 10  # whose table says more than further maps of a few dots would
_POINT_SOURCE: dict[str, Any] = {"marker": "+", "ms": 4, "mew": 0.6, "ls": "", "color": style.PALETTE[1]}
_GRID: dict[str, Any] = {"color": style.PALETTE[2], "linewidth": 1.2}


@dataclass(frozen=True)
class Sheet:
    """A map, with what the page's script needs to turn a click into a place."""

    picture: Picture
    frame: dict[str, Any]
    shows: dict[str, int]


def _frame(sheet: MapSheet) -> dict[str, Any]:
    return {"box": sheet.frame_px, **{side: float(edge) for side, edge in asdict(sheet.extent).items()}}


def of_the_model(result: Result) -> Iterator[Sheet]:
    """The sources about the sites; and all of them, if some lie beyond."""
    points = result.info.get("model", {}).get("points", {"lon": [], "lat": []})
    near = stored[0] if (stored := surroundings(result)) else extent_of(result.sites)
    extents = {"The sites and the sources about them": near}
    lon, lat = _corners(result, near, points)
    if not near.holds(lon[2:], lat[2:]).all():
        whole = extent_of(Sites(nearest_turn(lon), lat))
        if relief_over(result, near) is None and max(whole.size_km) < 2 * max(near.size_km):
            extents.clear()  # it would add nothing to the wider map
        extents["All the sources"] = whole
    for title, extent in extents.items():
        keys = [Line2D([], [], label="Point sources", **_POINT_SOURCE)] * bool(extent.holds(**points).any())
        is_boxed = extent is not near and result.sites.grid is not None
        keys += [Line2D([], [], label="The grid of sites", **_GRID)] * is_boxed
        sheet = MapSheet(result if extent is near else _without_towns(result), keys, extent, name_zones=True)
        if is_boxed:
            lon = extent.unwrap([near.west, near.east])[[0, 1, 1, 0, 0]]
            sheet.axes.plot(lon, np.array([near.south, near.north])[[0, 0, 1, 1, 0]], **_GRID)
        sheet.axes.plot(extent.unwrap(points["lon"]), points["lat"], zorder=1.4, **_POINT_SOURCE)
        sheet.show(np.full(len(result.sites), np.nan), label="", title=title)
        yield Sheet(map_picture(style.render(sheet.figure), title), _frame(sheet), {})


def _without_towns(result: Result) -> Result:
    return replace(result, info=result.info | {"overlays": result.info.get("overlays", {}) | {"towns": []}})


def _corners(result: Result, near: Extent, points: dict[str, list[float]]) -> Array:
    """[(lon, lat), point]: two corners of `near`, then the sources' vertices."""
    overlays = result.info.get("overlays", {})
    corners = [(near.west, near.south), (near.east, near.north), *zip(*points.values(), strict=True)]
    corners += [xy for zone in overlays.get("zones", ()) for ring in zone["rings"] for xy in ring]
    corners += [xy for fault in overlays.get("faults", ()) for xy in fault["trace"]]
    return np.transpose(corners)


def of_the_hazard(result: Result) -> tuple[list[Sheet], int]:
    """Those of the main measures; and how many mean maps the result has."""
    if len(result.sites) == 1:
        return [], 0
    layers = [layer for layer in map_layers(result) if layer.statistic == "mean"]
    means = disaggregation_layers(result) if result.sites.grid else []
    count, most = len(layers) + len(means), _MOST_MAPS if result.sites.grid else _MOST_MAPS // 4
    if not result.sites.grid and len(result.sites) <= _FEW_SITES:
        most = len(result.components)
    per_measure = max(len(result.components) * len(result.targets), 1)
    imts = [result.imts[m] for m in headline_measures(result.imts, max(most // per_measure, 1))]
    # Of the disaggregation's, the two at the rarest target of the first measure.
    means = [each for each in means if (each.component, each.imt) == (means[0].component, means[0].imt)]
    means = sorted(means, key=lambda each: -each.target.return_period if each.target else 0)[:2]
    layers = [layer for layer in layers if layer.imt in imts]
    order = [result.targets[t] for t in (design_target(result), *by_rarity(result)[::-1])] if layers else []
    layers.sort(key=lambda layer: order.index(layer.target) if layer.target else 0)
    sheet, sheets = MapSheet(result), list[Sheet]()
    for layer in layers[: most - len(means)] + means:
        if sum(len(each.picture.source) for each in sheets) < _MOST_BYTES:
            sheet.show_layer(layer)
            shows = {
                "component": result.components.index(layer.component),
                "measure": result.imts.index(layer.imt),
                "time": result.investigation_times.index(layer.target.investigation_time)
                if layer.target
                else 0,
            }
            sheets.append(Sheet(map_picture(sheet.render(), map_title(layer)), _frame(sheet), shows))
    return sheets, count
