"""What Peruzza et al. (2017) state of their sources and ground-motion model, which needs no hazard run."""

from collections.abc import Iterator

import numpy as np

import psha
from benchmarks.papers.statements import ABOUT, Statement, both, example, exceeds, near
from psha.gmm.coefficients import published
from psha.seismicity.scaling import SCALINGS

# Table 2: Poisson in 5 years, and BPT in 5 and in 30. The geological Poisson value of FF is printed as
# 2.2e-1, which its own recurrence time contradicts.
TABLE_2 = {
    "historical": {
        "PF": (5.4e-2, 1.2e-4, 8.0e-2),
        "FF": (5.4e-2, 1.4e-1, 6.1e-1),
        "STF": (5.4e-2, 1.3e-1, 5.9e-1),
        "SVF": (5.4e-2, 7.5e-5, 6.6e-2),
        "MF": (5.4e-2, 1.3e-1, 5.9e-1),
    },
    "geological": {
        "PF": (1.2e-1, 1.7e-1, 5.9e-1),
        "FF": (2.2e-2, 2.9e-2, 1.5e-1),
        "STF": (6.6e-2, 5.5e-2, 2.7e-1),
        "SVF": (7.8e-2, 1.3e-1, 5.0e-1),
        "MF": (2.6e-2, 3.2e-2, 1.7e-1),
    },
}


def faults_of(job: psha.Job, branch: str) -> list[psha.FaultSource]:
    return next(each.value for each in job.sources[-1].branches if each.name == branch)


def sources() -> Iterator[Statement]:
    job, magnitudes = example("etna-level3"), np.array([4.0, 5.0])
    etna, usual = (
        np.prod(SCALINGS[name].length_width_km(magnitudes, -90, 1.5, np.inf), axis=0)
        for name in ("etna", "wells-coppersmith")
    )
    here = f"{both(etna / usual, '.1f')} times the area of Wells and Coppersmith at M 4 / 5, with our shape"
    yield Statement("1", "Ruptures are larger than usual relations predict", here, exceeds(etna, usual))
    faults = {kind: faults_of(job, f"{kind}-bpt") for kind in TABLE_2}
    lowest = min(fault.magnitudes.bounds[0] for branch in faults.values() for fault in branch)
    here = f"The historical branches start at M {lowest:g}, as in the authors' later model"
    yield Statement("2", "Faults carry M > 4.5", here, lowest >= 4.5)
    law = next(fault.magnitudes for fault in faults["geological"] if fault.name == "PF")
    follows = isinstance(law, psha.GutenbergRichter)
    here = "It is" if follows else "It is characteristic, as in Table 2"
    yield Statement("2", "Pernicana is always Gutenberg-Richter", here, follows)
    tops_km = [fault.extent.corners[:, 2].min() for fault in faults["geological"]]
    here = f"Their tops are {abs(max(tops_km)):.0f} km from sea level, as in the authors' later model"
    yield Statement("2, 4", "All the faults outcrop", here, max(tops_km) < -0.01)
    for kind, printed in TABLE_2.items():
        yield _probabilities(kind, faults[kind], printed)


def _probabilities(kind: str, faults: list[psha.FaultSource], printed: dict[str, tuple]) -> Statement:
    ours = [
        (-np.expm1(-5 * f.total_rate), *(f.occurrence.probability(f.total_rate, years) for years in (5, 30)))
        for f in faults
    ]
    theirs = [printed[fault.name] for fault in faults]
    others = [
        f"{fault.name}, {column}: {mine:.3g} for {its:.2g}"
        for fault, *rows in zip(faults, ours, theirs, strict=True)
        for column, mine, its in zip(("Poisson", "BPT in 5 years", "BPT in 30"), *rows, strict=True)
        if f"{mine:.1e}" != f"{its:.1e}"
    ]
    here = "; ".join([f"{15 - len(others)} to their printed digits", *others])
    return Statement("Table 2", f"15 {kind} probabilities", here, near(ours, theirs))


def _median(model: str, imt: str, distances_km: list[float]) -> np.ndarray:
    """At M 4 on rock, with each model's own distance, as in the paper's Figure 3."""
    return np.exp(psha.get_model(model).predict(imt, np.array(4.0), np.array(distances_km), 1.0, -90)[0])


def ground_motion() -> Iterator[Statement]:
    def over_etnahy(model: str, distances_km: list[float], imt: str = "PGA") -> np.ndarray:
        return _median(model, imt, distances_km) / _median("ETNAhy", imt, distances_km)

    rows = published("etnahy").rows
    factors = 10 ** (rows["PGA"]["c3"] * (np.array([10, 100]) - 1))
    here = f"It multiplies PGA by {both(factors, '.1f')} at 10 / 100 km"
    yield Statement("3", "ETNAhy's term c3 has a minimal influence", here, near(factors, 1, ABOUT))
    by_station = [row["sigma_sta"] > row["sigma_eve"] for imt, row in rows.items() if imt != "PGA"]
    pga = rows["PGA"]["sigma_sta"], rows["PGA"]["sigma_eve"]
    yield Statement(
        "3",
        "Scatter between stations is like that between events for PGA, and in general larger for SA",
        f"{both(pga, '.3f')}; larger at {sum(by_station)} of {len(by_station)} periods",
        near(*pga) and np.mean(by_station) > 0.5,
    )
    ratio = 1 / over_etnahy("TL16-BA08-shallow", [1, 3, 5])
    here = f"{both(ratio, '.1f')} times at 1 / 3 / 5 km"
    yield Statement("3", "At M 4, ETNAhy's PGA exceeds TL16's within 5 km", here, all(ratio > 1))
    ratio = over_etnahy("ITA10", [1, 2, 3])
    here = f"{both(ratio, '.1f')} times at 1 / 2 / 3 km, {ratio.mean():.1f} on average"
    yield Statement(
        "3", "ITA10's is about 3 times ETNAhy's within 2-3 km", here, near(ratio.mean(), 3, ABOUT)
    )
    ratio = over_etnahy("ITA10", [5, 15, 50])
    here = f"{both(ratio)} times at 5 / 15 / 50 km"
    yield Statement(
        "3", "It is 1-2 orders of magnitude higher at 5-50 km", here, set(np.log10(ratio).round()) <= {1, 2}
    )
    ratios = [over_etnahy("ITA10", [1, 5, 15, 50], imt) for imt in ("SA(1.0)", "SA(2.0)")]
    here = "At 1 / 5 / 15 / 50 km it is {} times at 1 s, and {} at 2 s".format(
        *(both(r, ".1f") for r in ratios)
    )
    yield Statement("3", "Beyond 0.5 s, ITA10 is the lower", here, np.max(ratios) < 1)
