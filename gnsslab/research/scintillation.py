"""Small-scale TEC fluctuations and the fading they predict (Pashintsev et al. 2023).

Carrier-phase TEC, sampled 50 times a second, is band-passed. The spread of what is left predicts
the scintillation index; its correlation time, times a scan speed, estimates a size.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from gnsslab.errors import GnssLabError, MissingData
from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import F_L1, F_L2, K_IONO, TECU, C
from gnsslab.physics.ionosphere import tecu_per_metre

RATE_HZ = 50.0
BAND_HZ = (1.0, 10.0)
SETTLING_S = 5.0


@dataclass(frozen=True)
class Record:
    """One satellite's unbroken stretch of two-frequency data. Phases grow with range."""

    code1_m: FloatArray
    code2_m: FloatArray
    phase1_m: FloatArray
    phase2_m: FloatArray
    snr1_dbhz: FloatArray
    snr2_dbhz: FloatArray
    label: str
    rate_hz: float = RATE_HZ
    f1_hz: float = F_L1
    f2_hz: float = F_L2

    @property
    def time_s(self) -> FloatArray:
        """Seconds since the first sample."""
        return np.arange(len(self.phase1_m)) / self.rate_hz

    @property
    def code_tecu(self) -> FloatArray:
        """G (P2 - P1): absolute but for the code biases, and noisy."""
        return tecu_per_metre(self.f1_hz, self.f2_hz) * (self.code2_m - self.code1_m)

    @property
    def tec_tecu(self) -> FloatArray:
        """G (L1 - L2), levelled: moved by a constant to the mean of the code TEC."""
        phase_tecu = tecu_per_metre(self.f1_hz, self.f2_hz) * (self.phase1_m - self.phase2_m)
        return phase_tecu + np.nanmean(self.code_tecu - phase_tecu)


