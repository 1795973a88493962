"""The neutral atmosphere: refractivity, zenith delays and mapping functions."""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray

# Niell (1996), tables 3 and 4: rows are a, b, c; columns are these latitudes.
_LATITUDES = np.radians([15.0, 30.0, 45.0, 60.0, 75.0])
_HYDROSTATIC_MEAN = (
    (1.2769934e-3, 1.2683230e-3, 1.2465397e-3, 1.2196049e-3, 1.2045996e-3),
    (2.9153695e-3, 2.9152299e-3, 2.9288445e-3, 2.9022565e-3, 2.9024912e-3),
    (62.610505e-3, 62.837393e-3, 63.721774e-3, 63.824265e-3, 64.258455e-3),
)
_HYDROSTATIC_SEASON = (
    (0.0, 1.2709626e-5, 2.6523662e-5, 3.4000452e-5, 4.1202191e-5),
    (0.0, 2.1414979e-5, 3.0160779e-5, 7.2562722e-5, 11.723375e-5),
    (0.0, 9.0128400e-5, 4.3497037e-5, 84.795348e-5, 170.37206e-5),
)
_HYDROSTATIC_HEIGHT = (2.53e-5, 5.49e-3, 1.14e-3)
_WET = (
    (5.8021897e-4, 5.6794847e-4, 5.8118019e-4, 5.9727542e-4, 6.1641693e-4),
    (1.4275268e-3, 1.5138625e-3, 1.4572752e-3, 1.5007428e-3, 1.7599082e-3),
    (4.3472961e-2, 4.6729510e-2, 4.3908931e-2, 4.4626982e-2, 5.4736038e-2),
)


def refractivity(
    pressure_hpa: ArrayLike, temperature_k: ArrayLike, vapour_hpa: ArrayLike
) -> FloatArray:
    """Radio refractivity N = (n - 1) 10⁶ of moist air, from its total and vapour pressures.

    N = 77.6 / T (P + 4810 e / T): the two-term form of Smith and Weintraub (Khutorova 2011,
    eq. 1.4), good to 0.5 % below 30 GHz.

    >>> round(float(refractivity(1000.0, 290.0, 10.0)), 1)
    312.0
    """
    temperature = np.asarray(temperature_k, dtype=float)
    wet = 4810 * np.asarray(vapour_hpa, dtype=float) / temperature
    return 77.6 / temperature * (np.asarray(pressure_hpa, dtype=float) + wet)


def exponential_delay(
    surface_refractivity: ArrayLike, elevation: ArrayLike = np.pi / 2, decay: ArrayLike = 0.13e-3
) -> FloatArray:
    """Slant delay in metres through flat layers in which N = N0 exp(-decay h), decay in 1/m.

    The integral of N 10⁻⁶ along the ray is 10⁻⁶ N0 / (decay sin E) (Khutorova 2011, eqs. 4.2 and
    4.3). Flat layers make it 3 % too long at 10° and 12 % at 5°.

    >>> round(float(exponential_delay(312.0)), 2)
    2.4
    """
    zenith = 1e-6 * np.asarray(surface_refractivity, dtype=float) / np.asarray(decay, dtype=float)
    return zenith / np.sin(np.asarray(elevation, dtype=float))


def hydrostatic_delay(
    pressure_hpa: ArrayLike, latitude: ArrayLike, height: ArrayLike
) -> FloatArray:
    """Zenith hydrostatic delay in metres, from the pressure at the antenna.

    ZHD = 0.0022793 P / (1 - 0.00266 cos 2B - 0.00028 H), with H in km: Saastamoinen's model
    (Khutorova 2011, eq. 4.12). It assumes hydrostatic balance, so strong convection spoils it.

    >>> round(float(hydrostatic_delay(1000.0, np.radians(45.0), 0.0)), 4)
    2.2793
    """
    latitude, height = np.asarray(latitude, dtype=float), np.asarray(height, dtype=float)
    gravity_factor = 1 - 0.00266 * np.cos(2 * latitude) - 0.00028e-3 * height
    return 0.0022793 * np.asarray(pressure_hpa, dtype=float) / gravity_factor


