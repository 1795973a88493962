"""What a signal loses on its way, in decibels: to distance, electrons, gases, cloud and rain."""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import R_DRY, R_VAPOUR, C
from gnsslab.physics.gas_lines import OXYGEN, VAPOUR
from gnsslab.physics.scattering import water_permittivity

DB_PER_E_FOLD = 10 / np.log(10)  # of power

# A mid-latitude ionosphere under an active Sun (Khutorova 2011, table 2.1, the middles of its
# ranges): height in km, collisions per second, and electrons per cm³ by day and by night.
_TABLE = np.array(
    [
        (60, 4.7e7, 5, 0),
        (70, 1.4e7, 125, 0),
        (90, 7.6e5, 2e4, 0),
        (100, 1.7e5, 1.0e5, 2e3),
        (110, 5.1e4, 1.5e5, 3e3),
        (120, 1.8e4, 1.2e5, 2.5e3),
        (130, 4.8e3, 1.3e5, 1.7e3),
        (150, 3.4e3, 1.5e5, 6e3),
        (200, 1.6e3, 5e5, 2.7e4),
        (300, 2.7e3, 1.8e6, 1e5),
        (400, 1.4e3, 1.5e6, 5e5),
        (500, 750, 1.1e6, 4e5),
        (600, 420, 7.5e5, 2.8e5),
        (700, 220, 5e5, 2e5),
        (800, 140, 3.7e5, 1.5e5),
        (900, 83, 2.5e5, 1.1e5),
        (1000, 41, 1.3e5, 9e4),
    ]
)
HEIGHT, COLLISIONS, DAY_DENSITY, NIGHT_DENSITY = (_TABLE * [1e3, 1, 1e6, 1e6]).T  # in SI units

# ITU-R P.838-3 fits log10 k and the exponent, for horizontal and vertical polarisation, against
# log10 of the frequency in GHz: a line's slope and intercept, then Gaussians' a, b and c.
# fmt: off
_RAIN_FITS = (
    (-0.18961, 0.71147, [(-5.33980, -0.10008, 1.13098), (-0.35351, 1.26970, 0.45400),
                         (-0.23789, 0.86036, 0.15354), (-0.94158, 0.64552, 0.16817)]),
    (-0.16398, 0.63297, [(-3.80595, 0.56934, 0.81061), (-3.44965, -0.22911, 0.51059),
                         (-0.39902, 0.73042, 0.11899), (0.50167, 1.07319, 0.27195)]),
    (0.67849, -1.95537, [(-0.14318, 1.82442, -0.55187), (0.29591, 0.77564, 0.19822),
                         (0.32177, 0.63773, 0.13164), (-5.37610, -0.96230, 1.47828),
                         (16.1721, -3.29980, 3.43990)]),
    (-0.053739, 0.83433, [(-0.07771, 2.33840, -0.76284), (0.56727, 0.95545, 0.54039),
                          (-0.20238, 1.14520, 0.26809), (-48.2991, 0.791669, 0.116226),
                          (48.5833, 0.791459, 0.116479)]),
)
# fmt: on


def air_density(
    pressure_hpa: ArrayLike, temperature_k: ArrayLike, vapour_hpa: ArrayLike
) -> FloatArray:
    """The density of moist air in kg/m³: the gas law for the dry air, plus that for the vapour.

    >>> round(float(air_density(1013.25, 288.15, 0.0)), 3)  # the standard atmosphere
    1.225
    """
    dry = np.subtract(pressure_hpa, vapour_hpa) / R_DRY
    return 100 * (dry + np.divide(vapour_hpa, R_VAPOUR)) / np.asarray(temperature_k)


def free_space_loss_db(distance: ArrayLike, frequency: ArrayLike) -> FloatArray:
    """20 log10(4π d / λ): the loss between two antennas that favour no direction."""
    return 20 * np.log10(4 * np.pi * np.multiply(distance, frequency) / C)


def ionospheric_absorption_db(
    height: ArrayLike, density: ArrayLike, collisions: ArrayLike, frequency: ArrayLike
) -> FloatArray:
    """Absorption at the zenith, 1.168e-6 ∫ N ν dh / f² (Khutorova 2011, eq. 2.13, in SI units).

    It holds well above the plasma frequency and the collision frequency: from about 30 MHz up.
    """
    column = np.trapezoid(np.multiply(density, collisions), np.asarray(height, dtype=float))
    return 1.168e-6 * column / np.square(np.asarray(frequency, dtype=float))


