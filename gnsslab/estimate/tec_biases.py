"""What is known beforehand about the code biases in a station's TEC."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from gnsslab.datasets.station import Station
from gnsslab.estimate.broadcast import Broadcast
from gnsslab.physics.arrays import FloatArray

# How far each source may be from the day's true value, in seconds.
_FILE_SIGMA = 0.3e-9
_OTHER_CODES_SIGMA = 1.5e-9  # a value for other codes on the same bands, such as P1 for C1
_RECEIVER_SIGMA = 0.5e-9
_CHANNEL_SIGMA = 4e-9  # a receiver's GLONASS bias differs from channel to channel


@dataclass(frozen=True)
class KnownBiases:
    """Bias of code1 minus code2 in seconds, and its uncertainty, for each satellite; or NaN."""

    satellite: FloatArray
    satellite_sigma: FloatArray
    receiver: FloatArray
    receiver_sigma: float = _RECEIVER_SIGMA
    notes: tuple[str, ...] = ()

    @classmethod
    def none(cls, count: int) -> "KnownBiases":
        """No knowledge of so many satellites."""
        unknown = np.full(count, np.nan)
        return cls(unknown, unknown, unknown, notes=("Biases are from the station's data alone.",))


def known_biases(data: Station, rays: xr.Dataset) -> KnownBiases:
    """Biases from the station's bias files, or else from the broadcast group delays."""
    names = rays.sv.values.tolist()
    satellite, receiver = np.full((2, len(names)), np.nan)
    sigma = np.full(len(names), _OTHER_CODES_SIGMA)
    middle = rays.time.values[rays.sizes["time"] // 2]
    notes = []
    if data.has("biases"):
        table, stale = nearest_biases(data.biases, middle)
        own = table[table["station"].str[:4] == data.name.upper()]
        of_satellites = table[table["station"] == ""]
        for i, sv in enumerate(names):
            codes = str(rays["code1"].values[i]), str(rays["code2"].values[i])
            satellite[i], exact = bias_between(of_satellites[of_satellites["sv"] == sv], *codes)
            sigma[i] = _FILE_SIGMA if exact and not stale else _OTHER_CODES_SIGMA
            value, exact = bias_between(own[own["sv"] == sv[0]], *codes)
            receiver[i] = value if exact and not stale else np.nan
        files = ", ".join(table["filename"].unique())
        notes.append(
            f"Biases of {np.isfinite(satellite).sum()} satellites start from {files}"
            + (", which are not of this date and so count for less." if stale else ".")
        )
    receiver[np.isnan(satellite)] = np.nan  # it would not share the broadcast values' zero
    # One zero level a system: a system that a file knows takes no broadcast values.
    filed = {sv[0] for sv, value in zip(names, satellite, strict=True) if np.isfinite(value)}
    lacking = np.array([sv[0] not in filed | {"R"} for sv in names])
    if lacking.any() and data.has("nav"):
        broadcast, time = Broadcast(data.nav), rays.time.values[:: 1 + rays.sizes["time"] // 48]
        first, second = (broadcast.group_delay(time, names, rays[f"band{n}"].values) for n in "12")
        satellite[lacking] = pd.DataFrame(first - second).median().to_numpy()[lacking]
        sigma[lacking] = _OTHER_CODES_SIGMA
        count = np.isfinite(satellite[lacking]).sum()
        notes.append(f"Biases of {count} satellites start from their broadcast group delays.")
    if np.isnan(satellite).any():
        notes.append(f"Biases of {np.isnan(satellite).sum()} satellites are from these data alone.")
    if np.isnan(receiver).all():
        notes.append(
            "No file gives the receiver's bias: its estimate is good to 1-4 TECU in a day."
        )
    sigma[[sv[0] == "R" for sv in names]] = _CHANNEL_SIGMA
    return KnownBiases(satellite, sigma, receiver, notes=tuple(notes))


def nearest_biases(table: pd.DataFrame, time: np.datetime64) -> tuple[pd.DataFrame, bool]:
    """Of each bias the row nearest to a time, and whether most are over ten days from it."""
    days = pd.concat([table["start"] - time, time - table["end"]], axis=1).max(axis=1).dt.days
    table = table.assign(days=days.clip(lower=-1).fillna(0)).sort_values("days", kind="stable")
    table = table.drop_duplicates(["sv", "station", "code1", "code2"])
    return table, bool(table["days"].median() > 10)


def bias_between(rows: pd.DataFrame, code1: str, code2: str) -> tuple[float, bool]:
    """One instrument's bias of code1 minus code2, by adding up those that its rows give.

    The flag says whether it is of these very codes, and not of others on the same bands.
    """
    steps = rows[["code1", "code2", "bias_s"]].to_numpy()
    for length in (3, 2):
        level = {code1[:length]: 0.0}  # each code's bias, counted from code1
        for _ in range(3):
            for one, other, bias in steps:
                if one[:length] in level:
                    level.setdefault(other[:length], level[one[:length]] - bias)
                elif other[:length] in level:
                    level[one[:length]] = level[other[:length]] + bias
        if code2[:length] in level:
            return -level[code2[:length]], length == 3
    return np.nan, False
