"""Least squares for position and velocity, for all epochs at once.

Satellites run along the last axis of measurements and the last but one of vectors and design
matrices; any axes before that are epochs. A NaN marks a satellite that is not there.
"""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, BoolArray, FloatArray, IntArray

_SUSPECT, _GROSS = 4.0, 20.0  # residuals, in standard deviations


def design_matrix(satellites: ArrayLike, receiver: ArrayLike) -> FloatArray:
    """How each pseudorange changes with the receiver's x, y, z and with its clock (in metres).

    A row is (-u, 1), where u is the unit vector from the receiver to the satellite.

    >>> design_matrix([[0.0, 0.0, 2e7]], [0.0, 0.0, 0.0]).tolist()
    [[0.0, 0.0, -1.0, 1.0]]
    """
    line = np.asarray(receiver, float)[..., None, :] - np.asarray(satellites, float)
    unit = line / np.linalg.norm(line, axis=-1, keepdims=True)
    return np.concatenate([unit, np.ones_like(unit[..., :1])], axis=-1)


def least_squares(
    design: ArrayLike, misfit: ArrayLike, weight: ArrayLike = 1.0
) -> tuple[FloatArray, FloatArray]:
    """The x that minimises the sum of weight (misfit - A x)², and its covariance (AᵀWA)⁻¹.

    Both are NaN at an epoch whose satellites do not determine x.
    """
    a, y, w = np.asarray(design, float), np.asarray(misfit, float), np.asarray(weight, float)
    known = np.isfinite(a.sum(axis=-1) + y + w)
    a, y = np.where(known[..., None], a, 0.0), np.where(known, y, 0.0)
    weighted = np.swapaxes(a * np.where(known, w, 0.0)[..., None], -1, -2)
    normal = weighted @ a
    scale = np.prod(np.diagonal(normal, axis1=-2, axis2=-1), axis=-1)
    regular = (np.linalg.det(normal) > 1e-12 * scale)[..., None, None]
    inverse = np.linalg.inv(np.where(regular, normal, np.eye(a.shape[-1])))
    covariance = np.where(regular, inverse, np.nan)
    return (covariance @ (weighted @ y[..., None]))[..., 0], covariance


def find_outlier(
    design: FloatArray, residual: FloatArray, weight: FloatArray, covariance: FloatArray
) -> tuple[IntArray, BoolArray]:
    """The measurement to drop at each epoch (-1 for none), and whether the fit is beyond repair.

    Baarda's test: each residual is divided by its own standard deviation, which is small where
    the fit had to follow the measurement. The largest is an outlier if it is gross, or if it stands
    out both from the scatter of the others and from the next suspect: a noisy receiver or a storm
    must not cost good satellites. With one spare measurement a gross error shows, but cannot be
    traced.
    """
    used = np.isfinite(residual) & (weight > 0)
    squares = np.where(used, weight * residual**2, 0.0)
    share = np.where(used, 1 - weight * np.vecdot(design @ covariance, design), 0.0)
    spare = np.round(share.sum(axis=-1))
    test = squares / np.maximum(share, 1e-4)
    second, worst = np.moveaxis(np.partition(test, -2, axis=-1)[..., -2:], -1, 0)
    scatter = np.maximum((squares.sum(axis=-1) - worst) / np.maximum(spare - 1, 1), 1.0)
    clear = (worst > _SUSPECT**2 * scatter) & (worst - second > _SUSPECT * scatter)
    drop = np.where((spare >= 2) & (clear | (worst > _GROSS**2)), np.argmax(test, axis=-1), -1)
    # Two gross errors can throw the largest residual on a sound measurement.
    twice = (drop >= 0) & (spare >= 3) & (scatter > _SUSPECT**2)
    if twice.any():
        root = np.sqrt(np.where(used, weight, 0.0))[twice]
        rows = np.nan_to_num(np.broadcast_to(design, (*used.shape, design.shape[-1]))[twice])
        rows *= root[..., None]
        spread = np.eye(used.shape[-1]) - rows @ covariance[twice] @ np.swapaxes(rows, -1, -2)
        drop[twice] = _worse_of_worst_pair(root * np.nan_to_num(residual[twice]), spread)
    return drop, (spare == 1) & (worst > _GROSS**2)


def enough_left(kept: IntArray, dropped: IntArray) -> BoolArray:
    """Whether a screened fit can be believed: with many dropped, the rest may agree by chance."""
    return kept >= 3 * dropped


def _worse_of_worst_pair(residual: FloatArray, covariance: FloatArray) -> IntArray:
    """The larger of the two residuals whose removal together most improves the fit."""
    variance = np.diagonal(covariance, axis1=-2, axis2=-1)
    # Each residual j, and its variance, once measurement i is gone.
    passed_on = covariance / np.maximum(variance, 1e-4)[..., None]
    left = residual[:, None, :] - passed_on * residual[..., None]
    left_variance = variance[:, None, :] - passed_on * covariance
    single = residual**2 / np.maximum(variance, 1e-4)
    pair = single + np.max(left**2 / np.maximum(left_variance, 1e-4), axis=-1)
    return np.argmax(pair + 1e-6 * single, axis=-1)


def position_dop(design: ArrayLike) -> FloatArray:
    """PDOP: the 3-D position error for each metre of independent error in the ranges."""
    _, cofactor = least_squares(design, 0.0)
    return np.sqrt(np.trace(cofactor[..., :3, :3], axis1=-2, axis2=-1))


def median_of_known(values: ArrayLike) -> FloatArray:
    """The median along the last axis without the NaNs; NaN, and no warning, if all are."""
    known = np.asarray(values, float)
    ordered = np.sort(np.concatenate([known, np.full((*known.shape[:-1], 1), np.nan)], -1))
    count = np.sum(~np.isnan(ordered), axis=-1, keepdims=True)
    middle = np.concatenate([(count - 1) // 2, count // 2], axis=-1)
    return np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1)
