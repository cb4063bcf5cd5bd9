import numpy as np
import pytest

from psha.errors import InputError
from psha.formats.notices import collecting
from psha.rates.catalogue_files import read_catalogue
from psha.rates.estimate import RateOptions, estimate_rates


@pytest.fixture
def mixed(tmp_path):
    rows = [
        "time,lon,lat,mag,MagType",
        "2020-01-01,15,37,2,ML",
        "2020-01-02,15,37,3,Md",
        "2020-01-03,15,37,4,Mw",
    ]
    (tmp_path / "events.csv").write_text("\n".join(rows))
    return tmp_path / "events.csv"


@pytest.mark.parametrize(
    ("formulas", "expected"),
    [
        (["1.1*M-0.2"], [2, 3.1, 4.2]),
        (["Mw = 1.5 ML \N{MINUS SIGN} 0.5", "0.1*md^2+2"], [2.5, 2.9, 4]),
        (["(M + 1) / 1.25", "Mw"], [2.4, 3.2, 4]),
    ],
)
def test_each_scale_takes_its_own_formula(mixed, formulas, expected):
    assert read_catalogue(mixed, conversions=formulas).magnitude == pytest.approx(expected)


def test_magnitudes_without_a_formula_are_named(mixed):
    assert "2 magnitudes (MD, MW) have no formula" in " ".join(
        read_catalogue(mixed, conversions=["ML+1"]).warnings
    )


@pytest.mark.parametrize(
    ("formulas", "message"),
    [
        (["mb+0.1"], "applies to no event. The catalogue's scales are: 1 ML, 1 MD, 1 MW"),
        (["ML+MD"], "write a formula"),
        (["1,1*M"], "write a formula"),
        (["M.real"], "write a formula"),
        (["log(M)"], "write a formula"),
        (["6-M"], "does not rise"),
        (["11*M"], "turns M 2 into 22"),
        (["M/0"], "turns M 2 into inf"),
        (["ML+1", "ml+2"], "two formulas"),
    ],
)
def test_bad_formulas_are_refused(mixed, formulas, message):
    with pytest.raises(InputError, match=message):
        read_catalogue(mixed, conversions=formulas)


def test_a_linear_conversion_divides_b_by_its_slope_and_keeps_the_rate(synthetic, tmp_path, undrawn):
    undrawn("rates")
    zones = []
    for formulas, least, mmax in ([], 2, 5.05), (["1.25*ML-0.3"], 2.2, 1.25 * 5.05 - 0.3):
        catalogue = read_catalogue(tmp_path / "events.csv", conversions=formulas)
        with collecting():
            zones += estimate_rates(
                catalogue, [], RateOptions(completeness=((2000, least),), mmax=mmax)
            ).zones
    plain, converted = (zone.law for zone in zones)
    assert converted.b == pytest.approx(plain.b / 1.25, rel=1e-5)
    assert converted.rate_above(1.25 * 4 - 0.3) == pytest.approx(plain.rate_above(4), rel=1e-4)


def test_the_time_of_day_is_read_from_its_own_columns(tmp_path):
    (tmp_path / "events.csv").write_text(
        "Year,Mo,Da,Ho,Mi,Se,Lat,Lon,Mw\n2021,1,2,6,30,36,37,15,2\n2021,1,2,,,,37,15,3"
    )
    catalogue = read_catalogue(tmp_path / "events.csv")
    np.testing.assert_allclose((catalogue.year - 2021) * 365, [1 + 6.51 / 24, 1.5])
    np.testing.assert_allclose(catalogue.unsure_days, [0, 1], atol=1e-6)
