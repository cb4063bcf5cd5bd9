import numpy as np

import psha
from benchmarks import openquake_cases as oq


def test_intensity_without_scatter_is_exceeded_as_often_as_its_velocity(load):
    degrees = np.array([4.0, 5.5, 7.0])
    velocities = 10 ** ((degrees - 5.11) / 2.35)  # Faenza & Michelini (2010)
    files = oq.job(
        oq.point(),
        gsim='[BindiEtAl2011]\nintensity_from = "PGV"\nintensity_sigma = 0',
        intensity_measure_types_and_levels={"MCS": degrees.tolist(), "PGV": velocities.tolist()},
    )
    result = psha.run(load(files))
    assert result.curve(0, "PGV").poe.min() > 1e-3
    np.testing.assert_allclose(result.curve(0, "MCS").poe, result.curve(0, "PGV").poe, rtol=0.005)
