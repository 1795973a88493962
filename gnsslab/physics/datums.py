"""The seven-parameter change between Earth-fixed reference frames, and its fit."""

from typing import NamedTuple

import numpy as np

from gnsslab.errors import GnssLabError
from gnsslab.physics.arrays import ArrayLike, FloatArray

ARCSECOND = np.pi / 648_000


class DatumChange(NamedTuple):
    """A shift in metres, small rotations of the axes in radians, and the scale's excess over 1."""

    shift: FloatArray
    rotation: FloatArray
    scale: float


def _published(shift_m: list[float], rotation_arcsec: list[float], scale_ppm: float) -> DatumChange:
    return DatumChange(np.array(shift_m), np.array(rotation_arcsec) * ARCSECOND, scale_ppm * 1e-6)


SK42_TO_WGS84 = _published([23.57, -140.95, -79.8], [0, -0.35, -0.79], -0.22)
"""EPSG operation 5044."""
SK95_TO_WGS84 = _published([24.47, -130.89, -81.56], [0, 0, -0.13], -0.22)
"""EPSG operation 5043."""
PZ90_TO_PZ90_11 = _published([-1.443, 0.156, 0.222], [-0.0023, 0.00354, -0.13421], -0.228)
"""EPSG operation 7704."""


def change_datum(
    position: ArrayLike, shift: ArrayLike, rotation: ArrayLike, scale: float
) -> FloatArray:
    """r2 = (1 + dm) R r1 + r0, where R has the rows (1, εz, -εy), (-εz, 1, εx), (εy, -εx, 1).

    This is the coordinate-frame convention (Khutorova 2011, eq. 3.2): the axes turn, not the
    point. It holds for rotations of a few arcseconds.

    >>> change_datum([1e6, 0, 0], [5, 0, 0], [0, 0, 1e-6], 0).tolist()
    [1000005.0, -1.0, 0.0]
    """
    r = np.asarray(position, dtype=float)
    return (1 + scale) * (r + np.cross(r, np.asarray(rotation))) + np.asarray(shift)


def fit_datum(old: ArrayLike, new: ArrayLike) -> tuple[DatumChange, DatumChange]:
    """The change that best takes common points (n, 3) from one frame to another, and its errors.

    To first order new - old = r0 + old × ε + dm old, which is linear in the seven unknowns. The
    standard errors come from the residuals. It needs three points that are not on one line.
    """
    r = np.asarray(old, dtype=float).reshape(-1, 3)
    size = np.abs(r).max()  # brings the columns to one order of magnitude
    columns = [np.broadcast_to(axis, r.shape) for axis in np.eye(3)]
    columns += [np.cross(r, axis) / size for axis in np.eye(3)] + [r / size]
    design = np.stack(columns, axis=-1).reshape(-1, 7)
    if np.linalg.matrix_rank(design) < 7:
        raise GnssLabError("A datum fit needs at least three common points, not all on one line.")
    inverse, difference = np.linalg.pinv(design), np.ravel(np.subtract(new, r))
    solution = inverse @ difference
    variance = np.sum((difference - design @ solution) ** 2) / (len(design) - 7)
    errors = np.sqrt(variance * np.sum(inverse**2, axis=1))
    fit, error = (DatumChange(x[:3], x[3:6] / size, x[6] / size) for x in (solution, errors))
    return fit, error
