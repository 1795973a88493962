"""Full ray tracing through irregularities: a check that shares no formula with first-order theory.

The work is done in the plane of the ray, with u along the chord from the receiver to the
satellite and v across it, upwards. Many media are traced at once.
"""

from collections.abc import Callable

import numpy as np

from gnsslab.errors import GnssLabError, warn
from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import EARTH_RADIUS, C
from gnsslab.research.decametre import Ray

# Gives the relative density perturbation w and dw/dv at one u, and one v for each medium.
_Perturbation = Callable[[float, FloatArray], tuple[FloatArray, FloatArray]]
_END = 3600e3  # Beyond this the ray is straight.
_AIM = 3e-7  # rad: the satellite is hit when the ray points at it this closely.


def _chord_frame(ray: Ray) -> tuple[complex, FloatArray, FloatArray]:
    """The Earth's centre as u + iv, and u and v along the mean ray."""
    points = 1j * (EARTH_RADIUS + ray.height) * np.exp(-1j * ray.angle) - 1j * EARTH_RADIUS
    turn = abs(points[-1]) / points[-1]
    return -1j * EARTH_RADIUS * turn, (points * turn).real, (points * turn).imag


def _layer(ray: Ray) -> FloatArray:
    """u and v (rows) of the mean ray where the density exceeds 1 % of its peak."""
    _, u, v = _chord_frame(ray)
    return np.array([u, v])[:, ray.plasma_ratio > 0.01 * ray.plasma_ratio.max()]


def _trace(ray: Ray, perturbation: _Perturbation, media: int, step: float) -> FloatArray:
    """Changes in phase path and group path (rows) of each medium; NaN where no ray was found.

    Runge-Kutta on dr/dP = k, dk/dP = grad(eps)/2 and dL/dP = eps, with u in place of P. The part of
    k along u follows from |k|^2 = eps, which therefore cannot drift. The secant method aims each
    ray. One more ray, traced without irregularities, is subtracted from them all.
    """
    centre, mean_u, mean_v = _chord_frame(ray)
    first, last = _layer(ray)[0, [0, -1]]
    grid = np.concatenate(
        [np.arange(0, first, 5e3), np.arange(first, last, step), np.arange(last, _END, 25e3)]
    )

    def rates(u: float, state: FloatArray, disturbed: bool) -> FloatArray:
        v, kv = state[:2]
        radius = np.hypot(u - centre.real, v - centre.imag)
        x = ray.profile.plasma_ratio(radius - EARTH_RADIUS, ray.frequency)
        w = np.zeros((2, media + 1))
        if disturbed:
            w[:, 1:] = perturbation(u, v[1:])
        mean_slope = ray.profile.log_slope(radius - EARTH_RADIUS) * (v - centre.imag) / radius
        eps, bend = 1 - x * (1 + w[0]), -x / 2 * ((1 + w[0]) * mean_slope + w[1])
        return np.array([kv, bend, eps, np.ones_like(v)]) / np.sqrt(eps - kv**2)

    def fly(launch: FloatArray) -> tuple[FloatArray, FloatArray]:
        state = np.zeros((4, media + 1))  # v, k across the chord, L and P
        state[1] = launch
        for u, h in zip(grid[:-1].tolist(), np.diff(grid).tolist(), strict=True):
            inside = first <= u < last
            k1 = rates(u, state, inside)
            k2 = rates(u + h / 2, state + h / 2 * k1, inside)
            k3 = rates(u + h / 2, state + h / 2 * k2, inside)
            state += h / 6 * (k1 + 2 * (k2 + k3) + rates(u + h, state + h * k3, inside))
        v, kv = state[:2]
        ahead = ray.chord - grid[-1]
        return np.arcsin(kv) + np.arctan2(v, ahead), state[2:] + np.hypot(ahead, v)

    launch = np.full(media + 1, mean_v[1] / np.hypot(mean_u[1], mean_v[1]))
    miss, paths = fly(launch)
    slope = np.ones_like(launch)
    for _ in range(8):
        aiming = np.abs(miss) > _AIM
        if not aiming.any():
            break
        change = np.where(aiming, np.clip(-miss / slope, -0.02, 0.02), 0.0)
        launch, previous = launch + change, miss
        miss, paths = fly(launch)
        np.divide(miss - previous, change, out=slope, where=aiming)
    lost = ~(np.abs(miss[1:]) <= _AIM)
    if lost.any():
        warn(
            f"{lost.sum()} of {media} rays did not find the satellite and are NaN: "
            "irregularities this strong make rays cross."
        )
    return np.where(lost, np.nan, paths[:, 1:] - paths[:, :1])


def trace_blob(
    ray: Ray, offsets: ArrayLike, *, amplitude: float = 1e-3, size: float = 10e3
) -> tuple[FloatArray, FloatArray]:
    """Changes in metres of phase path and group path due to one blob, w = amplitude exp(-r^2/a^2).

    Each offset puts the blob that far to the upper side of the mean ray, from its point in the
    peak of the layer.
    """
    _require_resolved(size)
    _, u, v = _chord_frame(ray)
    peak = int(np.argmax(ray.plasma_ratio))
    along = complex(u[peak + 1] - u[peak - 1], v[peak + 1] - v[peak - 1])
    blobs = complex(u[peak], v[peak]) + 1j * along / abs(along) * np.atleast_1d(offsets)

    def blob(u: float, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        du, dv = (u - blobs.real) / size, (v - blobs.imag) / size
        w = amplitude * np.exp(-(du**2) - dv**2)
        return w, -2 * w * dv / size

    phase_path, group_path = _trace(ray, blob, len(blobs), min(size / 4, 2.5e3))
    return phase_path, group_path


def trace_random(
    ray: Ray, intensity: float, size: float, *, media: int = 200, seed: int = 0
) -> tuple[FloatArray, FloatArray]:
    """Changes of phase in radians and of delay in seconds, in each of many random media.

    w is a sum of blobs g exp(-2 r^2/a^2) on a square lattice of spacing a/2, with independent
    Gaussian g of variance mu^2/pi. Its covariance is then mu^2 exp(-r^2/a^2).
    """
    _require_resolved(size)
    spacing, reach = size / 2, 5
    margin = (reach + 3) * spacing
    along, across = (
        np.arange(row.min() - margin, row.max() + margin, spacing) for row in _layer(ray)
    )
    shape = (len(along), len(across), media)
    strength = np.random.default_rng(seed).standard_normal(shape, dtype=np.float32)
    scale = np.sqrt(intensity / np.pi)

    def near(nodes: FloatArray, low: float, high: float) -> slice:
        return slice(*np.searchsorted(nodes, [low - reach * spacing, high + reach * spacing]))

    def lattice(u: float, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        rows, columns = near(along, u, u), near(across, v.min(), v.max())
        du = ((u - along[rows]) / spacing).astype(np.float32)
        dv = ((v - across[columns, None]) / spacing).astype(np.float32)
        terms = np.exp(-(du**2) / 2) @ strength[rows, columns].swapaxes(0, 1) * np.exp(-(dv**2) / 2)
        return scale * terms.sum(axis=0), -scale / spacing * (terms * dv).sum(axis=0)

    phase_path, group_path = _trace(ray, lattice, media, min(size / 2, 5e3))
    return 2 * np.pi * ray.frequency * phase_path / C, group_path / C


def _require_resolved(size: float) -> None:
    if not 1e3 <= size <= 100e3:
        raise GnssLabError(f"Rays describe sizes of 1000 m to 100000 m, and not {size:g} m.")
