"""Tell the ionosphere from the hardware: TEC grows as a ray tilts, and a bias does not."""

import numpy as np
import xarray as xr
from scipy import linalg, sparse
from scipy.optimize import lsq_linear

from gnsslab.errors import MissingData
from gnsslab.estimate.tec_biases import KnownBiases
from gnsslab.physics.arrays import FloatArray
from gnsslab.physics.constants import C
from gnsslab.physics.ionosphere import modified_slant_factor, pierce_angle, tecu_per_metre
from gnsslab.physics.plasmasphere import plasmasphere_tec
from gnsslab.physics.timescales import seconds_between

MASK = np.radians(10.0)
_SAMPLE_S = 120.0  # levelled TEC hardly changes in less
_NODES_S = 900.0  # of the TEC overhead
_SHAPE_NODES_S = 3600.0  # of its gradients and curvature
_REACH = np.radians(10.0)  # the unit of distance from the station, about that of a ray at 20°
_MEMORY_S = 3600.0  # misfits last about this long, so an hour of one ray counts as one value
# What no misfit shows: the day's plasmasphere (TECU), and the layer's height (a share of TEC).
_LEVEL_SIGMA, _MAPPING_SIGMA = 1.0, 0.05
_LOOSE = 1e4  # TECU: keeps a wholly undetermined unknown from making the equations singular


