"""Authorities: Pashintsev et al. (2023), closed forms, and separately computed reference values."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from gnsslab.errors import GnssLabError, MissingData
from gnsslab.research import scintillation as sc


def test_filter_has_the_published_coefficients():
    b, a = sc.butterworth()
    published_a = [
        *(1, -3.4767608600037727, 5.0801848641096203, -4.2310052826910152),
        *(2.2392861745041328, -0.69437337677433475, 0.084273573849621822),
    ]
    assert b == approx(0.076745906902313671 * np.array([1, 0, -3, 0, 3, 0, -1]), abs=1e-12)
    assert a == approx(published_a, abs=1e-12)


def test_group_delay_and_half_power_edges():
    gain, delay = sc.filter_response([1, 5, 10])
    assert delay == approx([0.4746, 0.0498, 0.0625], abs=0.0005)
    assert gain[[0, 2]] == approx(np.sqrt(0.5))


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_response_equals_scipys(order):
    frequency = np.linspace(0.5, 20, 40)
    gain, delay = sc.filter_response(frequency, order=order)
    design = sc.butterworth(order=order)
    assert gain == approx(np.abs(signal.freqz(*design, frequency, fs=50)[1]), rel=1e-6)
    assert delay == approx(signal.group_delay(design, frequency, fs=50)[1] / 50, rel=1e-5)


def test_half_period_criterion_holds_for_order_4_and_fails_for_order_6_above_8_18_hz():
    frequency = np.linspace(1, 10, 901)
    assert (sc.filter_response(frequency, order=4)[1] * frequency < 0.5).all()
    late = frequency[sc.filter_response(frequency)[1] * frequency > 0.5]
    assert late.min() == approx(8.18, abs=0.015)


def test_a_tone_in_the_band_survives_and_a_trend_does_not():
    t = np.arange(3000) / 50
    y = sc.band_pass(40 + 0.02 * t + 0.01 * np.sin(2 * np.pi * 3 * t))
    assert len(y) == 2750
    assert sc.spread(y) == approx(0.01 / np.sqrt(2), rel=0.002)


def test_published_record_gives_these_fading_figures():
    assert sc.phase_spread(0.005) == approx(0.02681, rel=0.005)
    assert sc.s4_from_tec(0.005) == approx(0.0379, rel=0.005)
    assert sc.coherence_bandwidth(0.005, 200) == approx(69.9e9, rel=0.005)


def test_noise_floor():
    floor = sc.noise_floor([45, 49, 45], [45, 49, 39])
    assert floor == approx([0.00797, 0.00503, 0.01346], rel=0.01)


@pytest.mark.parametrize(("slope", "tau"), [(0, 0.031), (3, 0.126), (5, 0.199)])
def test_correlation_time_of_filtered_power_laws(slope, tau):
    frequency = np.fft.rfftfreq(2**16, 1 / 50)
    amplitude = np.zeros_like(frequency)
    amplitude[1:] = frequency[1:] ** (-slope / 2) * sc.filter_response(frequency[1:])[0]
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(frequency)))
    assert sc.correlation_time(np.fft.irfft(amplitude * phases)) == approx(tau, abs=0.003)


def test_a_tone_decorrelates_where_its_cosine_is_1_over_e():
    tone = np.sin(2 * np.pi * np.arange(50_000) / 50)
    assert sc.correlation_time(tone) == approx(np.arccos(1 / np.e) / (2 * np.pi), abs=5e-4)


def test_autocorrelation_equals_the_sum_and_works_by_rows():
    rows = sc.windows(np.random.default_rng(1).normal(size=170), 50)
    y = rows[2]
    direct = [y[: 50 - k] @ y[k:] / ((50 - k) * np.mean(y**2)) for k in range(50)]
    assert rows.shape == (3, 50)
    assert sc.autocorrelation(rows)[2] == approx(direct)
    assert sc.correlation_time(rows)[2] == approx(sc.correlation_time(y))


def test_a_constant_never_decorrelates():
    assert np.isnan(sc.correlation_time(np.ones(50)))


def test_rayleigh_fading_has_s4_of_one():
    power = np.random.default_rng(2).exponential(size=200_000)
    assert sc.s4_from_power(power) == approx(1, abs=0.01)


def test_refusals_give_the_reason():
    with pytest.raises(MissingData, match="5 s to settle"):
        sc.band_pass(np.zeros(200))
    with pytest.raises(MissingData, match="gaps"):
        sc.band_pass(np.r_[np.zeros(400), np.nan])
    with pytest.raises(GnssLabError, match="cannot hold"):
        sc.band_pass(np.zeros(400), rate_hz=1)
    with pytest.raises(GnssLabError, match="even order"):
        sc.butterworth(order=5)
