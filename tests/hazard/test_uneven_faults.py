"""Faults that are not `even_along_strike`, against plain sums."""

import numpy as np
import pytest
from builders import job, one_magnitude, place, plain_sum, rates, sites, worst_difference

import psha

PLACES = [(3, 2), (3, 28), (0, 150)]


def wedge(magnitude, **more):
    """Upright, from 1 km down. Over the 30 km that it runs north, its width grows from 1 to 11 km."""
    top = [(*place(0, 0), 1.0), (*place(0, 30), 1.0)]
    surface = psha.FaultSurface.from_edges([top, [(*place(0, 0), 2.0), (*place(0, 30), 12.0)]])
    law = one_magnitude(magnitude, 0.1)
    return psha.FaultSource(
        name="f", surface=surface, magnitudes=law, scaling="peer", aspect_ratio=2.5, **more
    )


@pytest.mark.parametrize("magnitude", [5.0, 5.85])
def test_ruptures_keep_their_area_and_gather_where_there_is_room(magnitude):
    area_km2 = 10 ** (magnitude - 4)
    length_km = np.sqrt(2.5 * area_km2) * 30 / np.mean([30, np.hypot(30, 10)])  # northward
    middle, sunk = np.meshgrid(*[(np.arange(count) + 0.5) / count for count in (300, 40)])
    north_km = length_km / 2 + middle * (30 - length_km)
    width_km = 1 + north_km / 3
    free = np.maximum(1 - area_km2 / (length_km * width_km), 0)
    depth_km = 1 + width_km * (free * sunk + (1 - free) / 2)
    found = rates(job([wedge(magnitude, even_along_strike=False)], "Bindi14-Rhyp", sites=sites(*PLACES)))
    for curve, (east, north) in zip(found[:, 0], PLACES, strict=True):
        distances = np.sqrt(east**2 + (north_km - north) ** 2 + depth_km**2)
        expected = plain_sum("Bindi14-Rhyp", "PGA", magnitude, distances, 0.1 * free / free.sum())
        assert worst_difference(curve, expected) < 0.005


def test_a_rupture_that_fills_the_fault_is_the_same_either_way():
    even, uneven = (
        rates(job([wedge(6.5, even_along_strike=each)], "Bindi14-Rhyp")) for each in (True, False)
    )
    np.testing.assert_allclose(uneven, even, rtol=1e-6)
