import contextlib
import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psha.errors import InputError
from psha.formats.notices import collecting
from psha.gmm import get_model
from psha.jobfile.gmm_adjustments import read_sigma_mu, read_vh_table
from psha.jobfile.gmm_tables import build_model, read_coefficients

# Made-up numbers in the RLS23 form.
NAMES = "a,b,c1,c2,c3,c4,c5,s2,s3,tau,phi_s2s,sigma0"
REST = "0.4,-1.7,0.3,-1.4,0.2,-0.005,0.1,0.3,0.1,0.2,0.2"
OFFSETS = (1.0, 0.0, 1.3, -0.5)
IMTS = ("PGA", "PGV", "SA(0.2)", "SA(2.0)")


def text(labels=IMTS, heading="imt", names=NAMES, offsets=OFFSETS):
    return "\n".join(
        [f"{heading},{names}", *(f"{label},{a},{REST}" for label, a in zip(labels, offsets, strict=True))]
    )


@pytest.fixture
def write(tmp_path):
    def save(content, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_text(content, encoding=encoding)
        return tmp_path / name

    return save


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        sheet.append(["Table S2. Coefficients"])
        for line in content.splitlines():
            sheet.append([cell if cell[0].isalpha() else float(cell) for cell in line.split(",")])
    book.save(path)
    return path


def test_a_users_vertical_table_is_what_predicts(write):
    model = build_model("RLS23-V", coefficients=write(text()))
    ln_median, sigma = model.predict("SA(0.2)", np.array(4.0), np.array(3.0), 2, 0)
    assert math.exp(ln_median) * 980.665 == pytest.approx(10 ** (1.3 + 1.6 + (-1.7 - 0.24) * 0.5))
    assert sigma == pytest.approx(0.3 * math.log(10))
    assert (model.component, model.stand_ins, model.warnings) == ("vertical", (), ())


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("IMs", ("pga", "pgv", "SA-T=0.2s", "SA-T=2s")),
        ("Period (s)", ("PGA", "PGV", "0.2", "2")),
        ("T", ("0", "-1", "0.20", "2.00")),
        ("IM", ("PGA [cm/s2]", "PGV (cm/s)", "0.2", "2")),
        ("", ("PGA", "PGV", "T0_200", "T2_000")),
        ("Parameter", ("PGA", "PGV", "PSA 0.2 s", "Sa(T=2s)")),
        ("f (Hz)", ("PGA", "PGV", "5", "0.5")),
        ("Frequency", ("PGA", "PGV", "5", "0.5")),
        ("IM [Hz]", ("PGA", "PGV", "SA(5)", "SA(0.5)")),
        ("imt", ("PGA", "PGV", "5 Hz", "SA(0.5Hz)")),
        ("imt,frequency_hz", ("PGA,", "PGV,", "SA,5", "SA,0.5")),
    ],
)
def test_ways_to_name_periods(write, heading, labels):
    assert read_coefficients(write(text(labels, heading))) == read_coefficients(write(text()))


def test_ways_to_name_coefficients(write):
    clean = read_coefficients(write(text()))
    greek = "A,B,c\u2081,c_2,C3,c 4,c5,s_B,s_CD,\u03c4,\u03d5_{S2S},\u03c3\u2080"
    assert read_coefficients(write(text(names=greek), encoding="utf-16")) == clean
    italian = text(("PGA", "PGV", "0.2", "2"), "Periodo").replace(",", ";").replace(".", ",")
    assert read_coefficients(write("Coefficienti già calibrati\n" + italian, encoding="cp1252")) == clean


def test_unlabelled_frequencies_are_not_read_as_seconds(write):
    with pytest.raises(InputError, match="frequency_hz"):
        build_model("RLS23-V", coefficients=write(text(("PGA", "PGV", "5", "0.5"), "IM")))
    assert build_model("RLS23-V", coefficients=write(text(("PGA", "PGV", "0.2", "2"), "IM"))).imts == IMTS


def test_the_component_chooses_the_sheet_or_the_rows(tmp_path, write):
    horizontal, vertical = text(offsets=(7.0, 7.0, 7.0, 5.0)), text()
    book = workbook(tmp_path / "s2.xlsx", {"Horizontal": horizontal, "GMM_V": vertical})
    rows = [
        f"{tag},{line}" for tag, part in (("H", horizontal), ("V", vertical)) for line in part.split("\n")[1:]
    ]
    stacked = write("\n".join([f"component,imt,{NAMES}", *rows]))
    for path in book, stacked:
        assert build_model("RLS23-V", coefficients=path).coefficients.rows["PGA"]["a"] == 1
        assert build_model("RLS23", coefficients=path).coefficients.rows["PGA"]["a"] == 7
        assert (
            build_model("RLS23", coefficients=path, component="vertical").coefficients.rows["PGA"]["a"] == 1
        )
    with pytest.raises(InputError, match="the table is horizontal"):
        build_model("RLS23-V", coefficients=workbook(tmp_path / "h.xlsx", {"Horizontal": horizontal}))
    with pytest.raises(InputError, match="several sheets"):
        build_model(
            "RLS23-V", coefficients=workbook(tmp_path / "n.xlsx", {"One": horizontal, "Two": vertical})
        )


