"""The report and the charts of a site study, against the numbers of its job and its result."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import psha
from psha.geo.sites import Sites
from psha.report import site_study
from psha.report.document import blocks, cautions, levels, maps, results, summary
from psha.report.document.privacy import without_paths
from psha.report.html import write_report
from psha.report.labels import Place
from psha.report.terminal_study import study_tables
from psha.report.tornado import draw_tornadoes

JOB = """
title = "<b>Clinic</b>"
imts = ["PGA", "SA(0.2)", "SA(1.0)"]
quantiles = [0.16, 0.84]
by_source = true
sensitivity = true
references = ["Our <i>survey</i> (2020)"]
sites.points = [{ name = "Clinic", lon = 15.1, lat = 37.7 }]
horizontal = [{ model = "LL19", weight = 0.75 }, { model = "RLS23", weight = 0.25 }]
conditional_spectrum.imts = ["SA(0.2)"]
disaggregation = {}

[code]
name = "NTC2018"
nominal_life_years = 50
use_class = "II"
soil_class = "A"
topography_class = "T1"
ag_g = [0.05, 0.1, 0.2, 0.3]
f0 = [2.5, 2.5, 2.5, 2.5]
tc_star_s = [0.3, 0.3, 0.3, 0.3]
origin = "made up"

[[sources]]
name = "Swarm"
type = "point"
lon = 15.12
lat = 37.7
depth_km = 2
a = 3
b = 1
mmin = 3.5
mmax = 4.5
stand_in = "illustrative rates"