def butterworth(*, order: int = 6, rate_hz: float = RATE_HZ) -> tuple[FloatArray, FloatArray]:
    """Coefficients (b, a) of the 1-10 Hz Butterworth band-pass of this total order."""
    if order < 2 or order % 2:
        raise GnssLabError(f"A band-pass has an even order: use 2, 4, 6, ... and not {order}.")
    if rate_hz <= 2 * BAND_HZ[1]:
        raise GnssLabError(f"{rate_hz:g} samples a second cannot hold a 1-10 Hz band: use 50.")
    b, a = signal.butter(order // 2, BAND_HZ, "bandpass", fs=rate_hz)
    return b, a


def filter_response(frequency_hz: ArrayLike, *, order: int = 6) -> tuple[FloatArray, FloatArray]:
    """Amplitude gain and group delay in seconds of the band-pass, between 0 and 25 Hz."""
    frequency = np.atleast_1d(np.asarray(frequency_hz, dtype=float))
    z = np.exp(2j * np.pi * frequency / RATE_HZ)[..., None]
    b, a = butterworth(order=order)
    poles = np.roots(a)
    gain = b[0] * np.abs(z[..., 0] ** 2 - 1) ** (order // 2) / np.abs(z - poles).prod(axis=-1)
    # All zeros lie at z = +-1, where each takes half a sample off the delay of the poles.
    delay = (z / (z - poles)).real.sum(axis=-1) - order / 2
    return gain, delay / RATE_HZ


def band_pass(tec_tecu: ArrayLike, *, rate_hz: float = RATE_HZ) -> FloatArray:
    """The 1-10 Hz part of a series, less the first 5 s, in which the filter settles.

    The first sample is subtracted, so that the filter does not ring on a step of tens of TECU.
    """
    tec = np.asarray(tec_tecu, dtype=float)
    settling = round(SETTLING_S * rate_hz)
    if tec.shape[-1] < settling + rate_hz:
        raise MissingData(
            f"{tec.shape[-1] / rate_hz:.1f} s of data are too few: the filter needs 5 s to "
            "settle and the statistics at least 1 s more. Use a longer record."
        )
    if not np.isfinite(tec).all():
        raise MissingData("The series has gaps, which a recursive filter cannot cross: cut it.")
    return signal.lfilter(*butterworth(rate_hz=rate_hz), tec - tec[..., :1])[..., settling:]


def spread(y: ArrayLike) -> FloatArray:
    """sigma = sqrt(mean(y^2)) along the last axis; band-passed data have no mean to remove."""
    return np.sqrt(np.mean(np.square(y), axis=-1))


def windows(y: ArrayLike, samples: int) -> FloatArray:
    """A series cut into rows of `samples` values; what does not fill a last row is left out."""
    series = np.asarray(y, dtype=float)
    return series[: len(series) // samples * samples].reshape(-1, samples)


def autocorrelation(y: ArrayLike) -> FloatArray:
    """R(k) = sum y[i] y[i+k] / ((n - k) sigma^2) for k = 0 ... n - 1, along the last axis."""
    series = np.asarray(y, dtype=float)
    n = series.shape[-1]
    sums = np.fft.irfft(np.abs(np.fft.rfft(series, 2 * n)) ** 2)[..., :n]
    return sums / (n - np.arange(n)) / spread(series)[..., None] ** 2


def correlation_time(y: ArrayLike, *, rate_hz: float = RATE_HZ) -> FloatArray:
    """Seconds until the autocorrelation first falls to 1/e, interpolated; NaN if it never does."""
    excess = autocorrelation(y) - 1 / np.e
    lag = np.argmax(excess < 0, axis=-1)[..., None]
    before, after = (np.take_along_axis(excess, k, axis=-1) for k in (lag - 1, lag))
    return np.where(lag > 0, lag - after / (after - before), np.nan)[..., 0] / rate_hz


def phase_spread(sigma_tecu: ArrayLike, frequency: ArrayLike = F_L1) -> FloatArray:
    """s = 2 pi K sigma / (c f): the spread in radians that a TEC spread puts on a carrier."""
    return 2 * np.pi * K_IONO * TECU * np.asarray(sigma_tecu) / (C * np.asarray(frequency))


def s4_from_tec(sigma_tecu: ArrayLike, frequency: ArrayLike = F_L1) -> FloatArray:
    """S4 = sqrt(1 - exp(-2 s^2)) (eq. 5): a far-field limit, for sizes well below sqrt(z c / f).

    >>> round(float(s4_from_tec(0.005)), 4)
    0.0379
    """
    return np.sqrt(-np.expm1(-2 * phase_spread(sigma_tecu, frequency) ** 2))


def s4_from_power(power: ArrayLike) -> FloatArray:
    """The definition of S4: standard deviation over mean of the linear power, on the last axis."""
    linear = np.asarray(power, dtype=float)
    return linear.std(axis=-1) / linear.mean(axis=-1)


def coherence_bandwidth(
    sigma_tecu: ArrayLike, size: ArrayLike, frequency: ArrayLike = F_L1, *, distance: float = 300e3
) -> FloatArray:
    """Fc = sqrt(2) f / (s sqrt(1 + d/2)) in Hz, with d = (2 z c / (pi f l^2))^2.

    l is the irregularities' size and z their distance. A value above f only means flat fading.
    """
    f = np.asarray(frequency, dtype=float)
    d = (2 * distance * C / (np.pi * f * np.square(size))) ** 2
    return np.sqrt(2) * f / (phase_spread(sigma_tecu, f) * np.sqrt(1 + d / 2))


def noise_floor(
    snr1_dbhz: ArrayLike, snr2_dbhz: ArrayLike, *, f1: float = F_L1, f2: float = F_L2
) -> FloatArray:
    """The band-passed spread in TECU that white receiver noise gives with no ionosphere at all.

    sigma = (G c / 2 pi) sqrt(Bn (1/(C1 f1^2) + 1/(C2 f2^2))), with C1, C2 the linear C/N0 and Bn
    the filter's noise bandwidth. A tracking loop narrower than 10 Hz gives less.
    """
    frequency = np.linspace(0, RATE_HZ / 2, 501)
    bandwidth = np.trapezoid(filter_response(frequency)[0] ** 2, frequency)
    c1, c2 = 10 ** (np.asarray(snr1_dbhz) / 10), 10 ** (np.asarray(snr2_dbhz) / 10)
    variance = bandwidth * (1 / (c1 * f1**2) + 1 / (c2 * f2**2))
    return tecu_per_metre(f1, f2) * C / (2 * np.pi) * np.sqrt(variance)
