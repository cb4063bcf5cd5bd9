import json

import numpy as np
import pytest

from psha.report.style import blank_figure


def box(name, west, **properties):
    ring = [[west, 37.6], [west + 0.1, 37.6], [west + 0.1, 37.7], [west, 37.7], [west, 37.6]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": name, **properties}, "geometry": geometry}


@pytest.fixture
def synthetic(tmp_path):
    """Arguments for zones of known laws, complete from M 2 since 2000 and from M 3 since 1900."""
    random, lines = np.random.default_rng(7), ["year,lon,lat,depth_km,mag"]
    for west, a, b, mmax, depth_km in (
        (15.0, 3.6, 1.0, 5.0, 3),
        (15.2, 4.0, 1.3, 4.6, 9),
        (15.4, 1.3, 1, 5, 3),
    ):
        low, high = 10 ** (a - b * 1.5), 10 ** (a - b * mmax)
        count = random.poisson(120 * (low - high))
        magnitude = ((a - np.log10(random.uniform(high, low, count))) / b).round(1)
        year = random.uniform(1900, 2020, count)
        listed = (magnitude >= np.where(year >= 2000, 2, 3)) | (random.random(count) < 0.05)
        lon, lat = west + 0.1 * random.random(count), 37.6 + 0.1 * random.random(count)
        events = np.column_stack([year, lon, lat, random.normal(depth_km, 0.5, count), magnitude])
        lines += [",".join(f"{value:.4f}" for value in event) for event in events[listed]]
    (tmp_path / "events.csv").write_text("\n".join(lines))
    zones = [
        box("West", 15.0, mmax=5.0),
        box("=$East_{$", 15.2, MMAX="4,6"),
        box("Quiet", 15.4),
        box("Empty", 15.6),
    ]
    (tmp_path / "outlines.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": zones}))
    periods = ["--completeness", "2000:2", "--completeness", "1900:3", "--end", "2020"]
    return ["rates", tmp_path / "events.csv", "--zones", tmp_path / "outlines.geojson", *periods]


@pytest.fixture
def undrawn(monkeypatch):
    """Blank figures in place of those named, since drawing takes most of the command's time."""

    def blank(*names):
        for name in names:
            monkeypatch.setattr(f"psha.rates.output.{name}_figure", lambda *arguments: blank_figure(1, 1))

    return blank
