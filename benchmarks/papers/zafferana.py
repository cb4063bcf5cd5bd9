"""Figures 9 and 10 of Ramadan et al. (2023) as one plate, and the tables of docs/zafferana.md.

python -m benchmarks.papers.zafferana PLATE.png [--volcanic JOB --tectonic JOB]
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import psha
from benchmarks.papers.statements import ABOUT, Statement, both, near, print_statements, print_table
from benchmarks.papers.zafferana_plate import COMPONENTS, YEARS, Pair, draw_plate
from psha.formats.ownership import check_outputs
from psha.jobfile.examples import example_path
from psha.report import style
from psha.results.disaggregation import Mode

# The paper's bins of magnitude and Rrup.
REGIONAL, LOCAL = (7.11, 7.56, 24, 37), (5.33, 5.78, 0, 12)


def run_pairs(volcanic: psha.Job, tectonic: psha.Job) -> tuple[Pair, Pair]:
    """The sources of the group "volcanic" alone, and then all, at the volcanic job's periods."""
    jobs = volcanic, replace(tectonic, imts=volcanic.imts, disaggregation=None)
    etna_alone = (
        replace(job, sources=[s for s in job.sources if s.group == "volcanic"], disaggregation=None)
        for job in jobs
    )
    return Pair(*map(psha.run, etna_alone)), Pair(*map(psha.run, jobs))


def reversal_s(periods_s: np.ndarray, ratio: np.ndarray) -> float:
    """The first period at which a ratio rises through 1, in log-log. NaN if it never does."""
    periods_s, ln_ratio = periods_s[periods_s > 0], np.log(ratio[periods_s > 0])
    rises = np.flatnonzero((ln_ratio[:-1] < 0) & (ln_ratio[1:] >= 0))
    if not len(rises):
        return np.nan
    step = slice(rises[0], rises[0] + 2)
    return float(np.exp(np.interp(0, ln_ratio[step], np.log(periods_s[step]))))


def spectra(alone: Pair, every: Pair) -> Iterator[Statement]:
    periods_s = alone.periods_s
    short, long = periods_s <= 0.2, periods_s >= 1

    def reversals(pair: Pair, component: str) -> list[float]:
        return [reversal_s(periods_s, ratio) for ratio in pair.volcanic_over_tectonic(component)]

    ratios = np.array([alone.volcanic_over_tectonic(component) for component in COMPONENTS])
    yield Statement(
        "9a, b",
        "With SZ49 alone, the volcanic spectra are under the tectonic ones at short periods, and over them "
        "at long ones",
        f"At most {ratios[..., short].max():.2f} times up to 0.2 s, and at least "
        f"{ratios[..., long].min():.2f} times from 1 s. The horizontal ones cross at "
        f"{both(reversals(alone, 'horizontal'), '.2f')} s",
        ratios[..., short].max() < 1 < ratios[..., long].min(),
    )
    for panel, years, theirs, ours in zip(
        "ab", YEARS, (0.4, 0.25), reversals(alone, "vertical"), strict=True
    ):
        paper = f"The vertical ones cross at about {theirs} s at {years} years"
        yield Statement(f"9{panel}", paper, f"{ours:.2f} s", near(ours, theirs, ABOUT))
    crossings, most = reversals(every, "horizontal"), every.volcanic_over_tectonic("horizontal").max(axis=1)
    yield Statement(
        "9c, d",
        "With all zones, the horizontal spectra never cross",
        f"They cross at {both(crossings, '.2f')} s; the volcanic one leads by up to {both(most - 1, '.0%')}",
        bool(np.isnan(crossings).all()),
    )
    crossings = reversals(every, "vertical")
    paper = "The vertical ones cross at about 0.3 s"
    yield Statement("9c, d", paper, f"{both(crossings, '.2f')} s", near(crossings, 0.3, ABOUT))
    shortfall = 1 - 1 / every.volcanic_over_tectonic("vertical")[:, periods_s == 1].ravel()
    paper = "ITA18 on SZ49 understates vertical SA(1.0) by about 4% / 7%"
    yield Statement("9c, d", paper, both(shortfall, ".1%"), near(shortfall, [0.04, 0.07], ABOUT))


