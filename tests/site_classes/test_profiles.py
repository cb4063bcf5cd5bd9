"""Transfer functions of layered profiles, and the factors made from them."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from psha.errors import InputError
from psha.formats.notices import collecting
from psha.geo.amplification import period_weights
from psha.imt import period_of
from psha.simulation.response import intensity_measures
from psha.site_classes.functions import IMTS, RockMotion, class_functions, response_factors
from psha.site_classes.profiles import Profile, read_profiles

HEADER = "thickness_m,vs,density,damping\n"


def profile(*rows, site_class="A"):
    thickness_m, *others = np.array(rows, float).T
    return Profile("P", Path("P"), thickness_m[:-1], *others, site_class)


def one_layer(frequency_hz, damping=0.03, rock_damping=0.0):
    """The closed form for 25 m of soil at 200 m/s, on rock at 800 m/s."""
    soil, rock = 200 * np.sqrt(1 + 2j * damping), 800 * np.sqrt(1 + 2j * rock_damping)
    phase = 2 * np.pi * frequency_hz * 25 / soil
    return 1 / (np.cos(phase) + 1j * (1800 * soil) / (2400 * rock) * np.sin(phase))


SOIL = profile((25, 200, 1800, 0.03), (0, 800, 2400, 0))


@pytest.mark.parametrize(("damping", "rock_damping"), [(0, 0), (0.03, 0), (0.1, 0.01)])
@pytest.mark.parametrize("parts", [(25,), (3, 15, 7)])
def test_one_layer_against_the_closed_form(damping, rock_damping, parts):
    layers = profile(*((part, 200, 1800, damping) for part in parts), (0, 800, 2400, rock_damping))
    frequency_hz = np.linspace(0, 50, 201)
    assert layers.transfer(frequency_hz) == pytest.approx(one_layer(frequency_hz, damping, rock_damping))


def test_undamped_resonance_is_the_impedance_contrast():
    layers = profile((25, 200, 1800, 0), (0, 800, 2400, 0))
    assert np.abs(layers.transfer(np.array([2.0, 4, 6]))) == pytest.approx([16 / 3, 1, 16 / 3])


def test_lava_over_soil_against_pystrata():
    """pystrata 0.5.4, LinearElasticCalculator, with its "seed" modulus."""
    layers = profile((8, 180, 17, 0.04), (15, 600, 22, 0.02), (25, 350, 19, 0.03), (0, 900, 23, 0.01))
    expected = [1.08201, 1.39266, 2.44335, 1.19536, 2.04798, 1.78052, 1.11477, 1.07694]
    assert np.abs(layers.transfer(np.array([0.5, 1, 2, 3, 5, 8, 13, 20]))) == pytest.approx(
        expected, abs=1e-5
    )


def test_rock_has_factors_of_one_and_deep_soil_finite_ones():
    rock, deep = profile((0, 800, 2, 0)), profile((3000, 150, 2, 0.25), (0, 800, 2, 0))
    factors = response_factors([rock, deep], RockMotion())
    assert factors[0] == pytest.approx(1)
    assert ((factors[1] > 0) & (factors[1] < 2)).all()


def integrated_factor(imt):
    def power(f, on_soil):
        rock = f**2 / (1 + (f / 0.6) ** 2) * np.exp(-np.pi * 0.04 * f)
        tuning = f * period_of(imt)
        gain = 1 / f if imt == "PGV" else 1 / (1 - tuning**2 + 0.1j * tuning)
        return abs(rock * gain * (one_layer(f) if on_soil else 1)) ** 2

    soil, rock = (
        quad(power, 0, 150, (on,), points=[0.2, 0.5, 2, 6, 10], limit=500)[0] for on in (True, False)
    )
    return np.sqrt(soil / rock)


def test_factors_against_adaptive_quadrature():
    factors = dict(zip(IMTS, response_factors([SOIL], RockMotion())[0], strict=True))
    for imt in ("PGA", "PGV", "SA(0.1)", "SA(0.5)", "SA(5.0)"):
        assert factors[imt] == pytest.approx(integrated_factor(imt), rel=1e-4)
    for imt in ("SA(0.165)", "SA(0.485)", "SA(0.515)"):  # as a job interpolates them
        between = np.prod([factors[known] ** weight for known, weight in period_weights(imt, IMTS).items()])
        assert between == pytest.approx(integrated_factor(imt), rel=0.015)


@pytest.mark.parametrize(("duration_s", "highest", "lowest"), [(3, 1.2, 0.87), (10, 1.11, 0.93)])
def test_factors_against_the_peaks_of_accelerograms(duration_s, highest, lowest):
    """The bounds are those stated in docs/site-classes.md."""
    step_s, samples = 0.005, 4096
    frequency_hz = np.fft.rfftfreq(samples, step_s)
    noise = np.random.default_rng(1).normal(size=(60, round(duration_s / step_s)))
    on_rock = np.fft.rfft(np.pad(noise, ((0, 0), (400, 0))), samples) * RockMotion().amplitude(frequency_hz)
    imts = ["PGA", "PGV", *(f"SA({period})" for period in (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0, 2.0))]
    soil, rock = (
        intensity_measures(np.fft.irfft(on_rock * gain), step_s, imts)
        for gain in (one_layer(frequency_hz), 1)
    )
    ours = response_factors([SOIL], RockMotion())[0, [IMTS.index(imt) for imt in imts]]
    ratio = ours / np.exp(np.log(soil / rock).mean(axis=0))
    assert lowest < ratio.min() and ratio.max() < highest


def test_a_class_is_the_geometric_mean_of_its_profiles():
    (function,) = class_functions([SOIL, profile((0, 800, 2, 0))], RockMotion())
    assert function.factors[0] == pytest.approx(np.sqrt(integrated_factor("PGA")), rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "25,200,1800,0.03\n,800,2400,",
        "Spessore (m);Vs (km/s);Densità (g/cm3);Damping (%)\n25;0,2;1,8;3\n0;0,8;2,4;0",
        "H [ft]\tVs_m_s\tUnit weight (kN/m3)\tQs\n82.021\t200\t18\t16.66667\n30\t800\t24\t1e9",
    ],
)
def test_a_profile_however_it_is_written(tmp_path, text):
    (tmp_path / "p.txt").write_text(text, encoding="utf-8")
    with collecting():
        (read,) = read_profiles([tmp_path / "p.txt"])
    assert read.transfer(np.array([2.0, 7.0])) == pytest.approx(one_layer(np.array([2.0, 7.0])), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "0,800,2400,0\n25,200,1800,0.03", "line 2: a layer needs a positive thickness"),
        ("id," + HEADER + "1,25,200,1800,0.03\n2,0,800,2400,0", "'1' has one layer and no half-space"),
        (HEADER + "25,0.2,1800,0.03\n0,0.8,2400,0", "line 2: .*km/s"),
        (HEADER + "25,200,1.8,0.03\n0,800,2400,0", "line 2: .*one unit"),
        (HEADER + "25,200,1800,3\n0,800,2400,0", "line 2: .*percentage"),
        (HEADER + "25,200,1800,\n0,800,2400,0", "line 2: a layer needs a damping"),
        ("thickness_m,vs,density\n25,200,1800\n0,800,2400", "'damping' and 'q'"),
        ("name,class," + HEADER + "a,ET-1,0,800,2,0\nb,,0,800,2,0", "no class is given for the profile b"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(InputError, match=message), collecting():
        read_profiles([tmp_path / "p.csv"])
