"""The Sun and the Moon, and how far their tides move a station (IERS Conventions 2010, ch. 7)."""

import erfa
import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.timescales import gps_to_utc

_J2000 = np.datetime64("2000-01-01T12:00", "ns")
_TT_MINUS_GPS = 51.184 / 86400
_EQUATORIAL_RADIUS = 6378136.6
_SUN_MASS, _MOON_MASS = 332946.0487, 0.0123000371  # in masses of the Earth

# A row a tide, in the order of a BLQ file: multiples of the solar day's angle and of the mean
# longitudes of the Sun, the Moon and the lunar perigee, then a constant in turns.
_OCEAN_TIDES = np.array(
    [
        (2, 2, -2, 0, 0),  # M2
        (2, 0, 0, 0, 0),  # S2
        (2, 2, -3, 1, 0),  # N2
        (2, 2, 0, 0, 0),  # K2
        (1, 1, 0, 0, 0.25),  # K1
        (1, 1, -2, 0, -0.25),  # O1
        (1, -1, 0, 0, -0.25),  # P1
        (1, 1, -3, 1, -0.25),  # Q1
        (0, 0, 2, 0, 0),  # Mf
        (0, 0, 1, -1, 0),  # Mm
        (0, 2, 0, 0, 0),  # Ssa
    ]
)


def sun_and_moon(time: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Earth-fixed positions of the Sun and the Moon in metres, (..., 3) each, at GPS times.

    Good to 20 arc seconds. The slow celestial motion is interpolated between 10-minute nodes, so a
    day at 1 Hz costs no more than a day at 10 minutes.
    """
    days = _days(time) + _TT_MINUS_GPS
    before = np.unique(np.floor(days * 144))
    nodes = np.union1d(before, before + 1) / 144
    to_equator_of_date = erfa.c2i00b(erfa.DJ00, nodes)
    turn = erfa.era00(erfa.DJ00, _days(gps_to_utc(_times(time))))

    def earth_fixed(celestial: FloatArray) -> FloatArray:
        of_date = erfa.rxp(to_equator_of_date, celestial * erfa.DAU)
        x, y, z = (np.interp(days, nodes, axis) for axis in of_date.T)
        cos, sin = np.cos(turn), np.sin(turn)
        return np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=-1)

    sun = -erfa.epv00(erfa.DJ00, nodes)[0]["p"]
    return earth_fixed(sun), earth_fixed(erfa.moon98(erfa.DJ00, nodes)["p"])


def solid_tide(
    time: ArrayLike, station: ArrayLike, sun: FloatArray, moon: FloatArray
) -> FloatArray:
    """Earth-fixed displacement of a station by the tide of the solid Earth, in metres.

    The tides of degrees 2 and 3 (IERS Conventions 2010, eqs. 7.5 and 7.6) and the resonance of the
    K1 tide with the fluid core; what is left out stays under 2 mm. The permanent part is included,
    as ITRF positions require. The ground rises and falls by up to 0.3 m.
    """
    up = np.asarray(station, dtype=float)
    up = up / np.linalg.norm(up, axis=-1, keepdims=True)
    x, y, sin_latitude = up[..., :1], up[..., 1:2], up[..., 2:]
    flattening = 1.5 * sin_latitude**2 - 0.5
    love, shida = 0.6078 - 0.0006 * flattening, 0.0847 + 0.0002 * flattening

    def raised_by(body: FloatArray, mass: float) -> FloatArray:
        distance = np.linalg.norm(body, axis=-1, keepdims=True)
        cos = np.sum(body * up, axis=-1, keepdims=True) / distance
        along_ground = body / distance - cos * up
        second = love * (1.5 * cos**2 - 0.5) * up + 3 * shida * cos * along_ground
        third = (
            0.292 * (2.5 * cos**3 - 1.5 * cos) * up + 0.015 * (7.5 * cos**2 - 1.5) * along_ground
        )
        parallax = _EQUATORIAL_RADIUS / distance
        return mass * _EQUATORIAL_RADIUS * parallax**3 * (second + parallax * third)

    sidereal = np.asarray(erfa.gmst82(erfa.DJ00, _days(time)))[..., None]
    k1 = -0.0253 * sin_latitude * (x * np.sin(sidereal) + y * np.cos(sidereal)) * up
    return raised_by(sun, _SUN_MASS) + raised_by(moon, _MOON_MASS) + k1


def ocean_loading(time: ArrayLike, amplitude_m: FloatArray, phase: FloatArray) -> FloatArray:
    """Displacement (east, north, up) of a station under the weight of the ocean's tides, metres.

    `amplitude_m` and `phase` are the (3, 11) tables of a BLQ file, with rows up, west and south.
    The minor tides and the 18.6-year modulation are left out: about a tenth of the signal.
    """
    days = _days(gps_to_utc(_times(time)))
    centuries = days / 36525
    node = erfa.faom03(centuries)
    moon = erfa.faf03(centuries) + node
    sun, perigee = moon - erfa.fad03(centuries), moon - erfa.fal03(centuries)
    angles = np.stack(np.broadcast_arrays(2 * np.pi * (days + 0.5), sun, moon, perigee, 2 * np.pi))
    argument = np.moveaxis(angles, 0, -1) @ _OCEAN_TIDES.T
    waves = amplitude_m * np.cos(argument[..., None, :] - phase)
    up, west, south = np.moveaxis(waves.sum(axis=-1), -1, 0)
    return np.stack([-west, -south, up], axis=-1)


def _times(time: ArrayLike) -> np.ndarray:
    return np.asarray(time, dtype="datetime64[ns]")


def _days(time: ArrayLike) -> FloatArray:
    return np.asarray((_times(time) - _J2000) / np.timedelta64(1, "D"))
