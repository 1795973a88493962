"""Ranging codes."""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray

# Chips by which the G2 sequence is delayed for PRN 1 to 32 (IS-GPS-200, table 3-Ia).
_G2_DELAYS = (
    *(5, 6, 7, 8, 17, 18, 139, 140, 141, 251, 252, 254, 255, 256, 257, 258),
    *(469, 470, 471, 472, 473, 474, 509, 512, 513, 514, 515, 516, 859, 860, 861, 862),
)


def _shift_register(stages: int, feedback: tuple[int, ...], output: int) -> list[int]:
    """One period of the bits at stage `output` of a register that starts with all ones."""
    register, bits = [1] * stages, []
    for _ in range(2**stages - 1):
        bits.append(register[output - 1])
        register = [sum(register[stage - 1] for stage in feedback) % 2, *register[:-1]]
    return bits


def ca_code(prn: int) -> FloatArray:
    """The 1023 chips of a GPS C/A code: +1 for the bit 0 and -1 for the bit 1.

    The code is the modulo-2 sum of two shift-register sequences, G1 = 1 + x^3 + x^10 and
    G2 = 1 + x^2 + x^3 + x^6 + x^8 + x^9 + x^10; each satellite delays G2 by its own amount.

    >>> ca_code(1)[:4].tolist()
    [-1.0, -1.0, 1.0, 1.0]
    """
    if not 1 <= prn <= len(_G2_DELAYS):
        raise ValueError(f"There is no GPS PRN {prn}: choose one from 1 to {len(_G2_DELAYS)}.")
    g1 = np.array(_shift_register(10, (3, 10), 10))
    g2 = np.array(_shift_register(10, (2, 3, 6, 8, 9, 10), 10))
    return 1.0 - 2.0 * (g1 ^ np.roll(g2, _G2_DELAYS[prn - 1]))


def glonass_code() -> FloatArray:
    """The 511 chips that all GLONASS satellites send on their own frequencies, as +1 and -1.

    It is the seventh stage of the register 1 + x^5 + x^9 (GLONASS ICD, edition 5.1, 3.3.2.1).
    """
    return 1.0 - 2.0 * np.array(_shift_register(9, (5, 9), 7))


def correlate(received: ArrayLike, replica: ArrayLike) -> FloatArray:
    """The mean of received[i] * replica[i - k] over one period, for every delay k.

    >>> int(np.argmax(correlate(np.roll(ca_code(7), 300), ca_code(7))))
    300
    """
    spectrum = (
        np.fft.fft(np.asarray(received, float)) * np.fft.fft(np.asarray(replica, float)).conj()
    )
    return np.fft.ifft(spectrum).real / len(spectrum)
