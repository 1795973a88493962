import numpy as np
import pytest
import xarray as xr

from gnsslab.datasets.loading import load
from gnsslab.errors import MissingData
from gnsslab.estimate.observables import (
    first_hour,
    require,
    trend_and_scatter,
    unbroken,
    without_arc_means,
)
from gnsslab.estimate.signals import pick_signals
from gnsslab.physics.constants import F_L1, F_L2
from gnsslab.physics.observables import doppler_range_rate

RATES = np.array([-600.0, -100, 200, 500, 700])


@pytest.fixture
def signals():
    """Two hours at 10 s: straight ranges, a wandering clock, 0.3 m on codes and 2 mm on phases."""
    rng, seconds = np.random.default_rng(0), np.arange(0, 7200, 10)
    ranges = 2.2e7 + np.outer(seconds, RATES) + rng.normal(0, 0.05, (720, 1)).cumsum(axis=0)
    noise = {"code1_m": 0.3, "code2_m": 0.3, "phase1_m": 0.002, "phase2_m": 0.002}
    values = {name: ranges + rng.normal(0, sigma, ranges.shape) for name, sigma in noise.items()}
    values |= {"doppler1_hz": ranges * np.nan, "lost_lock": ranges < 0}
    return xr.Dataset(
        {name: (("time", "sv"), array) for name, array in values.items()}
        | {"f1_hz": ("sv", [F_L1] * 5), "f2_hz": ("sv", [F_L2] * 5)},
        {
            "time": np.datetime64("2021-03-04", "ns") + seconds.astype("m8[s]"),
            "sv": [f"G0{n}" for n in range(1, 6)],
        },
    )


def test_trend_and_scatter_are_the_ones_put_in(signals):
    table = trend_and_scatter(unbroken(first_hour(signals)), 3)
    assert (table["minutes"] == 60).all()
    np.testing.assert_allclose(table["L1 trend (m/s)"], RATES, atol=1e-3)
    np.testing.assert_allclose(table["P2 scatter (m)"], 0.3, rtol=0.12)
    np.testing.assert_allclose(table["L1 scatter (m)"], 0.002 * np.sqrt(4 / 5), rtol=0.12)


def test_slip_and_clock_jump_are_kept_out_of_the_fit(signals):
    signals["phase1_m"][100:, 0] += 0.19
    for name in ("code1_m", "code2_m"):
        signals[name][300:] -= 299_792.458
    steady = unbroken(first_hour(signals))
    assert steady.sv.values[-1] == "G01"
    assert steady.phase1_m.count("time").values.tolist() == [300] * 4 + [200]
    assert trend_and_scatter(steady, 3)["P1 scatter (m)"].max() < 0.35


def test_what_is_lacking_is_named(signals):
    with pytest.raises(MissingData, match="no Doppler on the first frequency"):
        require(signals, "code1_m", "doppler1_hz")
    with pytest.raises(MissingData, match="Record for longer"):
        unbroken(first_hour(signals.isel(time=slice(5))))


def test_each_arc_loses_its_own_mean():
    centred = without_arc_means(
        xr.DataArray([[1.0, 9], [3, 9], [50, 7]]), np.array([[0, -1], [0, 2], [1, 2]])
    )
    np.testing.assert_equal(centred.values, [[-1, np.nan], [1, 1], [0, -1]])


def test_real_doppler_is_the_slope_of_the_phase(store):
    data = load("esbc-2020-177", end="2020-06-25T00:20")
    steady = unbroken(first_hour(pick_signals(data, "G")))
    rate = doppler_range_rate(steady.doppler1_hz, F_L1).rolling(time=2).mean()
    misfit = rate - steady.phase1_m.diff("time") / 30
    # All satellites share the oscillator's jitter, which a slope over 30 s averages out.
    assert abs(misfit - misfit.median("sv")).median() < 0.03
