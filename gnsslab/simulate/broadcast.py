"""Navigation messages, made as a control segment does: by fitting an imperfect prediction."""

import numpy as np
import pandas as pd
from numpy.random import RandomState

from gnsslab.formats.navigation import Navigation
from gnsslab.physics.arrays import FloatArray
from gnsslab.physics.attitude import satellite_axes
from gnsslab.physics.constants import GM_EARTH, OMEGA_EARTH, C
from gnsslab.physics.orbits import kepler_orbit, relativistic_clock
from gnsslab.physics.tides import sun_and_moon
from gnsslab.physics.timescales import gps_week, leap_seconds
from gnsslab.simulate.constellation import Satellite, third_body_pull
from gnsslab.simulate.scenario import HOUR, NOTICE, Scenario
from gnsslab.simulate.world import World

# Standard deviations in metres: radial, along the track, across it, and of the clock.
_ERRORS_M = {"G": (0.15, 1.0, 0.45, 0.45), "E": (0.12, 0.3, 0.2, 0.2), "R": (0.4, 2.0, 0.8, 1.4)}
_FIT_AGES = np.linspace(-2 * HOUR, 2 * HOUR, 13)
# The fitted elements, and how far each may stray from its first guess. The eccentricity and the
# perigee are fitted as a vector, because a nearly circular orbit has no clear perigee.
_LEEWAY = {
    "sqrt_a": 0.5, "e_cos": 5e-5, "e_sin": 5e-5, "mean_latitude": 5e-5, "delta_n": 3e-9,
    "i0": 5e-5, "idot": 5e-10, "omega0": 5e-5, "omega_dot": 5e-10,
    "cuc": 5e-6, "cus": 5e-6, "crc": 200.0, "crs": 200.0, "cic": 2e-7, "cis": 2e-7,
}  # fmt: skip
_FIT_NOISE_M = 0.03
_INAV_SOURCE = 0b10_0000_0101  # Galileo I/NAV from E1-B and E5b, with the clock for E1 and E5b
_E5B_SHARE = 1.1  # a Galileo satellite's group delay for E1 and E5b, over that for E1 and E5a


def make_navigation(world: World) -> Navigation:
    """GPS records every two hours, Galileo's every hour and GLONASS's every half hour."""
    scenario, satellites = world.scenario, world.satellites
    galileo, gps, glonass = ([s for s in satellites if s.sv[0] == letter] for letter in "EGR")
    kepler = [
        _kepler_records(scenario, galileo, np.arange(-HOUR, scenario.end + 1, HOUR)),
        _kepler_records(scenario, gps, np.arange(0, scenario.end + 1, 2 * HOUR)),
    ]
    return Navigation(
        kepler=pd.concat(kepler, ignore_index=True),
        glonass=_glonass_records(scenario, glonass),
        klobuchar=world.ionosphere.klobuchar(),
        attrs={"comments": list(NOTICE)},
    )


def orbit_axes(position: FloatArray, velocity: FloatArray) -> FloatArray:
    """Rows: the radial, along-track and cross-track directions, from an Earth-fixed state."""
    normal = np.cross(position, _inertial(position, velocity))
    axes = np.stack([position, np.cross(normal, position), normal], axis=-2)
    return axes / np.linalg.norm(axes, axis=-1, keepdims=True)


def _inertial(position: FloatArray, velocity: FloatArray) -> FloatArray:
    return velocity + np.cross([0, 0, OMEGA_EARTH], position)


def _predict(
    satellite: Satellite, seconds: FloatArray, sun: FloatArray, random: RandomState
) -> tuple[FloatArray, FloatArray]:
    """The antenna's position and the clock as predicted, for (record, time) seconds."""
    lasting, passing = random.standard_normal(4), random.standard_normal((len(seconds), 1, 4))
    error = (0.9 * lasting + 0.44 * passing) * _ERRORS_M[satellite.sv[0]]
    position = satellite.orbit(seconds)
    axes = orbit_axes(position, satellite.orbit(seconds, 1))
    position += satellite_axes(position, sun)[2] * satellite.antenna_offset[2]
    position += np.einsum("...i,...ij->...j", error[..., :3], axes)
    return position, satellite.clock(seconds) + error[..., 3] / C