def standard_atmosphere(height: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Pressure (hPa), temperature (K) and vapour pressure (hPa) at a height in metres.

    The ICAO atmosphere up to 20 km: 1013.25 hPa and 288.15 K at sea level, cooling by 6.5 K/km to
    11 km and isothermal above. The vapour is that of ITU-R P.835: 7.5 g/m³ with a scale height of
    2 km. Heights below -1 km count as -1 km.

    >>> [round(float(value), 1) for value in standard_atmosphere(1000.0)]
    [898.7, 281.6, 5.9]
    """
    height = np.maximum(np.asarray(height, dtype=float), -1000.0)
    temperature = 288.15 - 0.0065 * np.minimum(height, 11e3)
    above_tropopause = np.maximum(height - 11e3, 0.0)
    pressure = 1013.25 * (temperature / 288.15) ** 5.25588 * np.exp(-above_tropopause / 6341.6)
    vapour = 7.5 * np.exp(-height / 2000) * temperature / 216.7
    return pressure, temperature, vapour


def standard_delays(latitude: ArrayLike, height: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Zenith hydrostatic and wet delays in metres in the standard atmosphere (Saastamoinen 1972).

    A first guess where no weather is known: the real delays differ by some 0.03 m and 0.1 m.
    """
    pressure, temperature, vapour = standard_atmosphere(height)
    wet = 0.002277 * (1255 / temperature + 0.05) * vapour
    return hydrostatic_delay(pressure, latitude, height), wet


def niell(
    elevation: ArrayLike, latitude: ArrayLike, height: ArrayLike, day_of_year: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Hydrostatic and wet mapping functions: slant delay divided by zenith delay.

    Both are 1 / sin E corrected for the Earth's curvature by a continued fraction whose
    coefficients depend on latitude, and for the hydrostatic one on season and height (Niell 1996,
    J. Geophys. Res. 101, 3227). Valid above 3°; NaN at and below the horizon.

    >>> [round(float(m), 2) for m in niell(np.radians(5.0), np.radians(45.0), 0.0, 120)]
    [10.13, 10.75]
    """
    sine = np.sin(np.asarray(elevation, dtype=float))
    sine = np.where(sine > 0, sine, np.nan)
    latitude = np.asarray(latitude, dtype=float)
    winter = np.cos(2 * np.pi * (np.asarray(day_of_year, dtype=float) - 28) / 365.25)
    winter = np.where(latitude < 0, -winter, winter)

    def here(table: tuple[tuple[float, ...], ...]) -> list[FloatArray]:
        return [np.interp(np.abs(latitude), _LATITUDES, row) for row in table]

    seasonal = zip(here(_HYDROSTATIC_MEAN), here(_HYDROSTATIC_SEASON), strict=True)
    hydrostatic = _continued_fraction(sine, *(mean - swing * winter for mean, swing in seasonal))
    per_km = 1 / sine - _continued_fraction(sine, *_HYDROSTATIC_HEIGHT)
    hydrostatic = hydrostatic + per_km * np.asarray(height, dtype=float) / 1000
    return hydrostatic, _continued_fraction(sine, *here(_WET))


def gradient_mapping(elevation: ArrayLike) -> FloatArray:
    """Slant delay per metre of horizontal gradient, looking along it (Chen and Herring 1997)."""
    elevation = np.asarray(elevation, dtype=float)
    return 1 / (np.sin(elevation) * np.tan(elevation) + 0.0032)


def _continued_fraction(
    sine: FloatArray, a: FloatArray | float, b: FloatArray | float, c: FloatArray | float
) -> FloatArray:
    return (1 + a / (1 + b / (1 + c))) / (sine + a / (sine + b / (sine + c)))
