"""The tornado against closed forms, the list of paths, and the caution about a far branch."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from builders import job, one_magnitude, point, sites
from scipy.stats import norm

import psha
from psha import Alternatives, Branch
from psha.workflow.calculation import Calculation

SIGMA = 0.6


def flat(median_g, measures=("PGA",)):
    function = lambda imt, m, r: (math.log(median_g) + 0 * r, SIGMA)  # noqa: E731
    return psha.FunctionModel(name=f"{median_g} g", distance="rhyp", function=function, measures=measures)


def models(*pairs):
    return Alternatives("models", [Branch(f"{g} g", weight, flat(g)) for g, weight in pairs])


def rate_branches(*pairs, name="rate"):
    return Alternatives(name, [Branch(f"{r}", w, point(magnitudes=one_magnitude(rate=r))) for r, w in pairs])


def level_at(chance, median_g=0.1):
    return median_g * np.exp(SIGMA * norm.isf(chance))


def test_tornado_when_rates_are_averaged():
    """With two rates and two models, a model taken as true has the mean rate."""
    tree = rate_branches((0.01, 0.75), (0.05, 0.25))
    chosen = job(
        [tree], models((0.1, 0.6), (0.4, 0.4)), return_periods=[475], sensitivity=True, average="rates"
    )
    by_model, by_rate = psha.run(chosen).sensitivity.tornado(0, 0, 0, 0)
    assert (by_model.branch_set, by_model.branches) == ("models", ("0.1 g", "0.4 g"))
    assert by_model.weights == pytest.approx([0.6, 0.4])
    assert by_model.levels == pytest.approx(level_at(1 / 475 / 0.02, np.array([0.1, 0.4])), rel=2e-4)
    chances = [0.6, 0.4] @ norm.sf(np.log(by_rate.levels / [[0.1], [0.4]]) / SIGMA)
    assert chances * [0.01, 0.05] == pytest.approx(1 / 475, rel=2e-4)


def test_tornado_when_probabilities_are_averaged():
    """With rates r and 2r at equal weights, P(no exceedance) is (x + x^2) / 2 for x = exp(-r T chance)."""
    tree = rate_branches((0.02, 0.5), (0.04, 0.5))
    chosen = job([tree], models((0.1, 0.5), (0.3, 0.5)), investigation_times=[30, 50], poes=[0.4])
    found = psha.run(replace(chosen, sensitivity=True)).sensitivity
    x = (math.sqrt(1 + 8 * 0.6) - 1) / 2
    for target, years in enumerate((30, 50)):
        swing = found.tornado(0, 0, target, 0)[0]
        expected = level_at(-math.log(x) / (0.02 * years), np.array([0.1, 0.3]))
        assert [swing.low, swing.high] == pytest.approx(expected, rel=2e-4)


def test_each_level_is_that_of_the_job_with_that_branch_alone():
    """The models' set arises under each source model, and a set of rates under only one."""
    published = Alternatives("models", [Branch(n, 0.5, psha.get_model(n)) for n in ("LL19", "RLS23")])
    rate, other = rate_branches((0.01, 0.7), (0.1, 0.3)), point(6, occurrence=psha.BPT(0.5, 90))

    def tree(first):
        return Alternatives("source models", [Branch("A", 0.4, first), Branch("B", 0.6, other)])

    base = job(
        tree(rate),
        published,
        vertical=psha.with_vh_ratio(psha.get_model("LL19"), "GA11"),
        sites=sites((1, 1), (9, 0), (0, 30)),
        imts=["PGA", "SA(1.0)"],
        return_periods=[475, 2475],
    )
    alone = {
        **{("models", b.name): replace(base, horizontal=b.value) for b in published.branches},
        **{("source models", b.name): replace(base, sources=b.value) for b in tree(rate).branches},
        **{("rate", b.name): replace(base, sources=tree(b.value)) for b in rate.branches},
    }
    found = psha.run(replace(base, sensitivity=True)).sensitivity
    assert set(zip(found.branch_sets, found.branches, strict=True)) == set(alone)
    for row, choice in enumerate(zip(found.branch_sets, found.branches, strict=True)):
        expected = psha.run(alone[choice]).uhs[:, :, 0]
        if choice[0] == "models":  # which the vertical tree lacks
            expected[:, 1] = np.nan
        np.testing.assert_allclose(found.level[:, :, row], expected, rtol=1e-3)


def test_like_sets_are_one_on_alternative_branches_and_two_on_one_path():
    like = rate_branches((0.01, 0.5), (0.05, 0.5))
    tree = Alternatives("source models", [Branch("A", 0.5, [like, like]), Branch("B", 0.5, like)])
    found = psha.run(job([tree, like], return_periods=[475], sensitivity=True)).sensitivity
    assert list(found.members(0)) == ["source models", "rate", "rate #2", "rate #3"]


