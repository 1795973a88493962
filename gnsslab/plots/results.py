"""The picture of an estimator's table, for --plot."""

from typing import Any

import numpy as np

from gnsslab.physics.geodesy import ecef_to_enu
from gnsslab.plots.frame import colour, figure
from gnsslab.plots.lines import hours, series

# A table's main column, its uncertainty and its axis; the first that the table has is drawn.
_QUANTITIES = (
    ("iwv_kg_m2", "sigma_kg_m2", "Integrated water vapour (kg/m²)"),
    ("ztd_m", "sigma_m", "Zenith total delay (m)"),
    ("stec_tecu", None, "Slant TEC (TECU)"),
    ("vtec_tecu", "sigma_tecu", "Vertical TEC (TECU)"),
)


def draw_result(table: Any, label: str) -> Any:
    """A figure of positions, TEC, zenith delay or water vapour, a curve for each station."""
    found = next((quantity for quantity in _QUANTITIES if quantity[0] in table), None)
    axes = np.atleast_1d(figure(label, 1 if found else 3, sharex=True, height=4.5))
    hours(axes[-1], table["time_gps"])
    for station, rows in table.groupby("station"):
        name, time = station.replace("$", r"\$"), rows["time_gps"]
        if not found:
            position = rows[["x_m", "y_m", "z_m"]].to_numpy()
            offsets = ecef_to_enu(position, np.median(position, axis=0)).T
            for ax, offset, axis in zip(axes, offsets, ("East", "North", "Up"), strict=True):
                series(ax, time, offset, name if axis == "East" else None, ylabel=f"{axis} (m)")
            axes[0].set_title("Position about its median")
        elif "sv" in rows:
            for sv, ray in rows.groupby("sv"):
                series(axes[0], ray["time_gps"], ray[found[0]], ylabel=found[2], color=colour(sv))
        else:
            series(axes[0], time, rows[found[0]], name, band=rows.get(found[1]), ylabel=found[2])
    return axes[0].figure
