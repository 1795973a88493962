import numpy as np
import pytest
from scipy import constants

from gnsslab.physics import ionosphere
from gnsslab.physics.constants import EARTH_RADIUS, K_IONO, C
from gnsslab.physics.geodesy import enu_matrix
from gnsslab.physics.plasmasphere import plasmasphere_tec


def test_constants_follow_from_the_electron():
    k = constants.e**2 / (8 * np.pi**2 * constants.epsilon_0 * constants.m_e)
    assert pytest.approx(k, abs=5e-4) == K_IONO
    assert ionosphere.ionospheric_delay(1) == pytest.approx(0.16241, abs=1e-5)
    assert ionosphere.tecu_per_metre() == pytest.approx(9.5177, abs=1e-4)


def test_a_chapman_layer_holds_sqrt_2_pi_e_scale_heights():
    height = np.linspace(0, 3e6, 30001)
    total = np.trapezoid(ionosphere.chapman_layer(height, 1e12, 3e5, 6e4), height)
    assert total == pytest.approx(np.sqrt(2 * np.pi * np.e) * 6e16, rel=1e-6)


@pytest.mark.parametrize("latitude", [-0.3, 0.9, 1.55])
def test_the_shell_against_a_ray_cut_with_a_sphere(latitude):
    e, a, longitude = 0.3, 0.4, 3.1
    axes = enu_matrix(latitude, longitude)
    ray = np.array([np.cos(e) * np.sin(a), np.cos(e) * np.cos(a), np.sin(e)]) @ axes
    length = np.roots([1, 2 * EARTH_RADIUS * np.sin(e), EARTH_RADIUS**2 - 6821e3**2]).max()
    x, y, z = up = (EARTH_RADIUS * axes[2] + length * ray) / 6821e3
    assert ionosphere.slant_factor(e) == pytest.approx(1 / (up @ ray))
    point = ionosphere.pierce_point(latitude, longitude, e, a)
    assert point == pytest.approx((np.arcsin(z), np.arctan2(y, x)))


@pytest.mark.parametrize(("time", "ns"), [("2020-01-01T08", 25), ("2020-01-01T20", 5)])
def test_klobuchar_peaks_at_14_h_local_time_over_a_floor_of_5_ns(time, ns):
    coefficients = [20e-9, 0, 0, 0, 9e4, 0, 0, 0]
    delay = ionosphere.klobuchar(coefficients, time, 0.5, np.pi / 2, np.radians([90, 5]), 0)
    assert delay / C * 1e9 == pytest.approx([ns, 3.027 * ns], rel=1e-3)


def test_maps_turn_with_the_sun():
    times = np.array(["2020-01-01T00", "2020-01-01T02"], "M8[ns]")
    latitudes, longitudes = np.array([-10.0, 10]), np.arange(-180, 181, 5.0)
    maps = [[10 + np.cos(np.radians(longitudes + 15 * hour))] * 2 for hour in (0, 2)]
    wanted = ["2020-01-01T01", "2020-01-01T03"]
    found = ionosphere.interpolate_maps(maps, times, latitudes, longitudes, wanted, 0, np.pi)
    assert found[0] == pytest.approx(10 + np.cos(np.radians(195)))
    assert np.isnan(found[1])


def test_plasmasphere_over_the_magnetic_equator_against_the_closed_form():
    rate = 0.3145 * np.log(10)
    column = 10**9.9043 * (np.exp(-1.16 * rate) - np.exp(-4.17 * rate)) / rate * EARTH_RADIUS
    place = np.radians([-9.6, -72.7])
    assert plasmasphere_tec(*place, np.pi / 2, 0) == pytest.approx(column / 1e16, rel=0.01)
    assert plasmasphere_tec(np.radians(80), 0, np.pi / 2, 0) < 1e-3
