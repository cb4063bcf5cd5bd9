"""What a journal asks of a figure: vectors, fixed classes, true colours, and nothing hidden or cut."""

import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

from psha.errors import InputError
from psha.geo.sites import Sites
from psha.job import Target
from psha.report import style
from psha.report.curves import draw_curves
from psha.report.disaggregation import draw_disaggregation
from psha.report.labels import named_places, places, short_target_label, target_label
from psha.report.maps import MapSheet
from psha.report.plots import charts, write_figures
from psha.report.spectra import draw_uhs

NORTH, EAST = np.indices((60, 80)) - np.array([30, 40])[:, None, None]
CONE_M = 3200 - 55 * np.hypot(NORTH, EAST)


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def swatches(sheet):
    return (255 * sheet.figure.axes[1].collections[0].get_array()[:, 0].data).round()


@pytest.mark.parametrize("as_ratios", [False, True])
def test_every_shaded_pixel_is_nearest_to_its_own_class(make_result, grid_sites, as_ratios):
    sheet = MapSheet(make_result(grid_sites, relief_m=CONE_M))
    flat = MapSheet(make_result(grid_sites))
    values = np.exp(4 * (grid_sites.lon - 15.1) + 3 * (grid_sites.lat - 37.75))
    for each in sheet, flat:
        (each.show_ratios if as_ratios else each.show)(values, label="", title="")
    shaded, true = (each._painted(each._backdrop)[::3, ::3, :3].reshape(-1, 3) for each in (sheet, flat))
    distances = [np.linalg.norm(pixels[:, None] - swatches(sheet), axis=2) for pixels in (shaded, true)]
    inside = distances[1].min(axis=1) == 0  # the rest are the lines between classes
    assert inside.mean() > 0.95 and len(swatches(sheet)) > 7
    assert (distances[0].argmin(axis=1) == distances[1].argmin(axis=1))[inside].all()
    assert (shaded != true).any(axis=1).mean() > 0.5


def test_fixed_classes_give_a_value_one_colour_on_every_map(make_result, grid_sites):
    sheet, colours = MapSheet(make_result(grid_sites)), []
    for value in 0.01, 0.15, 7:
        sheet.show(np.full(len(grid_sites), value), label="g", title="", edges=[0.05, 0.1, 0.2])
        colours.append(sheet.colours_of([0.01, 0.07, 0.15, 7]))
    assert (np.array(colours) == colours[0]).all() and len(np.unique(colours[0], axis=0)) == 4
    assert [tick.get_text() for tick in sheet.figure.axes[1].get_yticklabels()] == [
        "less",
        "0.05",
        "0.1",
        "0.2",
        "more",
    ]


def test_a_map_names_its_faults_and_heights(make_result, grid_sites):
    faults = [{"name": "Fiandaca", "trace": [[15.09, 37.67], [15.15, 37.61]]}]
    figure = MapSheet(make_result(grid_sites, relief_m=CONE_M, overlays={"faults": faults})).figure
    spots = {text.get_text(): text.get_position() for text in figure.axes[0].texts}
    assert spots["Fiandaca"] == pytest.approx((15.12, 37.64), abs=0.06)
    lon, lat = spots["2000"]
    cells_from_summit = np.hypot((lon - 14.895) / 0.41 * 80 - 40.5, (lat - 37.5975) / 0.305 * 60 - 30.5)
    assert 3200 - 55 * cells_from_summit == pytest.approx(2000, abs=10)
    assert "Height, every 500 m" in words(figure)


def test_no_footer_or_heading_is_cut_or_runs_off_the_figure(make_result, grid_sites):
    stand_ins = [f"WIDE MMM {number}: " + "an outline that is a guess " * 6 + "END" for number in range(9)]
    title = "A very long title, " * 9 + "to its end"
    result = make_result(grid_sites, ["PGA"], stand_ins=stand_ins, title=title)
    for figure in draw_curves(result, places(result, 1)), MapSheet(result).figure:
        style.render(figure)
        assert all(text in words(figure) for text in (*stand_ins, title))
        boxes = [each.get_window_extent() for each in (*figure.texts, *figure.legends) if each.get_visible()]
        boxes = [box for box in boxes if box.width > 1] + [figure.axes[0].get_tightbbox()]
        assert all(figure.bbox.count_contains(box.get_points()) == 2 for box in boxes)
        assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


def test_stand_ins_beyond_any_footer_are_counted():
    figure = style.blank_figure(6, 1)
    style.stand_in_footnote(figure, ["word " * 1000, "a short one"])
    assert words(figure) == "Rests on 2 stand-ins: a short one; 1 too long for this note, given in run.json."


@pytest.mark.parametrize(
    "curves", [[(0, 1)], [(0, 1), (1, 0), (0, 0), (1, 1)]], ids=["a corner", "no corner"]
)
def test_a_legend_inside_a_panel_leaves_the_data(curves):
    figure, (axes,) = style.new_figure()
    x = np.linspace(0, 1, 200)
    for first, last in curves:
        axes.plot(x, first + (last - first) * x, label="A series")
    legend = style.legend(axes, "upper right")
    style.render(figure)
    points = np.vstack([axes.transData.transform(line.get_xydata()) for line in axes.lines])
    assert legend.get_window_extent().count_contains(points) == 0
    assert (axes.get_ylim()[1] > 1.1) == (len(curves) > 1)


