import numpy as np
import pytest

from gnsslab.physics.observables import ambiguity_function, detrend


def test_detrend_leaves_a_millimetre_wave_on_an_orbit_sized_trend():
    seconds = np.arange(3600.0)
    wave = 0.001 * np.sin(2 * np.pi * seconds / 20)
    values = 2.2e7 - 700 * seconds + 0.08 * seconds**2 + wave
    values[100:120] = wave[100:120] = np.nan
    np.testing.assert_allclose(detrend(seconds, values, 6), wave, atol=5e-5)


def test_detrend_gives_no_residual_where_the_polynomial_would_fit_exactly():
    assert np.isnan(detrend([0, 1, 2], [5, 1, 7], 2)).all()


@pytest.mark.parametrize("error_cycles", [0, 0.1, 0.25, 0.5, 1])
def test_ambiguity_function_of_two_satellites_is_a_cosine(error_cycles):
    phase = np.array([[17, -4]]) + np.array([[0.3], [0.9]])  # whole cycles, and a clock
    fit = ambiguity_function(phase, [0, 0.2 * error_cycles], 0.2)
    assert fit == pytest.approx(abs(np.cos(np.pi * error_cycles)), abs=1e-12)
