import numpy as np
import pytest
from scipy import signal, stats

from gnsslab.physics.correlation import chance_of, correlation_test, detrended


def test_against_scipy():
    x, y = np.random.default_rng(1).normal(size=(2, 50))
    theirs = stats.pearsonr(x, y)
    assert correlation_test(x, y)[0] == pytest.approx(theirs.statistic)
    assert chance_of(theirs.statistic, 50) == pytest.approx(theirs.pvalue)
    assert detrended(np.arange(50), x) == pytest.approx(signal.detrend(x))


def test_unrelated_series_with_a_memory_pass_about_one_time_in_twenty():
    noise = np.random.default_rng(2).normal(size=(600, 2, 296))
    pairs = signal.lfilter([1], [1, -0.85], noise)[..., 200:]
    r, _, chance = np.transpose([correlation_test(x, y) for x, y in pairs])
    assert 0.02 < np.mean(chance < 0.05) < 0.08
    assert np.mean([chance_of(each, 96) < 0.05 for each in r]) > 0.3