def test_a_level_is_empty_out_of_reach_or_where_the_model_lacks_the_measure():
    both = Branch("both", 0.5, flat(0.1, ("PGA", "PGV")), {"PGV": 1})
    choice = Alternatives("models", [both, Branch("one", 0.5, flat(0.12), {"PGV": 0})])
    tree = rate_branches((0.001, 0.5), (0.05, 0.5))
    chosen = job([tree], choice, imts=["PGA", "PGV"], return_periods=[475], sensitivity=True)
    result = psha.run(replace(chosen, single_branches=True))
    table = result.to_pandas("sensitivity").set_index(["imt", "branch"])
    assert set(table.index[table.level.isna()]) == {("PGV", "one"), ("PGA", "0.001"), ("PGV", "0.001")}
    assert table.weight["PGV", "both"] == 1
    flags = result.to_pandas("uhs").set_index(["statistic", "imt"]).flag
    assert flags["branch:0.001/one", "PGV"] == "its model lacks this measure"
    assert flags["branch:0.001/one", "PGA"].startswith("unreachable")


@pytest.mark.parametrize("key", ["sensitivity", "single_branches"])
def test_a_far_branch_gets_a_caution(key):
    def cautions(highest_g):
        choice = models((0.1, 0.4), (0.13, 0.4), (highest_g, 0.2))
        result = psha.run(job([point()], choice, return_periods=[200], **{key: True}))
        return [text for text in result.info["warnings"] if "apart" in text]

    assert cautions(0.25) == []
    (caution,) = cautions(0.5)
    assert "'0.5 g' (weight 0.2) gives 0.5 g, and the others 0.1 to 0.13 g" in caution


def test_intensities_stand_apart_by_degrees_even_below_zero():
    model = psha.get_model("LL19", intensity_from="PGA")
    choice = Alternatives("models", [Branch("a", 0.5, model), Branch("b", 0.5, psha.with_shift(model, -3))])
    result = psha.run(
        job([point(280)], choice, imts=["MCS"], levels=(), return_periods=[200], sensitivity=True)
    )
    (swing,) = result.sensitivity.tornado(0, 0, 0, 0)
    assert swing.low < 0
    assert any(f"gives {swing.high:.3g} MCS" in text for text in result.info["warnings"])


def test_a_job_without_a_tree_has_an_empty_table_and_one_without_targets_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("psha.report.plots.write_plots", lambda *_: None)
    result = psha.run(job([point()], return_periods=[475], sensitivity=True), tmp_path)
    assert "no logic tree" in result.info["warnings"][-1]
    assert len((tmp_path / "sensitivity.csv").read_text().splitlines()) == 1
    assert result.sensitivity.tornado(0, 0, 0, 0) == []
    with pytest.raises(psha.InputError, match="sensitivity: it needs a return period"):
        job([point()], sensitivity=True)


def test_paths_are_listed_by_weight_and_named_as_single_branches():
    chosen = job([rate_branches((0.01, 0.25), (0.05, 0.75))], models((0.1, 0.6), (0.4, 0.4)))
    info = Calculation(replace(chosen, single_branches=True)).info
    paths = info["logic_tree"]["horizontal"]["paths"]
    assert [path["weight"] for path in paths] == pytest.approx([0.45, 0.3, 0.15, 0.1])
    assert paths[0]["branches"] == "rate: 0.05 | models: 0.1 g"
    released = {path["name"]: path["weight"] for path in info["paths"]["horizontal"]}
    assert {f"branch:{path['name']}": path["weight"] for path in paths} == pytest.approx(released)


def test_a_large_tree_lists_its_heaviest_paths_and_the_weight_left_out():
    weights = np.random.default_rng(0).dirichlet(np.ones(3), 7)
    sets = [
        rate_branches(*zip((0.01, 0.02, 0.03), w, strict=True), name=f"{n}") for n, w in enumerate(weights)
    ]
    tree = Calculation(job(sets)).info["logic_tree"]["horizontal"]
    every = sorted(map(math.prod, itertools.product(*weights)), reverse=True)
    assert [path["weight"] for path in tree["paths"]] == pytest.approx(every[:100])
    assert tree["unlisted_weight"] == pytest.approx(sum(every[100:]))
    assert tree["summary"].startswith("2,187 paths. Listed are the 100 heaviest")


def test_a_tree_too_large_to_count_in_json():
    info = Calculation(job([rate_branches((0.01, 0.5), (0.02, 0.5))] * 1100)).info
    tree = json.loads(json.dumps(info["logic_tree"]))["horizontal"]
    assert (tree["path_count"], tree["unlisted_weight"]) == (None, 1)
    assert tree["summary"].startswith("about 1e331 paths")
