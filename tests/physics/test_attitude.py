import numpy as np
import pytest

from gnsslab.physics import attitude

X, Y, Z = np.eye(3)


def test_the_antenna_faces_the_earth_and_x_the_sunlit_side():
    x, y, z = attitude.satellite_axes(26e6 * X, 1.5e11 * Z)
    assert np.stack([x, y, z]) == pytest.approx(np.stack([Z, Y, -X]))


def test_one_turn_of_an_overhead_satellite_is_one_cycle_even_across_a_gap():
    angle = np.linspace(0, 2 * np.pi, 41)[:, None]
    axes = attitude.satellite_axes(26e6 * X, 1.5e11 * (np.cos(angle) * Z + np.sin(angle) * Y))
    cycles = attitude.wind_up(axes, -X, Y, Z)
    cycles[19:22] = np.nan
    turns = attitude.unwrap_cycles(cycles)
    assert np.isnan(turns[19:22]).all()
    assert abs(turns[-1] - turns[0]) == pytest.approx(1)


def test_shadow_and_noon_turn():
    angle = np.radians([0, 4, 5, 165, 167, 180])[:, None]
    satellite = 26560e3 * (np.cos(angle) * X + np.sin(angle) * Y)
    assert list(attitude.in_shadow(satellite, 1.5e11 * X)) == [
        0,
        0,
        0,
        0,
        1,
        1,
    ]  # asin(R/r) = 13.9°
    assert list(attitude.in_noon_turn(satellite, 1.5e11 * X)) == [1, 1, 0, 0, 0, 0]
