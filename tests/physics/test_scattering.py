import numpy as np
import pytest
from scipy.integrate import quad

from gnsslab.physics import scattering
from gnsslab.physics.constants import F_L1, C


@pytest.mark.parametrize("frequency", [F_L1, 12e9, 60e9])
def test_mie_against_miepython(oracle, frequency):
    permittivity, size = scattering.water_permittivity(frequency), np.geomspace(0.02, 4, 9)
    lost, scattered, *_ = oracle("miepython").efficiencies_mx(np.sqrt(permittivity).conj(), size)
    ours = scattering.mie_efficiencies(permittivity, size)
    assert np.allclose(ours, [lost - scattered, scattered], rtol=1e-4, atol=0)


def test_rayleigh_is_the_limit_of_mie():
    permittivity = scattering.water_permittivity(10e9)
    small = scattering.rayleigh_efficiencies(permittivity, 1e-3)
    assert scattering.mie_efficiencies(permittivity, 1e-3) == pytest.approx(small, rel=1e-3, abs=0)


@pytest.mark.parametrize("angle", [0.01, 0.2, 2.0])
def test_booker_gordon_from_the_exponential_correlation(angle):
    rms, scale, k = 2e-6, 3.0, 2 * np.pi * F_L1 / C
    q = 2 * k * np.sin(angle / 2)
    transform = quad(
        lambda r: r * np.exp(-r / scale), 0, np.inf, weight="sin", wvar=q, epsabs=1e-12
    )
    born = k**4 / (4 * np.pi) ** 2 * rms**2 * 4 * np.pi / q * transform[0]
    assert scattering.booker_gordon(rms, scale, F_L1, angle) / born == pytest.approx(1, rel=1e-4)


def test_log_amplitude_variance_against_tatarskis_closed_form():
    cn2, length, k = 1e-14, 2e3, 2 * np.pi * 1e10 / C
    found = scattering.log_amplitude_variance(lambda x: 0.033 * cn2 * x ** (-11 / 3), 1e10, length)
    assert found / (cn2 * k ** (7 / 6) * length ** (11 / 6)) == pytest.approx(0.307, abs=1e-3)


def test_the_spectrum_holds_the_variance():
    spectrum = scattering.turbulent_spectrum(3.0, 10.0)
    assert quad(lambda x: 4 * np.pi * x**2 * spectrum(x), 0, np.inf)[0] == pytest.approx(9, 1e-3)


def test_richardson_number_of_the_standard_atmosphere():
    """Its buoyancy frequency near the ground is 0.0106 per second."""
    assert scattering.richardson_number(288.15, -0.0065, 0.0106) == pytest.approx(1, rel=0.01)
