"""Which way a navigation satellite faces, and what its turning does to the carrier phase."""

import numpy as np
from numpy.typing import NDArray

from gnsslab.physics.arrays import FloatArray
from gnsslab.physics.constants import EARTH_RADIUS

Axes = tuple[FloatArray, FloatArray, FloatArray]


def satellite_axes(satellite: FloatArray, sun: FloatArray) -> Axes:
    """Unit vectors x, y, z of a satellite in nominal attitude, as ANTEX files define them.

    z points at the Earth's centre, y along the solar panels' axis, and x to the sunlit side.
    """
    z = -_unit(satellite)
    y = _unit(np.cross(z, sun - satellite))
    return np.cross(y, z), y, z


def wind_up(axes: Axes, to_receiver: FloatArray, east: FloatArray, north: FloatArray) -> FloatArray:
    """Cycles that the turning of the two antennas adds to the measured phase, in (-0.5, 0.5].

    A circularly polarised wave gains one cycle for each turn of one antenna relative to the other
    (Wu et al. 1993). `to_receiver` points along the ray; `east` and `north` are the receiver's unit
    vectors. Pass a series through `unwrap_cycles` to count the whole turns.
    """
    ray = _unit(to_receiver)
    x, y, _ = axes
    sender = x - ray * _dot(ray, x)[..., None] - np.cross(ray, y)
    receiver = north - ray * _dot(ray, north)[..., None] - np.cross(ray, east)
    return np.arctan2(_dot(ray, np.cross(sender, receiver)), _dot(sender, receiver)) / (2 * np.pi)


def unwrap_cycles(cycles: FloatArray) -> FloatArray:
    """Remove the jumps of a whole cycle along the first axis (time), also across NaN."""
    rows = np.arange(len(cycles)).reshape(-1, *[1] * (cycles.ndim - 1))
    last_known = np.maximum.accumulate(np.where(np.isfinite(cycles), rows, 0), axis=0)
    filled = np.nan_to_num(np.take_along_axis(cycles, last_known, axis=0))
    return np.where(np.isfinite(cycles), np.unwrap(filled, period=1.0, axis=0), np.nan)


def in_shadow(satellite: FloatArray, sun: FloatArray) -> NDArray[np.bool_]:
    """Whether a satellite is in the Earth's shadow, where it cannot steer by the Sun."""
    sunward = _dot(satellite, _unit(sun))
    return (sunward < 0) & (_dot(satellite, satellite) - sunward**2 < EARTH_RADIUS**2)


def in_noon_turn(satellite: FloatArray, sun: FloatArray) -> NDArray[np.bool_]:
    """Whether the Sun is so nearly behind a satellite that it cannot yaw fast enough to follow.

    The nominal rate is the orbital rate over the tangent of this angle. At 4.5° it reaches the
    0.11°/s of the slowest GPS satellites (Kouba 2009, GPS Solutions 13, 1).
    """
    return _dot(_unit(satellite), _unit(sun)) > np.cos(np.radians(4.5))


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("...i,...i->...", a, b))


def _unit(vector: FloatArray) -> FloatArray:
    return vector / np.sqrt(_dot(vector, vector))[..., None]
