"""Figures for the lab on the tropospheric delay."""

from collections.abc import Mapping, Sequence

import pandas as pd
import xarray as xr

from gnsslab.plots.frame import COLOURS, figure
from gnsslab.plots.lines import series

_SPARE_M = 0.02


def zenith_delays(label: str, tables: Mapping[str, pd.DataFrame], title: str = "") -> None:
    """Tables of time_gps and ztd_m, with a band of one sigma_m where they have that."""
    ax = figure(label, height=3.8)
    for (name, table), colour in zip(tables.items(), (COLOURS[-1], *COLOURS), strict=False):
        band = table.get("sigma_m")
        series(ax, table["time_gps"], table["ztd_m"], name, band=band, color=colour)
    first = next(iter(tables.values()))["ztd_m"]
    settled = pd.concat([first, *(t["ztd_m"].iloc[len(t) // 8 :] for t in tables.values())])
    limits = settled.min() - _SPARE_M, settled.max() + _SPARE_M
    ax.set(ylabel="Zenith total delay (m)", ylim=limits, title=title)


def between_stations(label: str, title: str, stages: Sequence[xr.Dataset]) -> None:
    """Two stations' difference: as measured, with only the troposphere left, and without that."""
    measured, _, troposphere, noise = stages
    top, middle, bottom = figure(label, 3, height=6.5, sharex=True)
    time = measured["time"].to_numpy()
    series(top, time, measured["code_m"] / 1000, "code", lw=4, alpha=0.5)
    series(top, time, measured["phase_m"] / 1000, "phase", ylabel="Stage 1 (km)")
    ambiguity = noise["phase_m"].mean()
    series(middle, time, troposphere["code_m"], "code", marker=".", ls="")
    series(middle, time, troposphere["phase_m"] - ambiguity, "phase", ylabel="Stage 3 (m)")
    left_cm = 100 * (noise["phase_m"] - ambiguity)
    series(bottom, time, left_cm, "phase", ylabel="Stage 4 (cm)", color=COLOURS[1], marker=".")
    top.set_title(title)
