"""Forecast each 30-day count of a catalogue from earlier events alone.

python -m benchmarks.retrospective FILE

FILE is the extract of HORUS around Etna that docs/rates.md describes.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import print_header, print_row
from psha.durations import DAYS_PER_YEAR
from psha.errors import InputError
from psha.formats.dates import calendar_days, read_date
from psha.formats.notices import collecting
from psha.rates.catalogue import Catalogue
from psha.rates.catalogue_files import read_catalogue
from psha.rates.estimate import RateOptions, estimate_rates
from psha.rates.overdispersion import count_law
from psha.rates.recent import recent_rates, window_counts

FORECAST_DAYS = 30
MEANS = {"Last 30 days": 30 / DAYS_PER_YEAR, "Last year": 1.0, "All earlier": None}
TRIALS = (2006, 2.2), (1986, 3.0)  # complete from this year at this magnitude
LEARNING_YEARS = 2


def forecasts(catalogue: Catalogue, start: int, magnitude: float) -> Iterator[list[float]]:
    """For each window: the count that came, the overdispersion, and the mean count by each of `MEANS`."""
    first, last = int(calendar_days(start + LEARNING_YEARS)), calendar_days(catalogue.end_year)
    years = FORECAST_DAYS / DAYS_PER_YEAR
    for day in range(first, int(last) - FORECAST_DAYS + 1, FORECAST_DAYS):
        end = read_date(str(np.datetime64(day, "D")))
        columns = "year", "lon", "lat", "depth_km", "magnitude", "date_span_years"
        known = {name: getattr(catalogue, name)[catalogue.day < day] for name in columns}
        options = RateOptions(completeness=((start, magnitude),), end_year=end, magnitude_step=0.01, mmax=6)
        rates = estimate_rates(replace(catalogue, **known, end_year=end), [], options)
        means = []
        for recent_years in MEANS.values():
            try:
                (zone,) = (recent_rates(rates, recent_years) if recent_years else rates).zones
                means.append(years * zone.law.rate_above(zone.mmin))
            except InputError:  # with no recent event, `psha rates` gives no forecast
                means.append(np.nan)
        came = (
            (catalogue.day >= day)
            & (catalogue.day < day + FORECAST_DAYS)
            & (catalogue.magnitude >= magnitude)
        )
        yield [came.sum(), window_counts(rates, years).pooled.alpha, *means]


def main(path: str) -> None:
    with collecting():
        catalogue = read_catalogue(path)
        trials = {trial: np.array(list(forecasts(catalogue, *trial))).T for trial in TRIALS}
    laws = (
        f"{law}: {what}" for law in ("Poisson", "Negative binomial") for what in ("held", "above", "width")
    )
    print_header("Events", "Mean from", "Forecasts", *laws)
    for (start, magnitude), (came, alphas, *all_means) in trials.items():
        for name, means in zip(MEANS, all_means, strict=True):
            made, cells = np.isfinite(means), []
            for alpha in np.zeros(made.sum()), alphas[made]:
                low, high = np.transpose(
                    [count_law(*law).interval(0.95) for law in zip(means[made], alpha, strict=True)]
                )
                held = (low <= came[made]) & (came[made] <= high)
                cells += [f"{held.mean():.1%}", (came[made] > high).sum(), f"{np.median(high - low):g}"]
            print_row(f"M {magnitude} since {start}", name, f"{made.sum()} of {len(made)}", *cells)
    for (_, magnitude), (came, alphas, recent, *_) in trials.items():
        quiet, worst = came[np.isnan(recent)], came.argmax()
        print(
            f"M {magnitude}: overdispersion {alphas.min():.2f} to {alphas.max():.2f}. {(quiet > 0).sum()} of "
            f"the {len(quiet)} windows after an empty one had events, up to {quiet.max():g}. The largest "
            f"count, {came[worst]:g}, followed {np.nan_to_num(recent[worst]):.0f}."
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
