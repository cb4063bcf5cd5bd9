import numpy as np
import pytest

from psha.errors import InputError

KM = 6371 * np.pi / 180
JOB = f"""
imts = ["PGA", "SA(2.0)"]
return_periods = [475]
sites.points = [{{ name = "Far", lon = 1, lat = 1 }}, {{ name = "Here", lon = 0, lat = 0 }}]
horizontal.model = "ITA18-Rrup"
disaggregation = {{ magnitude_bin = 0.5, distance_bin_km = 10 }}
scenario.mode.site = "Here"

[[sources]]
name = "Zone"
type = "area"
outline = [[{-9 / KM}, {-9 / KM}], [{30 / KM}, {-9 / KM}], [{30 / KM}, {9 / KM}], [{-9 / KM}, {9 / KM}]]
depth_km = 3
lambda0 = 0.3
b = 1
m0 = 4.5
mmax = 4.9

[[sources]]
name = "Fault"
type = "fault"
trace = [[{-42 / KM}, {-10 / KM}], [{-42 / KM}, {150 / KM}]]
top_km = 0
bottom_km = 15
law = "single"
magnitude = 7.2
rate = 0.02
"""


def test_the_mode_is_put_on_its_source_at_its_magnitude_and_distance(scenario):
    near = scenario(JOB).earthquake
    assert (near.source.name, near.magnitude) == ("Zone", pytest.approx(4.7))
    # Rrup is 5 km, towards the zone's middle.
    assert np.multiply(near.hypocentre, [KM, KM, 1]) == pytest.approx([4, 0, 3], abs=0.4)
    for overrides in {"scenario.mode.imt": 2.0}, {"scenario.mode.rank": 2}:
        far = scenario(JOB, overrides).earthquake
        assert (far.source.name, far.magnitude) == ("Fault", 7.2)
        assert np.hypot(*(KM * far.outline.T)).min() == pytest.approx(45, abs=0.5)
        assert far.hypocentre[1] == pytest.approx(far.outline[:-1, 1].mean(), abs=1e-4)


def test_a_zone_and_a_fault_of_one_name_stay_apart(scenario):
    """Both have the mode's magnitude, and only the zone its distance."""
    result = scenario(JOB.replace('"Zone"', '"Fault"').replace("= 7.2", "= 4.7"))
    assert "It is put on 'Fault (area)'" in result.info["earthquake"]["origin"]
    assert np.multiply(result.earthquake.hypocentre, [KM, KM, 1]) == pytest.approx([4, 0, 3], abs=0.4)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"scenario.mode.site": ""}, "several sites"),
        ({"scenario.mode.site": "Hera"}, "Did you mean 'Here'"),
        ({"scenario.mode.lon": 0.0}, "give site, or both lon and lat"),
        ({"scenario.mode.rank": 9}, "has only 2 of its peaks"),
        ({"scenario.mode.return_period": 1}, "no earthquake reaches"),
        ({"scenario.magnitude": 5}, "cannot have magnitude, which a mode settles"),
    ],
)
def test_a_mode_that_cannot_be_found_is_refused(scenario, overrides, message):
    with pytest.raises(InputError, match=message):
        scenario(JOB, overrides)
