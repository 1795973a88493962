"""The strength of the GPS signals, and what is left of it without the geometry."""

import numpy as np
import pandas as pd
import xarray as xr

from gnsslab.datasets.station import Station
from gnsslab.errors import MissingData
from gnsslab.estimate.ephemeris import choose_ephemeris
from gnsslab.estimate.geometry import satellite_geometry
from gnsslab.estimate.position import approximate_position
from gnsslab.estimate.signals import pick_signals
from gnsslab.physics.arrays import ArrayLike
from gnsslab.physics.timescales import as_time

_CLEAR_OF_GROUND = np.radians(25.0)
_BINS = 96


def signal_strength(data: Station) -> xr.Dataset:
    """snr1_dbhz, snr2_dbhz, elevation, range_m and anomaly_db over (time, sv), every 30 s.

    anomaly_db is the SNR on L1 less one smooth curve against elevation and a constant for each
    satellite: what neither the antenna's pattern nor the satellites' powers explain.
    """
    signals = pick_signals(data, systems="G", step=30.0, kinds="CS")
    snr = signals["snr1_dbhz"].values
    if np.isnan(snr).all():
        raise MissingData(
            f"{data.label} has no signal-to-noise ratio (S1). Use the data set zimm-2015-235, or "
            "log it on your receiver."
        )
    ephemeris = choose_ephemeris(data, "broadcast" if data.has("nav") else None, extrapolate=True)
    position = approximate_position(data)
    seen = satellite_geometry(ephemeris, signals.time, signals.sv, position, where=np.isfinite(snr))
    elevation = seen["elevation"].values

    known = np.isfinite(snr) & (elevation > np.radians(5))
    of_satellite = np.eye(snr.shape[1])[np.nonzero(known)[1]]
    design = np.hstack([np.vander(np.sin(elevation[known]), 7)[:, :-1], of_satellite])
    anomaly = np.full(snr.shape, np.nan)
    anomaly[known] = snr[known] - design @ np.linalg.lstsq(design, snr[known])[0]
    return signals[["snr1_dbhz", "snr2_dbhz"]].assign(
        elevation=seen["elevation"], range_m=seen["range_m"], anomaly_db=(("time", "sv"), anomaly)
    )


def sky_average(strength: xr.Dataset) -> pd.Series:
    """The mean anomaly above 25° in equal bins: 15 minutes, or less for a short recording."""
    high = strength["anomaly_db"].where(strength["elevation"] > _CLEAR_OF_GROUND).to_pandas()
    minutes = np.clip(np.ceil((high.index[-1] - high.index[0]).total_seconds() / 60 / _BINS), 1, 15)
    bins = pd.DataFrame(high).mean(axis=1).resample(f"{minutes:.0f}min", origin="start").mean()
    if bins.count() < 8:
        raise MissingData(
            "Variations need at least ten minutes of satellites above 25°. Record more."
        )
    return bins


def in_bins(time: ArrayLike, values: ArrayLike, like: pd.Series) -> pd.Series:
    """The means of other values in the bins of `sky_average`; NaN where there are none."""
    series = pd.Series(np.asarray(values, dtype=float), pd.DatetimeIndex(as_time(time)))
    width = like.index[1] - like.index[0]
    bins = series.resample(width, origin=like.index[0]).mean().reindex(like.index)
    if bins.count() < 8:
        raise MissingData(
            "Too few values fall in the time of the signals to compare. Record longer."
        )
    return bins.interpolate(limit_area="inside", limit=5)
