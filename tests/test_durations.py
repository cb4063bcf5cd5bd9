import numpy as np
import pandas
import pytest

import psha
from psha.durations import duration_for_file, duration_text, parse_duration
from psha.errors import InputError


@pytest.mark.parametrize(
    ("given", "years", "text"),
    [
        (50, 50, "50 years"),
        ("1 Year", 1, "1 year"),
        ("2.5", 2.5, "2.5 years"),
        ("10000 yrs", 1e4, "10,000 years"),
        ("7 days", 7 / 365.25, "7 days"),
        ("2 weeks", 14 / 365.25, "14 days"),
        ("1d", 1 / 365.25, "1 day"),
        ("365 days", 365 / 365.25, "365 days"),
        ("400-day", 400 / 365.25, "400 days"),
        ("1 month", 1 / 12, "1 month"),
        (0.25, 0.25, "3 months"),
        ("36 hours", 1.5 / 365.25, "36 hours"),
        (0.1, 0.1, "36.52 days"),
    ],
)
def test_durations_are_read_as_years_and_worded(given, years, text):
    assert parse_duration(given) == pytest.approx(years, rel=1e-12)
    assert duration_text(parse_duration(given)) == text


@pytest.mark.parametrize("given", ["3 m", "30 s", "a week", "-7 days", "7 days 2 hours", "1,5 days", ""])
def test_unclear_durations_are_refused(given):
    with pytest.raises(InputError, match="not a duration"):
        parse_duration(given)


WEEK = [
    "--example",
    "minimal",
    "--set",
    'investigation_times=["1 week", "1 month", 50]',
    "--set",
    "poes=0.001",
]


def test_a_week_reads_naturally_and_its_columns_stay_in_years(cli, tmp_path):
    outcome = cli("run", *WEEK, "-o", tmp_path)
    assert "0.1% in 7 days" in outcome.out
    assert "0.1% in 1 month" in outcome.out
    for name in "curves.csv", "uhs.csv":
        table = pandas.read_csv(tmp_path / name)
        assert table.columns[-1] == "exposure"
        years = table.groupby("exposure").investigation_time.first().to_dict()
        assert years == pytest.approx({"7 days": 7 / 365.25, "1 month": 1 / 12, "50 years": 50})
    curve = psha.open_result(tmp_path).curve(investigation_time="7 days")
    assert curve.poe == pytest.approx(-np.expm1(-curve.annual_rate * 7 / 365.25))


@pytest.mark.parametrize(
    ("times", "message"),
    [('["3 m"]', "investigation_times.1: '3 m' is not a duration"), ('["7 days", "1 week"]', "is repeated")],
)
def test_bad_times_in_a_job(cli, times, message):
    assert message in cli("check", "--example", "minimal", "--set", f"investigation_times={times}").err


def test_file_names_keep_years_where_those_are_exact():
    times = 50, 0.25, "1 month", "2 weeks"
    assert [duration_for_file(parse_duration(time)) for time in times] == ["50y", "0.25y", "1mo", "14d"]
