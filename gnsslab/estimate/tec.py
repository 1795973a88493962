"""Calibrated total electron content, in one call."""

from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr

from gnsslab.datasets.loading import Input, load
from gnsslab.errors import GnssLabError, MissingData
from gnsslab.estimate.result import finish
from gnsslab.estimate.tec_biases import KnownBiases, known_biases
from gnsslab.estimate.tec_model import MASK, calibrate
from gnsslab.estimate.tec_slant import slant_tec
from gnsslab.physics.ionosphere import modified_slant_factor
from gnsslab.physics.signals import SYSTEM_NAMES

_ENOUGH_HOURS = 6


def tec(
    *inputs: Input,
    station: str | None = None,
    systems: str = "GREC",
    slant: bool = False,
    biases: str = "best",
    step: float = 30.0,
    quiet: bool = False,
) -> pd.DataFrame:
    """The vertical TEC above a station every `step` seconds: time_gps, vtec_tecu, sigma_tecu.

    With `slant` there is a row for each ray above 10° instead: time_gps, sv, stec_tecu, vtec_tecu
    (at the pierce point), elevation_deg, azimuth_deg, pierce_lat_deg, pierce_lon_deg and
    roti_tecu_min. `biases` "best" starts from bias files or broadcast group delays; "station" uses
    the station's own data alone. attrs["biases_ns"] holds each satellite's bias of code1 minus
    code2, the receiver's included.
    """
    if biases not in ("best", "station"):
        raise GnssLabError(f'biases must be "best" or "station", not {biases!r}.')
    if not 0 < step <= 300:
        raise GnssLabError(f"step must be above 0 and at most 300 seconds, not {step}.")
    data = load(*inputs, station=station)
    rays = slant_tec(data, systems=systems, step=step)
    known = known_biases(data, rays) if biases == "best" else KnownBiases.none(rays.sizes["sv"])
    try:
        rays = calibrate(rays, known)
    except MissingData as error:
        raise MissingData(f"{data.label}: {error}") from None

    used = rays.isel(sv=np.isfinite(rays["bias_s"].values))
    signals = zip(used.sv.values, used["code1"].values, used["code2"].values, strict=True)
    counts = Counter(f"{SYSTEM_NAMES[sv[0]]} {one}-{other}" for sv, one, other in signals)
    notes = [
        f"Satellites: {', '.join(f'{count} {signal}' for signal, count in counts.items())}.",
        *rays.attrs["notes"],
        *known.notes,
        f"A smooth ionosphere fits the rays above 10° to {rays.attrs['misfit_tecu']:.1f} TECU.",
    ]
    hours = np.ptp(rays.time.values) / np.timedelta64(1, "h")
    if hours < _ENOUGH_HOURS:
        notes.append(
            f"Only {hours:.1f} h of data: the level of TEC is uncertain by "
            f"{float(rays['sigma_tecu'].median()):.0f} TECU or more. A whole day, with its "
            "night, separates the biases best."
        )
    table = _rays_table(used) if slant else _overhead_table(used)
    bias_ns = (used["bias_s"].values * 1e9).tolist()
    table.attrs["biases_ns"] = dict(zip(used.sv.values.tolist(), bias_ns, strict=True))
    return finish(table, data, notes, quiet)


def _overhead_table(rays: xr.Dataset) -> pd.DataFrame:
    columns = {
        "time_gps": rays.time.values,
        "vtec_tecu": rays["vtec_tecu"].values,
        "sigma_tecu": rays["sigma_tecu"].values,
        "satellites": np.isfinite(rays["stec_tecu"].values).sum(axis=1),
    }
    return pd.DataFrame(columns).dropna(ignore_index=True)


def _rays_table(rays: xr.Dataset) -> pd.DataFrame:
    slant, elevation = rays["stec_tecu"].values, rays["elevation"].values
    epoch, satellite = cells = np.nonzero(np.isfinite(slant) & (elevation >= MASK))
    columns = {
        "stec_tecu": slant,
        "vtec_tecu": slant / modified_slant_factor(elevation),
        "elevation_deg": np.degrees(elevation),
        "azimuth_deg": np.degrees(rays["azimuth"].values),
        "pierce_lat_deg": np.degrees(rays["pierce_latitude"].values),
        "pierce_lon_deg": np.degrees(rays["pierce_longitude"].values),
        "roti_tecu_min": rays["roti_tecu_min"].values,
    }
    keys = {"time_gps": rays.time.values[epoch], "sv": rays.sv.values[satellite]}
    return pd.DataFrame(keys | {name: values[cells] for name, values in columns.items()})
