"""NTC 2018 against another implementation, hand calculations, and the ministry's table."""

from dataclasses import replace

import numpy as np
import pandas
import pytest
from builders import job, place, point, sites

import psha
from psha.codes.ntc_table import RETURN_PERIODS, read_grid
from psha.formats.notices import collecting

BY_HAND = {"ag_g": [0.08, 0.1, 0.225, 0.28], "f0": [2.5] * 4, "tc_star_s": [0.3] * 4}


def code(**keys):
    return psha.Ntc2018(
        **{"nominal_life_years": 50, "use_class": "II"} | ({} if "table" in keys else BY_HAND) | keys
    )


def spectra(request, places=None):
    with collecting() as notices:
        return request.spectra_at(places or sites(), range(4)), "\n".join(notices)


# Computed by norma-ntc 0.3.0, with F0 = 2.5 and Tc* = 0.3 s, at 0, 0.05, 0.25, 1 and 3.9 s.
@pytest.mark.parametrize(
    ("soil", "topography", "ag_g", "expected"),
    [
        ("A", "T1", 0.225, [0.225, 0.39375, 0.5625, 0.16875, 0.027737]),
        ("B", "T2", 0.05, [0.072, 0.110586, 0.18, 0.075572, 0.008943]),
        ("B", "T1", 0.3, [0.33, 0.506851, 0.825, 0.346373, 0.063764]),
        ("C", "T3", 0.225, [0.367875, 0.544488, 0.919687, 0.431023, 0.070845]),
        ("C", "T1", 0.05, [0.075, 0.111007, 0.1875, 0.087874, 0.010399]),
        ("D", "T4", 0.225, [0.490219, 0.651321, 1.225547, 0.839075, 0.137915]),
        ("D", "T1", 0.5, [0.45, 0.597885, 1.125, 0.770235, 0.182304]),
        ("D", "T1", 0.05, [0.09, 0.119577, 0.225, 0.154047, 0.01823]),
        ("E", "T1", 0.225, [0.310781, 0.435999, 0.776953, 0.433876, 0.071314]),
        ("E", "T2", 0.05, [0.096, 0.13468, 0.24, 0.134024, 0.015861]),
    ],
)
def test_horizontal_spectra_match_another_implementation(soil, topography, ag_g, expected):
    found, _ = spectra(code(ag_g=[ag_g] * 4, soil_class=soil, topography_class=topography))
    assert np.interp([0, 0.05, 0.25, 1, 3.9], *found.spectrum(0, 2)) == pytest.approx(expected, abs=1e-6)


def test_the_vertical_spectrum_by_hand():
    """Fv = 1.35 x 2.5 x 0.5 = 1.6875. Topography counts, and soil does not."""
    found, _ = spectra(code(ag_g=[0.25] * 4, soil_class="D", topography_class="T2"))
    levels = np.interp([0, 0.025, 0.05, 0.15, 0.5, 2], *found.spectrum(0, 0, "vertical"))
    assert levels == pytest.approx([0.2025, 0.354375, 0.50625, 0.50625, 0.151875, 0.018984375])


@pytest.mark.parametrize(
    ("life", "use", "years"),
    [
        (50, "I", [21, 35, 332, 682]),
        (50, "II", [30, 50, 475, 975]),
        (50, "III", [45, 75, 712, 1462]),
        (100, "IV", [120, 201, 1898, 3899]),
    ],
)
def test_limit_states_become_targets(life, use, years):
    chosen = job([point()], return_periods=[2475], code=code(nominal_life_years=life, use_class=use))
    assert [round(target.return_period) for target in chosen.targets] == [2475, *years]


def test_limit_states_are_solved_in_the_reference_period_if_the_job_has_it():
    fault = point(occurrence=psha.BPT(0.5, 90))
    chosen = job([fault], code=code(use_class="IV"), investigation_times=[5], poes=[0.1])
    assert any("add 100 to investigation_times" in text for text in psha.run(chosen).info["warnings"])
    result = psha.run(replace(chosen, investigation_times=[5, 100]))
    found = [result.targets[index] for index in result.code.targets]
    assert [(t.investigation_time, t.poe) for t in found] == [(100, p) for p in (0.81, 0.63, 0.1, 0.05)]
    assert len(result.targets) == 5  # 10% in 100 years is there once


def test_defaults_and_a_mismatch_of_soil_are_announced():
    found, notices = spectra(code(), sites((0, 0), (1, 1), vs30=[900, 250]))
    assert found.soil_classes == ("A", "C")
    assert all(words in notices for words in ("by Vs30", "T1, level ground", "serves all 2 sites"))
    assert "soil class C, but the hazard is for" in spectra(code(soil_class="C"))[1]
    assert "ST = 1.2 for class T2. The hazard is not" in spectra(code(topography_class="T2"))[1]
    assert spectra(code(soil_class="A", topography_class="T1"))[1] == ""


def turned(east_km, north_km):
    """On a lattice that is turned from north, as the ministry's is."""
    point_km = (east_km + 1j * north_km) * np.exp(0.08j)
    return point_km.real, point_km.imag


