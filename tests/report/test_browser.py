"""The report in headless Chromium. Skipped unless Chromium and its driver are on PATH."""

import base64
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from psha.codes.eurocode8 import Eurocode8
from psha.geo.sites import Sites
from psha.job import Target
from psha.report.document import results
from psha.report.html import write_report
from psha.report.maps import MapSheet

MARKUP = '</script><!--<img id="injected" src=x>\'"& Città'
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = [*FLAGS.split(), "disable-sync", "window-size=1280,1100"]
    flags.append(f"user-data-dir={tmp_path_factory.mktemp('profile')}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def open_report(browser, tmp_path):
    yield lambda result, code=None: browser.get(write_report(result, tmp_path / "report.html", code).as_uri())
    assert browser.get_log("browser") == []


def find_all(browser, selector):
    return browser.find_elements("css selector", selector)


def text_of(browser, selector):
    return [element.get_attribute("textContent") for element in find_all(browser, selector)]


def click_map(browser, result, lon, lat):
    """Click with the pointer where matplotlib, not the page, puts these coordinates."""
    from selenium.webdriver import ActionChains

    figure = MapSheet(result).figure
    x, y = figure.axes[0].transData.transform((lon, lat)) / figure.bbox.size
    (image,) = find_all(browser, ".sheets .current img")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", image)
    offset = round((x - 0.5) * image.size["width"]), round((0.5 - y) * image.size["height"])
    ActionChains(browser, duration=0).move_to_element_with_offset(image, *offset).click().perform()


def test_a_click_on_a_grid_shows_that_nodes_curve_and_spectrum(
    browser, open_report, make_result, grid_sites, hazard_at
):
    result = make_result(grid_sites, ("PGA", "SA(1.0)"), ("horizontal", "vertical"))
    open_report(result, Eurocode8(1, "B"))
    click_map(browser, result, 15.04, 37.825)
    assert text_of(browser, "#site-facts")[0].startswith("Longitude 15.0400, latitude 37.8250")
    pga = hazard_at(15.04, 37.825)
    cells = text_of(browser, "#values tr:nth-of-type(2) td")
    assert [float(cell) for cell in cells[1:4]] == pytest.approx([pga, 0.6 * pga, 0.6], rel=0.005)
    assert text_of(browser, "#spectrum circle")[0] == f"0, {pga:.3g}"
    series, code = (
        find_all(browser, f"#spectrum .{kind}")[0].get_attribute("points") for kind in ("series", "guide")
    )
    assert float(code.split()[0].split(",")[1]) == pytest.approx(float(series.split()[0].split(",")[1]))

    for index, component in ((0, "horizontal"), (-1, "vertical")):
        find_all(browser, "#map option")[index].click()
        curve = result.curve(
            int(np.argmin(np.hypot(grid_sites.lon - 15.04, grid_sites.lat - 37.825))),
            result.imts[index],
            component=component,
        )
        points = np.array([text.split(", ") for text in text_of(browser, "#curve circle")], float)
        np.testing.assert_allclose(points.T, [curve.levels, curve.annual_rate], rtol=0.006)
    assert sum(image.is_displayed() for image in find_all(browser, ".sheets img")) == 1


def test_scattered_sites_are_clickable_and_names_stay_text(browser, open_report, make_result):
    sites = Sites([179.9, -179.8], [-16.8, -16.9], names=["Taveuni", MARKUP])
    extrapolation = [
        {"component": "horizontal", "model": MARKUP, "imt": "PGA", "share": 0.1, "sites_sampled": 2}
    ]
    result = make_result(
        sites,
        ["PGA"],
        title=MARKUP,
        stand_ins=[MARKUP],
        warnings=[MARKUP],
        job={"title": MARKUP},
        inputs=[{"path": MARKUP, "sha256": MARKUP}],
        extrapolation=extrapolation,
    )
    open_report(result)
    assert text_of(browser, "#site-name") == ["Taveuni"]
    click_map(browser, result, 180.19, -16.89)
    assert text_of(browser, "h1, #cautions li, #site-name") == [MARKUP] * 4
    assert browser.title == MARKUP
    assert not find_all(browser, "#injected")
    find_all(browser, "#place option")[0].click()
    assert text_of(browser, "#site-name") == ["Taveuni"]


def test_it_prints_on_a4_with_the_summary_on_page_one(browser, open_report, make_result, monkeypatch):
    """With as much as page one can be given."""
    monkeypatch.setattr(results, "draw_disaggregation", lambda *_: ())  # for speed
    targets = tuple(Target(50, -np.expm1(-50 / years), years) for years in (30, 50, 475, 975, 2475))
    result = make_result(
        Sites([15.1, 15.2], 37.7, names=["A long name " * 20, "B"]),
        components=("horizontal", "vertical"),
        statistics=("mean", "q0.05", "q0.16", "q0.5", "q0.84", "q0.95"),
        targets=targets,
        disaggregate=True,
        title="A long title " * 30,
        stand_ins=["word " * 58],
        warnings=["word " * 58] * 3,
    )
    open_report(result)
    pdf = base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"])
    sizes_pt = {tuple(map(float, size)) for size in re.findall(rb"/MediaBox \[0 0 (\S+) (\S+)\]", pdf)}
    assert [size == pytest.approx((595, 842), abs=1) for size in sizes_pt] == [True]
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    height_mm, width_mm = browser.execute_script(
        "document.body.style.width = '180mm';"
        "return [document.querySelector('.page-one').scrollHeight, document.body.scrollWidth]"
        ".map((px) => px * 25.4 / 96)"
    )
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert height_mm < 297 - 31 and width_mm < 180.5


def test_a_short_exposure_has_its_chance_and_no_annual_rate(browser, open_report, make_result):
    result = replace(make_result(imts=["PGA"], targets=()), investigation_times=(7 / 365.25,))
    open_report(result)
    assert "Chance of exceedance in 7 days" in text_of(browser, "#curve text")
    chances = [float(text.split(", ")[1]) for text in text_of(browser, "#curve circle")]
    assert chances == pytest.approx(result.curve().poe, rel=0.006)


def test_a_result_with_no_hazard_says_so(browser, open_report, make_result):
    result = make_result(imts=["PGA"])
    open_report(replace(result, annual_rate=result.annual_rate * 0, uhs=result.uhs * np.nan))
    assert "No level is exceeded here." in text_of(browser, "#curve text")
    assert text_of(browser, "#values td")[1:] == ["out of reach"] * 2


def test_a_result_with_no_target_still_has_a_map_and_a_curve(browser, open_report, make_result, grid_sites):
    result = make_result(grid_sites, ["PGV"], targets=())
    open_report(result)
    click_map(browser, result, 15.2, 37.7)
    assert text_of(browser, "#site-facts")[0].startswith("Longitude 15.2000, latitude 37.7000")
    assert "PGV (cm/s)" in text_of(browser, "#curve text")
