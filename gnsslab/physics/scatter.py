"""How far a fixed receiver's positions scatter, and how much averaging helps."""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray


def circular_error(east: ArrayLike, north: ArrayLike) -> tuple[float, float]:
    """CEP and 2DRMS about the mean position.

    CEP is the radius that holds half of the fixes; 2DRMS is twice the root mean square of their
    distances. For a round Gaussian scatter of σ in each direction they are 1.177 σ and 2.828 σ.

    >>> circular_error([13, 7], [4, -4])
    (5.0, 10.0)
    """
    e, n = np.asarray(east, dtype=float), np.asarray(north, dtype=float)
    distance = np.hypot(e - e.mean(), n - n.mean())
    return float(np.median(distance)), float(2 * np.sqrt(np.mean(distance**2)))


def running_mean(values: ArrayLike) -> FloatArray:
    """The mean of all rows so far, at each row."""
    total = np.cumsum(np.asarray(values, dtype=float), axis=0)
    return (total.T / np.arange(1, len(total) + 1)).T


def scatter_of_means(values: ArrayLike, count: int) -> float:
    """The standard deviation of the means of `count` consecutive rows, all columns combined.

    For independent rows it is σ / sqrt(count). It is measured about the mean of the whole record,
    so an error that lasts as long as the record is not seen. NaN with fewer than two blocks.
    """
    rows = np.asarray(values, dtype=float)
    blocks = len(rows) // count
    if blocks < 2:
        return np.nan
    means = rows[: blocks * count].reshape(blocks, count, -1).mean(axis=1)
    return float(np.sqrt(means.var(axis=0, ddof=1).sum()))
