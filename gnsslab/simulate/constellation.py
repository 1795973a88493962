"""The satellites: their true orbits, clocks and hardware."""

from dataclasses import dataclass

import numpy as np
from numpy.random import RandomState
from scipy.interpolate import BSpline, make_interp_spline

from gnsslab.physics.arrays import FloatArray
from gnsslab.physics.constants import GM_EARTH, OMEGA_EARTH, C
from gnsslab.physics.geodesy import WGS84
from gnsslab.physics.orbits import rotate_frame
from gnsslab.physics.signals import carrier_frequency
from gnsslab.physics.tides import sun_and_moon
from gnsslab.simulate.scenario import NODE_STEP, Scenario

_J2 = 1.08263e-3
_GM_SUN_AND_MOON = (1.32712442e20, 4.9028e12)
_INTEGRATION_STEP = 150.0
# Satellites on opposite sides of a plane share a channel.
_GLONASS_CHANNELS = ((1, -4, 5, 6), (-2, -7, 0, -1), (4, -3, 3, 2))


@dataclass(frozen=True)
class System:
    """What the satellites of one system have in common."""

    count: int
    planes: int
    radius: float
    inclination_deg: float
    eccentricity: tuple[float, float]  # least and greatest
    slot_scatter_deg: float
    clock_walk_m: float  # per 30 s
    block: str
    antenna_offset: tuple[float, float, float]
    signals: tuple[str, str]  # the two that are tracked
    clock_signals: tuple[str, str]  # precise clocks hold for their ionosphere-free combination
    bias_ns: float  # scatter of the difference between these two


