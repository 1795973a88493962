"""Figures of lab 7."""

from collections.abc import Sequence

import numpy as np

from gnsslab import plots
from gnsslab.physics.arrays import ArrayLike

IWV = "IWV (kg/m²)"


def delays(label: str, time: ArrayLike, total: ArrayLike, hydrostatic: ArrayLike) -> None:
    """The total delay and its hydrostatic part over time, with the wet part between them."""
    ax = plots.figure(label)
    plots.series(ax, time, total, "total (ZTD), from the satellites", ylabel="Zenith delay (m)")
    plots.series(ax, time, hydrostatic, "hydrostatic (ZHD), from the barometer")
    ax.set_title("The gap between the curves is the wet delay")


def budget(parts: Sequence[ArrayLike]) -> None:
    """The errors of IWV from ZTD, ZHD and Tm, and their total, as bars."""
    ax = plots.figure("the values of the sliders", height=2.8)
    names = ["from the total delay", "from the hydrostatic delay", "from Tm", "all together"]
    bars = ax.barh(names, np.array(parts), color=[plots.COLOURS[0]] * 3 + [plots.COLOURS[1]])
    ax.bar_label(bars, fmt="%.2f", padding=3)
    ax.set(xlabel="Standard deviation of IWV (kg/m²)", xlim=(0, 4.5))
    ax.invert_yaxis()


def profile(
    label: str, height: ArrayLike, temperature: ArrayLike, density: ArrayLike, tm: float
) -> None:
    """Temperature, with the vapour's mean temperature marked, and vapour density against height."""
    left, right = plots.figure(label, 1, 2, sharey=True, height=3.8)
    km = np.asarray(height) / 1000
    left.plot(temperature, km, label="air")
    left.axvline(tm, color=plots.COLOURS[1], linestyle="--", label=f"$T_m$ = {tm:.1f} K")
    left.set(xlabel="Temperature (K)", ylabel="Height above sea level (km)", ylim=(0, 12))
    left.legend()
    right.fill_betweenx(km, 1000 * np.asarray(density), alpha=0.5)
    right.set(xlabel="Vapour density (g/m³)", xlim=(0, None), title="The shaded area is the IWV")