def test_the_horizontal_table_given_as_vertical_is_pointed_out():
    model = get_model("RLS23-V", coefficients=get_model("RLS23").coefficients)
    assert "horizontal coefficients" in model.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("LL19", text(), "c4, c5 would be ignored"),
        ("RLS23", text(names=NAMES.replace("c4", "note")), "no column for c4"),
        ("RLS23", text(names=NAMES.replace("tau", "note")), "no standard deviation"),
        ("RLS23", text().replace("PGV,0.0", "PGV,"), "PGV: no value for a"),
        ("RLS23", text().replace("PGV", "PGA"), "line 3: PGA is given a second time"),
        ("RLS23", text().replace("PGV", "Arias"), "line 3: 'arias' is not an intensity measure"),
        ("RLS23", text().replace("1.3", "x"), "line 4.*not a number"),
        ("RLS23", text().replace("0.1,0.2,0.2", "-0.1,0.2,0.2"), "negative"),
        ("TL16-SP87-deep", "imt,a,b1,c1,h,eB,eD,sigma\nPGA,1,1,-1,0,0,0,0.3", "pseudo-depth"),
        ("Galluzzo12-deep", "form,imt,a,b,c,sigma\nLL19,PGA,1,1,-1,0.3", "for the LL19 form"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*Unused columns")
def test_bad_coefficients(write, name, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        build_model(name, coefficients=write(content))


def test_stand_in_flags_are_carried(write):
    flagged = "# stand-in: made up\n"
    model = build_model(
        "RLS23",
        coefficients=write(flagged + text()),
        vh_ratio=write(flagged + "imt,V/H\nPGA,0.5", "vh.csv"),
        sigma_mu=write(flagged + "imt,sigma_mu_ln\nPGA,0.1", "mu.csv"),
        sigma_mu_factor=1,
    )
    assert model.stand_ins == ("table.csv: made up", "vh.csv: made up", "mu.csv: made up")
    assert "stand-in" in build_model("LL19", vh_ratio="volcanic").stand_ins[0]


def test_ratio_and_shifts_multiply(write):
    model = build_model(
        "LL19",
        vh_ratio=write("period_s;ratio\n0;0,7\n1;0,5", "vh.csv"),
        ln_shift=0.1,
        sigma_mu=write("imt,magnitude,sigma_mu_log10\nPGA,5,0.3\nPGA,3,0.1"),
        sigma_mu_factor=-1.5,
    )
    change = model.predict("PGA", 4.0, 5.0, 0, 0)[0] - get_model("LL19").predict("PGA", 4.0, 5.0, 0, 0)[0]
    assert math.exp(change) == pytest.approx(0.7 * math.exp(0.1) * 10 ** (-1.5 * 0.2))


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_vh_table, "imt,vh\nPGA,66", "percentage"),
        (read_vh_table, "imt,vh\nPGA,0", "positive"),
        (read_sigma_mu, "imt,sigma_mu\nPGA,0.1", "which log"),
        (read_sigma_mu, "imt,sigma_mu_ln\nPGA,0.1\nPGA,0.2", "second time"),
        (read_sigma_mu, "imt,m,r,sigma_mu_ln\nPGA,3,1,0.1\nPGA,4,2,0.2", "2 magnitudes at all 2 distances"),
        (read_sigma_mu, "imt,m,sigma_mu_ln\nPGA,3,0.1\nPGA,,0.2", "every row or on none"),
        (read_sigma_mu, "imt,sigma_mu_ln\nPGA,-0.1", "0 or positive"),
    ],
)
def test_bad_tables(write, reader, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        reader(write(content))


def test_a_table_and_its_factor_come_together(write):
    with pytest.raises(InputError, match="needs a sigma_mu table"):
        build_model("LL19", sigma_mu_factor=1)
    with pytest.raises(InputError, match="needs sigma_mu_factor"):
        build_model("LL19", sigma_mu=write("imt,sigma_mu_ln\nPGA,0.1"))


@given(st.data())
def test_damaged_tables_give_a_model_or_an_input_error(write, data):
    valid = {
        "coefficients": text(),
        "vh_ratio": "f (Hz),vh\nPGA,0.7\n5,0.6\n1,0.5",
        "sigma_mu": "imt,branch,m,r,sigma_mu_ln\nPGA,,3,1,0.1\nPGA,,4,1,0.2",
    }
    for key, content in valid.items():
        at = data.draw(st.integers(0, len(content)))
        patch = data.draw(st.sampled_from(["", ",", "\n", "-", "0", "e999", "e-999", "nan", "x", ";", "#"]))
        path = write(content[:at] + patch + content[at + data.draw(st.integers(0, 6)) :])
        with contextlib.suppress(InputError):
            model = build_model("RLS23", **{key: path}, sigma_mu_factor=1 if key == "sigma_mu" else None)
            assert np.isfinite(model.predict("PGA", 4.0, 5.0, 0, 0)).all()


def test_columns_that_are_not_coefficients_are_named(write):
    more = text().replace("sigma0", "sigma0,h (km),kappa_term").replace(REST, REST + ",2,0.3")
    with collecting() as notices:
        assert read_coefficients(write(text())) and not notices
        assert read_coefficients(write(more)).rows["PGA"]["h"] == 2
    assert len(notices) == 1 and notices[0].endswith("Unused columns: 'kappa_term'.")
