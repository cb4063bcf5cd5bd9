"""Maps of one value per site, on a grid or at scattered sites."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike
from PIL import Image

from psha.arrays import Array
from psha.imt import INTENSITY, period_of, unit_of
from psha.report import _layout, _overlays, _panels, style
from psha.report._colours import Classes, level_classes, ln_ratio_classes
from psha.report._extent import Extent, extent_of, relief_over
from psha.report._names import Names
from psha.report._raster import LAND_RGB, SEA_RGB, Backdrop
from psha.report.labels import target_label
from psha.results.maps import Layer
from psha.results.result import Result

_SIDE_PX, _THINNEST_PX = 810, 90  # of the mapped area
_LEFT_PX, _RIGHT_PX, _TOP_PX, _BELOW_PX = 120, 165, 12, 66
_TITLE_PT, _TITLE_PX = 11.0, 44
_PRINT_FINENESS = 3  # 450 dpi
_MOST_DOTS, _MOST_NAMED_SITES = 50_000, 25


def draw_map(
    result: Result,
    values: ArrayLike,
    *,
    label: str,
    title: str,
    diverging: bool = False,
    edges: Sequence[float] | None = None,
) -> Figure:
    """A map of one value per site.

    `label` names the colour bar, `diverging` centres it on zero, and `edges` fixes its classes.
    """
    sheet = MapSheet(result)
    sheet.show(values, label=label, title=title, diverging=diverging, edges=edges)
    return sheet.figure


def map_title(layer: Layer) -> str:
    when = target_label(layer.target) if layer.target else f"above {layer.level:g} {unit_of(layer.imt)}"
    subject = layer.statistic if layer.quantity == "level" else layer.quantity.replace("_", " ") + ":"
    if layer.statistic.startswith("q"):
        subject = f"quantile {layer.statistic[1:]} of"
    return f"{subject[0].upper()}{subject[1:]} {layer.component} {layer.imt}, {when}"


class MapSheet:
    """A result's base map, on which one set of values after another is shown.

    `axes` is the mapped area, in longitude and latitude, and `keys` explain what a caller adds to it.
    `frame_px` is that area in `render`'s picture: left, top, width and height.
    """

    def __init__(
        self,
        result: Result,
        keys: Sequence[Artist] = (),
        extent: Extent | None = None,
        name_zones: bool = False,
    ) -> None:
        self._sites = result.sites
        self._distance = result.disaggregation.distance.capitalize() if result.disaggregation else ""
        self.extent = extent = extent or extent_of(result.sites)
        scale = _SIDE_PX / max(extent.size_km)
        width, height = (max(round(side * scale), _THINNEST_PX) for side in extent.size_km)
        tall = max(height, _SIDE_PX // 3)
        size_px = _LEFT_PX + _SIDE_PX + _RIGHT_PX, _BELOW_PX + tall + _TOP_PX
        # The extra keeps rounding from making the canvas one pixel short.
        self.figure = figure = style.blank_figure(*((side + 0.01) / style.DPI for side in size_px))
        self.axes = figure.add_axes(self._box(_LEFT_PX, _BELOW_PX + tall - height, width, height))
        bar_px = min(tall, 560)
        self._bar = figure.add_axes(
            self._box(_LEFT_PX + width + 24, _BELOW_PX + (tall - bar_px) / 2, 24, bar_px)
        )
        self._range = figure.text(*self._box(_LEFT_PX, 10)[:2], "", size=style.SMALL_PT, color=style.MUTED)
        self._relief_m, self._shape = relief_over(result, extent), (height, width)
        self._backdrop = Backdrop(self._relief_m, extent.size_km, self._shape)
        self._furniture: Image.Image | None = None
        self._prepare_axes()
        keys = [*self._draw_base(result, name_zones), *keys]
        style.add_heading(figure, "", result.info.get("title", ""))
        _layout.grow(figure, above_in=_TITLE_PX / style.DPI)
        self._title = figure.text(*self._box(_LEFT_PX, figure.bbox.height - 40)[:2], "", weight="bold")
        style.legend_below(figure, keys=keys)
        _panels.finish(figure, result)
        self.frame_px = _LEFT_PX, round(figure.bbox.y1 - self.axes.bbox.y1), width, height
        self.show(np.full(len(result.sites), np.nan), label="", title="")

    def _box(
        self, left: float, bottom: float, width: float = 0, height: float = 0
    ) -> tuple[float, float, float, float]:
        across, up = self.figure.bbox.size
        return left / across, bottom / up, width / across, height / up

    def _prepare_axes(self) -> None:
        extent, blank = self.extent, np.zeros((1, 1, 4), np.uint8)
        bounds = extent.west, extent.east, extent.south, extent.north
        self._image = self.axes.imshow(
            blank, extent=bounds, origin="lower", aspect="auto", interpolation="none"
        )
        self._image.draw = self._draw_image  # type: ignore[method-assign]
        self._bar.set(xlim=(0, 1), ylim=(0, 1))
        self._bar.xaxis.set_visible(False)
        self._bar.yaxis.set(ticks_position="right", label_position="right")
        self._bar.tick_params(labelsize=style.SMALL_PT, length=2.5, labelcolor=style.INK)
        for each in (self.axes, self._bar):
            each.set(facecolor="none", autoscale_on=False)
            each.grid(False)
            each.spines[:].set(visible=True, color=style.INK, linewidth=0.7)
        _overlays.label_degrees(self.axes, extent)

    def _draw_base(self, result: Result, name_zones: bool) -> list[Artist]:
        """Returns the keys of what it drew."""
        axes, extent, sites = self.axes, self.extent, self._sites
        overlays, names = (
            result.info.get("overlays", {}),
            Names(axes, [_overlays.draw_scale_bar(axes, extent)]),
        )
        source_keys, source_spots_px = _overlays.draw_sources(axes, extent, overlays, names)
        keys: list[Artist] = [*source_keys]
        self._dotted = slice(0, 0) if sites.grid else slice(None, None, -(-len(sites) // _MOST_DOTS))
        points = np.c_[extent.unwrap(sites.lon[self._dotted]), sites.lat[self._dotted]]
        area = np.clip(40_000 / len(sites), 1.5, 60)
        look: dict[str, Any] = {"edgecolors": style.INK, "linewidths": 0.6 * (area > 30)}
        self._dots = axes.scatter(
            points[:, 0], points[:, 1], area, zorder=1.5, rasterized=len(points) > 5000, **look
        )
        if not sites.grid:
            keys.append(Line2D([], [], label="Site", marker="o", ls="", mfc="white", mec=style.INK, mew=0.6))
        if not sites.grid and sites.names is not None and len(sites) <= _MOST_NAMED_SITES:
            spots_px = axes.transData.transform(points)
            names.reserve(spots_px)
            names.write(sites.names, list(spots_px[:, None]), 6)
        else:
            keys += _overlays.draw_towns(axes, extent, overlays.get("towns", ()), names)
        for kind in "Fault", *["Source zone"] * name_zones:
            _overlays.name_sources(names, kind, source_spots_px[kind])
        keys += _overlays.draw_heights(axes, self._relief_m, names)
        if self._backdrop.has_sea:
            keys.append(
                Patch(label="Sea", facecolor=f"#{bytes(SEA_RGB).hex()}", edgecolor=style.MUTED, lw=0.4)
            )
        return keys

    def show(
        self,
        values: ArrayLike,
        *,
        label: str,
        title: str,
        diverging: bool = False,
        even: bool = False,
        edges: Sequence[float] | None = None,
    ) -> None:
        """`edges` fixes the classes, to which an open one is added at each end."""
        values = np.where(np.isfinite(values), values, np.nan)
        self._colour(values, level_classes(values, diverging, even, edges))
        self._annotate(values, label, title)

    def show_ratios(
        self,
        ratios: Array,
        *,
        label: str,
        title: str,
        as_factors: bool = False,
        edges: Sequence[float] | None = None,
    ) -> None:
        """Ratios, labelled in percent above and below 1, in classes that are even in their logarithm."""
        classes = ln_ratio_classes(ratios, as_factors, edges)
        # Finite, so that 0 and infinity can be interpolated, and within the outer classes.
        finite = classes.edges[np.isfinite(classes.edges)]
        self._colour(np.log(np.clip(ratios, *np.exp(finite[[0, -1]] + (-1, 1)))), classes)
        self._annotate(ratios if as_factors else 100 * (ratios - 1), label, title)

    def show_layer(self, layer: Layer, edges: Sequence[float] | None = None) -> None:
        labels = {"mean_magnitude": "Mean magnitude", "mean_distance": f"Mean {self._distance} (km)"}
        damping = ", 5% damping" * (period_of(layer.imt) > 0)
        label = labels.get(layer.quantity, f"{layer.imt}{damping} ({layer.unit})")
        even = layer.unit == unit_of(INTENSITY)
        self.show(layer.values, label=label, title=map_title(layer), even=even, edges=edges)

    def colours_of(self, values: ArrayLike) -> Array:
        """[value, RGB] from 0 to 1, in the classes last shown. NaN is grey."""
        rgb = np.vstack([self._classes.rgb, np.multiply(LAND_RGB, 0.8)])
        return rgb[self._classes.of(np.asarray(values, float))] / 255

    def _colour(self, values: Array, classes: Classes) -> None:
        self._values, self._classes = values, classes
        self._dots.set_facecolor(self.colours_of(values[self._dotted]))  # type: ignore[arg-type]
        for swatches in list(self._bar.collections):
            swatches.remove()
        self._bar.pcolormesh((0, 1), np.linspace(0, 1, len(classes.edges)), classes.rgb[:, None] / 255)

    def _painted(self, backdrop: Backdrop) -> Array:
        grid = self._sites.grid
        is_mapped = grid and self.extent == extent_of(self._sites) and not np.isnan(self._values).all()
        image = grid.image(self._values) if grid and is_mapped else None
        return backdrop.paint(image, self._classes.edges, self._classes.rgb)

    def _draw_image(self, renderer: Any) -> None:
        """Painted as finely as the output needs."""
        backdrop = self._backdrop
        if not self._image.get_visible():
            return
        if not isinstance(renderer, RendererAgg) or renderer.dpi > style.DPI:
            backdrop = Backdrop(self._relief_m, self.extent.size_km, self._shape, _PRINT_FINENESS)
        self._image.set_data(self._painted(backdrop))
        type(self._image).draw(self._image, renderer)

    def _annotate(self, values: Array, label: str, title: str) -> None:
        known, ticks = ~np.isnan(values), self._classes.ticks
        self._bar.set_yticks(np.linspace(0, 1, len(ticks)), [t.replace("-", "\N{MINUS SIGN}") for t in ticks])
        upright = style.fitted(label, self.axes.bbox.height / style.DPI + 1, style.FONT_PT)
        self._bar.set_ylabel(upright, size=style.FONT_PT, color=style.INK)
        self._bar.set_visible(bool(known.any()))
        text, room_in = style.plain(title, longest=120), self.figure.get_figwidth() - style.LEFT_IN - 0.1
        fitting = room_in / max(_layout.width_in(text, _TITLE_PT, "bold"), room_in)
        self._title.set(text=text, size=_TITLE_PT * fitting, color=style.INK)
        notes = [f"Range {values[known].min():.3g} to {values[known].max():.3g}"] if known.any() else []
        if label and not known.all():
            notes.append(f"Grey: no value ({np.count_nonzero(~known):,} of {len(values):,} sites)")
        self._range.set_text(". ".join(notes))

    def render(self) -> Image.Image:
        """The figure's pixels. What no map changes is drawn once, and laid over each."""
        changing = (self._dots, self._bar, self._title, self._range)
        if self._furniture is None:
            hidden = [
                artist for artist in (*changing, self._image, self.figure.patch) if artist.get_visible()
            ]
            for artist in hidden:
                artist.set_visible(False)
            self._furniture = style.render(self.figure).copy()
            for artist in hidden:
                artist.set_visible(True)
        renderer = self.figure.canvas.get_renderer()  # type: ignore[attr-defined]
        canvas = np.asarray(renderer.buffer_rgba())
        left, top, width, height = self.frame_px
        canvas[:] = 255
        canvas[top : top + height, left : left + width] = self._painted(self._backdrop)[::-1]
        with style.quiet_about_glyphs():
            for artist in changing:
                artist.draw(renderer)
        return Image.alpha_composite(Image.fromarray(canvas), self._furniture).convert("RGB")
