import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from psha.codes.eurocode8 import Eurocode8, elastic_spectrum
from psha.errors import InputError
from psha.geo.sites import Sites
from psha.job import Target
from psha.report import style
from psha.report._raster import SEA_RGB, hillshade
from psha.report.curves import draw_curves
from psha.report.labels import places
from psha.report.maps import MapSheet, draw_map
from psha.report.plots import charts, write_plots
from psha.report.spectra import draw_uhs, draw_vh

BOTH = ("horizontal", "vertical")
MARKUP = "_$\\frac{$ 桜島\x00"


def texts(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def pixel_at(sheet, lon, lat):
    (left, top, width, height), extent = sheet.frame_px, sheet.extent
    x = left + width * (lon - extent.west) / (extent.east - extent.west)
    y = top + height * (extent.north - lat) / (extent.north - extent.south)
    return sheet.render().getpixel((int(x), int(y)))


def test_a_site_gets_every_chart_and_no_global_state(make_result, tmp_path):
    before = dict(matplotlib.rcParams)
    result = make_result(imts=("PGA", "SA(1.0)"), components=BOTH)
    paths = write_plots(result, tmp_path)
    assert [path.name for path in paths] == ["curves.png", "uhs.png", "vh.png"]
    assert set((tmp_path / "plots").glob("[!.]*")) == set(paths)
    assert all(Image.open(path).width > 900 for path in paths)
    assert dict(matplotlib.rcParams) == before


@pytest.mark.filterwarnings("error")
def test_every_picture_names_stand_ins_and_takes_names_as_text(make_result):
    sites = Sites([15.1], [37.7], names=[MARKUP])
    result = make_result(sites, ["PGA"], disaggregate=True, title=MARKUP, stand_ins=[f"ZS9 {MARKUP}"])
    figures = dict(charts(result, places(result, 1)))
    figures["map"] = draw_map(result, [1], label=MARKUP, title=MARKUP)
    for figure in figures.values():
        style.render(figure)
        assert "Rests on a stand-in" in texts(figure)
    disaggregation = texts(figures["disaggregation_site1_horizontal"])
    assert "Mean: M 5.70, 18.0 km" in disaggregation
    assert "First mode: M 4.5 to 5, 0 to 10 km, 40.0%" in disaggregation
    assert "Second mode: M 7 to 7.5, 30 to 40 km, 30.0%" in disaggregation
    assert "SZ49: 75.0%" in texts(figures["disaggregation_site1_horizontal_source"])
    bars = figures["disaggregation_site1_horizontal_epsilon"].axes[0].patches
    assert [bar.get_height() for bar in bars] == pytest.approx([20, 50, 30])


def test_charts_plot_the_results_numbers(make_result):
    imts = ["PGV", *(f"SA({period:.3g})" for period in np.geomspace(10, 0.01, 35)), "PGA"]
    result = make_result(imts=imts, components=BOTH, statistics=("mean", "q0.84", "q0.16", "q0.5"))
    shown = places(result, 1)
    curves = draw_curves(result, shown)
    assert "stand-in" not in texts(curves)
    np.testing.assert_allclose(
        lines(curves.axes[1])["PGA"].get_ydata(), result.curve(component="vertical").annual_rate
    )
    panel, spectrum = draw_uhs(result, shown).axes[0], result.spectrum(0, 475)
    np.testing.assert_allclose(
        lines(panel)["475-year return period"].get_data(), [spectrum.periods_s, spectrum.values]
    )
    band = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx(
        (0.66 * spectrum.values.min(), 1.34 * spectrum.values.max())
    )
    np.testing.assert_allclose(lines(draw_vh(result, shown).axes[0])["2% in 50 years"].get_ydata(), 0.6)


@pytest.mark.filterwarnings("error")
def test_zero_curves_and_unreachable_targets_are_explained(make_result):
    result = make_result(imts=("PGA", "SA(1.0)"), components=BOTH, disaggregate=True)
    nothing = replace(
        result.disaggregation,
        fraction=result.disaggregation.fraction * np.nan,
        level=result.disaggregation.level * np.nan,
    )
    result = replace(
        result, annual_rate=result.annual_rate * 0, uhs=result.uhs * np.nan, disaggregation=nothing
    )
    expected = ["No level is exceeded", "cannot reach", "cannot reach", "No earthquake exceeds"]
    for (_, figure), message in zip(charts(result, places(result, 1)), expected, strict=False):
        style.render(figure)
        assert message in texts(figure)


def test_nine_return_periods_are_all_spectra_and_all_guides(make_result):
    periods = (30, 50, 72, 101, 140, 201, 475, 975, 2475)
    result = make_result(targets=tuple(Target(50, -np.expm1(-50 / years), years) for years in periods))
    assert len(lines(draw_uhs(result, places(result, 1)).axes[0])) == 9
    axes = draw_curves(result, places(result, 1)).axes[0]
    level = sorted(1 / line.get_ydata()[0] for line in axes.lines if list(line.get_xdata()) == [0, 1])
    assert level == pytest.approx(periods)
    assert [text.get_text() for text in axes.texts] == [
        "2,475 years",
        "975 years",
        "475 years",
        "30 to 201 years",
    ]


def test_the_legend_of_the_curves_covers_no_panel(make_result):
    result = make_result()
    figure = draw_curves(result, places(result, 6))
    style.render(figure)
    box = figure.legends[0].get_window_extent()
    assert box.count_overlaps([axes.bbox for axes in figure.axes]) == 0
    assert box.x1 < figure.bbox.x1


def test_quick_ticks_look_like_matplotlibs_own(make_result):
    result = make_result()
    figure = draw_curves(result, places(result, 1))
    quick = style.render(figure).convert("L")
    for axes in figure.axes:
        del axes.xaxis.draw, axes.yaxis.draw
    # Labels snap to whole pixels, so blocks of 8 by 8 are compared.
    blocks = [np.asarray(each.reduce(8), int) for each in (quick, style.render(figure).convert("L"))]
    assert np.abs(blocks[0] - blocks[1]).max() < 40
    assert blocks[0].sum() == pytest.approx(blocks[1].sum(), rel=1e-4)


def test_many_sites_are_plotted_in_bounded_number(make_result):
    result = make_result(Sites(np.linspace(15, 15.2, 500), 37.7), ["PGA"], targets=())
    figures = dict(charts(result, places(result, 500)))
    assert list(figures) == ["curves"]
    assert len(figures["curves"].axes) == 6
    assert "Not shown: 494 of the 500 sites" in texts(figures["curves"])


def test_many_scattered_sites_cost_no_import_and_no_file(tmp_path):
    program = """
import sys, types
from psha.geo.sites import Sites
from psha.report.plots import write_plots
assert write_plots(types.SimpleNamespace(sites=Sites([15.0] * 1001, 37)), sys.argv[1]) == []
assert not {"matplotlib", "rasterio", "PIL"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True, cwd=Path(__file__).parents[2])
    assert not list(tmp_path.iterdir())


def test_a_grid_gets_a_map_of_each_mean(make_result, grid_sites, tmp_path):
    paths = write_plots(make_result(grid_sites, ["PGA"], statistics=("mean", "q0.5")), tmp_path)
    stems = ["curves", "map_horizontal_mean_PGA_475y", "map_horizontal_mean_PGA_2pct_in_50y"]
    assert [path.stem for path in paths] == stems


def test_a_grid_is_charted_at_its_peak_and_towns(make_result, grid_sites):
    towns = [{"name": "Far", "lon": 14, "lat": 37.7}, {"name": "Milo", "lon": 15.1162, "lat": 37.7241}]
    shown = places(make_result(grid_sites, overlays={"towns": towns}), 5)
    assert [(grid_sites.lon[place.site], grid_sites.lat[place.site]) for place in shown] == [
        (15.1, 37.8),
        (15.12, 37.725),
    ]


def test_map_colours_sit_where_their_values_are(make_result, grid_sites):
    relief = np.full((30, 40), 100.0)
    relief[:10, 30:] = 0
    sites = grid_sites.select((grid_sites.lon < 15.25) | (grid_sites.lat > 37.65))
    sheet = MapSheet(make_result(sites, relief_m=relief))
    sheet.show(np.where((sites.lon < 15) & (sites.lat > 37.8), 2, 1), label="g", title="")
    palest, darkest = map(tuple, matplotlib.colormaps["YlOrRd"]([0.0, 1.0], bytes=True)[:, :3])
    assert pixel_at(sheet, 14.95, 37.85) == darkest
    assert pixel_at(sheet, 14.95, 37.7) == pixel_at(sheet, 15.25, 37.85) == palest
    assert pixel_at(sheet, 15.28, 37.62) == SEA_RGB


def test_a_reused_sheet_looks_like_a_fresh_figure(make_result, grid_sites):
    overlays = {
        "towns": [{"name": MARKUP, "lon": 15.1, "lat": 37.7}],
        "faults": [
            {"name": "F", "trace": [[15, 37.7], [15.1, 37.8]]},
            {"name": "dot", "trace": [[15, 37.7]] * 2},
        ],
        "zones": [{"name": "Z", "rings": [[[15, 37.65], [15.2, 37.65], [15.2, 37.75]]]}],
    }
    result = make_result(grid_sites, overlays=overlays)
    sheet = MapSheet(result)
    for values in (result.map() * np.nan, result.map() - 0.1):
        sheet.show(values, label="Residual", title="B - A", diverging=True)
        reused = np.asarray(sheet.render(), int)
    figure = draw_map(result, values, label="Residual", title="B - A", diverging=True)
    fresh = np.asarray(style.render(figure).convert("RGB"), int)
    assert (np.abs(fresh - reused).max(axis=2) > 8).mean() < 0.001
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["Source zone", "Fault", "Town"]


def test_the_scale_bar_is_true(make_result, grid_sites):
    figure = draw_map(make_result(grid_sites), grid_sites.lon, label="", title="")
    axes = figure.axes[0]
    share = sum(bar.get_width() for bar in axes.patches if bar.get_gid() == "scale")
    km_per_degree_at_37_75_north = 88.13  # WGS84
    assert share * np.ptp(axes.get_xlim()) * km_per_degree_at_37_75_north == pytest.approx(5, rel=0.005)
    assert "5 km" in texts(figure)


def test_the_sun_is_in_the_north_west():
    north, east = np.indices((21, 21)) - 10
    light = hillshade(3000 - 200 * np.hypot(east, north), 21_000, 21_000)
    assert light[15, 5] > 1 > light[5, 15]
    assert light[15, 15] == pytest.approx(light[5, 5])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("box", [(15, 37.7, 15.2, 37.7), (15, 37.7, 15, 37.9), (15, 37.7, 15, 37.7)])
def test_a_grid_of_one_row_is_drawn(make_result, box):
    sites = Sites.on_grid(box, spacing_deg=0.02)
    sheet = MapSheet(make_result(sites, relief_m=sites.grid.image(500)))
    sheet.show(np.ones(len(sites)), label="g", title="")
    red, _, blue = pixel_at(sheet, 15, 37.705)
    assert red > blue + 30


@pytest.mark.parametrize(
    ("spectrum_type", "ground", "component", "ordinates"),
    [
        (1, "A", "horizontal", {0: 1, 0.075: 1.75, 0.3: 2.5, 1: 1, 4: 0.125}),
        (1, "D", "horizontal", {0: 1.35, 0.2: 3.375, 0.8: 3.375, 1.6: 1.6875, 3: 0.6}),
        (2, "C", "horizontal", {0.05: 2.625, 0.25: 3.75, 0.5: 1.875, 2: 0.28125}),
        (1, "C", "vertical", {0: 0.9, 0.1: 2.7, 0.3: 1.35, 2: 0.10125}),
        (2, "E", "vertical", {0.025: 0.9, 0.15: 1.35, 1: 0.2025, 4.1: np.nan}),
    ],
)
def test_eurocode_8_ordinates(spectrum_type, ground, component, ordinates):
    found = elastic_spectrum(np.array(list(ordinates), float), spectrum_type, ground, component)
    np.testing.assert_allclose(found, list(ordinates.values()))


def test_eurocode_8_is_scaled_by_horizontal_pga_or_by_ag(make_result, hazard_at):
    result = make_result(Sites([15.1], [37.7], vs30=360), components=BOTH)

    def at_zero(code):
        figure = draw_uhs(result, places(result, 1), code)
        assert "Eurocode 8 type 2, ground B" in texts(figure)
        return [
            next(line for line in axes.lines if line.get_linestyle() == "--").get_ydata()[0]
            for axes in figure.axes
        ]

    pga = hazard_at(15.1, 37.7)
    assert at_zero(Eurocode8(2)) == pytest.approx([pga, 0.45 * pga / 1.35])
    assert at_zero(Eurocode8(2, ag_g=0.2)) == pytest.approx([0.27, 0.09])


def test_a_failed_save_keeps_the_earlier_picture(tmp_path, monkeypatch):
    path = style.save(style.blank_figure(1, 1), tmp_path / "plot.svg")
    earlier = path.read_bytes()

    def fill_the_disk(self, temporary, **options):
        temporary.write_bytes(b"<sv")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Figure, "savefig", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        style.save(style.blank_figure(1, 1), path)
    assert path.read_bytes() == earlier
    assert list(tmp_path.glob("*.svg")) == [path]
