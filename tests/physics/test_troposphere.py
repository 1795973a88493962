import numpy as np
import pytest
from scipy.integrate import quad

from gnsslab.physics import troposphere as tropo


def test_refractivity_matches_the_three_term_formula_of_itu_r_p453():
    p, t, e = 1013.25, 288.15, 10.0
    itu = 77.6 * (p - e) / t + 72 * e / t + 3.75e5 * e / t**2
    assert tropo.refractivity(p, t, e) == pytest.approx(itu, abs=0.1)


def test_exponential_delay_is_the_integral_along_a_straight_ray():
    integral = quad(lambda s: 320e-6 * np.exp(-0.13e-3 * s * 0.5), 0, 4e5)[0]
    assert tropo.exponential_delay(320, np.radians(30)) == pytest.approx(integral)


@pytest.mark.parametrize(
    ("height", "pressure", "temperature"),
    [(0, 1013.25, 288.15), (5000, 540.20, 255.65), (11000, 226.32, 216.65), (20000, 54.75, 216.65)],
)
def test_standard_atmosphere_matches_the_icao_table(height, pressure, temperature):
    assert tropo.standard_atmosphere(height)[:2] == pytest.approx((pressure, temperature), abs=0.01)


def test_hydrostatic_delay_is_the_weight_of_the_column():
    k1, r_dry, mean_gravity = 77.689, 287.05, 9.784
    expected = 1e-6 * k1 * r_dry * 1000 / mean_gravity
    assert tropo.hydrostatic_delay(1000, np.radians(45), 0) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("degrees", [7, 15, 40, 90])
def test_wet_mapping_matches_a_ray_through_spherical_layers(degrees):
    bending = 280e-6 / np.tan(np.radians(degrees))  # near the ground the ray is this much steeper
    radius, scale, sine = 6371e3, 2e3, np.sin(np.radians(degrees) + bending)

    def density(s):
        return np.exp((radius - np.sqrt(radius**2 + s**2 + 2 * radius * s * sine)) / scale)

    traced = quad(density, 0, 3e4 / sine)[0] / scale
    wet = tropo.niell(np.radians(degrees), np.radians(45), 0, 100)[1]
    assert wet == pytest.approx(traced, rel=0.005)


def test_niell_seasons_are_opposite_in_the_two_hemispheres():
    low, latitude = np.radians(5), np.radians(60)
    january = tropo.niell(low, latitude, 0, 28)[0]
    assert tropo.niell(low, -latitude, 0, 28 + 365.25 / 2)[0] == pytest.approx(january)
    assert january > tropo.niell(low, latitude, 0, 210)[0]  # cold air is a thinner, flatter layer


def test_no_mapping_below_the_horizon():
    assert np.isnan(tropo.niell([0.0, -0.1, np.nan], 0.5, 0, 1)).all()
