"""Whether two slowly changing series have anything to do with each other."""

import numpy as np
from scipy.special import stdtr

from gnsslab.physics.arrays import ArrayLike, FloatArray


def detrended(time: ArrayLike, values: ArrayLike) -> FloatArray:
    """The values less their least-squares straight line; NaN stays NaN."""
    t, y = np.asarray(time, dtype=float), np.asarray(values, dtype=float)
    known = np.isfinite(y)
    return y - np.polyval(np.polyfit(t[known], y[known], 1), t)


def correlation_test(x: ArrayLike, y: ArrayLike) -> tuple[float, float, float]:
    """Pearson's r of two evenly spaced series, their effective length, and the chance of such an r.

    Neighbouring values repeat each other, so n of them are worth only n / Σ ρx(k) ρy(k)
    independent ones, with ρ the autocorrelation at lag k (Bartlett 1935). The chance is that of
    Student's two-sided test at this length. Pairs with a NaN are left out.
    """
    both = np.array([x, y], dtype=float)
    a, b = (v - v.mean() for v in both[:, np.isfinite(both).all(axis=0)])
    n, r = len(a), float(a @ b / np.sqrt((a @ a) * (b @ b)))
    lags = slice(n - 1 - n // 4, n + n // 4)  # the longer lags hold little but noise
    rho_a, rho_b = (np.correlate(v, v, "full")[lags] / (v @ v) for v in (a, b))
    effective = float(np.clip(n / max(rho_a @ rho_b, 1), 3, n))
    return r, effective, chance_of(r, effective)


def chance_of(r: float, n: float) -> float:
    """How often n independent pairs of unrelated normal values correlate as strongly as r."""
    return float(2 * stdtr(n - 2, -abs(r) * np.sqrt((n - 2) / max(1 - r**2, 1e-300))))
