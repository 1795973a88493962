import numpy as np
import pytest

from gnsslab.physics import attenuation as at
from gnsslab.physics.constants import F_L1, C

FREQUENCIES = np.array([1.1e9, F_L1, 10e9, 22.2e9, 40e9, 60e9])


def test_free_space_loss_against_the_engineers_formula():
    assert at.free_space_loss_db(1e3, 1e6) == pytest.approx(32.45, abs=0.005)


def test_absorption_by_the_textbooks_daytime_ionosphere():
    l1, hf = at.ionospheric_absorption_db(at.HEIGHT, at.DAY_DENSITY, at.COLLISIONS, [F_L1, 30e6])
    assert (round(l1, 4), round(hf, 1)) == (0.0007, 1.9)


def test_debyes_cloud_is_within_5_per_cent_of_the_textbooks_rule():
    centimetres = np.geomspace(0.5, 10, 30)
    assert at.cloud_db_km(1, 100 * C / centimetres) == pytest.approx(0.438 / centimetres**2, 0.05)


def test_itu_values_on_l1():
    vapour_hpa = 7.5 * 288.15 / 216.7
    assert sum(at.gas_db_km(F_L1, 1013.25, 288.15, vapour_hpa)) == pytest.approx(0.0065, abs=5e-5)
    zenith = sum(at.zenith_gas_db(F_L1, 1013.25, 288.15, 15))
    assert zenith == pytest.approx(0.034, abs=5e-4)
    assert zenith / np.sin(np.radians(10)) == pytest.approx(0.195, rel=0.01)
    assert at.rain_db_km(50, F_L1) == pytest.approx(0.0024, abs=5e-5)


@pytest.mark.filterwarnings("ignore")
def test_gases_and_rain_against_itur(oracle):
    gases, rain = oracle("itur.models.itu676"), oracle("itur.models.itu838")
    ghz = FREQUENCIES / 1e9
    dry, wet = at.gas_db_km(FREQUENCIES, 900, 275, 5 * 275 / 216.7)
    assert dry == pytest.approx(gases.gamma0_exact(ghz, 900, 5, 275).value, rel=1e-4)
    assert wet == pytest.approx(gases.gammaw_exact(ghz, 900, 5, 275).value, rel=1e-4)
    theirs = [rain.rain_specific_attenuation(20, f, 30, 45).value for f in ghz]
    assert at.rain_db_km(20, FREQUENCIES) == pytest.approx(theirs, rel=1e-6)
