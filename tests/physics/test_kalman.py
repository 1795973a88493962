import numpy as np
import pytest

from gnsslab.physics.kalman import difference_covariance, kalman_update


def test_covariance_is_that_of_differenced_random_phases():
    phases = np.random.default_rng(0).normal(0, 0.5, (2, 4, 100_000))
    change = phases[1] - phases[0]
    assert difference_covariance(3, 0.5) == pytest.approx(np.cov(change[1:] - change[0]), abs=0.02)


def test_updates_in_turn_equal_one_weighted_least_squares_fit():
    slopes, observed = np.random.default_rng(1).normal(size=(2, 10, 4))
    covariance = difference_covariance(4, 0.3)
    value, variance = 0.0, 1e6
    for slope, measured in zip(slopes, observed, strict=True):
        value, variance = kalman_update(value, variance, measured, slope, covariance)
    weighted = slopes @ np.linalg.inv(covariance)
    normal = np.sum(weighted * slopes)
    assert (value, variance) == pytest.approx((np.sum(weighted * observed) / normal, 1 / normal))