[[sources]]
name = "Fault"
type = "fault"
trace = [[15.13, 37.68], [15.13, 37.73]]
dip = 60
top_km = 0
bottom_km = 4
law = "characteristic"
magnitude = 4.8
sigma = 0.01
occurrence = "bpt"
aperiodicity = 0.5
elapsed_years = 60
branches = [
    { name = "often", weight = 0.5, recurrence_years = 80 },
    { name = "seldom", weight = 0.5, recurrence_years = 800 },
]
"""
CLINIC, SLV = Place(0, "Clinic"), 2


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("my private folder") / "job.toml"
    path.write_text(JOB)
    return psha.run(psha.load_job(path))


@pytest.fixture(scope="module")
def page(study, tmp_path_factory):
    return write_report(study, tmp_path_factory.mktemp("report") / "report.html").read_text("utf-8")


@pytest.fixture
def without_charts(monkeypatch):
    for module in results, summary:
        monkeypatch.setattr(module, "chart_picture", lambda *_: blocks.Paragraph("a chart"))


def rows(page, caption):
    body = re.search(rf"<caption>[^<]*{re.escape(caption)}.*?<tbody>(.*?)</tbody>", page, re.DOTALL)[1]
    cells = (re.findall("<td[^>]*>(.*?)</td>", row, re.DOTALL) for row in body.split("</tr>")[:-1])
    return [list(map(html.unescape, row)) for row in cells]


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def test_page_one_has_the_design_values_and_the_codes(study, page):
    first = page[: page.index('id="model"')]
    state, _, pga, short, long = rows(first, "Design values")[SLV]
    mean, low, high = (
        study.spectrum(0, 475, statistic=name).values[0] for name in ("mean", "q0.16", "q0.84")
    )
    assert state == "SLV\n(475 years)"
    assert list(map(float, re.split("[\n\N{EN DASH}]", pga))) == pytest.approx(
        [mean, low, high, 0.2], rel=0.005
    )
    assert (short.split()[-1], long.split()[-1]) == ("0.500", "0.150")  # ag F0, and ag F0 Tc / T
    assert len(rows(first, "Controlling earthquakes")) == 3
    assert "illustrative rates" in first and "<img" in first


def test_the_model_is_described_as_the_job_gave_it(page):
    swarm, often, _ = rows(page, "Sources and their rates")
    assert swarm == [
        "Swarm*",
        "all",
        "point",
        "Gutenberg-Richter, a 3.00, b 1.00",
        "3.5 to 4.5",
        "0.285",
        "2",
    ]
    assert (often[1], often[5]) == ("often (0.5)", "0.0125")
    assert rows(page, "Faults")[0][2:4] == ["5.6", "60"]
    *_, interval, aperiodicity, elapsed, chance = rows(page, "not Poisson")[0]
    assert (interval, aperiodicity, elapsed) == ("80.0 years", "0.5", "60")
    # scipy.stats.invgauss(0.25, scale=320), from 60 to 110 years; and 1 - exp(-50 / 80).
    assert chance == "0.710 (0.465)"
    assert [weight for _, weight in rows(page, "Paths of the horizontal")] == ["0.375"] * 2 + ["0.125"] * 2
    assert all(
        cited in page for cited in ("Our &lt;i&gt;survey", "Lanzano &amp; Luzi", "Matthews", "made up")
    )


def test_every_result_is_tabulated_and_marked_as_resting_on_a_stand_in(page):
    assert len(rows(page[page.index('id="disaggregation"') :], "Clinic")) == 12
    shares = np.array([row[1:] for row in rows(page, "share of the exceedances")], float)
    assert shares.sum(axis=0) == pytest.approx(100, abs=0.11)
    assert len(rows(page, "one branch taken as true")) == 1 + 4
    assert rows(page, "given SA(0.2)")[1][2::2] == ["0"] * 4
    tables = page[page.index('id="curves"') : page.index('id="omitted"')]
    assert tables.count("<table") == tables.count("Rests on a stand-in: see section 3.") > 5
    assert "<b>Clinic" not in page and "private" not in page


def test_the_codes_vertical_spectrum_is_explained(study):
    *_, table = levels.against_code(replace(study, components=("vertical",)), CLINIC)
    # Fv = 1.35 F0 sqrt(ag). At 4 s, V/H = 1.35 sqrt(ag) x (0.15 x 1) / (0.3 x (4 ag + 1.6)).
    assert "Fv 0.755, 1.07, 1.51 and 1.85" in table.note and "V/H is 0.084 to 0.13" in table.note


def test_the_terminal_sets_a_vertical_study_beside_the_codes_vertical(study):
    *_, (header, table) = study_tables(replace(study, components=("vertical",)), "SLV")
    assert "vertical" in header[0] and table[SLV][-2] == f"{1.35 * 0.2**1.5:.3g}"


def test_a_few_sites_get_one_map_for_each_component(make_result):
    result = make_result(Sites([15.1, 15.2], 37.7), components=("horizontal", "vertical"))
    sheets, count = maps.of_the_hazard(result)
    assert ([sheet.shows["component"] for sheet in sheets], count) == ([0, 1], 12)


def test_a_caution_about_the_code_goes_before_lesser_ones(study):
    warnings = ["One default.", "Another default.", "NTC 2018: the soils differ."]
    assert warnings[2] in cautions.in_brief(replace(study, info={"warnings": warnings}))


def test_source_curves_add_up_to_the_line_of_all(study):
    ((_, figure),) = site_study.draw_source_curves(study, CLINIC)
    drawn = {name: line.get_ydata() for name, line in lines(figure.axes[0]).items()}
    assert drawn["Swarm"] + drawn["Fault"] == pytest.approx(study.curve().annual_rate, rel=1e-6)
    assert drawn["All sources"] == pytest.approx(study.curve().annual_rate, rel=1e-6)


def test_a_tornados_bars_run_from_the_mean_to_each_branch(study):
    ((_, figure),) = draw_tornadoes(study, CLINIC)
    axes, mean = figure.axes[0], study.spectrum(0, 475).values[0]
    swings = study.sensitivity.tornado(0, 0, SLV, 0)
    assert [bar.get_x() for bar in axes.patches] == pytest.approx([mean] * 4)
    ends = [bar.get_x() + bar.get_width() for bar in axes.patches]
    assert ends == pytest.approx([end for swing in swings for end in (swing.low, swing.high)])
    assert {"seldom (0.5)", "LL19 (0.75)"} < {text.get_text() for text in axes.texts}
    assert all(axes.bbox.count_contains(text.get_window_extent().get_points()) == 2 for text in axes.texts)


def test_spectra_are_drawn_against_the_uhs_and_the_code(study):
    uniform = study.spectrum(0, 475).values
    ((_, figure),) = site_study.draw_conditional_spectra(study, CLINIC)
    conditional = lines(figure.axes[0])["Conditional mean, of the logarithm"].get_ydata()
    assert conditional[1] == pytest.approx(uniform[1], rel=0.005) and "tectonic" in figure.texts[2].get_text()
    ((_, figure),) = site_study.draw_code_spectra(study, CLINIC)
    drawn = lines(figure.axes[SLV])
    assert drawn["Mean uniform hazard"].get_ydata() == pytest.approx(uniform)
    assert drawn["NTC2018, soil A, T1"].get_ydata().max() == pytest.approx(0.2 * 2.5)


@pytest.mark.usefixtures("without_charts")
def test_sites_that_are_left_out_are_counted_and_can_be_chosen(make_result, tmp_path):
    result = make_result(Sites(np.linspace(15, 15.2, 100), 37.7), ["PGA"], targets=make_result().targets[:1])
    page = write_report(result, tmp_path / "r.html", chosen=[Place(89, "Site 90")]).read_text("utf-8")
    assert "for 1 of the 100 sites: Site 90" in page and "by site has 61 of the 100 sites" in page
    assert float(rows(page, "Design values")[0][1]) == pytest.approx(result.map()[89], rel=0.005)
    assert float(rows(page, "levels by site")[-1][1]) == pytest.approx(result.map().max(), rel=0.005)


@pytest.mark.usefixtures("without_charts")
def test_a_released_result_is_reported_with_what_it_lacks(tmp_path):
    result = psha.open_result(Path(__file__).parents[1] / "data/format-1")
    paths = {"horizontal": [{"name": "branch:<b>", "weight": 0.125}, {"name": "branch:b", "weight": 0.875}]}
    page = write_report(replace(result, info=result.info | {"paths": paths}), tmp_path / "r.html").read_text(
        "utf-8"
    )
    assert "lacks the tables of its sources" in page
    assert rows(page, "Paths of the horizontal") == [["<b>", "0.125"], ["b", "0.875"]]


def test_no_folder_of_the_author_is_named():
    files = (
        "/home/ann/my work/job.toml",
        "/home/ann/my work/dem/a.asc",
        "/srv/secret client/zones.shp",
        "dem/a.asc",
    )
    given = {
        "/home/ann/my work/dem/a.asc: has gaps": "dem/a.asc: has gaps",
        "see '/srv/secret client/zones.dbf'": "see 'zones.dbf'",
        r"from C:\Users\ann\s2.xlsx and \\host\ann\t.csv": "from s2.xlsx and t.csv",
        "(~/data/x.csv), /opt/y.csv, ../../ann/z.csv": "(x.csv), y.csv, z.csv",
    }
    kept = ["V/H, 1 / 2, cm/s, doi:10.1016/j.soildyn, https://example.org/a/b, low/high/mid"]
    inputs = [{"path": path, "sha256": Path(path).name} for path in files]
    info = without_paths({"inputs": inputs, "job": {"warnings": [*given, *kept]}})
    assert [file["path"] for file in info["inputs"]] == ["job.toml", "dem/a.asc", "zones.shp"]
    assert info["job"]["warnings"] == [*given.values(), *kept]
    relative = without_paths(
        {"inputs": [{"path": "low/job.toml", "sha256": ""}], "a": ["low/high", "low/a.csv"]}
    )
    assert relative["a"] == ["low/high", "a.csv"]
