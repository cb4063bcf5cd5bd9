"""The authors' own bins of the characteristic law, and the Etna examples' historical branches."""

import numpy as np
import pytest

import psha
from psha.jobfile.examples import example_path

# Peruzza et al. (2017), Table 2, historical: Mobs, then Poisson in 5 years, and BPT in 5 and in 30.
TABLE_2 = {
    "PF": (4.7, "5.4e-02", "1.2e-04", "8.0e-02"),
    "FF": (4.6, "5.4e-02", "1.4e-01", "6.1e-01"),
    "STF": (5.2, "5.4e-02", "1.3e-01", "5.9e-01"),
    "SVF": (4.6, "5.4e-02", "7.5e-05", "6.6e-02"),
    "MF": (4.9, "5.4e-02", "1.3e-01", "5.9e-01"),
}


def test_the_historical_faults_end_at_mobs_and_have_the_probabilities_of_table_2():
    tree = psha.load_job(example_path("etna-level3")).sources[-1]
    found = {}
    for fault in next(branch.value for branch in tree.branches if branch.name == "historical-bpt"):
        rate, bpt, (lowest, highest) = fault.total_rate, fault.occurrence, fault.magnitudes.bounds
        chances = -np.expm1(-5 * rate), bpt.probability(rate, 5), bpt.probability(rate, 30)
        found[fault.name] = (highest, *(f"{chance:.1e}" for chance in chances))
        assert lowest == 4.3
    # No one recurrence time gives all three of Pernicana's values.
    assert found == TABLE_2 | {"PF": (4.7, "5.6e-02", "1.2e-04", "8.0e-02")}


@pytest.mark.parametrize(
    ("observed", "rates"),
    [  # The MPS19 Etna model, as in OpenQuake's classical case_05; its moment recurs in 67 years.
        (4.6, [2.7434e-3, 4.2787e-3, 4.2787e-3, 2.7434e-3]),
        (4.9, [1.3064e-3, 1.7247e-3, 2.0374e-3, 2.1538e-3, 2.0374e-3, 1.7247e-3, 1.3064e-3]),
    ],
)
def test_bins_from_the_cut_give_the_authors_later_rates(observed, rates):
    law = psha.characteristic((4.3 + observed) / 2, (observed - 4.3) / 2, 67, bins_from="cut")
    assert law.magnitudes == pytest.approx(np.arange(4.3, observed + 0.01, 0.1))
    assert law.rates == pytest.approx(rates, rel=1e-4)


def test_bins_stay_centred_unless_asked():
    assert psha.characteristic(4.6, 0.36, 71).bounds == (4.3, 4.9)
    uneven = psha.characteristic(4.6, 0.36, 71, bins_from="cut")
    assert (uneven.bounds, len(uneven.rates)) == ((4.24, 4.94), 8)
    assert 1 / uneven.total_rate == pytest.approx(89.5, abs=0.05)
