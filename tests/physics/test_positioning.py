import numpy as np
import pytest

from gnsslab.physics import positioning


def sky(count, seed=0):
    rng = np.random.default_rng(seed)
    up, azimuth = rng.uniform(0.2, 1, count), np.linspace(0, 2 * np.pi, count, endpoint=False)
    flat = np.sqrt(1 - up**2)
    unit = np.stack([flat * np.sin(azimuth), flat * np.cos(azimuth), up], axis=-1)
    return positioning.design_matrix(2e7 * unit, np.zeros(3))


def test_pdop_of_one_satellite_overhead_and_three_on_the_horizon():
    turn = np.radians([0, 120, 240])
    satellites = [[0, 0, 1], *np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=-1)]
    design = positioning.design_matrix(satellites, np.zeros(3))
    assert positioning.position_dop(design) == pytest.approx(np.sqrt(8 / 3))


def test_least_squares_equals_numpys_and_marks_hopeless_epochs():
    rng = np.random.default_rng(2)
    design, misfit, weight = sky(8), rng.normal(size=(3, 8)), rng.uniform(0.2, 3, 8)
    misfit[1, :2] = misfit[2, :5] = np.nan
    found, _ = positioning.least_squares(design, misfit, weight)
    for epoch, kept in enumerate([slice(None), slice(2, None)]):
        root = np.sqrt(weight[kept])
        expected = np.linalg.lstsq(design[kept] * root[:, None], misfit[epoch, kept] * root)[0]
        assert found[epoch] == pytest.approx(expected)
    assert np.isnan(found[2]).all()


def screen(misfit):
    design, weight = sky(misfit.shape[-1]), np.ones(misfit.shape[-1])
    fit, covariance = positioning.least_squares(design, misfit, weight)
    return positioning.find_outlier(design, misfit - fit @ design.T, weight, covariance)


def test_an_outlier_is_traced_only_with_two_spare_satellites():
    drop, spoilt = screen(500 * np.eye(9))
    assert drop.tolist() == list(range(9)) and not spoilt.any()
    drop, spoilt = screen(5000 * np.eye(5))
    assert (drop == -1).all() and spoilt.all()


@pytest.mark.parametrize(("noise", "most"), [(1, 0.005), (4, 0.1)])
def test_plain_noise_is_seldom_called_an_outlier(noise, most):
    drop, _ = screen(np.random.default_rng(3).normal(0, noise, (2000, 12)))
    assert np.mean(drop >= 0) < most


def test_median_skips_missing_values():
    table = [[3, np.nan, 1, 9], [4, 2, np.nan, np.nan], [np.nan] * 4]
    np.testing.assert_array_equal(positioning.median_of_known(table), [3, 3, np.nan])
