"""Noise and signal strength against elevation, measured alike on real and simulated data."""

import numpy as np
import pandas as pd

from gnsslab.estimate.broadcast import Broadcast
from gnsslab.estimate.geometry import satellite_geometry
from gnsslab.physics.constants import C
from gnsslab.physics.signals import carrier_frequency

SIGNALS = {"G": ("1C", "2W"), "R": ("1C", "2P"), "E": ("1C", "5Q")}
EDGES_DEG = [5, 10, 15, 20, 30, 45, 60, 90]


def signal_quality(obs, nav):
    """A row for each system and band of elevation, from observations at 30 s.

    Code noise is the scatter of code minus its divergence-free phase about each arc's mean.
    Phase noise is the scatter of second differences in time of L1 - L2, scaled to one phase; it
    includes the ionosphere's fastest changes. Scatter is 1.4826 median absolute values.
    """
    obs = obs.sel(sv=[sv for sv in obs.sv.values if sv[0] in SIGNALS])
    geometry = satellite_geometry(
        Broadcast(nav), obs.time.values, obs.sv.values, np.array(obs.attrs["position"])
    )
    parts = [_samples(obs, sv, geometry.elevation.sel(sv=sv).values) for sv in obs.sv.values]
    samples = pd.concat(parts).dropna()
    band = pd.cut(samples.elevation_deg, EDGES_DEG).rename("band")
    table = samples.abs().groupby([samples.index.rename("system"), band], observed=True).median()
    table[["code1_m", "code2_m", "phase_m"]] *= 1.4826
    return table


def _samples(obs, sv, elevation):
    one, signals = obs.sel(sv=sv), SIGNALS[sv[0]]
    channel = obs.attrs["glonass_channels"].get(sv)
    f1, f2 = (carrier_frequency(sv, signal[0], channel) for signal in signals)
    l1, l2 = (one["L" + s].values * C / f for s, f in zip(signals, (f1, f2), strict=True))
    delay1 = (l1 - l2) / ((f1 / f2) ** 2 - 1)
    code = pd.DataFrame(
        {
            "code1_m": one["C" + signals[0]].values - l1 - 2 * delay1,
            "code2_m": one["C" + signals[1]].values - l2 - 2 * delay1 * (f1 / f2) ** 2,
        }
    )
    arcs = code.groupby(np.cumsum(~(np.abs(np.diff(l1 - l2, prepend=np.nan)) < 0.1)))
    table = (code - arcs.transform("mean")).where(arcs.transform("count") >= 40)
    return table.assign(
        phase_m=np.pad(np.diff(l1 - l2, 2), 1, constant_values=np.nan) / np.sqrt(12),
        snr1_dbhz=one["S" + signals[0]].values,
        snr2_dbhz=one["S" + signals[1]].values,
        elevation_deg=np.degrees(elevation),
    ).set_axis([sv[0]] * len(table))