def disaggregation(result: psha.Result) -> Iterator[Statement]:
    found, vertical = result.disaggregation, result.components.index("vertical")

    def case(imt: str, years: int) -> tuple[int, int, int, int]:
        return 0, vertical, found.imts.index(imt), YEARS.index(years)

    def compared(paper: str, mode: Mode, theirs: tuple[float, ...]) -> Statement:
        ours = (*mode.magnitude, *mode.distance_km)
        text = "M {:.2f}-{:.2f} at {:.0f}-{:.0f} km".format
        is_same = np.allclose(ours, theirs, rtol=0, atol=[0.015, 0.015, 0.5, 0.5])
        return Statement(
            "Text", f"{paper} is {text(*theirs)}", f"{text(*ours)} ({mode.fraction:.0%})", is_same
        )

    shares = found.fraction[case("SA(1.0)", 2475)].sum(axis=(0, 1, 2))
    leader = found.sources[shares.argmax()]
    here = f"{leader} gives the most vertical SA(1.0) hazard at 2475 years: {shares.max():.0%}"
    yield Statement("Text", "SZ48 has a strong influence at long return periods", here, leader == "SZ48")
    for imt in found.imts:
        yield compared(
            f"At 475 years, the first mode of vertical {imt}", found.modes(case(imt, 475))[0], REGIONAL
        )
    first, second = found.modes(case("SA(1.0)", 2475))
    yield compared("At 2475 years, that of vertical SA(1.0)", first, LOCAL)
    yield compared("Its second mode", second, REGIONAL)


def vh_ratios(alone: Pair) -> Iterator[Statement]:
    periods_s, (volcanic, tectonic) = alone.periods_s, alone.vh_ratios()
    for paper, at, theirs_s, is_level in (
        ("peaks above 2/3 at 0.04 s", tectonic.argmax(axis=1), 0.04, lambda ratio: all(ratio > 2 / 3)),
        ("is lowest at 0.2 s, near 0.45", tectonic.argmin(axis=1), 0.2, lambda r: near(r, 0.45, ABOUT)),
    ):
        ratio = tectonic[[0, 1], at]
        here = f"{both(ratio, '.2f')}, at {both(periods_s[at], 'g')} s"
        if any(periods_s[at] != theirs_s):
            here += f"; {both(tectonic[:, periods_s == theirs_s], '.2f')} at {theirs_s} s"
        yield Statement(
            "10", f"The tectonic V/H {paper}", here, is_level(ratio) and near(periods_s[at], theirs_s)
        )
    crossings = [reversal_s(periods_s, ratio) for ratio in volcanic / tectonic]
    paper = "The volcanic V/H is the lower up to 0.06 s, and then the higher"
    yield Statement("10", paper, f"They cross at {both(crossings, '.2f')} s", near(crossings, 0.06))
    band = (periods_s >= 0.05) & (periods_s <= 0.6)
    shortfall = (1 - tectonic / volcanic)[:, band].mean(axis=1)
    paper = "Over 0.05-0.6 s the tectonic V/H is on average about 27% / 36% lower"
    yield Statement(
        "10",
        paper,
        f"It is {both(1 - shortfall, '.2f')} times the volcanic one",
        near(shortfall, [0.27, 0.36], ABOUT),
    )
    common_over_rare = volcanic[0] / volcanic[1]
    short, long = common_over_rare[periods_s <= 0.5], common_over_rare[periods_s >= 1]
    yield Statement(
        "10",
        "The volcanic V/H is higher at 475 than at 2475 years at short and middle periods, and lower at long",
        f"Their ratio is {short.min():.2f}-{short.max():.2f} up to 0.5 s, and "
        f"{long.min():.2f}-{long.max():.2f} from 1 s",
        short.min() > 1 > long.max(),
    )


def print_ordinates(alone: Pair, every: Pair) -> None:
    imts = "PGA", "SA(0.2)", "SA(1.0)", "SA(2.0)"
    rows = [
        (
            zones,
            f"{kind}, {c}",
            *(both([result.map(imt, y, component=c) for y in YEARS], ".3f") for imt in imts),
        )
        for zones, pair in (("SZ49", alone), ("All", every))
        for kind, result in pair._asdict().items()
        for c in COMPONENTS
    ]
    print_table(["Zones", "Spectrum", *imts], rows)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("plate", type=Path, help="the .png, .pdf or .svg file to write")
    for kind in Pair._fields:
        name = f"zafferana-{kind}"
        parser.add_argument(
            f"--{kind}", metavar="JOB", default=example_path(name), help=f"your copy of {name}"
        )
    options = parser.parse_args(arguments)
    try:
        check_outputs([options.plate])
        alone, every = run_pairs(psha.load_job(options.volcanic), psha.load_job(options.tectonic))
        style.save(draw_plate(alone, every), options.plate)
    except psha.InputError as error:
        parser.error(str(error))
    print_ordinates(alone, every)
    print_statements([*spectra(alone, every), *disaggregation(every.volcanic), *vh_ratios(alone)])


if __name__ == "__main__":
    main()
