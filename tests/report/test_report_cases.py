"""What the figures and the record must not lose: the rarest targets, each input once, and the sea."""

from pathlib import Path

import numpy as np
import pytest
from builders import job, point

import psha
from psha.report._raster import SEA_RGB
from psha.report.disaggregation import draw_disaggregation
from psha.report.labels import places
from psha.report.maps import MapSheet


@pytest.fixture(scope="module")
def result():
    imts = ["PGA", "SA(0.2)", "SA(1.0)"]
    source = point(2, magnitudes=psha.GutenbergRichter(3, 1, 3.5, 4.9))
    request = psha.DisaggregationRequest(imts=imts)
    return psha.run(job([source], imts=imts, return_periods=[30, 50, 475, 975], disaggregation=request))


def test_plots_keep_the_rarest_targets_and_say_so(result):
    ((_, figure),) = draw_disaggregation(result, *places(result, 1))
    titles = [axes.get_title("left").split() for axes in figure.axes[:6]]
    assert {(words[0], words[4]) for words in titles} == {
        (imt, years) for imt in result.imts for years in ("475", "975")
    }
    assert "Not shown: 2 commoner targets" in figure.texts[-1].get_text()


def test_a_file_reached_by_two_spellings_is_one_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "island.asc").write_text("heights")
    found = psha.run(job([point()], files=[Path("island.asc"), tmp_path / "island.asc"]))
    assert [file["path"] for file in found.info["inputs"]] == ["island.asc"]


def test_a_sea_of_nodata_is_drawn():
    result = psha.run(psha.load_job(Path(__file__).parents[1] / "data/gis/clip-land-nodata-sea/job.toml"))
    sheet = MapSheet(result)
    sheet.show(result.uhs[:, 0, 0, 0, 0], label="PGA", title="")
    sea = (np.asarray(sheet.render())[..., :3] == SEA_RGB).all(axis=-1)
    assert sea.mean() > 0.1
