"""All that is true of a scenario, and the path of a signal from a satellite to a station."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from gnsslab.physics.arrays import FloatArray
from gnsslab.physics.attitude import satellite_axes, unwrap_cycles, wind_up
from gnsslab.physics.constants import GM_EARTH, OMEGA_EARTH, C
from gnsslab.physics.orbits import relativistic_clock, rotate_frame
from gnsslab.physics.tides import solid_tide, sun_and_moon
from gnsslab.simulate import antennas
from gnsslab.simulate.constellation import Satellite, make_constellation
from gnsslab.simulate.ionosphere import Ionosphere
from gnsslab.simulate.scenario import NODE_STEP, Scenario, Site
from gnsslab.simulate.troposphere import LOWEST_RAY, Troposphere
from gnsslab.simulate.weather import Weather

_SPARE_NODES = 6  # beyond both ends, as many as a quintic spline needs


@dataclass(frozen=True)
class Pass:
    """One satellite's crossing of a station's sky, as functions of the true time of reception."""

    satellite: Satellite
    start: float
    end: float
    path: BSpline  # metres on the two bands: all but the ionosphere, receiver clock and biases
    tec_tecu: BSpline
    wind_up: BSpline  # cycles
    direction: BSpline  # east, north, up
    distance: BSpline


class World:
    """The satellites, the ionosphere, and the weather at each station."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.satellites = make_constellation(scenario)
        self.ionosphere = Ionosphere(scenario)
        self.weather = {site: Weather(scenario, site) for site in scenario.sites}

    def passes(self, site: Site, start: float, end: float) -> Iterator[Pass]:
        """Every pass over a station between two times."""
        first, last = start // NODE_STEP - _SPARE_NODES, end // NODE_STEP + _SPARE_NODES
        seconds = NODE_STEP * np.arange(first, last + 1)
        time, up = self.scenario.time(seconds), site.axes[2]
        sun, moon = sun_and_moon(time)
        antenna = site.position + antennas.ANTENNA_HEIGHT * up
        antenna = antenna + solid_tide(time, site.position, sun, moon)
        troposphere = Troposphere(self.weather[site])
        for satellite in self.satellites:
            line = satellite.orbit(seconds) - antenna
            risen = line @ up > np.sin(1.1 * LOWEST_RAY) * np.linalg.norm(line, axis=1)
            for rise, set_ in np.flatnonzero(np.diff(risen, prepend=0, append=0)).reshape(-1, 2):
                if set_ - rise >= _SPARE_NODES:
                    k = slice(rise, set_)
                    yield self._trace(site, troposphere, satellite, seconds[k], antenna[k], sun[k])

    def _trace(
        self,
        site: Site,
        troposphere: Troposphere,
        satellite: Satellite,
        seconds: FloatArray,
        antenna: FloatArray,
        sun: FloatArray,
    ) -> Pass:
        flight = np.full(len(seconds), 0.075)
        for _ in range(3):
            sent = seconds - flight
            centre = rotate_frame(satellite.orbit(sent), OMEGA_EARTH * flight)
            flight = np.linalg.norm(centre - antenna, axis=1) / C
        axes = satellite_axes(centre, sun)
        line = centre + np.stack(axes, axis=-1) @ satellite.antenna_offset - antenna
        distance = np.linalg.norm(line, axis=1)
        ray = line / distance[:, None]
        local = ray @ site.axes.T
        elevation, azimuth = elevation_and_azimuth(local)

        clock = satellite.clock(sent)
        clock += relativistic_clock(satellite.orbit(sent), satellite.orbit(sent, 1))
        radii = np.linalg.norm(centre, axis=1) + np.linalg.norm(antenna, axis=1)
        shapiro = 2 * GM_EARTH / C**2 * np.log((radii + distance) / (radii - distance))
        nadir = np.arccos(np.minimum(-np.vecdot(ray, axes[2]), 1))
        common = distance - C * clock + shapiro + antennas.satellite_variation(nadir)
        common += troposphere.delay(seconds, elevation, azimuth)
        by_band = antennas.receiver_variation(np.pi / 2 - elevation)
        by_band -= local @ antennas.RECEIVER_OFFSETS.T

        tec = self.ionosphere.slant_tec(seconds, site.position, ray)
        turns = unwrap_cycles(wind_up(axes, -ray, *site.axes[:2]))
        table = np.column_stack([common[:, None] + by_band, tec, turns, distance, local])
        spline = make_interp_spline(seconds, table, k=5)

        def smooth(columns: int | slice) -> BSpline:
            return BSpline.construct_fast(spline.t, spline.c[:, columns].copy(), spline.k)

        return Pass(
            satellite,
            start=seconds[0],
            end=seconds[-1],
            path=smooth(slice(0, 2)),
            tec_tecu=smooth(2),
            wind_up=smooth(3),
            distance=smooth(4),
            direction=smooth(slice(5, 8)),
        )


def elevation_and_azimuth(direction: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The angles of a direction given as east, north, up."""
    east, north, up = direction.T
    return np.arctan2(up, np.hypot(east, north)), np.arctan2(east, north) % (2 * np.pi)
