"""Authorities: weak-scatter theory, and separately computed means of 20 screens."""

import numpy as np
import pytest
from pytest import approx

from gnsslab.errors import GnssLabError
from gnsslab.research import scintillation as sc
from gnsslab.research.phase_screen import make_screen


def screens(sigma, size):
    return [make_screen(sigma, size, seed=seed) for seed in range(20)]


def filtered(screen, **options):
    return sc.band_pass(screen.record(**options).tec_tecu)


@pytest.mark.parametrize(
    ("size", "s4"), [(50, 0.068), (200, 0.0337), (400, 0.0103), (1000, 0.0017)]
)
def test_weak_scintillation_depends_on_size_but_eq_5_does_not(size, s4):
    weak = screens(0.01, size)
    assert np.mean([screen.s4() for screen in weak]) == approx(s4, rel=0.05)
    assert weak[0].weak_s4() == approx(s4, rel=0.05)
    assert sc.s4_from_tec(weak[0].tec_tecu.std()) == approx(0.0757, rel=0.05)


def test_full_processing_of_a_200_m_screen():
    y = np.array([filtered(screen) for screen in screens(0.01, 200)])
    assert sc.spread(y).mean() == approx(0.0048, rel=0.05)
    assert sc.correlation_time(y).mean() == approx(0.130, rel=0.05)
    assert sc.s4_from_tec(sc.spread(y)).mean() == approx(0.036, rel=0.05)


def test_strong_scatter():
    assert np.mean([screen.s4() for screen in screens(0.3, 200)]) == approx(0.84, rel=0.03)
    assert sc.s4_from_tec(0.3) == approx(0.997, rel=0.03)


def test_power_law_screen():
    rough = screens(0.1, None)
    sigma = np.mean([sc.spread(filtered(screen)) for screen in rough])
    assert np.mean([screen.s4() for screen in rough]) == approx(0.041, rel=0.1)
    assert sigma == approx(0.0074, rel=0.1)
    assert sc.s4_from_tec(sigma) == approx(0.056, rel=0.1)


@pytest.mark.parametrize(
    ("snr", "sigma"), [((45, 45), 0.00797), ((49, 49), 0.00503), ((45, 39), 0.01346)]
)
def test_simulated_receiver_noise(snr, sigma):
    assert sc.spread(filtered(make_screen(0.0, 200), snr_dbhz=snr)) == approx(sigma, rel=0.03)


def test_a_slow_scan_hides_the_screen_below_the_band():
    screen = make_screen(0.01, 200)
    assert sc.spread(filtered(screen, speed=100)) / 0.01 < 0.006


def test_the_screen_conserves_power_and_does_not_fade_at_its_own_plane():
    screen = make_screen(0.3, 200)
    assert np.mean(np.abs(screen.field()) ** 2) == approx(1)
    at_screen, on_ground = screen.power_below([0, 300e3])
    assert at_screen == approx(1)
    assert on_ground == approx(np.abs(screen.field()[724:1324]) ** 2, abs=1e-4)


def test_levelled_tec_follows_a_screen_too_coarse_to_diffract():
    screen = make_screen(0.1, 5000)
    assert screen.record().tec_tecu == approx(25 + screen.tec_tecu[::4], abs=1e-3)


def test_logged_signal_strength_carries_the_fading():
    screen = make_screen(0.05, 200)
    power = 10 ** (screen.record(snr_dbhz=(50, 47)).snr1_dbhz / 10)
    assert sc.s4_from_power(power) == approx(screen.s4(), rel=1e-3)


def test_refusals():
    with pytest.raises(GnssLabError, match="15 m to 10000 m"):
        make_screen(0.01, 0.2)
    with pytest.raises(GnssLabError, match="positive"):
        make_screen(0.01, 200).record(speed=0)
