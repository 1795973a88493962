"""From wet delay to water vapour, and the same from a profile (Khutorova 2011, section 4.5).

Integrated water vapour (IWV) is in kg/m², which equals millimetres of precipitable water.
"""

from typing import NamedTuple

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import K2_PRIME, K3, R_DRY, R_VAPOUR

GRAVITY = 9.80665  # m/s²
LAPSE_RATE = 0.0065  # K/m, as in the standard atmosphere


def saturation_pressure(temperature_k: ArrayLike) -> FloatArray:
    """Pressure of saturated water vapour over liquid water, in hPa.

    e = 6.112 exp(17.67 t / (t + 243.5)) with t in °C (Bolton 1980), good to 0.3 % from -35 to
    35 °C. At the dew point it is the air's actual vapour pressure.

    >>> round(float(saturation_pressure(293.15)), 1)
    23.4
    """
    celsius = np.asarray(temperature_k, dtype=float) - 273.15
    return 6.112 * np.exp(17.67 * celsius / (celsius + 243.5))


def vapour_pressure(temperature_k: ArrayLike, humidity_percent: ArrayLike) -> FloatArray:
    """Partial pressure of water vapour in hPa, from the relative humidity."""
    return np.asarray(humidity_percent, dtype=float) / 100 * saturation_pressure(temperature_k)


def vapour_density(vapour_hpa: ArrayLike, temperature_k: ArrayLike) -> FloatArray:
    """Mass of water vapour in kg/m³, by the gas law: e / (Rv T)."""
    return (
        100
        * np.asarray(vapour_hpa, dtype=float)
        / (R_VAPOUR * np.asarray(temperature_k, dtype=float))
    )


def reduce_pressure(
    pressure_hpa: ArrayLike, temperature_k: ArrayLike, rise: ArrayLike
) -> FloatArray:
    """The pressure in hPa at a point `rise` metres above the level where it is known.

    P = P0 (T / (T + L rise))^(g / (Rd L)): hydrostatic balance in dry air that cools by
    L = 6.5 K/km, where T is the temperature at the point, not at the known level.

    >>> round(float(reduce_pressure(1013.25, 281.65, 1000.0)), 1)
    898.7
    """
    temperature_k = np.asarray(temperature_k, dtype=float)
    cooling = temperature_k / (temperature_k + LAPSE_RATE * np.asarray(rise, dtype=float))
    return np.asarray(pressure_hpa, dtype=float) * cooling ** (GRAVITY / (R_DRY * LAPSE_RATE))


def tm_bevis(surface_k: ArrayLike) -> FloatArray:
    """The vapour's mean temperature, 70.2 + 0.72 Ts: fitted for the USA (Bevis et al. 1992)."""
    return 70.2 + 0.72 * np.asarray(surface_k, dtype=float)


def tm_mendes(surface_k: ArrayLike) -> FloatArray:
    """The vapour's mean temperature, 50.4 + 0.789 Ts: fitted worldwide (Mendes et al. 2000).

    >>> round(float(tm_mendes(273.0)), 1)
    265.8
    """
    return 50.4 + 0.789 * np.asarray(surface_k, dtype=float)


def tm_schueler(
    surface_k: ArrayLike,
    day_of_year: ArrayLike,
    latitude: ArrayLike,
    a1: float,
    a2: float,
    b: float,
) -> FloatArray:
    """The vapour's mean temperature with a seasonal term (Schueler et al. 2001).

    Tm = a1 + a2 cos(2π (day - winter) / 365.25) + b Ts. Midwinter is day 28 in the north and
    211 in the south; a1 and a2, in K, and b have to be fitted for each station.
    """
    winter = np.where(np.asarray(latitude, dtype=float) >= 0, 28, 211)
    season = np.cos(2 * np.pi * (np.asarray(day_of_year, dtype=float) - winter) / 365.25)
    return a1 + a2 * season + b * np.asarray(surface_k, dtype=float)


def delay_per_iwv(tm_k: ArrayLike) -> FloatArray:
    """Metres of zenith wet delay for each kg/m² of vapour: 1e-8 Rv (k2' + k3 / Tm).

    In millimetres that is 0.10603 + 1732.8 / Tm (eq. 4.13, which misprints the first number).
    """
    return 1e-8 * R_VAPOUR * (K2_PRIME + K3 / np.asarray(tm_k, dtype=float))


def wet_delay_to_iwv(zwd: ArrayLike, tm_k: ArrayLike) -> FloatArray:
    """IWV in kg/m² from the zenith wet delay in metres and the vapour's mean temperature.

    >>> round(float(wet_delay_to_iwv(0.010, 265.8)), 2)
    1.51
    """
    return np.asarray(zwd, dtype=float) / delay_per_iwv(tm_k)


class ErrorBudget(NamedTuple):
    """Standard deviations of IWV in kg/m²: from three independent causes, and in all."""

    ztd: FloatArray
    zhd: FloatArray
    tm: FloatArray
    total: FloatArray


def iwv_error_budget(
    iwv: ArrayLike,
    tm_k: ArrayLike,
    sigma_ztd: ArrayLike,
    sigma_zhd: ArrayLike,
    sigma_tm_k: ArrayLike,
) -> ErrorBudget:
    """What errors of the total delay and the hydrostatic delay (m) and of Tm (K) do to IWV.

    Each is multiplied by the derivative of IWV = (ZTD - ZHD) / delay_per_iwv(Tm).

    >>> [round(float(part), 2) for part in iwv_error_budget(15.0, 265.8, 0.010, 0.0057, 3.0)]
    [1.51, 0.86, 0.17, 1.75]
    """
    tm_k = np.asarray(tm_k, dtype=float)
    from_ztd, from_zhd = wet_delay_to_iwv(sigma_ztd, tm_k), wet_delay_to_iwv(sigma_zhd, tm_k)
    fraction_per_kelvin = K3 / tm_k**2 / (K2_PRIME + K3 / tm_k)
    from_tm = (
        np.abs(np.asarray(iwv, dtype=float))
        * fraction_per_kelvin
        * np.asarray(sigma_tm_k, dtype=float)
    )
    return ErrorBudget(from_ztd, from_zhd, from_tm, np.sqrt(from_ztd**2 + from_zhd**2 + from_tm**2))


def profile_iwv(height: ArrayLike, temperature_k: ArrayLike, vapour_hpa: ArrayLike) -> float:
    """IWV in kg/m² as the integral of the vapour's density over height, which must ascend."""
    return _integral(vapour_density(vapour_hpa, temperature_k), height)


def profile_tm(height: ArrayLike, temperature_k: ArrayLike, vapour_hpa: ArrayLike) -> float:
    """The vapour's mean temperature by its definition, ∫ e/T dh / ∫ e/T² dh."""
    density = vapour_density(vapour_hpa, temperature_k)
    return _integral(density, height) / _integral(
        density / np.asarray(temperature_k, dtype=float), height
    )


def _integral(values: FloatArray, height: ArrayLike) -> float:
    """Trapezoids between the levels that have a value."""
    height = np.asarray(height, dtype=float)
    known = np.isfinite(values) & np.isfinite(height)
    return float(np.trapezoid(values[known], height[known])) if known.sum() > 1 else np.nan


def sky_emissivity(iwv: ArrayLike) -> FloatArray:
    """A clear sky's infrared radiation, as a share of a black body's at the surface temperature.

    1 - (1 + w) exp(-√(1.2 + 3 w)), with w the precipitable water in cm (Prata 1996).
    """
    w = np.asarray(iwv, dtype=float) / 10
    return 1 - (1 + w) * np.exp(-np.sqrt(1.2 + 3 * w))