def write_table(path, heading="T{}{}", ag_unit=10):
    """Synthetic: 3 x 3 nodes. ag is 0.1 + 0.01 x the node's number at 475 years, and grows as TR^0.4."""
    lines = [
        ",".join(["LON,LAT", *(heading.format(t, n) for t in RETURN_PERIODS for n in ("ag", "F0", "Tc"))])
    ]
    for node in range(9):
        ag = (ag_unit * (0.1 + 0.01 * node) * (t / 475) ** 0.4 for t in RETURN_PERIODS)
        where = place(*turned(5.6 * (node % 3), 5.6 * (node // 3)))
        lines.append(",".join([*map(str, where), *(f"{each},2.5,0.3" for each in ag)]))
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize("heading", ["T{}{}", "{1}_{0}", "{1}"])
def test_interpolation_takes_the_corners_of_the_cell_and_not_the_nearest_nodes(tmp_path, heading):
    east_km, north_km = 5.9, 5.7  # just inside the cell of nodes 4, 5, 7 and 8
    places = sites(turned(east_km, north_km), turned(0, 0), turned(-1, 3), (50, 50))
    request = code(table=write_table(tmp_path / "t.csv", heading), nominal_life_years=100, use_class="IV")
    found, notices = spectra(request, places)
    nodes = np.array([4, 5, 7, 8])
    weights = 1 / np.hypot(5.6 * (nodes % 3) - east_km, 5.6 * (nodes // 3) - north_km)
    growth = (np.minimum(request.return_periods, 2475) / 475) ** 0.4
    assert found.ag_g[0] == pytest.approx(np.average(0.1 + 0.01 * nodes, weights=weights) * growth, rel=1e-5)
    assert found.ag_g[1] == pytest.approx(0.1 * growth)
    assert np.isnan(found.ag_g[:, 0]).tolist() == [False, False, False, True]
    for words in "3,899 years is beyond the table", "fewer than four nodes", "(first '4') are outside":
        assert words in notices


def test_a_table_as_an_italian_spreadsheet_saves_it_and_in_ed50(tmp_path):
    plain = write_table(tmp_path / "plain.csv", "{1}")
    above = ";;" + ";;;".join(f"TR = {years}" for years in RETURN_PERIODS) + ";;\n"
    text = plain.read_text().replace(",", ";").replace(".", ",").replace("F0", "Fo").replace("Tc", "T*C")
    (tmp_path / "italian.csv").write_text(above + text)
    expected, found = read_grid(plain), read_grid(tmp_path / "italian.csv", crs="EPSG:4230")
    np.testing.assert_array_equal(found.values, expected.values)
    assert (expected.lat - found.lat) * 111_000 == pytest.approx(110, abs=30)  # metres


def test_tables_that_are_refused(tmp_path):
    in_g = write_table(tmp_path / "g.csv", ag_unit=1)
    assert spectra(code(table=in_g, table_unit="g"))[0].ag_g[0, 2] == pytest.approx(0.1, rel=1e-3)
    usual, short, twice = (write_table(tmp_path / name) for name in ("usual.csv", "short.csv", "twice.csv"))
    short.write_text(short.read_text().replace("T975F0", "other"))
    twice.write_text(twice.read_text() + "\n" + twice.read_text().splitlines()[1])
    for request, places, message in (
        (code(table=in_g), None, "Set table_unit"),
        (code(table=usual, table_unit="g"), None, "line 2: ag at 975 years comes to 1.33"),
        (code(table=short), None, "needs a column of F0"),
        (code(table=twice), None, "line 11: an earlier row has the same place"),
        (code(table=usual), sites((-500, 200)), "no node near any site"),
    ):
        with pytest.raises(psha.InputError, match=message):
            spectra(request, places)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ag_g": [0.8, 1, 2.25, 2.8]}, "tenths of g"),
        ({"ag_g": [0.3, 0.2, 0.1, 0.1]}, "must rise"),
        ({"f0": [2.5]}, "f0 needs four values"),
        ({"table": "t.csv", "f0": [2.5] * 4}, "give either"),
        ({"use_class": "V"}, "use_class is one of"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(psha.InputError, match=message):
        code(**keys)


@pytest.mark.reference
def test_the_ministrys_table(reference_dir):
    """The nodes' own numbers give the cells, which the reader does not use: +1 is east, and +222 south."""
    path = reference_dir / "data/italy/spettri2008_quake1.csv"
    grid, nodes = read_grid(path), pandas.read_csv(path).set_index("ID")
    cells = nodes.index.to_numpy()[:, None] + [0, 1, 222, 223]
    cells = cells[np.isin(cells, nodes.index).all(axis=1)]
    lon, lat, ag = (nodes[name][cells.ravel()].to_numpy().reshape(-1, 4) for name in ("LON", "LAT", "T475ag"))
    u, v = np.random.default_rng(0).uniform(0.01, 0.99, (2, len(cells)))
    shares = np.column_stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])
    x, y = (shares * lon).sum(axis=1, keepdims=True), (shares * lat).sum(axis=1, keepdims=True)
    weights = 1 / np.hypot((lon - x) * np.cos(np.radians((lat + y) / 2)), lat - y)
    found = grid.parameters_at(psha.Sites(x[:, 0], y[:, 0]), np.array([475.0]))
    assert len(cells) > 10_000
    np.testing.assert_allclose(found[0, :, 0], np.average(ag, 1, weights) / 10, rtol=1e-6)
    zafferana = grid.parameters_at(psha.Sites(15.105, 37.692), np.array([475.0]))
    assert zafferana[0, 0, 0] == pytest.approx(0.225, abs=5e-4)
