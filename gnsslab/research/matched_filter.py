"""Measuring the delay of a band-limited C/A code in noise, to try the relay's delay bound."""

from functools import cache

import numpy as np

from gnsslab.physics.arrays import ArrayLike, ComplexArray, FloatArray
from gnsslab.physics.codes import ca_code
from gnsslab.physics.constants import C

CODE_LENGTH_M = C * 1e-3
_LINES = np.arange(-511, 512)  # The code repeats each millisecond, so its lines are 1 kHz apart.
_RAD_PER_M = 2 * np.pi * _LINES / CODE_LENGTH_M
_SEARCH_POINTS = 8192
_TRIALS_AT_ONCE = 250


@cache
def _code_spectrum() -> ComplexArray:
    spectrum = np.fft.fft(ca_code(1))[_LINES] * np.sinc(_LINES / 1023)
    return spectrum / np.linalg.norm(spectrum)


def receive(distance: ArrayLike, snr_db: float, *, seed: int = 0) -> ComplexArray:
    """Spectral lines (last axis) of PRN 1 after `distance` metres, with random phase and noise."""
    rng = np.random.default_rng(seed)
    travelled = np.asarray(distance, dtype=float)[..., None]
    phase = rng.uniform(0, 2 * np.pi, travelled.shape) - _RAD_PER_M * travelled
    noise = (rng.normal(size=phase.shape) + 1j * rng.normal(size=phase.shape)) / np.sqrt(2)
    return 10 ** (snr_db / 20) * _code_spectrum() * np.exp(1j * phase) + noise


def correlate(received: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """Trial distances over one code period, and the size of the matched filter's output at each."""
    padded = np.zeros((*received.shape[:-1], _SEARCH_POINTS), dtype=complex)
    padded[..., _LINES] = received * _code_spectrum().conj()
    distance = np.linspace(0, CODE_LENGTH_M, _SEARCH_POINTS, endpoint=False)
    return distance, np.abs(np.fft.ifft(padded, norm="forward"))


def estimate_range(received: ComplexArray) -> FloatArray:
    """Where the matched filter peaks: a search on the grid, then Newton steps on |output|^2."""
    grid, output = correlate(received)
    distance = grid[np.argmax(output, axis=-1)]
    for _ in range(2):
        terms = received * _code_spectrum().conj() * np.exp(1j * _RAD_PER_M * distance[..., None])
        value, slope, curve = (terms @ (1j * _RAD_PER_M) ** order for order in range(3))
        step = (slope * value.conj()).real / (np.abs(slope) ** 2 + (curve * value.conj()).real)
        distance = distance - np.clip(step, -grid[1], grid[1])
    return distance


def range_errors(snr_db: float, *, trials: int = 500, seed: int = 0) -> FloatArray:
    """Errors in metres of `trials` independent measurements of random distances."""
    rng = np.random.default_rng(seed)
    errors = []
    for done in range(0, trials, _TRIALS_AT_ONCE):
        truth = rng.uniform(0, CODE_LENGTH_M, min(_TRIALS_AT_ONCE, trials - done))
        errors.append(estimate_range(receive(truth, snr_db, seed=int(rng.integers(2**32)))) - truth)
    return (np.concatenate(errors) + CODE_LENGTH_M / 2) % CODE_LENGTH_M - CODE_LENGTH_M / 2
