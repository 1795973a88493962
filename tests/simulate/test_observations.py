"""The files against the truth tables, by relations that need no model; and against ESBC."""

import numpy as np
import pandas as pd
import pytest
from signal_quality import SIGNALS, signal_quality

import gnsslab
from gnsslab.formats import read
from gnsslab.physics.constants import C
from gnsslab.physics.ionosphere import tecu_per_metre
from gnsslab.physics.signals import carrier_frequency, wide_lane_ambiguity


@pytest.fixture(scope="module")
def data(unpacked):
    return gnsslab.load(unpacked)


def measured(data, sv):
    """Codes and phases in metres, and the two frequencies."""
    one, signals = data.obs.sel(sv=sv), SIGNALS[sv[0]]
    f = [carrier_frequency(sv, s[0], data.obs.attrs["glonass_channels"].get(sv)) for s in signals]
    codes = [one["C" + s].to_series() for s in signals]
    return codes, [one["L" + s].to_series() * C / x for s, x in zip(signals, f, strict=True)], f


@pytest.mark.parametrize("sv", ["G05", "R10", "E11"])
def test_code_difference_is_the_true_tec_plus_the_true_biases(data, sv):
    (p1, p2), _, f = measured(data, sv)
    bias = data.truth("biases").set_index("sv").loc[sv]
    tec = (p2 - p1 + C * (bias.satellite_s + bias.receiver_s)) * tecu_per_metre(*f)
    truth = data.truth("slant_tec").query("sv == @sv").set_index("time_gps").stec_tecu
    assert tec.count() == len(truth)
    assert abs((tec - truth).median()) < 0.7
    published = data.biases.query("sv == @sv").bias_s.sum()  # C1C - C1W and C1W - C2W add up
    assert published == pytest.approx(bias.satellite_s, abs=2e-12)


def test_wide_lane_gives_the_true_ambiguities(data):
    arcs = data.truth("ambiguities")
    arcs = arcs[arcs.end_gps - arcs.start_gps > pd.Timedelta(hours=3)]
    assert len(arcs) > 50
    for arc in arcs.itertuples():
        codes, phases, f = measured(data, arc.sv)
        lane = pd.Series(wide_lane_ambiguity(*phases, *codes, *f), codes[0].index)
        assert round(lane[arc.start_gps : arc.end_gps].mean()) == arc.cycles1 - arc.cycles2


def test_the_listed_slips_are_in_the_phases(data):
    slips = data.truth("slips")
    assert set(slips.flagged) == {True, False}
    for slip in slips.itertuples():
        _, (l1, l2), (f1, f2) = measured(data, slip.sv)
        expected = C * (slip.cycles1 / f1 - slip.cycles2 / f2)
        assert (l1 - l2).diff()[slip.time_gps] == pytest.approx(expected, abs=0.09)
        assert data.obs.L1Clli.sel(time=slip.time_gps, sv=slip.sv) == slip.flagged


def test_doppler_is_minus_the_rate_of_the_phase(data):
    phase, doppler = data.obs.L1C.values, data.obs.D1C.values
    simpson = (doppler[:-2] + 4 * doppler[1:-1] + doppler[2:]) / 6
    misfit = (phase[2:] - phase[:-2]) / 60 + simpson
    assert np.nanmedian(np.abs(misfit)) < 0.03


def test_noise_and_strength_are_within_a_factor_of_two_of_esbc(data, store):
    folder = store / "stations/esbc-2020-177"
    obs = read(next(folder.glob("*.crx.gz")), systems="GRE", observables=["C", "L", "S"])
    real = signal_quality(obs, read(next(folder.glob("*_MN.rnx.gz"))))
    simulated = signal_quality(data.obs, data.nav)
    assert real.shape == simulated.shape == (21, 6)
    assert (np.abs(np.log2(simulated / real).filter(like="_m")) < 1).all(axis=None)
    assert (np.abs(simulated - real).filter(like="snr") < 3).all(axis=None)
