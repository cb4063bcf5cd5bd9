"""The pictures that a run leaves in its folder. Matplotlib is imported only once there is one to draw."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from psha.errors import require, suggestion
from psha.formats.ownership import check_outputs
from psha.report.labels import Place, listed, places
from psha.results.maps import Layer, disaggregation_layers, map_layers
from psha.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL.Image import Image

_MOST_LISTED_SITES = 1000
_MOST_PLACES = 6
_MOST_STUDIED = 2  # sites with figures of their own
_ALL = slice(None)


def has_plots(result: Result) -> bool:
    return bool(result.sites.grid) or len(result.sites) <= _MOST_LISTED_SITES


def write_plots(result: Result, folder: str | Path, painter: int = 0, painters: int = 1) -> list[Path]:
    """Write PNGs into `folder`/plots: none for more than 1,000 sites that are no grid.

    Several `painters`, numbered from 0, each write their share.
    """
    if not has_plots(result):
        return []
    from psha.report.style import save_image

    saves: list[Future[Path]] = []
    # Compressing one picture overlaps drawing the next; waiting for it keeps only two in memory.
    with ThreadPoolExecutor(1) as saver:
        for stem, image in _pictures(result, slice(painter, None, painters)):
            if saves:
                saves[-1].result()
            saves.append(saver.submit(save_image, image, Path(folder, "plots", f"{stem}.png")))
    return [save.result() for save in saves]


def write_figures(
    result: Result,
    folder: Path,
    figure_format: str,
    shown: Sequence[Place] = (),
    imts: Sequence[str] = (),
    statistic: str = "mean",
    edges: Sequence[float] | None = None,
) -> list[Path]:
    """The same figures in any format. `imts` and `statistic` choose the maps, and `edges` their classes."""
    from psha.report.maps import MapSheet
    from psha.report.style import save

    layers = _chosen_layers(result, imts, statistic, edges)
    by_stem = charts(result, shown or _usual_places(result), most_studied=len(shown) or _MOST_STUDIED)
    figures = {folder / f"{stem}.{figure_format}": figure for stem, figure in by_stem}
    maps = {folder / f"map_{layer.stem}.{figure_format}": layer for layer in layers}
    check_outputs([*figures, *maps])
    for path, figure in figures.items():
        save(figure, path)
    if maps:
        sheet = MapSheet(result)
        for path, layer in maps.items():
            sheet.show_layer(layer, edges if layer.quantity == "level" else None)
            save(sheet.figure, path)
    return [*figures, *maps]


def _chosen_layers(
    result: Result, imts: Sequence[str], statistic: str, edges: Sequence[float] | None
) -> list[Layer]:
    for name, known, what in (
        *((imt, result.imts, "measure") for imt in imts),
        (statistic, result.statistics, "statistic"),
    ):
        require(name in known, f"the result has no {what} '{name}'. {suggestion(name, known)}")
    if not (result.sites.grid or imts or edges or statistic != "mean"):
        return []
    require(result.targets or not (imts or edges), "maps need a return period or a probability.")
    layers = [*map_layers(result), *(disaggregation_layers(result) if result.sites.grid else ())]
    layers = [each for each in layers if each.statistic == statistic and each.imt in (imts or result.imts)]
    units = sorted({layer.unit for layer in layers if layer.quantity == "level"})
    require(
        not edges or len(units) <= 1, f"--classes cannot serve {listed(units)} at once. Choose with --imt."
    )
    return layers


def _usual_places(result: Result) -> list[Place]:
    return places(result, 1 if result.sites.grid else _MOST_PLACES)


def _pictures(result: Result, share: slice) -> Iterator[tuple[str, "Image"]]:
    from psha.report.style import render

    for stem, figure in charts(result, _usual_places(result), share):
        yield stem, render(figure)
    layers = [*map_layers(result), *disaggregation_layers(result)] if result.sites.grid else []
    if layers := [layer for layer in layers if layer.statistic == "mean"][share]:
        from psha.report.maps import MapSheet

        sheet = MapSheet(result)
        for layer in layers:
            sheet.show_layer(layer)
            yield f"map_{layer.stem}", sheet.render()


def charts(
    result: Result, shown: Sequence[Place], share: slice = _ALL, most_studied: int = _MOST_STUDIED
) -> Iterator[tuple[str, "Figure"]]:
    """The file stem and figure of each chart that the result has data for, or of a `share` of them."""
    from psha.report.curves import draw_curves
    from psha.report.spectra import draw_uhs, draw_vh

    groups: list[Callable[[], Iterable[tuple[str, Figure | None]]]] = [
        lambda: [("curves", draw_curves(result, shown))],
        lambda: [("uhs", draw_uhs(result, shown))],
        lambda: [("vh", draw_vh(result, shown))],
        *(partial(draw, result, place) for place in shown[:most_studied] for draw in _charts_of_a_site()),
    ]
    for group in groups[share]:
        yield from ((stem, figure) for stem, figure in group() if figure)


def _charts_of_a_site() -> list[Callable[[Result, Place], Iterator[tuple[str, "Figure"]]]]:
    from psha.report import disaggregation, site_study, tornado

    return [
        disaggregation.draw_disaggregation,
        tornado.draw_tornadoes,
        site_study.draw_code_spectra,
        site_study.draw_source_curves,
        site_study.draw_conditional_spectra,
    ]
