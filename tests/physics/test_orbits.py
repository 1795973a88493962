import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import BarycentricInterpolator

from gnsslab.physics import orbits
from gnsslab.physics.constants import C

GM, ROTATION = 3.986005e14, 7.2921151467e-5
ELLIPSE = dict.fromkeys(orbits.KEPLER_ELEMENTS, 0.0) | {
    "sqrt_a": 5153.6, "e": 0.02, "i0": 0.96, "omega0": 1.1, "omega": 0.7, "m0": 0.4,
}  # fmt: skip
PERTURBED = ELLIPSE | {
    "idot": 3e-10, "omega_dot": -8e-9, "delta_n": 4e-9, "cuc": 2e-6, "cus": 7e-6,
    "crc": 250.0, "crs": -40.0, "cic": 1e-7, "cis": -2e-7, "toe_s": 345600.0,
}  # fmt: skip


def test_keplers_equation_matches_meeus_and_holds_for_any_ellipse():
    # Meeus, Astronomical Algorithms, chapter 30.
    found = orbits.eccentric_anomaly(np.radians([5.0, 2.0]), [0.1, 0.99])
    assert np.degrees(found) == pytest.approx([5.554589, 32.361007], abs=1e-6)
    mean, e = np.meshgrid(np.linspace(-9, 9, 101), np.linspace(0, 0.95, 20))
    anomaly = orbits.eccentric_anomaly(mean, e)
    assert anomaly - e * np.sin(anomaly) == pytest.approx(mean, abs=1e-13)


def test_an_ellipse_obeys_newtons_law_in_the_rotating_frame():
    def motion(_, state):
        r, v, spin = state[:3], state[3:], np.array([0, 0, ROTATION])
        gravity = -GM * r / np.linalg.norm(r) ** 3
        return [*v, *(gravity - 2 * np.cross(spin, v) - np.cross(spin, np.cross(spin, r)))]

    start = np.concatenate(orbits.kepler_orbit(ELLIPSE, 0.0))
    end = solve_ivp(motion, (0, 7200), start, method="DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    assert np.concatenate(orbits.kepler_orbit(ELLIPSE, 7200.0)) == pytest.approx(end, abs=1e-3)


@pytest.mark.parametrize("geostationary", [False, True])
def test_velocity_is_the_derivative_of_position(geostationary):
    age = 3000 + np.array([-0.1, 0, 0.1])
    r, v = orbits.kepler_orbit(PERTURBED, age, system="C", geostationary=geostationary)
    assert v[1] == pytest.approx((r[2] - r[0]) / 0.2, abs=2e-6)


def test_a_geostationary_satellite_stands_still_over_the_equator():
    gm, rotation = orbits.GM_AND_ROTATION["C"]
    radius = (gm / rotation**2) ** (1 / 3)
    elements = ELLIPSE | {"sqrt_a": radius**0.5, "e": 0, "i0": np.radians(5), "omega0": np.pi}
    r, v = orbits.kepler_orbit(elements, [0, 5000, 20000], system="C", geostationary=True)
    assert np.abs(r - r[0]).max() < 1e-3 and np.abs(r[:, 2]).max() < 1e-3
    assert np.abs(v).max() < 1e-6
    names = ["C01", "C05", "C06", "C58", "C59", "G01"]
    assert [sv for sv in names if orbits.is_geostationary(sv)] == ["C01", "C05", "C59"]


def test_relativity_equals_the_formula_of_the_gps_interface_document():
    anomaly = orbits.eccentric_anomaly(ELLIPSE["m0"], ELLIPSE["e"])
    expected = -4.442807633e-10 * ELLIPSE["e"] * ELLIPSE["sqrt_a"] * np.sin(anomaly)
    found = orbits.relativistic_clock(*orbits.kepler_orbit(ELLIPSE, 0.0))
    assert C * found == pytest.approx(C * expected, abs=1e-6)


def test_glonass_integration_conserves_the_jacobi_integral_and_runs_backwards():
    def jacobi(r, v):
        gm, spin, distance = 3.986004418e14, 7.292115e-5, np.linalg.norm(r)
        legendre = (3 * (r[2] / distance) ** 2 - 1) / 2
        potential = gm / distance * (1 - 1.08262575e-3 * (6378136 / distance) ** 2 * legendre)
        return v @ v / 2 - potential - spin**2 * (r[0] ** 2 + r[1] ** 2) / 2

    start = np.array([7.0e6, -12.2e6, 21.28e6]), np.array([783.0, 2804.0, 1352.0])
    end = orbits.glonass_orbit(*start, np.zeros(3), 900.0)
    assert jacobi(*end) == pytest.approx(jacobi(*start), abs=0.05)  # the flattening is worth 100s
    assert orbits.glonass_orbit(*end, np.zeros(3), -900.0)[0] == pytest.approx(start[0], abs=0.02)
    pulled = orbits.glonass_orbit(*start, [0, 0, 2e-6], 900.0)[0]
    assert pulled[2] - end[0][2] == pytest.approx(2e-6 * 900**2 / 2, rel=0.01)


def test_lagrange_interpolation_equals_scipys_polynomial():
    rng = np.random.default_rng(1)
    nodes, values = np.cumsum(rng.uniform(0.5, 1.5, 20)), rng.normal(size=(20, 3))
    for x, window in [(nodes[9] + 0.2, slice(7, 13)), (nodes[0], slice(6)), (30, slice(14, 20))]:
        oracle = BarycentricInterpolator(nodes[window], values[window])
        value, slope = orbits.lagrange_interpolate(nodes, values, x, points=6)
        assert value == pytest.approx(oracle(x), rel=1e-7)
        assert slope == pytest.approx(oracle.derivative(x), rel=1e-6)
    with pytest.raises(ValueError, match="30 points"):
        orbits.lagrange_interpolate(nodes, values, 3.0, points=30)
