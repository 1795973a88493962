"""The electrons above the ionosphere, which the Earth's magnetic field holds in a ring."""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import EARTH_RADIUS, TECU
from gnsslab.physics.geodesy import enu_matrix

_DIPOLE_AXIS = enu_matrix(np.radians(80.4), np.radians(-72.7))[2]  # the geomagnetic pole of 2015
_RADII = np.geomspace(1.16, 4.17, 24)  # in Earth radii: from 1000 km up to the GPS satellites
_PLASMAPAUSE = 4.5  # the outermost filled field line on a quiet day, in Earth radii


def plasmasphere_tec(
    latitude: float, longitude: float, elevation: ArrayLike, azimuth: ArrayLike
) -> FloatArray:
    """The usual TEC above 1000 km along a ray, in TECU.

    The density is 10^(3.9043 - 0.3145 L) per cm³ (Carpenter and Anderson 1992), taken as constant
    along the dipole field line that crosses the equator at L Earth radii. It is a climate, good to
    a factor of two: 2.6 TECU overhead at the equator, and nothing towards the poles.
    """
    e, a = (angle[..., None] for angle in np.broadcast_arrays(elevation, azimuth))
    east, north, up = enu_matrix(latitude, longitude) @ _DIPOLE_AXIS
    distance = np.sqrt(_RADII**2 - np.cos(e) ** 2) - np.sin(e)
    along_axis = np.cos(e) * (np.sin(a) * east + np.cos(a) * north) + np.sin(e) * up
    sin_magnetic_latitude = (up + distance * along_axis) / _RADII
    shell = _RADII / np.maximum(1 - sin_magnetic_latitude**2, 1e-3)
    filled = (1 - np.tanh((shell - _PLASMAPAUSE) / 0.4)) / 2
    density = 1e6 * 10 ** (3.9043 - 0.3145 * shell) * filled
    return np.trapezoid(density, distance, axis=-1) * EARTH_RADIUS / TECU
