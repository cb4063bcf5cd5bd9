import pytest

from psha.durations import duration_text, parse_duration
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
