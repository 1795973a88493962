"""The receiver's velocity at every epoch, from the Doppler shifts."""

import numpy as np
import pandas as pd
import xarray as xr

from gnsslab.datasets.loading import Input, load
from gnsslab.errors import MissingData
from gnsslab.estimate.code_solution import solve_positions
from gnsslab.estimate.position import solved_epochs
from gnsslab.estimate.pseudoranges import pseudoranges
from gnsslab.estimate.result import finish
from gnsslab.physics.arrays import FloatArray, IntArray
from gnsslab.physics.constants import OMEGA_EARTH, C
from gnsslab.physics.geodesy import elevation_azimuth
from gnsslab.physics.orbits import range_rate, rotate_frame
from gnsslab.physics.positioning import design_matrix, enough_left, find_outlier, least_squares

_RATE_NOISE_M_S = 0.03  # at the zenith


def velocity(
    *inputs: Input,
    station: str | None = None,
    systems: str = "GREC",
    mask_deg: float = 10.0,
    quiet: bool = False,
) -> pd.DataFrame:
    """The Earth-fixed velocity at every epoch, good to centimetres a second.

    A range rate is u·(satellite's velocity - receiver's) + c (receiver's clock drift -
    satellite's), where u points to the satellite (Khutorova 2011, eqs. 1.39-1.43). The columns are
    time_gps, vx_m_s, vy_m_s, vz_m_s, clock_drift (s/s), satellites and station.
    """
    data = load(*inputs, station=station)
    ranges = pseudoranges(data, systems=systems, doppler=True)
    fixes = solved_epochs(data, solve_positions(ranges, mask_deg=mask_deg))
    found, count = _solve(ranges.sel(time=fixes["time"]), fixes)
    columns = dict(zip(("vx_m_s", "vy_m_s", "vz_m_s"), found.T, strict=False))
    table = pd.DataFrame(
        {"time_gps": fixes["time"].values, **columns, "clock_drift": found[:, 3] / C}
    )
    table = table.assign(satellites=count).dropna().reset_index(drop=True)
    if table.empty:
        raise MissingData(
            f"{data.label}: no epoch has four Doppler shifts that agree on a velocity. Check that "
            "they are in hertz, and positive for an approaching satellite."
        )
    notes = [*ranges.attrs["notes"], f"Solved {len(table)} of {ranges.sizes['time']} epochs."]
    return finish(table, data, notes, quiet)


def _solve(ranges: xr.Dataset, fixes: xr.Dataset) -> tuple[FloatArray, IntArray]:
    """Velocity and clock drift in m/s, and the number of satellites, for each epoch."""
    place = fixes["position"].values
    flight = np.linalg.norm(ranges["position"].values - place[:, None], axis=-1) / C
    satellite, motion = (
        rotate_frame(ranges[name].values, OMEGA_EARTH * flight) for name in ("position", "velocity")
    )
    design = design_matrix(satellite, place)
    at_rest = range_rate(-design[..., :3], satellite, motion) - C * ranges["clock_drift"].values
    misfit = np.where(fixes["used"].values, ranges["rate_m_s"].values - at_rest, np.nan)
    weight = (np.sin(elevation_azimuth(satellite, place[:, None])[0]) / _RATE_NOISE_M_S) ** 2

    found, active = np.full((len(place), 4), np.nan), np.arange(len(place))
    offered = np.isfinite(misfit).sum(axis=1)
    while len(active):
        fit, covariance = least_squares(design[active], misfit[active], weight[active])
        residual = misfit[active] - np.vecdot(design[active], fit[:, None])
        drop, spoilt = find_outlier(design[active], residual, weight[active], covariance)
        found[active] = np.where(spoilt[:, None], np.nan, fit)
        active = active[drop >= 0]
        misfit[active, drop[drop >= 0]] = np.nan
    kept = np.isfinite(misfit).sum(axis=1)
    found[~enough_left(kept, offered - kept)] = np.nan
    return found, kept
