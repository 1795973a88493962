"""The zenith total delay of a station, in one call."""

from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from gnsslab.datasets.loading import Input, load
from gnsslab.datasets.station import Station
from gnsslab.errors import GnssLabError, MissingData
from gnsslab.estimate.ppp import Solution, solve_ppp
from gnsslab.estimate.range_model import moved_to, range_model
from gnsslab.estimate.result import finish
from gnsslab.estimate.ztd_filter import MASK_DEG, textbook_filter
from gnsslab.physics.geodesy import ecef_to_geodetic
from gnsslab.physics.signals import SYSTEM_NAMES

_PPP_MASK_DEG = 7.0
_REACH = pd.Timedelta(minutes=15)  # a delay further than this from any phase is not reported

# Errors that all the phases share leave no residuals, so no fit can measure them.
_MAPPING_SIGMA_M = 0.002
_RECEIVER_ANTENNA_SIGMA_M = 0.008
_SATELLITE_ANTENNA_SIGMA_M = 0.005


def ztd(
    *inputs: Input,
    station: str | None = None,
    method: str = "ppp",
    systems: str = "GRE",
    orbits: str | None = None,
    mask_deg: float | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """The zenith total delay at the antenna: time_gps, ztd_m, sigma_m and station.

    `method` "ppp" fits all epochs at once, above 7° by default, and adds the columns
    gradient_east_m and gradient_north_m. "textbook" runs the Kalman filter of Khutorova (2011)
    forward in time, above 10°, at the position that "ppp" finds. `orbits` is "precise" or
    "broadcast"; by default the best at hand. `sigma_m` is one standard deviation, with an allowance
    for the mapping function and for missing antenna calibrations.

    attrs["position"] is the marker's Earth-fixed position in the frame of the orbits, and
    attrs["antenna_height_m"] the antenna's height above the ellipsoid.
    """
    if method not in ("ppp", "textbook"):
        raise GnssLabError(f'method must be "ppp" or "textbook", not {method!r}.')
    if mask_deg is not None and not 3 <= mask_deg <= 45:
        raise GnssLabError(
            f"mask_deg must be from 3 to 45, not {mask_deg}: the mapping function fails lower "
            "down, and only low satellites tell the delay from the clock."
        )
    data = load(*inputs, station=station)
    model, solution = fit_station(
        data, systems=systems, orbits=orbits, mask_deg=mask_deg or _PPP_MASK_DEG
    )
    notes = model.attrs["notes"]
    table = fitted = ppp_table(model, solution)
    if lost := model.sizes["time"] - len(fitted):
        notes.append(
            f"No delay at {lost} of {model.sizes['time']} epochs: no usable phases, orbits or "
            "clocks within 15 minutes."
        )
    if method == "textbook":
        table = textbook_filter(model, mask_deg=mask_deg or MASK_DEG)
        used, dropped = table.pop("used").sum(), table.pop("dropped").sum()
        if not used:
            raise MissingData(
                f"{data.label} gives the textbook's filter no usable phase differences. Use the "
                'method "ppp", or a longer recording.'
            )
        excess = _excess_sigma(table, fitted)
        table["sigma_m"] = np.hypot(table["sigma_m"], np.hypot(excess, _shared_sigma(model)))
        notes.append(
            f"The textbook's filter, at that position, used {used} differences and dropped "
            f"{dropped} over 100 mm. It needs an hour or two to settle. Its formal error is "
            f"widened by {excess * 1000:.1f} mm in quadrature, to cover its distance from the fit."
        )
    table.attrs["position"] = solution.position.tolist()
    height = float(ecef_to_geodetic(solution.position)[2])
    table.attrs["antenna_height_m"] = height + model.attrs["antenna_up_m"]
    return finish(table, data, notes, quiet)


def fit_station(
    data: Station,
    *,
    systems: str = "GRE",
    orbits: str | None = None,
    mask_deg: float = _PPP_MASK_DEG,
) -> tuple[xr.Dataset, Solution]:
    """The `range_model` at the position and delays that `solve_ppp` finds, and that solution."""
    model = range_model(data, systems=systems, orbits=orbits, mask_deg=mask_deg)
    solution = solve_ppp(model)
    notes = model.attrs["notes"]
    walk = pd.Series(solution.bias_walk_m)
    usual = walk.groupby(lambda sv: sv[0]).transform("median")
    if misfits := list(walk.index[walk > 3 * usual]):
        notes.append(
            f"Left out {', '.join(misfits)}, with over three times the usual misfit: a wrong "
            "antenna entry, orbit or clock."
        )
        model["arc"] = model["arc"].where(~model["sv"].isin(misfits), -1)
        solution = solve_ppp(model)

    used = model["arc"].to_numpy() >= 0
    counts = Counter(SYSTEM_NAMES[sv[0]] for sv in model["sv"].to_numpy()[used.any(axis=0)])
    x, y, z = solution.position
    notes += [
        f"Fitted {used.sum()} phases above {mask_deg:g}° of "
        f"{', '.join(f'{count} {name}' for name, count in counts.items())} satellites: residuals "
        f"{solution.residual_m * 1000:.1f} mm RMS; {solution.outliers} weighted down; "
        f"{solution.slips} more slips found.",
        f"Marker at {x:.3f}, {y:.3f}, {z:.3f} m, formal error {solution.position_sigma_m:.3f} m.",
    ]
    return moved_to(model, solution.position).assign(ztd_m=("time", solution.ztd_m)), solution


def ppp_table(model: xr.Dataset, solution: Solution) -> pd.DataFrame:
    """The delays and gradients of a solution, at the epochs that have phases nearby."""
    time = pd.Series(model["time"].to_numpy())
    measured = time.where((model["arc"].to_numpy() >= 0).sum(axis=1) > 1)
    near = (time - measured.ffill() < _REACH) | (measured.bfill() - time < _REACH)
    columns = {
        "time_gps": time,
        "ztd_m": solution.ztd_m,
        "sigma_m": np.hypot(solution.sigma_m, _shared_sigma(model)),
        "gradient_east_m": solution.gradient_m[:, 0],
        "gradient_north_m": solution.gradient_m[:, 1],
    }
    return pd.DataFrame(columns)[near].reset_index(drop=True)


def _excess_sigma(filtered: pd.DataFrame, fitted: pd.DataFrame) -> float:
    """The part of the filter's error that its fixed noise levels do not account for."""
    both = filtered.merge(fitted, on="time_gps", suffixes=("", "_fit"))
    squared_error = (both["ztd_m"] - both["ztd_m_fit"]) ** 2
    excess = np.average(squared_error - both["sigma_m"] ** 2, weights=both["sigma_m"] ** -4)
    return float(np.sqrt(max(excess, 0.0)))


def _shared_sigma(model: xr.Dataset) -> float:
    receiver = 0.0 if model.attrs["receiver_calibrated"] else _RECEIVER_ANTENNA_SIGMA_M
    satellites = 0.0 if model.attrs["satellites_calibrated"] else _SATELLITE_ANTENNA_SIGMA_M
    return float(np.linalg.norm([_MAPPING_SIGMA_M, receiver, satellites]))
