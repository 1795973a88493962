"""Carrier frequencies, and linear combinations of two carriers."""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import F_L1, F_L2, F_L5, C

SYSTEM_NAMES = {
    "G": "GPS",
    "R": "GLONASS",
    "E": "Galileo",
    "C": "BeiDou",
    "J": "QZSS",
    "I": "NavIC",
    "S": "SBAS",
}

# By system letter and band number, as RINEX 3.04 numbers them.
_CARRIERS_HZ = {
    "G": {1: F_L1, 2: F_L2, 5: F_L5},
    "R": {1: 1602e6, 2: 1246e6, 3: 1202.025e6, 4: 1600.995e6, 6: 1248.06e6},
    "E": {1: F_L1, 5: F_L5, 6: 1278.75e6, 7: 1207.14e6, 8: 1191.795e6},
    "C": {1: F_L1, 2: 1561.098e6, 5: F_L5, 6: 1268.52e6, 7: 1207.14e6, 8: 1191.795e6},
    "J": {1: F_L1, 2: F_L2, 5: F_L5, 6: 1278.75e6},
    "I": {1: F_L1, 5: F_L5, 9: 2492.028e6},
    "S": {1: F_L1, 5: F_L5},
}
_GLONASS_SPACING_HZ = {1: 562.5e3, 2: 437.5e3}


def carrier_frequency(system: str, band: int | str, channel: float | None = None) -> float:
    """The carrier in Hz of a system ("G", or a satellite "G07") on a RINEX band.

    A GLONASS satellite sends bands 1 and 2 on a channel of its own, -7 to +6. The result is NaN
    without that channel, and for a band that the system does not have.

    >>> carrier_frequency("R", 1, channel=-7) / 1e6
    1598.0625
    """
    frequency = _CARRIERS_HZ.get(system[0], {}).get(int(band), np.nan)
    if system[0] == "R" and int(band) in _GLONASS_SPACING_HZ:
        frequency += (np.nan if channel is None else channel) * _GLONASS_SPACING_HZ[int(band)]
    return frequency


def combination_wavelength(
    n: ArrayLike, m: ArrayLike, f1: ArrayLike = F_L1, f2: ArrayLike = F_L2
) -> FloatArray:
    """The wavelength c / (n f1 + m f2) of the phase combination n L1 + m L2 (in cycles).

    >>> round(float(combination_wavelength(1, -1)), 4)  # the wide lane
    0.8619
    """
    return C / (np.multiply(n, f1) + np.multiply(m, f2))


def ionosphere_free(
    range1: ArrayLike, range2: ArrayLike, f1: ArrayLike = F_L1, f2: ArrayLike = F_L2
) -> FloatArray:
    """(f1² R1 - f2² R2) / (f1² - f2²): two codes or phases, in metres, without the 1/f² delay.

    The price is about three times the noise of either.
    """
    gamma = np.divide(f1, f2) ** 2
    return (np.multiply(range1, gamma) - range2) / (gamma - 1)


def wide_lane_ambiguity(
    phase1: ArrayLike,
    phase2: ArrayLike,
    code1: ArrayLike,
    code2: ArrayLike,
    f1: ArrayLike = F_L1,
    f2: ArrayLike = F_L2,
) -> FloatArray:
    """N1 - N2 in cycles, from phases and codes in metres (Melbourne and Wübbena).

    The wide-lane phase and the narrow-lane code hold the same range, clocks and ionosphere, so
    their difference keeps only the ambiguity, the hardware biases and the noise of the codes.
    """
    wide_phase = (np.multiply(phase1, f1) - np.multiply(phase2, f2)) / np.subtract(f1, f2)
    narrow_code = (np.multiply(code1, f1) + np.multiply(code2, f2)) / np.add(f1, f2)
    return (wide_phase - narrow_code) / combination_wavelength(1, -1, f1, f2)
