import numpy as np
import pytest

from gnsslab.physics.tides import ocean_loading, solid_tide, sun_and_moon
from gnsslab.physics.timescales import utc_to_gps

# The test cases of the IERS Conventions' routine DEHANTTIDEINEL: date, station, Sun, Moon, result.
IERS = [
    (
        "2009-04-13",
        (4075578.385, 931852.890, 4801570.154),
        (137859926952.015, 54228127881.435, 23509422341.696),
        (-179996231.920, -312468450.132, -169288918.592),
        (0.077004, 0.063041, 0.055166),
    ),
    (
        "2012-07-13",
        (1112189.660, -4842955.026, 3985352.284),
        (-54537460436.236, 130244288385.279, 56463429031.600),
        (300396716.912, 243238281.451, 120548075.939),
        (-0.020368, 0.056583, -0.075977),
    ),
]


@pytest.mark.parametrize(("date", "station", "sun", "moon", "expected"), IERS)
def test_solid_tide_matches_the_iers_routine(date, station, sun, moon, expected):
    tide = solid_tide(np.datetime64(date), station, np.array(sun), np.array(moon))
    assert tide == pytest.approx(expected, abs=0.002)


def test_the_moon_covers_the_sun_over_kentucky_in_the_eclipse_of_2017():
    from gnsslab.physics.geodesy import elevation_azimuth, geodetic_to_ecef

    sun, moon = sun_and_moon(utc_to_gps(np.datetime64("2017-08-21T18:25:32", "ns")))
    place = geodetic_to_ecef(np.radians(36.967), np.radians(-87.672), 0.0)
    seen = np.degrees(elevation_azimuth(sun, place))
    assert seen[0] == pytest.approx(63.9, abs=0.1)
    assert np.degrees(elevation_azimuth(moon, place)) == pytest.approx(seen, abs=0.03)


def test_ocean_tides_have_the_arguments_of_the_iers_routine_arg2():
    arg2 = [2.8497, 6.2832, 4.9260, 1.6085, 2.3750, 0.4746, 3.9082, 2.5510, 5.0420, 4.2068, 1.6085]
    time = utc_to_gps(np.datetime64("2008-11-06T12:00", "ns"))
    for tide, angle in enumerate(arg2):
        amplitude = np.outer([3.0, 2.0, 1.0], np.eye(11)[tide])
        quarter_later = ocean_loading(time, amplitude, np.full((3, 11), angle + np.pi / 2))
        assert ocean_loading(time, amplitude, np.full((3, 11), angle)) == pytest.approx(
            [-2, -1, 3], abs=1e-3
        )
        assert quarter_later == pytest.approx([0, 0, 0], abs=0.01)
