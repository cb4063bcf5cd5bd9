"""What a run says of itself, and where it puts things, in jobs that are easy to get wrong."""

import json

import numpy as np
import pytest

import psha

SITE = "return_periods = [475]\nsites.points = [{ lon = 15.1, lat = 37.69 }]\n"
EVENT = """[[sources]]
name = "P"
type = "point"
lon = 15.12
lat = 37.7
depth_km = 2
law = "single"
"""
LL19 = 'horizontal.model = "LL19"\n'
ZONE = """[[sources]]
type = "area"
outline = [[{0}, 0], [{1}, 0], [{1}, 0.2], [{0}, 0.2]]
depth_km = 3
a = 3
b = 1
mmin = 4
mmax = 4.9
"""


@pytest.fixture
def run(tmp_path):
    def write_and_run(text, *folder):
        (tmp_path / "job.toml").write_text(text)
        return psha.run(psha.load_job(tmp_path / "job.toml"), *folder)

    return write_and_run


def test_a_bpt_chance_that_underflows_is_zero_hazard_and_not_a_distant_source(run):
    renewal = 'recurrence_years = 5000\noccurrence = "bpt"\naperiodicity = 0.2\nelapsed_years = 8\n'
    result = run(f"{SITE}{LL19}{EVENT}magnitude = 5\n{renewal}")
    said = " ".join(result.info["warnings"])
    assert not np.asarray(result.annual_rate).any()
    assert "chance of P breaking" in said and "swap" not in said


@pytest.mark.parametrize("count", [1, 5, 25])
def test_the_extrapolated_share_is_summed_over_branches(run, count):
    branches = "".join(
        f'[[horizontal]]\nmodel = "RLS23"\nweight = {1 / count}\nln_shift = {n / 200}\n' for n in range(count)
    )
    result = run(f"{SITE}{EVENT}magnitude = 6\nrate = 0.01\n{branches}")  # RLS23 ends at M 4.9
    assert any(text.startswith("100% of the horizontal PGA hazard") for text in result.info["warnings"])


def test_the_paths_are_listed_with_their_weights(run, tmp_path):
    models = "".join(
        f'[[horizontal]]\nmodel = "{name}"\nweight = {weight}\n'
        for name, weight in (("LL19", 0.25), ("RLS23", 0.75))
    )
    rates = "".join(f'[[sources.branches]]\nname = "r{n}"\nweight = 0.5\nrate = 0.0{n}\n' for n in (1, 2))
    result = run(f"single_branches = true\n{SITE}{EVENT}magnitude = 4.5\n{rates}{models}", tmp_path / "out")
    paths = json.loads((tmp_path / "out/run.json").read_text())["paths"]["horizontal"]
    assert sorted(path["weight"] for path in paths) == [0.125, 0.125, 0.375, 0.375]
    curves = dict(zip(result.statistics, np.asarray(result.annual_rate)[0, 0, :, 0, 0], strict=True))
    chance = {name: -np.expm1(-50 * curve) for name, curve in curves.items()}
    weighted = sum(path["weight"] * chance[path["name"]] for path in paths)
    assert weighted == pytest.approx(chance["mean"], rel=1e-4)


def test_an_inline_zone_from_359_to_1_is_two_degrees_wide(run):
    top = f"return_periods = [475]\nsites.points = [{{ lon = 0.3, lat = 0.1 }}]\n{LL19}"
    across, signed = (run(top + ZONE.format(*edges)).uhs for edges in ((359, 1), (-1, 1)))
    assert across == pytest.approx(signed, rel=1e-4)


@pytest.mark.parametrize("east", [-179.9, 180.1])
def test_a_grid_across_the_180th_meridian_is_that_across_greenwich(run, east):
    def on_grid(west, east):
        grid = f"sites.grid = {{ box = [{west}, 0, {east}, 0.2], spacing_deg = 0.1 }}\n"
        return run(f"return_periods = [475]\n{grid}{LL19}{ZONE.format(west, east)}")

    across = on_grid(179.9, east)
    assert across.sites.lon % 360 == pytest.approx([179.9, 180, 180.1] * 3)
    assert across.uhs == pytest.approx(on_grid(-0.1, 0.1).uhs, rel=2e-3)
