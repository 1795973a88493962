import numpy as np
import pytest
from scipy.signal import lfilter

from gnsslab.physics.scatter import circular_error, running_mean, scatter_of_means

WHITE = np.random.default_rng(0).normal(size=(200_000, 2))


def test_a_round_gaussian_gives_rayleighs_radii():
    expected = np.sqrt(2 * np.log(2)), 2 * np.sqrt(2)
    assert circular_error(*(WHITE + [30, -7]).T) == pytest.approx(expected, rel=0.005)


def test_running_mean():
    assert running_mean([[2, 0], [4, 3], [9, 0]]).tolist() == [[2, 0], [3, 1.5], [5, 1]]


@pytest.mark.parametrize("memory", [0, 0.9])
def test_means_of_a_markov_process_scatter_as_the_closed_form_says(memory):
    values, n = lfilter([np.sqrt(1 - memory**2)], [1, -memory], WHITE, axis=0), 50
    lags = np.arange(1, n)
    variance = (1 + 2 * np.sum((1 - lags / n) * memory**lags)) / n
    assert scatter_of_means(values, n) == pytest.approx(np.sqrt(2 * variance), rel=0.03)
