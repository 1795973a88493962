"""What raw codes, phases and Dopplers tell by themselves, before any orbit is known."""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import C


def doppler_range_rate(doppler_hz: ArrayLike, frequency_hz: ArrayLike) -> FloatArray:
    """-c D / f in m/s: an approaching satellite raises the frequency and shortens the range.

    >>> round(float(doppler_range_rate(1000.0, 1575.42e6)), 2)
    -190.29
    """
    return -C * np.divide(doppler_hz, frequency_hz)


def detrend(seconds: ArrayLike, values: ArrayLike, degree: int) -> FloatArray:
    """A series minus its least-squares polynomial; NaN where it is missing or too short to fit."""
    time, series = np.asarray(seconds, float), np.asarray(values, float)
    known = np.isfinite(series)
    if known.sum() <= degree + 1:
        return np.full(series.shape, np.nan)
    # Taking off the mean first keeps millimetres in a range of 20 000 km.
    series = series - series[known].mean()
    return series - np.polynomial.Polynomial.fit(time[known], series[known], degree)(time)


def ambiguity_function(
    phase_cycles: ArrayLike, range_m: ArrayLike, wavelength: float
) -> FloatArray:
    """How well trial ranges fit the fractions of the phases, from 0 to 1 (Khutorova 2011, 1.38).

    The last two axes are epoch and satellite. Whole cycles drop out of the exponential, and
    the modulus drops whatever all satellites share at an epoch, such as the receiver's clock.
    """
    misfit = np.subtract(phase_cycles, np.divide(range_m, wavelength))
    return np.abs(np.exp(2j * np.pi * misfit).mean(axis=-1)).mean(axis=-1)
