import base64
import csv
import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from psha.codes.eurocode8 import Eurocode8
from psha.errors import InputError
from psha.geo.sites import Sites
from psha.report.document.explorer import thin
from psha.report.html import write_report


def embedded(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def test_cautions_come_first_hashes_last_and_nothing_is_fetched(make_result, tmp_path):
    extrapolation = [
        {"component": "horizontal", "model": "RLS23", "imt": imt, "share": share, "sites_sampled": 1}
        for imt, share in (("PGA", 0.25), ("SA(1.0)", 0.625))
    ]
    inputs = [{"path": "job.toml", "sha256": "ab" * 32}]
    result = make_result(
        imts=("PGA", "SA(1.0)"),
        stand_ins=["ZS9 outline"],
        warnings=["Above ground"],
        extrapolation=extrapolation,
        inputs=inputs,
    )
    page = write_report(result, tmp_path / "report.html").read_text("utf-8")
    marks = [
        "Design values",
        "ZS9 outline",
        "Above ground",
        'id="model"',
        "62.5% at SA(1.0)",
        'id="uhs"',
        "ab" * 32,
    ]
    assert sorted(marks, key=page.index) == marks
    assert set(re.findall(r'(?:src|href)="(#|\w+:|.)', page)) == {"#", "data:"}


def test_the_command_reports_a_finished_run(cli, tmp_path):
    assert cli("report", tmp_path).status == 2
    assert cli("run", "--example", "minimal", "-o", tmp_path).status == 0
    assert cli("report", tmp_path, "--ec8", "2", "--ec8-ground", "c").status == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert (
        hashlib.sha256((Path(__file__).parents[2] / "examples/minimal.toml").read_bytes()).hexdigest() in page
    )
    assert "illustrative rates" in page
    data = embedded(page)
    assert data["code"]["grounds"] == "C"
    with (tmp_path / "uhs.csv").open(encoding="utf-8") as file:
        levels = [float(row["level"]) for row in csv.DictReader(file)]
    np.testing.assert_allclose(np.frombuffer(base64.b64decode(data["uhs"]), "<f4"), levels, rtol=1e-6)


class CurvesOnDisk:
    """300,000 sites of 3 x 200 levels would be 1.4 GB."""

    def __init__(self, sites):
        self.sites, self.largest_read = sites, 0

    def __getitem__(self, key):
        shape = (len(self.sites), 1, 1, 1, 3, 200)
        rates = np.broadcast_to(1e-3 * self.sites.lon.reshape(-1, 1, 1, 1, 1, 1), shape)[key]
        self.largest_read = max(self.largest_read, rates.nbytes)
        return rates


def test_a_large_grid_is_thinned_without_loading_its_curves(make_result, tmp_path):
    sites = Sites.on_grid((14.8, 37.5, 15.399, 37.999), spacing_deg=0.001)
    small = make_result(sites.select(np.arange(len(sites)) == 0))
    speckle = np.random.default_rng(1).lognormal(-2, 1, (len(sites), 1, 1, 2, 3))
    levels = np.tile(np.geomspace(1e-3, 5, 200), (3, 1))
    result = replace(small, sites=sites, levels=levels, annual_rate=CurvesOnDisk(sites), uhs=speckle)
    path = write_report(result, tmp_path / "report.html")
    assert path.stat().st_size < 20e6
    assert result.annual_rate.largest_read < 40e6
    page = path.read_text("utf-8")
    data = embedded(page)
    assert data["count"] > 4000
    assert f"{data['count']:,} of the 300,000 sites" in page
    lon = np.frombuffer(base64.b64decode(data["sites"]), "<f8")[1::5]
    steps = np.frombuffer(base64.b64decode(data["rates"]), "<u2")[::600]
    rates = np.exp(data["logRate"]["floor"] + steps * data["logRate"]["step"])
    np.testing.assert_allclose(rates, 1e-3 * lon, rtol=4e-4)


@pytest.mark.parametrize("on_grid", [True, False])
def test_thinning_leaves_no_part_of_the_map_bare(on_grid):
    sites = Sites.on_grid((0, 0, 1, 1), spacing_deg=0.01)
    sites = sites if on_grid else Sites(*np.random.default_rng(2).random((2, 10_000)))
    kept = thin(sites, 400)
    assert 200 < len(kept) <= 400
    assert np.histogram2d(sites.lon[kept], sites.lat[kept], 8, [(0, 1), (0, 1)])[0].all()


def test_what_cannot_be_reported_is_refused(make_result, tmp_path):
    with pytest.raises(InputError, match=r"must end in \.html"):
        write_report(make_result(), tmp_path / "run.json")
    with pytest.raises(InputError, match="Give --ec8-ag"):
        write_report(make_result(imts=["SA(1.0)"]), tmp_path / "report.html", Eurocode8(1))
    with pytest.raises(InputError, match="needs PGA or SA"):
        write_report(make_result(imts=["PGV"]), tmp_path / "report.html", Eurocode8(1, ag_g=0.1))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--ec8", "3"], "type is 1 or 2"),
        (["--ec8", "1", "--ec8-ground", "F"], "A, B, C, D or E"),
        (["--ec8", "1", "--ec8-ag", "240"], "ag is in g"),
        (["--ec8-ground", "B"], "add --ec8 1"),
    ],
)
def test_bad_options_are_named(cli, tmp_path, options, message):
    outcome = cli("report", tmp_path, *options)
    assert outcome.status == 2
    assert message in outcome.err
