"""Slant TEC along each ray: from the codes, from the phases, and the two levelled."""

import numpy as np
import xarray as xr

from gnsslab.datasets.station import Station
from gnsslab.errors import MissingData
from gnsslab.estimate.arcs import find_arcs
from gnsslab.estimate.ephemeris import choose_ephemeris
from gnsslab.estimate.geometry import satellite_geometry
from gnsslab.estimate.position import approximate_position
from gnsslab.estimate.signals import pick_signals
from gnsslab.physics.arrays import FloatArray, IntArray
from gnsslab.physics.geodesy import ecef_to_geodetic
from gnsslab.physics.ionosphere import pierce_point, tecu_per_metre
from gnsslab.physics.timescales import seconds_between

LEVELLING_MASK = np.radians(20.0)  # lower down, multipath spoils the codes
_SHORTEST_ARC_S = 600.0  # shorter arcs do not average the codes' multipath away
_ROTI_WINDOW_S = 300.0


def slant_tec(data: Station, *, systems: str = "GREC", step: float | None = 30.0) -> xr.Dataset:
    """TEC along every ray, in TECU and with the hardware biases still in it, over (time, sv).

    code_tecu is noisy, phase_tecu is smooth but off by a constant in each arc, and levelled_tecu
    is the phase's shape at the code's level. With them come arc, roti_tecu_min, elevation, azimuth,
    pierce_latitude and pierce_longitude, and everything of `pick_signals`.
    """
    rays = pick_signals(data, systems=systems, step=step, kinds="CLS")
    scale = tecu_per_metre(rays["f1_hz"].values, rays["f2_hz"].values)
    code = (rays["code2_m"] - rays["code1_m"]).values * scale
    phase = (rays["phase1_m"] - rays["phase2_m"]).values * scale
    measured = np.isfinite(code + phase)
    if not measured.any():
        raise MissingData(
            f"{data.label} has no satellite with code and phase on two bands, which TEC needs. "
            "Use a dual-frequency receiver, or the data set zimm-2015-235."
        )
    position = approximate_position(data)
    latitude, longitude, _ = ecef_to_geodetic(position)
    elevation, azimuth, notes = _directions(data, rays, position)
    arc = find_arcs(rays)
    seconds = seconds_between(rays.time.values, rays.time.values[0])
    levelled = _level(code, phase, arc, elevation, seconds)

    unplaced = rays.sv.values[measured.any(axis=0) & np.isnan(elevation).all(axis=0)]
    if len(unplaced):
        notes.append(
            f"Left out {len(unplaced)} satellites with no healthy orbit: {' '.join(unplaced)}."
        )
    high = measured & (elevation >= LEVELLING_MASK)
    notes.append(
        f"Levelled {len(np.unique(arc[np.isfinite(levelled)]))} arcs; "
        f"{(high & np.isnan(levelled)).sum()} of {high.sum()} values above 20° are in arcs too "
        "short to level."
    )
    pierce = pierce_point(latitude, longitude, elevation, azimuth)
    variables = {
        "code_tecu": code,
        "phase_tecu": phase,
        "levelled_tecu": levelled,
        "arc": arc,
        "roti_tecu_min": _roti(phase, arc, seconds),
        "elevation": elevation,
        "azimuth": azimuth,
        "pierce_latitude": pierce[0],
        "pierce_longitude": pierce[1],
    }
    rays = rays.assign({name: (("time", "sv"), value) for name, value in variables.items()})
    rays.attrs = {"latitude": float(latitude), "longitude": float(longitude), "notes": notes}
    return rays.isel(sv=measured.any(axis=0))


def _directions(
    data: Station, rays: xr.Dataset, position: FloatArray
) -> tuple[FloatArray, FloatArray, list[str]]:
    """Elevation and azimuth from whichever orbits know the satellite; any are good enough."""
    wanted = np.isfinite(rays["phase1_m"].values)
    elevation, azimuth = np.full((2, *wanted.shape), np.nan)
    used = []
    for orbits, part in (("broadcast", "nav"), ("precise", "orbits")):
        if wanted.any() and data.has(part):
            ephemeris = choose_ephemeris(data, orbits, extrapolate=True)
            seen = satellite_geometry(ephemeris, rays.time, rays.sv, position, where=wanted)
            found = np.isfinite(seen["elevation"].values)
            elevation[found] = seen["elevation"].values[found]
            azimuth[found] = seen["azimuth"].values[found]
            wanted &= ~found
            used += [orbits] * bool(found.any())
    return elevation, azimuth, [f"Directions from {' and '.join(used)} orbits."]


def _level(
    code: FloatArray, phase: FloatArray, arc: IntArray, elevation: FloatArray, seconds: FloatArray
) -> FloatArray:
    """Shift each arc of phase TEC by its mean distance from the code TEC, high rays first."""
    used = (arc >= 0) & np.isfinite(code - phase) & (elevation >= LEVELLING_MASK)
    which, gap, weight = arc[used], (code - phase)[used], np.sin(elevation[used]) ** 2
    size = arc.max() + 2  # the last entry serves arc -1, and stays NaN

    def mean(values: FloatArray, weights: FloatArray) -> FloatArray:
        with np.errstate(invalid="ignore"):
            return np.bincount(which, values * weights, size) / np.bincount(which, weights, size)

    offset = mean(gap, weight)
    for _ in range(3):  # a wild code is dropped, and the mean taken again
        distance = np.abs(gap - offset[which])
        kept = distance <= 5 * mean(distance, weight)[which] + 1e-9
        weight = weight * kept
        offset = mean(gap, weight)
    interval = np.median(np.diff(seconds)) if len(seconds) > 1 else 0.0
    short = np.bincount(which, minlength=size) * interval < min(_SHORTEST_ARC_S, seconds[-1] / 2)
    return phase + np.where(short, np.nan, offset)[arc]


def _roti(phase: FloatArray, arc: IntArray, seconds: FloatArray) -> FloatArray:
    """The standard deviation over five minutes of TEC's rate of change (Pi et al. 1997)."""
    rate = np.full(phase.shape, np.nan)
    same_arc = (arc[1:] == arc[:-1]) & (arc[1:] >= 0)
    rate[1:] = np.where(same_arc, np.diff(phase, axis=0) / np.diff(seconds)[:, None] * 60, np.nan)
    first, end = np.searchsorted(seconds, seconds + [[-_ROTI_WINDOW_S / 2], [_ROTI_WINDOW_S / 2]])

    def window_sum(values: FloatArray) -> FloatArray:
        total = np.nancumsum(np.vstack([np.zeros(values.shape[1]), values]), axis=0)
        return total[end] - total[first]

    count = window_sum(np.isfinite(rate).astype(float))
    count[(count < np.maximum(3, (end - first) / 2)[:, None]) | (arc < 0)] = np.nan
    variance = window_sum(rate**2) / count - (window_sum(rate) / count) ** 2
    return np.sqrt(np.maximum(variance, 0))


def longest_arc(rays: xr.Dataset) -> xr.Dataset:
    """The one satellite's stretch of `slant_tec` that has the most levelled epochs with codes."""
    good = np.isfinite((rays["levelled_tecu"] + rays["code_tecu"] + rays["elevation"]).values)
    if not good.any():
        raise MissingData(
            "No satellite above 20° has unbroken phases for ten minutes. Record more."
        )
    arc = rays["arc"].values
    epochs, satellites = np.nonzero(good & (arc == np.bincount(arc[good]).argmax()))
    return rays.isel(time=epochs, sv=satellites[0])
