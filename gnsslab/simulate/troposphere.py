"""Slant delays from tracing bent rays through the weather's refractivity: no mapping function."""

import numpy as np
from scipy.interpolate import RectBivariateSpline

from gnsslab.physics.arrays import FloatArray
from gnsslab.physics.constants import EARTH_RADIUS
from gnsslab.simulate.weather import LEVELS, Weather, layer_means

LOWEST_RAY = np.radians(3.0)
_ELEVATIONS = np.geomspace(LOWEST_RAY, np.pi / 2, 18)
_SLOPE_BASE = 5e3  # m: the horizontal gradient is a difference over this distance either way


class Troposphere:
    """Rays traced every few minutes at a fan of elevations, and interpolated in between."""

    def __init__(self, weather: Weather) -> None:
        refractivity = layer_means(weather.air.refractivity)
        ahead, behind = (
            layer_means(weather.profiles(side * _SLOPE_BASE).refractivity) for side in (1, -1)
        )
        slope = (ahead - behind) / (2 * _SLOPE_BASE)
        traced = np.array([trace_ray(refractivity, slope, angle) for angle in _ELEVATIONS])
        sine = np.sin(_ELEVATIONS)  # scaling by it leaves nearly flat tables to interpolate
        self._delay = RectBivariateSpline(weather.seconds, _ELEVATIONS, traced[:, 0].T * sine)
        self._tilt = RectBivariateSpline(weather.seconds, _ELEVATIONS, traced[:, 1].T * sine**2)
        self._heading = weather.heading

    def delay(self, seconds: FloatArray, elevation: FloatArray, azimuth: FloatArray) -> FloatArray:
        """Metres more than the straight path through a vacuum."""
        sine = np.sin(elevation)
        tilt = self._tilt.ev(seconds, elevation) * np.cos(azimuth - self._heading)
        return self._delay.ev(seconds, elevation) / sine + tilt / sine**2


def trace_ray(
    refractivity: FloatArray, slope: FloatArray, elevation: float
) -> tuple[FloatArray, FloatArray]:
    """The delay of the ray that leaves the air at `elevation`, and what a gradient adds to it.

    `refractivity` and its horizontal `slope` along the ray are (time, layer). In spherical shells
    n r cos(e) is the same all along a ray, and within one shell the ray is straight.
    """
    index, radius = 1 + 1e-6 * refractivity, EARTH_RADIUS + LEVELS
    aim = np.full((len(index), 1), elevation)
    for _ in range(4):  # aim higher by the bending; the delay errs by the square of the miss
        invariant = index[:, :1] * radius[0] * np.cos(aim)
        closest = invariant / index
        inner, outer = (np.sqrt(r**2 - closest**2) for r in (radius[:-1], radius[1:]))
        turn = np.arctan2(outer, closest) - np.arctan2(inner, closest)
        angle = turn.sum(axis=1, keepdims=True)
        aim += elevation - (np.arccos(invariant / radius[-1]) - angle)
    length = outer - inner
    straight = radius[-1] * np.sin(elevation + angle[:, 0]) - radius[0] * np.sin(elevation)
    distance = EARTH_RADIUS * (np.cumsum(turn, axis=1) - turn / 2)
    return np.vecdot(index, length) - straight, 1e-6 * np.vecdot(slope * distance, length)
