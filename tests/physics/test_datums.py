import numpy as np
import pytest

from gnsslab.errors import GnssLabError
from gnsslab.physics import datums
from gnsslab.physics.geodesy import KRASOVSKY, ecef_to_geodetic, geodetic_to_ecef

LAT, LON, HEIGHT = np.array([[55.8, 49.1, 90], [60, 30.3, 70], [43, 132, 9], [69, 88, 300]]).T
POINTS = geodetic_to_ecef(np.radians(LAT), np.radians(LON), HEIGHT, KRASOVSKY)


@pytest.mark.parametrize(
    ("code", "change"), [(5044, datums.SK42_TO_WGS84), (5043, datums.SK95_TO_WGS84)]
)
def test_latitude_and_longitude_equal_those_of_proj(oracle, code, change):
    theirs = oracle("pyproj").Transformer.from_pipeline(f"EPSG:{code}").transform(LAT, LON)
    old = geodetic_to_ecef(np.radians(LAT), np.radians(LON), 0.0, KRASOVSKY)
    ours = np.degrees(ecef_to_geodetic(datums.change_datum(old, *change))[:2])
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8)  # a millimetre


def test_a_cartesian_change_equals_that_of_proj_and_the_fit_finds_it(oracle):
    theirs = np.transpose(
        oracle("pyproj").Transformer.from_pipeline("EPSG:7704").transform(*POINTS.T)
    )
    change = datums.PZ90_TO_PZ90_11
    np.testing.assert_allclose(datums.change_datum(POINTS, *change), theirs, rtol=0, atol=1e-6)
    np.testing.assert_allclose(
        np.hstack(datums.fit_datum(POINTS, theirs)[0]), np.hstack(change), 1e-4
    )


def test_the_stated_errors_are_the_scatter_of_repeated_fits():
    rng, exact = np.random.default_rng(1), datums.change_datum(POINTS, *datums.SK42_TO_WGS84)
    trials = (
        datums.fit_datum(POINTS, exact + rng.normal(0, 0.05, exact.shape)) for _ in range(400)
    )
    fits, errors = np.array([[np.hstack(part) for part in trial] for trial in trials]).swapaxes(
        0, 1
    )
    np.testing.assert_allclose(fits.std(axis=0), np.sqrt((errors**2).mean(axis=0)), rtol=0.12)


def test_two_points_are_too_few():
    with pytest.raises(GnssLabError, match="three common points"):
        datums.fit_datum(POINTS[:2], POINTS[:2])