def calibrate(rays: xr.Dataset, known: KnownBiases | None = None) -> xr.Dataset:
    """Fit levelled TEC = slant factor × (V + gradients + curvature) + one bias a satellite.

    V, the vertical TEC above the station, and its shape are piecewise linear in time. Neither V
    nor any slant TEC may be negative. The usual plasmasphere is taken out first and put back
    afterwards: it hardly grows as a ray tilts, so at low latitudes it would pass for a bias.

    This adds vtec_tecu and sigma_tecu (time), stec_tecu (time, sv), and per satellite bias_tecu
    and bias_s, which is the satellite's plus the receiver's bias of code1 minus code2.
    """
    levelled, elevation = rays["levelled_tecu"].values, rays["elevation"].values
    usable = np.isfinite(levelled) & (elevation >= MASK)
    if usable.any(axis=0).sum() < 3:
        raise MissingData(
            "TEC cannot be calibrated: fewer than three satellites above 20° have both phases "
            "unbroken for ten minutes. Record for longer, under an open sky."
        )
    seconds = seconds_between(rays.time.values, rays.time.values[0])
    sampled = np.diff(seconds // _SAMPLE_S, prepend=-1) > 0
    epoch, satellite = np.nonzero(usable & sampled[:, None])
    measured, e = levelled[epoch, satellite], elevation[epoch, satellite]
    azimuth, factor = rays["azimuth"].values[epoch, satellite], modified_slant_factor(e)
    north, east = pierce_angle(e) / _REACH * [np.cos(azimuth), np.sin(azimuth)]
    place = rays.attrs["latitude"], rays.attrs["longitude"]
    measured = measured - plasmasphere_tec(*place, e, azimuth)

    overhead, shape = _hats(seconds, _NODES_S), _hats(seconds, _SHAPE_NODES_S)
    count = rays.sizes["sv"]
    tecu_per_s = -C * tecu_per_metre(rays["f1_hz"].values, rays["f2_hz"].values)
    offset_rows, offset_values = _bias_priors(rays, known or KnownBiases.none(count), tecu_per_s)
    blocks = [sparse.diags(factor) @ overhead[epoch]]
    blocks += [sparse.diags(factor * term) @ shape[epoch] for term in (north, east, north**2)]
    blocks.append(sparse.eye(count, offset_rows.shape[1], format="csr")[satellite])
    design = sparse.hstack(blocks, format="csr")
    biases = slice(design.shape[1] - offset_rows.shape[1], None)
    lower, upper = np.full((2, design.shape[1]), [[-np.inf], [np.inf]])
    lower[: overhead.shape[1]] = 0
    upper[biases][:count] = np.where(np.isfinite(levelled), levelled, np.inf).min(axis=0)

    # The ionosphere's roughness and the misfit both grow with its level; each pass refines them.
    level, misfit = 20.0, 2.0
    weight = np.ones(len(measured))
    for _ in range(4):
        smooth = [_steps(overhead.shape[1], 0.15 * level, _LOOSE)]
        smooth += [
            _steps(shape.shape[1], size * level, 3 * size * level) for size in (0.1, 0.1, 0.03)
        ]
        priors = sparse.block_diag([*smooth, offset_rows], format="csr")
        precision = weight * _SAMPLE_S / _MEMORY_S / (misfit**2 * factor)
        normal = (design.T @ sparse.diags(precision) @ design + priors.T @ priors).toarray()
        right = design.T @ (precision * measured)
        right[biases] += offset_rows.T @ offset_values
        solution = _solve_within(normal, right, lower, upper)
        residual = np.abs(measured - design @ solution) / np.sqrt(factor)
        misfit = max(1.4826 * float(np.median(residual)), 0.1)
        weight = 1 / (1 + (residual / (2.5 * misfit)) ** 2)
        level = max(float(np.mean(overhead[epoch] @ solution[: overhead.shape[1]])), 3.0)

    bias = np.where(usable.any(axis=0), solution[biases][:count], np.nan)
    vertical = overhead @ solution[: overhead.shape[1]] + plasmasphere_tec(*place, np.pi / 2, 0.0)
    nodes = overhead.shape[1]
    variance = np.diag(linalg.cho_solve(linalg.cho_factor(normal), np.eye(len(normal), nodes)))
    sigma = np.sqrt(overhead @ variance + _LEVEL_SIGMA**2 + (_MAPPING_SIGMA * vertical) ** 2)
    return rays.assign(
        sigma_tecu=("time", sigma),
        vtec_tecu=("time", np.where(usable.any(axis=1), vertical, np.nan)),
        stec_tecu=(("time", "sv"), levelled - bias),
        bias_tecu=("sv", bias),
        bias_s=("sv", bias / tecu_per_s),
    ).assign_attrs(misfit_tecu=misfit)


def _hats(seconds: FloatArray, spacing: float) -> sparse.csr_matrix:
    """The matrix that interpolates linearly from evenly spaced nodes; a long gap has none."""
    node, part = np.divmod(seconds / spacing, 1)
    nodes, columns = np.unique(np.concatenate([node, node + 1]), return_inverse=True)
    rows = np.tile(np.arange(len(seconds)), 2)
    values = np.concatenate([1 - part, part])
    return sparse.csr_matrix((values, (rows, columns)), shape=(len(seconds), len(nodes)))


def _steps(count: int, step: float, size: float) -> sparse.csr_matrix:
    """Equations saying that nodes differ by about `step`, and are about `size` large."""
    each = sparse.eye(count, format="csr")
    return sparse.vstack([(each[1:] - each[:-1]) / step, each / size], format="csr")


def _bias_priors(
    rays: xr.Dataset, known: KnownBiases, tecu_per_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Equations on the satellites' total biases, followed by the receiver's for each code pair."""
    pairs = [
        f"{sv[0]}{a}{b}"
        for sv, a, b in zip(*(rays[n].values for n in ("sv", "code1", "code2")), strict=True)
    ]
    _, first, pair = np.unique(pairs, return_index=True, return_inverse=True)
    unknowns = np.eye(len(pairs) + len(first))
    total, receiver = unknowns[: len(pairs)], unknowns[len(pairs) :]
    rows = np.vstack(
        [
            (total / tecu_per_s[:, None] - receiver[pair] * 1e-9) / known.satellite_sigma[:, None],
            receiver * 1e-9 / known.receiver_sigma,
            unknowns / _LOOSE,
        ]
    )
    values = np.concatenate(
        [
            known.satellite / known.satellite_sigma,
            known.receiver[first] / known.receiver_sigma,
            np.zeros(len(unknowns)),
        ]
    )
    return rows[np.isfinite(values)], values[np.isfinite(values)]


def _solve_within(
    normal: FloatArray, right: FloatArray, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """The least-squares solution of normal equations, kept within bounds."""
    root = linalg.cholesky(normal)
    free = linalg.cho_solve((root, False), right)
    if np.all((free >= lower) & (free <= upper)):
        return free
    target = linalg.solve_triangular(root, right, trans="T")
    return np.clip(lsq_linear(root, target, (lower, upper), method="bvls").x, lower, upper)
