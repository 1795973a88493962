"""Scattering by drops of water and by turbulence."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from gnsslab.physics.arrays import ArrayLike, ComplexArray, FloatArray
from gnsslab.physics.constants import C

_GRAVITY = 9.80665  # m/s²
_DRY_ADIABAT = 0.0098  # K/m: how fast a rising parcel of dry air cools


def water_permittivity(frequency: ArrayLike) -> ComplexArray:
    """Debye's ε = n0² + (ε0 - n0²) / (1 - i λs/λ) of water at 18 °C; loss is the positive Im ε.

    ε0 = 80.8, n0² = 1.8 and λs = 1.6 cm (Khutorova 2011, section 4.7).
    """
    return 1.8 + (80.8 - 1.8) / (1 - 1j * 0.016 * np.divide(frequency, C))


def rayleigh_efficiencies(permittivity: complex, size: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Absorption and scattering by a sphere of size 2π a/λ ≪ 1, as shares of its area π a²."""
    dipole, x = (permittivity - 1) / (permittivity + 2), np.asarray(size, dtype=float)
    return 4 * x * dipole.imag, 8 / 3 * x**4 * abs(dipole) ** 2


def mie_efficiencies(permittivity: complex, size: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The same by Mie's exact series, for raindrops at radio wavelengths (sizes up to 10)."""
    m, x = np.sqrt(complex(permittivity)), np.asarray(size, dtype=float)[..., None]
    n = np.arange(1, int(x.max() + 4 * x.max() ** (1 / 3)) + 4)
    # Riccati-Bessel functions and their slopes: the incident wave, the outgoing, the one inside.
    j, slope_j = spherical_jn(n, x), spherical_jn(n, x, derivative=True)
    h, slope_h = j + 1j * spherical_yn(n, x), slope_j + 1j * spherical_yn(n, x, derivative=True)
    inside = 1 / (m * x) + spherical_jn(n, m * x, derivative=True) / spherical_jn(n, m * x)
    a, b = (
        (j + x * slope_j - ratio * x * j) / (h + x * slope_h - ratio * x * h)
        for ratio in (inside / m, inside * m)
    )
    weight = 2 * (2 * n + 1) / x**2
    scattered = np.sum(weight * (abs(a) ** 2 + abs(b) ** 2), axis=-1)
    return np.sum(weight * (a + b).real, axis=-1) - scattered, scattered


def booker_gordon(
    permittivity_rms: float, scale: float, frequency: float, angle: ArrayLike
) -> FloatArray:
    """The share of power that a metre of turbulent air scatters into a steradian at an angle θ.

    Δε² (2πL/λ)³ sin²γ / (λ [1 + (4πL/λ sin(θ/2))²]²), for fluctuations that are correlated as
    exp(-r/L); here across the electric field, sin γ = 1 (Khutorova 2011, section 4.7, corrected).
    """
    wavelength = C / frequency
    size = 2 * np.pi * scale / wavelength
    spread = 1 + (2 * size * np.sin(np.divide(angle, 2))) ** 2
    return permittivity_rms**2 * size**3 / (wavelength * spread**2)


def richardson_number(
    temperature_k: ArrayLike, temperature_gradient: ArrayLike, wind_shear: ArrayLike
) -> FloatArray:
    """Buoyancy over shear, (g/T) (dT/dz + γa) / (du/dz)²; below about 0.25 turbulence grows."""
    stability = _GRAVITY / np.asarray(temperature_k) * np.add(temperature_gradient, _DRY_ADIABAT)
    return stability / np.square(wind_shear)


def turbulent_spectrum(index_rms: float, outer_scale: float) -> Callable[[FloatArray], FloatArray]:
    """Von Kármán's spectrum Φ(κ) of the refractive index: Kolmogorov's, up to an outer scale."""
    kappa0 = 2 * np.pi / outer_scale
    strength = math.gamma(11 / 6) / (np.pi**1.5 * math.gamma(1 / 3)) * index_rms**2
    strength *= kappa0 ** (2 / 3)
    return lambda kappa: strength * (kappa**2 + kappa0**2) ** (-11 / 6)


def log_amplitude_variance(
    spectrum: Callable[[FloatArray], FloatArray], frequency: float, length: float
) -> float:
    """The variance of ln(E/E0) after a length L of turbulence, while it stays below about 0.3.

    2π² k² L ∫ [1 - k/(κ² L) sin(κ² L/k)] Φ(κ) κ dκ (Khutorova 2011, eq. 2.14, corrected). The
    mean of ln(E/E0) is minus this, so the mean amplitude is E0 exp(-variance/2) (eq. 2.16).
    """
    k = 2 * np.pi * frequency / C
    kappa = np.sqrt(k / length) * np.geomspace(1e-3, 1e3, 4000)
    fresnel_filter = 1 - np.sinc(kappa**2 * length / k / np.pi)
    integral = np.trapezoid(fresnel_filter * spectrum(kappa) * kappa, kappa)
    return float(2 * np.pi**2 * k**2 * length * integral)