def test_disaggregation_panels_share_one_scale(make_result):
    result = make_result(imts=["PGA"], disaggregate=True)
    fraction = result.disaggregation.fraction.copy()
    fraction[0, 0, 0, 1] = 0
    fraction[0, 0, 0, 1, 3, 5, 0, 0] = 1
    result = replace(result, disaggregation=replace(result.disaggregation, fraction=fraction))
    _, figure = next(draw_disaggregation(result, *places(result, 1)))
    *panels, _bar = figure.axes
    assert {(a.collections[0].get_clim(), a.get_xlim(), a.get_ylim()[0]) for a in panels} == {
        ((0, 100), (0, 60), 4)
    }


def test_whatever_shows_spectral_acceleration_states_its_damping(make_result):
    result = make_result(imts=["SA(0.2)", "SA(1.0)"], targets=(Target(50, 0.1, 474.56),), disaggregate=True)
    assert [
        stem for stem, figure in charts(result, places(result, 1)) if "5% damping" not in words(figure)
    ] == []


def test_vector_figures_keep_their_text(make_result, grid_sites, tmp_path):
    result = make_result(grid_sites, ["PGA", "PGV"], targets=(Target(50, 0.1, 474.56),), title="<b>$1 & $2")
    paths = write_figures(result, tmp_path, "svg", imts=["PGA"], edges=[0, 0.1, 0.2])
    assert [path.name for path in paths] == ["curves.svg", "map_horizontal_mean_PGA_10pct_in_50y.svg"]
    for path in paths:
        assert "<b>$1 & $2" in ElementTree.parse(path).getroot().itertext()
    with pytest.raises(InputError, match="cannot serve cm/s and g at once"):
        write_figures(result, tmp_path, "svg", edges=[0, 0.1, 0.2])


def test_the_command_draws_a_released_result(cli, tmp_path, request, monkeypatch):
    monkeypatch.setattr("psha.report.plots._charts_of_a_site", list)  # for speed
    folder = request.config.rootpath / "tests/data/format-1"
    assert cli("plot", folder, "-o", tmp_path, "--format", "pdf", "--site", "1").status == 0
    content = (tmp_path / "curves.pdf").read_bytes()
    assert content.startswith(b"%PDF") and b"/Type3" not in content
    for options, message in (
        (["--classes", "0.2,0.1"], "must rise"),
        (["--classes", "low,high"], "write numbers"),
        (["--site", "Atlantis"], "no site 'Atlantis'"),
        (["--imt", "PGD"], "no measure 'PGD'"),
    ):
        outcome = cli("plot", folder, "-o", tmp_path, *options)
        assert (outcome.status, message in outcome.err) == (2, True)


def test_a_grids_sites_are_found_by_town(make_result, grid_sites):
    result = make_result(grid_sites, overlays={"towns": [{"name": "Milo", "lon": 15.1162, "lat": 37.7241}]})
    milo, first = named_places(result, ["Milo", "1"])
    assert (grid_sites.lon[milo.site], grid_sites.lat[milo.site], first.site) == (15.12, 37.725, 0)


def test_a_weeks_curves_are_chances_in_that_week(make_result):
    week = 7 / 365.25
    result = make_result(imts=["PGA"], targets=(Target(week, 0.1, -week / math.log(0.9)),))
    result = replace(result, investigation_times=(week,))
    axes = draw_curves(result, places(result, 1)).axes[0]
    guide, curve = (line.get_ydata() for line in axes.lines)
    assert (guide[0], axes.texts[0].get_text()) == (pytest.approx(0.1), "10% in 7 days")
    assert curve == pytest.approx(result.curve().poe) and "in 7 days" in words(axes.figure)


def test_short_times_are_worded_in_their_own_units():
    week = 7 / 365.25
    assert target_label(Target(week, 0.1, -week / math.log(0.9))) == "10% in 7 days"
    assert target_label(Target(week, -math.expm1(-week / 0.25), 0.25)) == "3-month return period"
    assert short_target_label(Target(1, -math.expm1(-1 / 2475), 2475)) == "2,475 years"


@pytest.mark.parametrize("draw", [draw_curves, draw_uhs])
def test_panels_of_long_named_sites_can_be_told_apart(make_result, draw):
    names = [f"{'Istituto comprensivo ' * 9}, {wing}" for wing in ("north", "south")]
    result = make_result(Sites([15.1, 15.2], 37.7, names=names), components=("horizontal", "vertical"))
    endings = [axes.get_title("left").split()[-2:] for axes in draw(result, places(result, 2)).axes]
    assert endings == [[wing, name] for wing in ("north,", "south,") for name in result.components]


def test_a_wide_band_of_quantiles_is_not_cut_off(make_result):
    result = make_result(imts=["PGA"], statistics=("mean", "q0.05", "q0.95"))
    result.annual_rate[:, :, 2] *= 10
    assert draw_curves(result, places(result, 1)).axes[0].get_ylim()[1] > result.annual_rate.max()


def test_a_second_mode_of_no_weight_is_not_shown(make_result):
    result = make_result(imts=["PGA"], disaggregate=True)
    assert "Second mode" in words(next(draw_disaggregation(result, places(result, 1)[0]))[1])
    result.disaggregation.fraction[:, :, :, :, 5:] /= 100
    shown = words(next(draw_disaggregation(result, places(result, 1)[0]))[1])
    assert "First mode" in shown and "Second mode" not in shown


def test_the_ticks_of_a_tiny_spectrum_carry_their_own_power_of_ten(make_result):
    result = make_result()
    figure = draw_uhs(replace(result, uhs=result.uhs * 1e-5), places(result, 1))
    style.render(figure)
    assert figure.axes[0].yaxis.get_offset_text().get_text() == "" and "e\N{MINUS SIGN}06" in words(figure)
