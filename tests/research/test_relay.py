"""Authorities: Belokonov et al. (2023), closed forms, and separately computed reference values."""

import numpy as np
import pytest
from pytest import approx

from gnsslab.errors import MissingData
from gnsslab.physics.constants import F_L1, F_L2, C
from gnsslab.research import matched_filter, relay, relay_pass
from gnsslab.research.relay import LOWER_M_PER_TECU, P_HIGH, P_LOW, UPPER_M_PER_TECU

MID_PASS = 25


def decibels(ratio):
    return 10 * np.log10(ratio)


@pytest.fixture(scope="module")
def flight():
    return relay_pass.fly()


def test_metres_per_tecu():
    assert approx([15.395, 0.10507], rel=1e-3) == [LOWER_M_PER_TECU, UPPER_M_PER_TECU]


def test_four_ranges_separate_the_two_legs():
    d = {
        (f, p): relay.summed_range(22e6, 7.0, 19.0, f, p)
        for f in (F_L1, F_L2)
        for p in (P_LOW, P_HIGH)
    }
    assert [relay.lower_tec(d[f, P_LOW], d[f, P_HIGH]) for f in (F_L1, F_L2)] == approx([19, 19])
    assert [relay.upper_tec(d[F_L1, p], d[F_L2, p]) for p in (P_LOW, P_HIGH)] == approx([7, 7])


def test_delay_bound():
    assert relay.rms_bandwidth() ** 2 == approx(6.853e10, rel=1e-3)
    assert relay.range_bound(1) ** 2 == approx(16611, rel=1e-3)
    assert relay.tec_bound(1, np.inf, LOWER_M_PER_TECU) ** 2 == approx(70.08, rel=1e-3)
    assert relay.tec_bound(1, np.inf, UPPER_M_PER_TECU) ** 2 == approx(1.505e6, rel=1e-3)


def test_lower_tec_error_at_30_db():
    assert relay.tec_bound(1e3, 1e3, LOWER_M_PER_TECU) == approx(0.3744, rel=1e-3)
    assert relay.tec_bound(6e3, 6e3, LOWER_M_PER_TECU) == approx(0.1528, rel=1e-3)


def test_phase_method_coefficients():
    assert relay.upper_tec_rate(1, 0) * 1e16 == approx(-6.582e15, rel=1e-3)
    assert relay.upper_tec_rate(0, 1) * 1e16 == approx(-4.798e16, rel=1e-3)


def test_phase_method_recovers_the_rate_from_phases_built_from_the_refractive_index():
    def phase_rate(f):
        return -2 * np.pi * f * 3000 / C + 2 * np.pi * 40.308 * 0.02e16 / (C * f)

    assert relay.upper_tec_rate(phase_rate(F_L1) - phase_rate(F_L2), 3000) == approx(0.02)


def test_link_budget():
    assert decibels(relay.uplink_snr()) == approx(48.09, abs=0.05)
    assert decibels(relay.ground_snr(128, P_HIGH)) == approx(32.88, abs=0.05)
    assert decibels(relay.ground_snr(128, P_LOW)) == approx(41.40, abs=0.05)
    assert relay.output_power([128, 137]) == approx([0.146, 1.16], rel=0.005)
    assert relay.lower_tec_error(128, satellites=6) == approx(0.083, rel=0.01)


@pytest.mark.parametrize(
    ("stations", "relay_noise", "error"),
    [(1, False, 5.24), (5, False, 2.34), (1, True, 8.62), (5, True, 7.23)],
)
def test_upper_tec_error(stations, relay_noise, error):
    assert relay.upper_tec_error(137, stations=stations, relay_noise=relay_noise) == approx(
        error, rel=0.01
    )


@pytest.mark.parametrize(("snr_db", "rms"), [(20, 12.9), (30, 4.07), (40, 1.29)])
def test_the_matched_filter_reaches_the_bound(snr_db, rms):
    errors = matched_filter.range_errors(snr_db, trials=2000, seed=snr_db)
    assert np.sqrt(np.mean(errors**2)) == approx(rms, rel=0.06)


def test_the_matched_filter_is_exact_without_noise():
    assert np.abs(matched_filter.range_errors(200, trials=20)).max() < 1e-3


def test_false_peaks_break_the_bound_at_10_db():
    false = np.abs(matched_filter.range_errors(10, trials=1000)) > 293
    assert false.mean() == approx(0.26, abs=0.045)  # three binomial standard deviations


def test_true_tec_at_mid_pass(flight):
    assert flight.time_s[MID_PASS] == 0
    assert flight.lower_tecu[MID_PASS] == approx([13.247, 11.782, 10.000, 11.857, 13.414], abs=0.01)


def test_standard_error_over_the_pass(flight):
    error = flight.standard_error_tecu()
    assert [np.nanmin(error), np.nanmax(error)] == approx([0.029, 0.101], rel=0.03)


def test_measured_tec_scatters_as_stated_so_the_relays_noise_cancels(flight):
    estimates = np.array(
        [relay.lower_tec(*flight.measure(gain_db=150, seed=k)).mean(-1) for k in range(20)]
    )
    scaled = (estimates - flight.lower_tecu) / flight.standard_error_tecu(gain_db=150)
    assert np.nanstd(scaled) == approx(1, abs=0.04)
    assert np.isnan(estimates[0, 0, -1])


def position_error(flight, seed):
    low, high = flight.measure(seed=seed)
    position, delay = relay_pass.locate(
        low[MID_PASS], high[MID_PASS], flight.position[MID_PASS] + 50e3
    )
    return np.linalg.norm(position - flight.position[MID_PASS]), delay


def test_position_is_exact_with_no_noise_and_no_upper_tec(flight):
    error, delay = position_error(
        relay_pass.Pass(**vars(flight) | {"upper_tecu": 0 * flight.upper_tecu}), None
    )
    assert error < 1e-3
    assert delay == approx(300, abs=1e-3)


def test_position_error_is_mostly_bias_from_the_upper_tec(flight):
    errors = [position_error(flight, seed)[0] for seed in range(500)]
    assert np.sqrt(np.mean(np.square(errors))) == approx(3.2, rel=0.1)
    assert position_error(flight, None)[0] == approx(3.0, rel=0.1)


def test_an_unheard_relay_cannot_be_located():
    silence = np.full((5, 8), np.nan)
    with pytest.raises(MissingData, match="No station hears"):
        relay_pass.locate(silence, silence, [7e6, 0, 0])
