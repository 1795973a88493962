import numpy as np
import pytest

from gnsslab.physics import signals
from gnsslab.physics.constants import F_L1, F_L2, F_L5, C


@pytest.mark.parametrize(
    ("n", "m", "cm"), [(1, 0, 19.03), (0, 1, 24.42), (1, -1, 86.19), (1, 1, 10.70), (9, -7, 5.37)]
)
def test_wavelengths_of_the_textbooks_table(n, m, cm):
    assert 100 * signals.combination_wavelength(n, m) == pytest.approx(cm, abs=0.005)


def test_extra_wide_lane():
    assert signals.combination_wavelength(1, -1, F_L2, F_L5) == pytest.approx(5.861, abs=5e-4)


def test_glonass_carriers_are_as_9_to_7_and_need_a_channel():
    for channel in range(-7, 7):
        f1, f2 = (signals.carrier_frequency("R05", band, channel) for band in (1, 2))
        assert f1 / f2 == pytest.approx(9 / 7, rel=1e-14)
    assert np.isnan(signals.carrier_frequency("R05", 1))


def test_combinations_cancel_the_ionosphere():
    distance, delay1, delay2 = 2.2e7, 7.0, 7.0 * (F_L1 / F_L2) ** 2
    codes = distance + delay1, distance + delay2
    phases = distance - delay1 + 12 * C / F_L1, distance - delay2 + 5 * C / F_L2
    assert signals.ionosphere_free(*codes) == pytest.approx(distance, abs=1e-6)
    assert signals.wide_lane_ambiguity(*phases, *codes) == pytest.approx(7, abs=1e-6)
