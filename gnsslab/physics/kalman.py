"""The textbook's Kalman filter for one unknown (Khutorova 2011, section 4.4)."""

import numpy as np

from gnsslab.physics.arrays import FloatArray


def difference_covariance(count: int, sigma: float) -> FloatArray:
    """Covariance of `count` phase differences between two epochs and against one satellite.

    Each holds four phases of noise `sigma`, and any two share the reference satellite's two
    (eq. 4.11).

    >>> difference_covariance(2, 1.0)
    array([[4., 2.],
           [2., 4.]])
    """
    return 2 * sigma**2 * (np.eye(count) + 1)


def kalman_update(
    value: float, variance: float, observed: FloatArray, slope: FloatArray, covariance: FloatArray
) -> tuple[float, float]:
    """An estimate and its variance after measurements that should equal `slope * value`.

    >>> kalman_update(0.0, 1.0, np.array([2.0]), np.array([1.0]), np.array([[1.0]]))
    (1.0, 0.5)
    """
    innovation = observed - slope * value
    innovation_covariance = covariance + variance * np.outer(slope, slope)
    gain = variance * np.linalg.solve(innovation_covariance, slope)
    return float(value + gain @ innovation), float(variance * (1 - gain @ slope))