def _kepler_records(
    scenario: Scenario, satellites: list[Satellite], toe: FloatArray
) -> pd.DataFrame:
    letter = satellites[0].sv[0]
    seconds = toe[:, None] + _FIT_AGES
    sun, _ = sun_and_moon(scenario.time(seconds))
    predicted = [_predict(s, seconds, sun, scenario.random(f"message {s.sv}")) for s in satellites]
    position, clock = (np.concatenate(part) for part in zip(*predicted, strict=True))
    velocity = np.concatenate([s.orbit(toe, 1) for s in satellites])
    epoch = np.tile(scenario.time(toe), len(satellites))
    table = pd.DataFrame(_fit_elements(position, velocity, gps_week(epoch)[1], letter))
    af1, af0 = np.polyfit(_FIT_AGES, clock.T, 1)
    delay = np.repeat([s.group_delay for s in satellites], len(toe))
    issue = (gps_week(epoch)[1] // HOUR).astype(int) + 1
    table = table.assign(
        sv=np.repeat([s.sv for s in satellites], len(toe)),
        toc=epoch, toe=epoch, af0=af0, af1=af1, af2=0.0, tgd=delay,
        health=0, iode=issue, iodc=issue,
    )  # fmt: skip
    if letter == "G":
        sent = epoch - np.timedelta64(2, "h")
        return table.assign(tgd2=0.0, accuracy_m=2.0, source=0, transmitted=sent)
    return table.assign(
        af0=af0 + (_E5B_SHARE - 1) * delay,
        tgd2=_E5B_SHARE * delay,
        accuracy_m=3.12,
        source=_INAV_SOURCE,
        transmitted=epoch,
    )


def _fit_elements(
    position: FloatArray, velocity: FloatArray, toe_s: FloatArray, system: str
) -> dict[str, FloatArray]:
    """Gauss-Newton for all records at once; `position` is (record, age, 3), `velocity` at toe."""
    guess = _osculating(position[:, len(_FIT_AGES) // 2], velocity, toe_s)
    start = np.stack([guess.get(name, np.zeros(len(toe_s))) for name in _LEEWAY], axis=-1)
    leeway = np.array(list(_LEEWAY.values()))

    def elements(change: FloatArray) -> dict[str, FloatArray]:
        p = dict(zip(_LEEWAY, (start + change * leeway).T, strict=True))
        perigee = p.pop("e_cos") + 1j * p.pop("e_sin")
        p["m0"] = _wrap(p.pop("mean_latitude") - np.angle(perigee))
        p["omega0"] = _wrap(p["omega0"])
        return p | {"e": np.abs(perigee), "omega": np.angle(perigee), "toe_s": toe_s}

    def misfit(change: FloatArray) -> FloatArray:
        columns = {name: value[:, None] for name, value in elements(change).items()}
        model, _ = kepler_orbit(columns, _FIT_AGES, system=system)
        return (position - model).reshape(len(toe_s), -1) / _FIT_NOISE_M

    change, unit = np.zeros_like(start), np.eye(len(leeway))
    first = misfit(change)
    design = np.stack([(first - misfit(0.01 * row)) / 0.01 for row in unit], axis=1)
    normal = design @ design.mT + unit
    for _ in range(4):
        pull = design @ misfit(change)[..., None] - change[..., None]
        change += np.linalg.solve(normal, pull)[..., 0]
    return elements(change)


def _osculating(r: FloatArray, velocity: FloatArray, toe_s: FloatArray) -> dict[str, FloatArray]:
    """The ellipse that touches the orbit at toe, with the usual drifts at this height."""
    v, radius = _inertial(r, velocity), np.linalg.norm(r, axis=-1)
    normal = orbit_axes(r, velocity)[:, 2]
    node = np.arctan2(normal[:, 0], -normal[:, 1])
    x = np.stack([np.cos(node), np.sin(node), np.zeros_like(node)], axis=-1)
    y = np.cross(normal, x)
    perigee = np.cross(v, np.cross(r, v)) / GM_EARTH - r / radius[:, None]
    e_cos, e_sin = np.vecdot(perigee, x), np.vecdot(perigee, y)
    u = np.arctan2(np.vecdot(r, y), np.vecdot(r, x))
    return {
        "sqrt_a": (2 / radius - np.vecdot(v, v) / GM_EARTH) ** -0.5,
        "e_cos": e_cos,
        "e_sin": e_sin,
        "mean_latitude": _mean_latitude(u, np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos)),
        "delta_n": np.full(len(r), 4e-9),
        "i0": np.arccos(normal[:, 2]),
        "omega0": node + OMEGA_EARTH * toe_s,
        "omega_dot": -8e-9 * (26_560e3 / radius) ** 3.5,
    }


def _mean_latitude(latitude: FloatArray, e: FloatArray, perigee: FloatArray) -> FloatArray:
    true = latitude - perigee
    eccentric = np.arctan2(np.sqrt(1 - e**2) * np.sin(true), e + np.cos(true))
    return perigee + eccentric - e * np.sin(eccentric)


def _wrap(angle: FloatArray) -> FloatArray:
    return (angle + np.pi) % (2 * np.pi) - np.pi


def _glonass_records(scenario: Scenario, satellites: list[Satellite]) -> pd.DataFrame:
    """State vectors at a quarter past and a quarter to each hour of UTC."""
    seconds = np.arange(-HOUR / 4, scenario.end + HOUR / 2, HOUR / 2)
    seconds += leap_seconds(scenario.time(seconds))
    sun, moon = sun_and_moon(scenario.time(seconds))
    around = seconds[:, None] + [-HOUR / 4, 0, HOUR / 4]
    tables = []
    for s in satellites:
        position, clock = _predict(s, around, sun[:, None], scenario.random(f"message {s.sv}"))
        # The GLONASS clock is that of the first band, with relativity already in it.
        clock += relativistic_clock(s.orbit(around), s.orbit(around, 1)) - s.group_delay
        state = [position[:, 1], s.orbit(seconds, 1), third_body_pull(position[:, 1], sun, moon)]
        names = [kind + axis for kind in ("", "v", "a") for axis in "xyz"]
        columns = {
            "sv": s.sv,
            "toc": scenario.time(seconds),
            "clock_bias": clock[:, 1],
            "clock_drift": (clock[:, 2] - clock[:, 0]) / (HOUR / 2),
            **dict(zip(names, np.hstack(state).T, strict=True)),
            "health": 0,
            "channel": s.channel,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
