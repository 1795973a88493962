"""The antennas: where their phase centres are, and how much the receiving one gains."""

import numpy as np

from gnsslab.physics.arrays import FloatArray

RECEIVER_ANTENNA = "SIMULATED       NONE"
ANTENNA_HEIGHT = 0.216  # m: the reference point above the marker
REFLECTOR_DEPTH = 1.7  # m: the roof below the antenna
# East, north and up of the phase centre over the reference point, for the two bands.
RECEIVER_OFFSETS = np.array([[0.0007, 0.0012, 0.0905], [-0.0004, 0.0003, 0.1185]])


def receiver_variation(zenith: FloatArray) -> FloatArray:
    """Metres that a choke-ring antenna adds to the range on the two bands, (..., 2)."""
    dip, rim = np.sin(2 * zenith) ** 2, np.sin(zenith) ** 12
    return np.stack([-0.009 * dip + 0.010 * rim, -0.0055 * dip + 0.006 * rim], axis=-1)


def satellite_variation(nadir: FloatArray) -> FloatArray:
    """Metres that a satellite's antenna adds to the range, on either band."""
    return 0.003 * np.cos(nadir / np.radians(15) * 2 * np.pi)


def receiver_gain_db(elevation: FloatArray) -> FloatArray:
    """Gain over an isotropic antenna."""
    return 5 - 15 * (1 - np.minimum(np.sin(elevation), 1)) ** 1.25
