"""Figures of lab 3."""

from typing import Any

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.plots.frame import COLOURS, colour, figure
from gnsslab.plots.lines import series


def profile(height: FloatArray, density: FloatArray, phase_index: FloatArray, title: str) -> None:
    """Electron density against height, and both indices up to where the wave is reflected."""
    left, right = figure("a model ionosphere (simulated)", 1, 2, sharey=True, height=3.8)
    left.plot(density / 1e12, height / 1e3)
    left.set(xlabel="Electron density (10¹² per m³)", ylabel="Height (km)")
    left.margins(x=0.12)
    for name, km in (("D", 70), ("E", 110), ("F1", 180), ("F2", 320)):
        left.text(0.98, km, name, transform=left.get_yaxis_transform(), ha="right", va="center")
    reached = np.cumsum(~(phase_index > 0)) == 0
    right.plot(phase_index[reached] - 1, height[reached] / 1e3, label="phase index − 1")
    right.plot(1 / phase_index[reached] - 1, height[reached] / 1e3, label="group index − 1")
    if not reached.all():
        right.axhline(height[~reached][0] / 1e3, color="k", ls="--", label="reflected here")
    right.ticklabel_format(axis="x", scilimits=(-2, 3))
    right.set(xlabel="Refractive index − 1", title=title)
    right.legend()


def pass_in_two_views(label: str, ray: Any, curves: dict[str, ArrayLike]) -> None:
    """Quantities along one arc: against time on the left, against elevation on the right."""
    axes = figure(label, len(curves), 2, sharex="col", sharey="row", squeeze=False)
    shade = colour(str(ray.sv.values))
    for (left, right), (name, values) in zip(axes, curves.items(), strict=True):
        series(left, ray.time, values, ylabel=name, color=shade)
        right.plot(np.degrees(ray["elevation"]), values, ".", ms=2, color=shade)
    axes[0, 0].set_title(f"{ray.sv.values} against time")
    axes[0, 1].set_title("The same against elevation")
    axes[-1, 1].set_xlabel("Elevation (°)")


def bias_bars(label: str, bias_ns: Any) -> None:
    """Each satellite's bias about their mean, which is drawn as a line."""
    ax = figure(label, height=3.0)
    names, mean = bias_ns.sv.values.tolist(), float(bias_ns.mean())
    ax.bar(names, bias_ns - mean, bottom=mean, color=[colour(sv) for sv in names])
    ax.axhline(mean, color="k", label=f"mean, {mean:.1f} ns: the receiver's share")
    ax.tick_params(axis="x", rotation=90)
    ax.set(xlabel="Satellite", ylabel="Bias of $P_1 - P_2$ (ns)")
    ax.legend()


def pierce_map(label: str, rays: Any, vtec_tecu: Any, maps: Any = None) -> None:
    """Pierce points coloured by vertical TEC; given a global map, that too, with the station."""
    latitude, longitude = np.degrees([rays.attrs["latitude"], rays.attrs["longitude"]])
    axes = np.atleast_1d(figure(label, 1, 1 if maps is None else 2, height=3.8))
    east = (np.degrees(rays["pierce_longitude"].values) - longitude + 180) % 360 - 180
    north, shown = np.degrees(rays["pierce_latitude"].values), np.isfinite(vtec_tecu.values)
    dots = axes[0].scatter(longitude + east[shown], north[shown], 6, vtec_tecu.values[shown])
    axes[0].figure.colorbar(dots, ax=axes[0], label="Vertical TEC (TECU)")
    axes[0].set_title("The station's pierce points")
    if maps is not None:
        image = axes[1].pcolormesh(maps.lon_deg, maps.lat_deg, maps.values)
        axes[1].figure.colorbar(image, ax=axes[1], label="Vertical TEC (TECU)")
        axes[1].set_title(f"IONEX map, {maps.time.values.astype('M8[m]')}".replace("T", " "))
    for ax in axes:
        ax.plot(longitude, latitude, "^", ms=9, color=COLOURS[1], markeredgecolor="w")
        ax.set(xlabel="Longitude (° east)", ylabel="Latitude (° north)")


def compare(ax: Any, result: Any, others: dict[str, ArrayLike]) -> None:
    """The calibrated vertical TEC with its uncertainty, and other curves at the same times."""
    time, own = result["time_gps"], result["vtec_tecu"].to_numpy()
    series(ax, time, own, "calibrated", band=result["sigma_tecu"], ylabel="Vertical TEC (TECU)")
    for name, values in others.items():
        rms = np.sqrt(np.nanmean((np.asarray(values) - own) ** 2))
        style: dict[str, Any] = {"color": "k", "ls": ":"} if "truth" in name else {}
        series(ax, time, values, f"{name}: {rms:.1f} TECU RMS away", **style)