def gas_db_km(
    frequency: ArrayLike, dry_hpa: ArrayLike, temperature_k: ArrayLike, vapour_hpa: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Absorption by dry air and by water vapour, summed line by line (ITU-R P.676-12, annex 1)."""
    ghz, p, t, e = (
        np.asarray(v, float)[..., None] for v in (frequency, dry_hpa, temperature_k, vapour_hpa)
    )
    ghz, theta = ghz / 1e9, 300 / t

    def shape(centre: FloatArray, width: FloatArray, overlap: FloatArray | float) -> FloatArray:
        wings = ((width - overlap * d) / (d**2 + width**2) for d in (centre - ghz, centre + ghz))
        return ghz / centre * sum(wings)

    centre, a1, a2, a3, a4, a5, a6 = np.transpose(OXYGEN)
    width = np.hypot(a3 * 1e-4 * (p * theta ** (0.8 - a4) + 1.1 * e * theta), 1.5e-3)
    broadening = 1e-4 * (p + e) * theta**0.8
    strength = a1 * 1e-7 * p * theta**3 * np.exp(a2 * (1 - theta))
    oxygen = strength * shape(centre, width, (a5 + a6 * theta) * broadening)
    # Oxygen's line at zero frequency, which is what L band feels, and colliding nitrogen.
    relaxation = 6.14e-5 * 5.6 * broadening / ((5.6 * broadening) ** 2 + ghz**2)
    nitrogen = 1.4e-12 * p * theta**1.5 / (1 + 1.9e-5 * ghz**1.5)
    dry = oxygen.sum(axis=-1) + (ghz * p * theta**2 * (relaxation + nitrogen))[..., 0]

    centre, b1, b2, b3, b4, b5, b6 = np.transpose(VAPOUR)
    width = b3 * 1e-4 * (p * theta**b4 + b5 * e * theta**b6)
    width = 0.535 * width + np.sqrt(0.217 * width**2 + 2.1316e-12 * centre**2 / theta)  # Doppler
    strength = b1 * 0.1 * e * theta**3.5 * np.exp(b2 * (1 - theta))
    wet = (strength * shape(centre, width, 0.0)).sum(axis=-1)
    return 0.182 * ghz[..., 0] * dry, 0.182 * ghz[..., 0] * wet


def zenith_gas_db(
    frequency: ArrayLike, pressure_hpa: ArrayLike, temperature_k: ArrayLike, iwv_kg_m2: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Absorption at the zenith by dry air and by vapour, from the weather at the ground.

    The air cools by 6.5 K/km up to 11 km, and the vapour thins by a factor e in 2 km.
    """
    km = np.concatenate([np.arange(0, 10, 0.5), np.arange(10, 41, 1.5)])
    f, p0, t0, iwv = (
        np.asarray(v, float)[..., None] for v in (frequency, pressure_hpa, temperature_k, iwv_kg_m2)
    )
    t = t0 - 6.5 * np.minimum(km, 11)
    p = p0 * (t / t0) ** 5.256 * np.exp(-34.16 * np.maximum(km - 11, 0) / t)
    e = iwv / 2000 * np.exp(-km / 2) * R_VAPOUR * t / 100
    dry, wet = gas_db_km(f, p - e, t, e)
    return np.asarray(np.trapezoid(dry, km)), np.asarray(np.trapezoid(wet, km))


def cloud_db_km(water_g_m3: ArrayLike, frequency: ArrayLike) -> FloatArray:
    """Absorption by droplets far smaller than the wavelength λ, at 18 °C (Khutorova 2011, 4.7).

    A share v of the volume in water takes (6π/λ) v Im[(ε - 1)/(ε + 2)] of the power each metre,
    whatever the droplets' sizes. For λ of 0.5 to 10 cm that is 0.438 w/λ² dB/km, with λ in cm.
    """
    permittivity = water_permittivity(frequency)
    loss = np.imag((permittivity - 1) / (permittivity + 2))
    per_metre = 6 * np.pi * np.divide(frequency, C) * np.multiply(water_g_m3, 1e-6) * loss
    return DB_PER_E_FOLD * 1e3 * per_metre


def rain_db_km(rate_mm_h: ArrayLike, frequency: ArrayLike) -> FloatArray:
    """Attenuation k R^α of a circularly polarised wave (ITU-R P.838-3); NaN below 1 GHz."""
    x = np.log10(np.where(np.less(frequency, 1e9), np.nan, frequency) / 1e9)
    log_kh, log_kv, alpha_h, alpha_v = (
        slope * x + intercept + sum(a * np.exp(-(((x - b) / c) ** 2)) for a, b, c in gaussians)
        for slope, intercept, gaussians in _RAIN_FITS
    )
    kh, kv = 10**log_kh, 10**log_kv
    return (kh + kv) / 2 * np.power(rate_mm_h, (kh * alpha_h + kv * alpha_v) / (kh + kv))
