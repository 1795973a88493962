"""The tables of true values that a student's results can be compared with."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from gnsslab.simulate.observations import Recording
from gnsslab.simulate.scenario import NODE_STEP
from gnsslab.simulate.weather import column
from gnsslab.simulate.world import World


def truth_tables(world: World, recording: Recording) -> dict[str, pd.DataFrame]:
    """One station's tables, by name."""
    site, samples = recording.site, recording.samples
    samples = samples.assign(time_gps=world.scenario.time(recording.tags)[samples.epoch])
    slant = samples[["time_gps", "sv", "stec_tecu"]].sort_values("time_gps", kind="stable")
    tables = {
        "position": pd.DataFrame([site.position.round(4)], columns=["x_m", "y_m", "z_m"]),
        "atmosphere": _atmosphere(world, recording),
        "slant_tec": slant.round({"stec_tecu": 2}),
        "biases": _biases(world, recording),
        "slips": _slips(samples),
        "ambiguities": _ambiguities(samples),
        "events": _events(world, recording),
    }
    for table in tables.values():
        table.insert(int("time_gps" in table), "station", site.name)
    return tables


def _atmosphere(world: World, recording: Recording) -> pd.DataFrame:
    site, tags = recording.site, recording.tags
    weather = world.weather[site]
    series = {
        "ztd_m": (1e-6 * column(weather.air.refractivity), 5),
        "zhd_m": (1e-6 * column(weather.air.hydrostatic_refractivity), 5),
        "iwv_kg_m2": (weather.air.iwv_kg_m2, 3),
        "tm_k": (weather.air.mean_temperature_k, 2),
        "pressure_hpa": (weather.air.pressure_hpa[:, 0], 2),
        "attenuation_db": (weather.attenuation_db, 5),
    }
    table = pd.DataFrame({"time_gps": world.scenario.time(tags)})
    for name, (values, decimals) in series.items():
        table[name] = CubicSpline(weather.seconds, values)(tags).round(decimals)
    nodes = world.scenario.nodes(NODE_STEP)
    vtec = world.ionosphere.slant_tec(nodes, site.position, np.tile(site.axes[2], (len(nodes), 1)))
    return table.assign(
        vtec_tecu=CubicSpline(nodes, vtec)(tags).round(3),
        clock_s=recording.receiver.clock(tags).round(12),
    )


def _biases(world: World, recording: Recording) -> pd.DataFrame:
    rows = [
        (
            s.sv,
            *(f"C{signal}" for signal in s.system.signals),
            *(np.round(d[0] - d[1], 12) for d in (s.delays, recording.receiver.delays(s))),
        )
        for s in world.satellites
    ]
    return pd.DataFrame(rows, columns=["sv", "code1", "code2", "satellite_s", "receiver_s"])


def _slips(samples: pd.DataFrame) -> pd.DataFrame:
    jumps = samples[["cycles1", "cycles2"]].diff().fillna(0).astype(int)
    slips = pd.concat([samples[["time_gps", "sv"]], jumps, samples.flagged], axis=1)
    return slips[samples.slipped].sort_values(["time_gps", "sv"])


def _ambiguities(samples: pd.DataFrame) -> pd.DataFrame:
    arcs = samples.groupby((samples.slipped | samples.flagged).cumsum())
    return arcs.agg(
        sv=("sv", "first"),
        start_gps=("time_gps", "first"),
        end_gps=("time_gps", "last"),
        cycles1=("cycles1", "first"),
        cycles2=("cycles2", "first"),
    )


def _events(world: World, recording: Recording) -> pd.DataFrame:
    scenario, tags = world.scenario, recording.tags
    spans = {"front": world.weather[recording.site].front, **world.ionosphere.events}
    rows = [(name, *np.round(span, -1)) for name, span in spans.items() if scenario.activity]
    for k in np.flatnonzero(np.diff(recording.receiver.jumps(tags))):
        rows.append(("clock jump", tags[k], tags[k + 1]))
    table = pd.DataFrame(rows, columns=["event", "start_gps", "end_gps"])
    table = table[(table.start_gps <= tags[-1]) & (table.end_gps >= tags[0])]
    return table.assign(
        start_gps=scenario.time(table.start_gps), end_gps=scenario.time(table.end_gps)
    )
