"""Reading H/V curves, and the rules that class them."""

from pathlib import Path

import numpy as np
import pytest

from psha.errors import InputError
from psha.formats.notices import collecting
from psha.site_classes.curves import Curve, read_curves
from psha.site_classes.rules import Rules, classify

DATA = Path(__file__).parent / "data"
FREQUENCIES_HZ = 5 * 2.0 ** (np.arange(-120, 61) / 24)
GEOPSY = (
    "# GEOPSY output version 1.1\n# Number of windows = 16\n# f0 from average\t2\n"
    "# Number of windows for f0 = 16\n# f0 from windows\t2\t1.9\t2.1\n# Peak amplitude\t4\n"
    "# Position\t509000 4171000 560\n# Category\tDefault\n# Frequency\tAverage\tMin\tMax\n"
    "1\t1\t0.5\t2\n2\t4\t2\t8\n4\t2\t1\t4\n"
)


@pytest.fixture
def read(tmp_path):
    def curves(text):
        (tmp_path / "A1.txt").write_text(text, encoding="utf-8")
        with collecting() as notices:
            return read_curves([tmp_path / "A1.txt"]), " ".join(notices)

    return curves


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (GEOPSY, ""),
        (
            "# hvsrpy output version 1.0.0\n# 68 % Confidence Interval f0 (Hz),1.9,to,2.1\n"
            "# Frequency (Hz),Median Curve,1 STD Below Median Curve,1 STD Above Median Curve\n"
            "1,1,0.5,2\n2,4,2,8\n4,2,1,4",
            "",
        ),
        ("Frequency[Hz] H/V STD\n1 1 1\n2 4 4\n4 2 2", "as added to H/V"),
        ("Periodo;HVSR;sigma_ln\n0,25;2;0,693147\n0,5;4;0,693147\n1;1;0,693147", ""),
        ("Frequency [Hz],HVSR [-],HVSR std [-]\n1,1,1\n2,4,4\n4,2,2", "as added to H/V"),
        ("Frequenza (Hz);H/V medio;Dev. std\n1;1;1\n2;4;4\n4;2;2", "as added to H/V"),
        ("f,hv,sigma_log10\n1,1,0.30103\n2,4,0.30103\n4,2,0.30103", ""),
        ("f,mean H/V,std factor\n0,0,0\n1,1,2\n2,4,2\n3,,\n4,2,2", "Left out 2 rows"),
        ("1 1 0.5 2\n2 4 2 8\n4 2 1 4", "has no header"),
    ],
)
def test_one_curve_however_it_is_written(read, text, notice):
    (curve,), notices = read(text)
    assert (curve.name, curve.frequency_hz.tolist(), curve.mean.tolist()) == ("A1", [1, 2, 4], [1, 4, 2])
    assert curve.upper == pytest.approx([2, 8, 4], rel=1e-5)
    assert notice in notices if notice else not notices
    assert curve.position == ((509000, 4171000) if text == GEOPSY else None)


@pytest.mark.parametrize(
    "text", ["freq,P1,P2\n1,1,5\n2,3,6", "station,freq,hv\nP1,1,1\n,2,3\nP2,2,6\nP2,1,5"]
)
def test_several_stations_in_a_table(read, text):
    found = {curve.name: (curve.mean.tolist(), curve.upper) for curve in read(text)[0]}
    assert found == {"P1": ([1, 3], None), "P2": ([5, 6], None)}


@pytest.mark.parametrize(
    ("name", "mean", "sigma_ln"),
    [("traditional", 4.1701547663, 0.0357287754), ("azimuthal", 2.4408100177, 0.7454891384)],
)
def test_hvsrpys_files_give_its_own_statistics(name, mean, sigma_ln):
    """The values are those of its `mean_curve` and `std_curve`. The azimuthal file's column holds 1.27."""
    with collecting():
        (curve,) = read_curves([DATA / f"hvsrpy_{name}.csv"])
    assert (curve.mean[6], np.log(curve.upper[6] / curve.mean[6])) == pytest.approx((mean, sigma_ln))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,hv\n1,1\n2,-0.3", "line 3: H/V is negative"),
        ("f,hv\n1,1\n1,2", "line 3: 'A1' has this frequency a second time"),
        ("f,hv,max\n1,2,1\n2,2,3", "line 2: the scatter"),
        ("f,P1,P1_std\n1,1,0.1\n2,2,0.1", "no column 'hv'"),
        ("f,P1 (-),P1 std (-)\n1,1,0.1\n2,2,0.1", "no column 'hv'"),
        ("depth,hv\n1,1\n2,2", "no column 'frequency_hz'"),
        ("1 1 3 2\n2 4 5 8", "column 3 is no lower curve"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def peak(centre_hz, height, octaves_to_floor=0.5):
    """A triangle in log frequency, on a floor of 1."""
    return 1 + (height - 1) * np.maximum(1 - abs(np.log2(FREQUENCIES_HZ / centre_hz)) / octaves_to_floor, 0)


@pytest.mark.parametrize(
    ("mean", "rules", "expected", "doubt"),
    [
        (peak(2.5, 1.6), {}, "ET-1", ""),
        (peak(0.25, 6), {}, "ET-1", ""),
        (peak(5, 3), {}, "ET-2", ""),
        (peak(5 / 2 ** (1 / 24), 3), {}, "ET-3", ""),
        (peak(2.5, 3, 1.95), {}, "ET-3", ""),
        (peak(2.5, 3, 2.05), {}, "ET-4", ""),
        (peak(1.25, 2.5) * peak(8, 5), {}, "ET-2", ""),
        (peak(1.25, 4.5) * peak(8, 5), {}, "ET-2", "nearly as high, at 1.25 Hz, is ET-3"),
        (peak(2.5, 1.9), {}, "ET-3", "upper curve"),
        (peak(0.625, 4), {}, "ET-3", "at 1.6 s, is beyond"),
        (peak(11.5, 5), {}, "ET-1", "band's edge"),
        (peak(16, 5, 2) * (1 + 0.03 * (-1) ** np.arange(181)), {}, "ET-1", "band's edge"),
        (peak(2.5, 1.9), {"use_scatter": False}, "ET-1", ""),
        (peak(5, 3), {"threshold": 4}, "ET-1", ""),
        (peak(11.5, 5), {"band_hz": (1, 20)}, "ET-2", ""),
        (peak(2.5, 3), {"short_period_s": 0.4}, "ET-2", ""),
        (peak(2.5, 3, 1.95), {"broadband_octaves": 1.5}, "ET-4", ""),
        (peak(5, 3), {"band_hz": (0.1, 10)}, "ET-2", "covers only 0.156-28.3 Hz"),
    ],
)
def test_the_rules(mean, rules, expected, doubt):
    verdict = classify(Curve("A", Path("A"), FREQUENCIES_HZ, mean, 1.2 * mean), Rules(**rules))
    assert verdict.site_class == expected
    assert doubt in " ".join(verdict.doubts) if doubt else not verdict.doubts


def test_the_stretch_above_the_threshold_ends_between_samples_and_at_the_band():
    def octaves(mean):
        return classify(Curve("A", Path("A"), FREQUENCIES_HZ, mean), Rules()).octaves_above

    assert octaves(peak(2.5, 3, 1.23)) == pytest.approx(1.23)
    assert octaves(3 * peak(2.5, 1)) == pytest.approx(np.log2(10 / 0.5))