SYSTEMS = {
    "E": System(
        24, 3, 29_600e3, 56.0, (1e-4, 6e-4), 0.5, 0.002,
        "GALILEO-2", (0.12, -0.01, 0.75), ("1C", "5Q"), ("1C", "5Q"), 2.5,
    ),
    "G": System(
        31, 6, 26_560e3, 55.0, (2e-3, 2e-2), 7.0, 0.006,
        "BLOCK IIF", (0.39, 0.0, 1.5), ("1C", "2W"), ("1W", "2W"), 4.0,
    ),
    "R": System(
        24, 3, 25_508e3, 64.8, (3e-4, 2e-3), 1.0, 0.015,
        "GLONASS-M", (-0.55, 0.0, 2.4), ("1C", "2P"), ("1P", "2P"), 3.0,
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Satellite:
    """One satellite's truth."""

    sv: str
    channel: int | None
    orbit: BSpline  # seconds -> Earth-fixed centre of mass; orbit(t, 1) is the velocity
    clock: BSpline  # seconds -> seconds ahead of GPS time, without the relativistic term
    antenna_offset: FloatArray  # in the satellite's x, y, z
    clock_signal_bias: float  # s: the first clock signal's delay minus the second's
    civil_bias: float  # s: the first tracked signal's delay minus the first clock signal's
    power_db: float  # above the system's mean

    @property
    def system(self) -> System:
        return SYSTEMS[self.sv[0]]

    @property
    def frequencies(self) -> FloatArray:
        bands = (signal[0] for signal in self.system.signals)
        return np.array([carrier_frequency(self.sv, band, self.channel) for band in bands])

    @property
    def group_delay(self) -> float:
        """TGD: how much later than the clock says the first clock signal leaves."""
        f1, f2 = self.frequencies
        return float(self.clock_signal_bias / (1 - (f1 / f2) ** 2))

    @property
    def delays(self) -> FloatArray:
        """The same for the two tracked signals."""
        return self.group_delay + np.array([self.civil_bias, -self.clock_signal_bias])


def make_constellation(scenario: Scenario) -> list[Satellite]:
    """GPS, GLONASS and Galileo with their real sizes, planes and inclinations."""
    random = scenario.random("constellation")
    states = [_initial_states(system, random) for system in SYSTEMS.values()]
    orbits = _integrate(np.concatenate(states, axis=1), scenario)
    satellites: list[Satellite] = []
    for letter, system in SYSTEMS.items():
        biases = random.standard_normal((2, system.count)) * [[system.bias_ns], [0.8]]
        biases = np.round(biases - biases.mean(axis=1, keepdims=True), 3) * 1e-9
        for k in range(system.count):
            sv = f"{letter}{k + 1:02d}"
            satellite = Satellite(
                sv=sv,
                channel=_GLONASS_CHANNELS[k // 8][k % 4] if letter == "R" else None,
                orbit=BSpline(orbits.t, orbits.c[:, len(satellites)].copy(), orbits.k),
                clock=_clock(scenario, sv),
                antenna_offset=np.round(
                    np.array([0, 0, random.normal(0, 0.08)]) + system.antenna_offset, 4
                ),
                clock_signal_bias=biases[0, k],
                civil_bias=biases[1, k] if system.signals != system.clock_signals else 0.0,
                power_db=random.normal(0, 0.7),
            )
            satellites.append(satellite)
    return satellites


def third_body_pull(position: FloatArray, sun: FloatArray, moon: FloatArray) -> FloatArray:
    """The acceleration that the Sun and the Moon give a satellite relative to the Earth."""
    pull = np.zeros_like(position)
    for gm, body in zip(_GM_SUN_AND_MOON, (sun, moon), strict=True):
        pull += gm * (_inverse_square(body - position) - _inverse_square(body))
    return pull


def _inverse_square(vector: FloatArray) -> FloatArray:
    return vector / np.vecdot(vector, vector)[..., None] ** 1.5


def _initial_states(system: System, random: RandomState) -> FloatArray:
    """Inertial positions and velocities, (2, count, 3), near the slots of a Walker pattern."""
    n = system.count
    plane = np.arange(n) * system.planes // n
    slot = (np.arange(n) - np.searchsorted(plane, plane)) / np.bincount(plane)[plane]
    node = 2 * np.pi * (random.uniform() + plane / system.planes)
    scatter = np.radians(system.slot_scatter_deg)
    u = 2 * np.pi * (random.uniform() + slot + plane / n) + random.normal(0, scatter, n)
    i = np.radians(system.inclination_deg + random.normal(0, 0.6, system.planes))[plane]
    e, anomaly = random.uniform(*system.eccentricity, n), random.uniform(0, 2 * np.pi, n)

    def in_plane(angle: FloatArray) -> FloatArray:
        tilted = [np.cos(angle), np.sin(angle) * np.cos(i), np.sin(angle) * np.sin(i)]
        return rotate_frame(np.stack(tilted, axis=-1), -node)

    outward, forward = in_plane(u), in_plane(u + np.pi / 2)
    p = (system.radius * (1 - e**2))[:, None]
    e_cos, e_sin = (e * np.cos(anomaly))[:, None], (e * np.sin(anomaly))[:, None]
    velocity = np.sqrt(GM_EARTH / p) * (e_sin * outward + (1 + e_cos) * forward)
    return np.array([p / (1 + e_cos) * outward, velocity])


def _integrate(state: FloatArray, scenario: Scenario) -> BSpline:
    """Runge-Kutta under the flattened Earth, the Sun and the Moon; the result is Earth-fixed.

    The step is fixed, so that rounding on another machine cannot choose other steps.
    """
    h, halves = _INTEGRATION_STEP, scenario.nodes(_INTEGRATION_STEP / 2)
    sun, moon = (
        rotate_frame(body, -OMEGA_EARTH * halves) for body in sun_and_moon(scenario.time(halves))
    )

    def rate(state: FloatArray, k: int) -> FloatArray:
        r = state[0]
        r2 = np.vecdot(r, r)[:, None]
        bulge = 1.5 * _J2 * WGS84.a**2 / r2 * (np.array([1, 1, 3]) - 5 * r[:, 2:] ** 2 / r2)
        gravity = -GM_EARTH * _inverse_square(r) * (1 + bulge)
        return np.array([state[1], gravity + third_body_pull(r, sun[k], moon[k])])

    track = [state[0]]
    for k in range(0, len(halves) - 1, 2):
        k1 = rate(state, k)
        k2 = rate(state + h / 2 * k1, k + 1)
        k3 = rate(state + h / 2 * k2, k + 1)
        k4 = rate(state + h * k3, k + 2)
        state = state + h / 6 * (k1 + 2 * (k2 + k3) + k4)
        track.append(state[0])
    seconds = halves[::2]
    return make_interp_spline(seconds, rotate_frame(track, OMEGA_EARTH * seconds[:, None]), k=5)


def _clock(scenario: Scenario, sv: str) -> BSpline:
    """An offset, a drift and a random walk, kept to the picosecond that clock files hold."""
    random, seconds = scenario.random(f"clock {sv}"), scenario.nodes(NODE_STEP)
    line = random.uniform(-4e-4, 4e-4) + random.normal(0, 6e-12) * seconds
    walk = np.cumsum(random.normal(0, SYSTEMS[sv[0]].clock_walk_m / C, len(seconds)))
    return make_interp_spline(seconds, np.round(line + walk, 12), k=1)
