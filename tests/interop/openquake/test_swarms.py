"""Negative-binomial sources. test_against_openquake.py holds them to OpenQuake's curves."""

import numpy as np
import pytest

import psha
from benchmarks import openquake_cases as oq
from psha.job import whole_sources_in


def test_each_rupture_has_a_count_unless_it_is_too_rare_to_matter(load):
    law = oq.incremental("0.04 0.01 0.000001")
    job = load(oq.job(oq.swarming(oq.point(law=law, depths=oq.DEPTHS), 2), sites="15.11 37.68"))
    assert [type(source) for source in whole_sources_in(job.sources)] == [psha.CountedSource] * 4 + [
        psha.PointSource
    ]
    means = 50 * np.outer([0.04, 0.01, 0.000001], [0.4, 0.6])
    assert 50 * psha.run(job).ceiling_rate.item() == pytest.approx(np.log1p(2 * means).sum() / 2, rel=1e-5)


@pytest.mark.parametrize(
    ("source", "remarks"),
    [
        (oq.point(law=oq.incremental("0.001")), ["a count of its own"]),
        (oq.point(law=oq.incremental("0.04")), ["a count of its own", "end in a floor"]),
        (oq.area(), ["taken as Poisson"]),
    ],
)
def test_what_may_surprise_is_said(load, source, remarks):
    warnings = load(oq.job(oq.swarming(source, 2))).warnings
    assert len(warnings) == len(remarks)
    assert all(remark in warning for remark, warning in zip(remarks, warnings, strict=True))
