"""Irregularities from the jitter of decametre signals sent from high orbit (Afanasiev et al. 2023).

Phase sums the density along the mean ray; group delay also feels the ray being pushed sideways.
The two variances therefore give two unknowns, the intensity mu^2 and the size a. The magnetic
field and absorption are ignored.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from gnsslab.errors import GnssLabError
from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import EARTH_RADIUS, C

SATELLITE_RADIUS = EARTH_RADIUS + 35786e3
_RADII = np.concatenate(
    [
        EARTH_RADIUS + np.arange(0, 2000e3, 250.0),
        np.geomspace(EARTH_RADIUS + 2000e3, SATELLITE_RADIUS, 8000),
    ]
)


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A Gaussian layer with an exponential topside, joined with equal value and slope (eq. 17)."""

    critical_hz: float = 8e6
    peak_height: float = 300e3
    layer_scale: float = 100e3
    topside_scale: float = 150e3

    @property
    def joint_height(self) -> float:
        """zv = zm + ym^2 / (2 yv), where the Gaussian falls as steeply as the exponential."""
        return self.peak_height + self.layer_scale**2 / (2 * self.topside_scale)

    def plasma_ratio(self, height: ArrayLike, frequency: float) -> FloatArray:
        """X = (plasma frequency / f)^2; the permittivity is 1 - X."""
        below = np.minimum(height, self.joint_height)
        gaussian = ((below - self.peak_height) / self.layer_scale) ** 2
        return (self.critical_hz / frequency) ** 2 * np.exp(
            -gaussian - (height - below) / self.topside_scale
        )

    def log_slope(self, height: ArrayLike) -> FloatArray:
        """d(ln X)/dz, per metre."""
        return -2 * (np.minimum(height, self.joint_height) - self.peak_height) / self.layer_scale**2


def integrands(frequency: float, plasma_ratio: FloatArray, shift_weight: FloatArray) -> FloatArray:
    """What each metre of a ray adds to J1, J2 and J3: three rows.

    J3 has 1/(4 c^2), as the paper's eq. 16 implies; its eq. 20 prints twice that.
    """
    eps = 1 - plasma_ratio
    j1 = (np.pi * frequency / C) ** 2 / eps
    j2 = shift_weight**2 / (2 * C**2 * eps**2)
    j3 = 1 / (4 * C**2 * eps**3)
    return np.sqrt(np.pi) * plasma_ratio**2 * np.array([j1, j2, j3])


@dataclass(frozen=True)
class Ray:
    """The mean ray, tabulated against height from the receiver to the satellite."""

    profile: Profile
    frequency: float
    height: FloatArray
    angle: FloatArray  # phi, at the Earth's centre
    zenith: FloatArray  # beta, from the local vertical
    length: FloatArray  # s, along the ray
    plasma_ratio: FloatArray  # X
    shift_weight: FloatArray  # F in metres: the group path gained per radian of sideways deflection

    @property
    def chord(self) -> float:
        """The straight distance from the receiver to the satellite."""
        return float(abs(SATELLITE_RADIUS * np.exp(1j * self.angle[-1]) - EARTH_RADIUS))

    @property
    def phase_path(self) -> float:
        """L, the integral of sqrt(eps) ds."""
        return float(np.trapezoid(np.sqrt(1 - self.plasma_ratio), self.length))

    @property
    def group_path(self) -> float:
        """P, the integral of ds / sqrt(eps)."""
        return float(np.trapezoid(1 / np.sqrt(1 - self.plasma_ratio), self.length))

    def integrals(self, *, centre: float = 0.0, width: float = np.inf) -> FloatArray:
        """J1 (1/m), J2 (s^2 m) and J3 (s^2/m).

        The irregularities are everywhere, or in a patch exp(-((x - centre) / width)^2), where x is
        the distance along the ground from the receiver towards the satellite.
        """
        patch = np.exp(-(((EARTH_RADIUS * self.angle - centre) / width) ** 2))
        terms = integrands(self.frequency, self.plasma_ratio, self.shift_weight)
        return np.asarray(np.trapezoid(patch * terms, self.length))


def shoot(profile: Profile, frequency: float, *, separation_deg: float = 40.0) -> Ray:
    """The ray to a satellite 35786 km high, `separation_deg` away as seen from the Earth's centre.

    p = R sqrt(eps) sin(beta) is the same all along a ray, so the search is for one number.
    """
    if not frequency > profile.critical_hz:
        raise GnssLabError(
            f"A wave of {frequency / 1e6:g} MHz is reflected by a layer whose critical frequency "
            f"is {profile.critical_hz / 1e6:g} MHz. Give a higher frequency, in Hz."
        )
    r, target = _RADII, np.radians(separation_deg)
    x = profile.plasma_ratio(r - EARTH_RADIUS, frequency)
    eps = 1 - x

    def miss(p: float) -> float:
        return float(np.trapezoid(p / (r * np.sqrt(r**2 * eps - p**2)), r) - target)

    def running(values: FloatArray) -> FloatArray:
        return cumulative_trapezoid(values, r, initial=0)

    # Closer to grazing than this, the table's steps no longer resolve the ray.
    flattest = 0.999 * np.min(r * np.sqrt(eps))
    if not miss(0.0) <= 0 <= miss(flattest):
        raise GnssLabError(
            f"At {frequency / 1e6:g} MHz only a ray grazing the layer or the ground could reach "
            f"a satellite {separation_deg:g} degrees away. Raise the frequency or reduce the angle."
        )
    p = brentq(miss, 0.0, flattest, xtol=1e-6)
    q = np.sqrt(r**2 * eps - p**2)
    u, v = running(r * eps / q**3), -running(p * r * x / q**3)
    angle, length = running(p / (r * q)), running(r * np.sqrt(eps) / q)
    shift_weight = q * (u * v[-1] / u[-1] - v)
    return Ray(
        profile, frequency, r - EARTH_RADIUS, angle, np.arctan2(p, q), length, x, shift_weight
    )


def variances(
    integrals: ArrayLike, intensity: ArrayLike, size: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Phase variance mu^2 a J1 in rad^2, and delay variance mu^2 (J2/a + a J3) in s^2.

    This is first-order theory: it fails once neighbouring rays cross, and for a size `a` below the
    Fresnel radius or near the thickness of the layer.
    """
    j1, j2, j3 = np.asarray(integrals)
    mu2, a = np.asarray(intensity), np.asarray(size)
    return mu2 * a * j1, mu2 * (j2 / a + a * j3)


def invert(
    integrals: ArrayLike, phase_variance: ArrayLike, delay_variance: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Intensity mu^2 and size a in metres (eqs. 18 and 19).

    Both are NaN unless Q = J1 var_delay - J3 var_phase is positive, that is unless the delay
    jitters more than the phase alone accounts for.
    """
    j1, j2, j3 = np.asarray(integrals)
    q = j1 * np.asarray(delay_variance) - j3 * np.asarray(phase_variance)
    q = np.where(q > 0, q, np.nan)
    return np.sqrt(q * phase_variance / j2) / j1, np.sqrt(j2 * phase_variance / q)


def fresnel_radius(wavelength: ArrayLike, near: float = 300e3, far: float = 35700e3) -> FloatArray:
    """sqrt(lambda d1 d2 / (d1 + d2)): rays cannot describe smaller irregularities."""
    return np.sqrt(np.asarray(wavelength) * near * far / (near + far))
