"""Figures of the four research labs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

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
    ax: Axes, x: FloatArray, y: FloatArray, values: ArrayLike, name: str, **settings: Any
) -> None:
    """Values over (y, x) on an even grid, with a colour bar. Other keywords go to `ax.set`."""
    extent = x[0], x[-1], y[0], y[-1]
    picture = ax.imshow(values, origin="lower", extent=extent, aspect="auto", cmap="cividis")
    ax.figure.colorbar(picture, ax=ax, label=name)
    ax.grid(False)
    ax.set(**settings)


def histogram(ax: Axes, values: FloatArray, spreads: Mapping[str, Any], **settings: Any) -> None:
    """The distribution of some values, under Gaussians with the named standard deviations."""
    ax.hist(values, bins=31, density=True, color=COLOURS[5], label=f"traced: {values.std():.3g}")
    x = np.linspace(-4, 4, 200) * values.std()
    for (name, spread), colour in zip(spreads.items(), ("black", COLOURS[1]), strict=False):
        bell = np.exp(-((x / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
        ax.plot(x, bell, color=colour, label=f"{name}: {spread:.3g}")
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
    ax.legend(loc="lower right", facecolor="#aaaaaa")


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
