"""Figures of the four research labs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Arc, Wedge
from matplotlib.ticker import LogLocator, NullLocator
from scipy.integrate import cumulative_trapezoid

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import EARTH_RADIUS
from gnsslab.plots.frame import COLOURS, figure
from gnsslab.research.beacon import ORBIT_HEIGHT, Calibration, Ionosphere, Track

_REFERENCE: dict[str, Any] = {"color": "black", "linewidth": 1.1}


def curves(
    ax: Axes,
    x: ArrayLike,
    lines: Mapping[str, ArrayLike],
    *,
    dashed: Mapping[str, ArrayLike] | None = None,
    marker: str = "",
    **settings: Any,
) -> None:
    """Named curves over one x, with `dashed` ones (a truth, a bound) in black.

    A curve may be a single number. Other keywords go to `ax.set`.
    """
    for name, y in lines.items():
        ax.plot(x, np.broadcast_to(y, np.shape(x)), marker=marker, markersize=4, label=name)
    for (name, y), style in zip((dashed or {}).items(), ("--", ":", "-."), strict=False):
        ax.plot(x, np.broadcast_to(y, np.shape(x)), style, **_REFERENCE, label=name)
    ax.set(**settings)
    for axis, (low, high) in (ax.xaxis, ax.get_xlim()), (ax.yaxis, ax.get_ylim()):
        if axis.get_scale() == "log":  # Plain numbers and few ticks are also quicker to draw.
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(NullLocator())
    if len(lines) + len(dashed or {}) > 1:
        ax.legend()


def image(
    ax: Axes,
    x: FloatArray,
    y: FloatArray,
    values: ArrayLike,
    name: str,
    *,
    ticks: Sequence[float],
    **settings: Any,
) -> None:
    """Values over (y, x) on an even grid, with a colour bar from the first tick to the last.

    Other keywords go to `ax.set`.
    """
    extent = x[0], x[-1], y[0], y[-1]
    picture = ax.imshow(
        values,
        origin="lower",
        extent=extent,
        aspect="auto",
        cmap="cividis",
        interpolation="nearest",
    )
    picture.set_clim(ticks[0], ticks[-1])
    ax.figure.colorbar(picture, cax=ax.inset_axes((1.02, 0, 0.02, 1)), label=name, ticks=ticks)
    ax.grid(False)
    ax.set(**settings)


def histogram(ax: Axes, values: FloatArray, spreads: Mapping[str, Any], **settings: Any) -> None:
    """The distribution of delays in ns, under Gaussians with the named standard deviations."""
    ax.hist(values, bins=31, density=True, color=COLOURS[5], label=f"traced: {values.std():.3g} ns")
    x = np.linspace(-4, 4, 200) * values.std()
    for (name, spread), colour in zip(spreads.items(), ("black", COLOURS[1]), strict=False):
        bell = np.exp(-((x / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
        ax.plot(x, bell, color=colour, label=f"{name}: {spread:.3g} ns")
    ax.set(ylim=(0, 1.45 * ax.get_ylim()[1]), yticks=[], ylabel="Share of the media", **settings)
    ax.legend(loc="upper left")


def meridian(
    label: str, ionosphere: Ionosphere, tracks: Sequence[Track], shell_height: float
) -> None:
    """Electron density in the meridian plane, with some of each station's rays and the shell."""
    ax = figure(label, height=3.8)
    lat, height = np.linspace(52, 82, 300), np.linspace(0, ORBIT_HEIGHT, 150)
    density = ionosphere.density(lat, height[:, None]) / 1e12
    image(
        ax,
        lat,
        height / 1e3,
        density,
        "Electrons (10¹² m⁻³)",
        ticks=[0, 0.5, 1, 1.5, 2],
        xlabel="Latitude (°N)",
        ylabel="Height (km)",
    )
    along = np.linspace(0, 1, 30)[:, None]
    for number, (track, colour) in enumerate(zip(tracks, (COLOURS[5], COLOURS[1]), strict=True), 1):
        station = EARTH_RADIUS * np.exp(1j * np.radians(track.station_lat_deg))
        satellite = (EARTH_RADIUS + ORBIT_HEIGHT) * np.exp(
            1j * np.radians(track.satellite_lat_deg[::46])
        )
        rays = station + along * (satellite - station)
        drawn = ax.plot(
            np.degrees(np.angle(rays)),
            (abs(rays) - EARTH_RADIUS) / 1e3,
            color=colour,
            linewidth=0.8,
        )
        drawn[0].set_label(f"rays to station {number}")
    ax.axhline(shell_height / 1e3, color="white", linestyle="--", label="assumed shell")
    ax.legend(loc="lower right", facecolor="#222222", labelcolor="white")


def vertical_profiles(
    ax: Axes, calibration: Calibration, ionosphere: Ionosphere, title: str
) -> None:
    """Both stations' vertical TEC against the latitude of the pierce point, and the truth."""
    pairs = zip(calibration.lat_deg, calibration.vertical_tecu, strict=True)
    for number, (lat, vertical) in enumerate(pairs, 1):
        ax.plot(lat, vertical, label=f"station {number}")
    lat = np.sort(np.concatenate(calibration.lat_deg))[::4]
    ax.plot(lat, ionosphere.vertical_tecu(lat), "--", **_REFERENCE, label="truth")
    ax.set(xlabel="Latitude (°N)", ylabel="Vertical TEC (TECU)", title=title)
    ax.legend()


def ray_sketch() -> None:
    """The receiver, the layer and the satellite, with a ray and the names of its coordinates."""
    ax = figure("none; a sketch, not to scale", height=3.6)
    radius = np.linspace(1, 2.2, 200)
    eps = 1 - 0.62 * np.exp(-(((radius - 1.3) / 0.1) ** 2))
    beta = np.arcsin(0.75 / (radius * np.sqrt(eps)))
    theta = cumulative_trapezoid(np.tan(beta) / radius, radius, initial=0)
    x, y = radius * np.sin(theta), radius * np.cos(theta)
    ax.add_patch(Wedge((0, 0), 1, 20, 125, color="#eeeeee"))
    ax.add_patch(Wedge((0, 0), 1.4, 20, 125, width=0.2, color=COLOURS[5], alpha=0.3, linewidth=0))
    ax.plot(x, y, linewidth=2, label="ray")
    ax.plot(x[[0, -1]], y[[0, -1]], "o--", **_REFERENCE, label="straight line")

    point = 105
    tilt, zenith = np.degrees([theta[point], beta[point]])
    ax.plot([0, 0, 1.3 * x[point]], [1, 0, 1.3 * y[point]], color="grey", linewidth=0.8)
    ax.add_patch(Arc((0, 0), 0.7, 0.7, theta1=90 - tilt, theta2=90))
    ax.add_patch(Arc((x[point], y[point]), 0.5, 0.5, theta1=90 - tilt - zenith, theta2=90 - tilt))
    names = {
        "θ": (0.07, 0.4),
        "R": (0.45, 0.6),
        "β": (x[point] + 0.2, y[point] + 0.26),
        "receiver": (-0.48, 1.02),
        "layer": (-0.4, 1.22),
        "satellite": (x[-1] + 0.07, y[-1] - 0.03),
        "Earth's centre": (-0.75, -0.03),
    }
    for name, place in names.items():
        ax.annotate(name, place)
    ax.set(aspect="equal", xlim=(-1.4, 2.4), ylim=(-0.1, 1.95))
    ax.set_axis_off()
    ax.legend(loc="lower right")
