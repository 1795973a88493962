"""TEC above and below a CubeSat that relays GPS signals at 150/400 MHz (Belokonov et al. 2023).

Leg 1 runs from the GPS satellite to the relay on a carrier f, leg 2 from there to the ground on
an output frequency p. This module holds the estimators, their bounds and the link budget.
"""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import F_L1, F_L2, K_IONO, TECU, C
from gnsslab.physics.ionosphere import ionospheric_delay

P_LOW, P_HIGH = 150e6, 400e6
CHIP_RATE = 1.023e6
NOISE_DENSITY = 5.8e-21  # W/Hz, in the relay and on the ground
UPPER_M_PER_TECU = K_IONO * TECU * (1 / F_L2**2 - 1 / F_L1**2)
LOWER_M_PER_TECU = K_IONO * TECU * (1 / P_LOW**2 - 1 / P_HIGH**2)

_GPS_POWER = 10**2.68  # W, with the gain of the satellite's antenna
_RELAY_ANTENNA_GAIN = 1.5
_GROUND_ANTENNA_GAIN = 10**0.73
_LOSSES = 0.25
_INTEGRATION_S = 1.0
_RELAY_BANDWIDTH = 4e6


def summed_range(
    path: ArrayLike, upper_tecu: ArrayLike, lower_tecu: ArrayLike, carrier: float, output: float
) -> FloatArray:
    """d = r1 + r2 + b + K T1 / f^2 + K T2 / p^2, where `path` is r1 + r2 + b."""
    return np.add(
        path, ionospheric_delay(upper_tecu, carrier) + ionospheric_delay(lower_tecu, output)
    )


def lower_tec(range_150: ArrayLike, range_400: ArrayLike) -> FloatArray:
    """T2 in TECU, below the relay, from one GPS carrier heard on both outputs."""
    return (np.asarray(range_150) - np.asarray(range_400)) / LOWER_M_PER_TECU


def upper_tec(range_l1: ArrayLike, range_l2: ArrayLike) -> FloatArray:
    """T1 in TECU, above the relay, from both GPS carriers heard on one output."""
    return (np.asarray(range_l2) - np.asarray(range_l1)) / UPPER_M_PER_TECU


def upper_tec_rate(phase_difference_rate: ArrayLike, range_rate: ArrayLike) -> FloatArray:
    """dT1/dt in TECU/s, from d(phi_L1 - phi_L2)/dt in rad/s on one output and dr1/dt in m/s.

    dT1/dt = kp d(phi_L1 - phi_L2)/dt + kr dr1/dt (eqs. 33 and 39), for phases that fall with range.
    """
    kp = C / (2 * np.pi * K_IONO * (1 / F_L1 - 1 / F_L2))
    kr = -F_L1 * F_L2 / K_IONO
    return (kp * np.asarray(phase_difference_rate) + kr * np.asarray(range_rate)) / TECU


def rms_bandwidth() -> float:
    """beta in Hz: the RMS width of the C/A spectrum within half a chip rate of its centre."""
    offset = np.linspace(-0.5, 0.5, 1001)
    power = np.sinc(offset) ** 2
    return CHIP_RATE * float(np.sqrt(np.trapezoid(offset**2 * power) / np.trapezoid(power)))


def range_bound(snr: ArrayLike) -> FloatArray:
    """The least standard deviation of a range in metres: c / (2 pi beta sqrt(2 rho)).

    rho (`snr`) is the linear ratio of signal energy to noise density. Below about 15 dB false
    peaks make real errors far larger than this Cramer-Rao bound.

    >>> round(float(range_bound(1000)), 2)
    4.08
    """
    return C / (2 * np.pi * rms_bandwidth() * np.sqrt(2 * np.asarray(snr)))


def tec_bound(snr_a: ArrayLike, snr_b: ArrayLike, m_per_tecu: float) -> FloatArray:
    """The least standard deviation in TECU of a TEC from two ranges with independent noise."""
    return np.hypot(range_bound(snr_a), range_bound(snr_b)) / m_per_tecu


def _path_gain(frequency: float, distance: ArrayLike) -> FloatArray:
    return (C / (4 * np.pi * frequency * np.asarray(distance))) ** 2


def uplink_snr(upper_range: ArrayLike = 21000e3) -> FloatArray:
    """rho of the L1 signal inside the relay, for one second of coherent integration."""
    received = _GPS_POWER * _RELAY_ANTENNA_GAIN * _path_gain(F_L1, upper_range)
    return received * _INTEGRATION_S / NOISE_DENSITY


def ground_snr(
    gain_db: ArrayLike,
    output: float,
    *,
    upper_range: ArrayLike = 21000e3,
    lower_range: ArrayLike = 1000e3,
) -> FloatArray:
    """rho against the ground receiver's noise alone (eq. 42), for a relay of this gain."""
    downlink = _GROUND_ANTENNA_GAIN * _LOSSES * _path_gain(output, lower_range)
    return uplink_snr(upper_range) * 10 ** (np.asarray(gain_db) / 10) * downlink


def output_power(gain_db: ArrayLike) -> FloatArray:
    """The relay's output in watts, N0 df Kp (eq. 43): nearly all of it is amplified noise."""
    return NOISE_DENSITY * _RELAY_BANDWIDTH * 10 ** (np.asarray(gain_db) / 10)


def lower_tec_error(gain_db: ArrayLike, *, satellites: int = 1) -> FloatArray:
    """The bound on T2 in TECU. The relay's noise is the same on both outputs, and cancels."""
    snr_150, snr_400 = ground_snr(gain_db, P_LOW), ground_snr(gain_db, P_HIGH)
    return tec_bound(snr_150, snr_400, LOWER_M_PER_TECU) / np.sqrt(satellites)


def upper_tec_error(
    gain_db: ArrayLike, *, stations: int = 1, relay_noise: bool = True
) -> FloatArray:
    """The bound on T1 in TECU, heard at 150 MHz, with L2 taken to be as strong as L1.

    The relay's noise differs between L1 and L2 but reaches every station alike: neither gain nor
    more stations reduce it. `relay_noise=False` leaves it out, as the paper's eq. 42 does.
    """
    snr = ground_snr(gain_db, P_LOW) * stations
    floor = tec_bound(uplink_snr(), uplink_snr(), UPPER_M_PER_TECU) if relay_noise else 0.0
    return np.hypot(tec_bound(snr, snr, UPPER_M_PER_TECU), floor)
