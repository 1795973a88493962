"""Turn whatever a user points at into a station's data."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gnsslab.datasets.catalogue import catalogue, fetch
from gnsslab.datasets.inventory import recognise
from gnsslab.datasets.reference import Reference
from gnsslab.datasets.station import Station
from gnsslab.errors import GnssLabError
from gnsslab.physics.timescales import as_time, to_gps
from gnsslab.resources import shipped

Input = str | os.PathLike[str] | xr.Dataset | Station


def load(
    *inputs: Input | Sequence[Input],
    station: str | None = None,
    start: Any = None,
    end: Any = None,
    antenna_type: str | None = None,
    antenna_enu_m: Sequence[float] | None = None,
    glonass_channels: Mapping[str, int] | None = None,
    **weather_options: Any,
) -> Station:
    """A station's data, from files, folders, catalogue names, "simulated" or georinex's output.

    Files are recognised by content and read when first needed; subfolders are not read. `station`
    picks one of several, and `start` and `end` a window of GPS time. The antenna and channel
    arguments replace what the observation header says; what georinex returns lacks them. Other
    arguments, such as `timezone`, settle how a weather table is read (see `gnsslab.read`).
    """
    items = [x for item in inputs for x in (item if isinstance(item, list | tuple) else [item])]
    if not items:
        raise GnssLabError('Name the data: a file, a folder, a catalogue name or "simulated".')
    data = next((item for item in items if isinstance(item, Station)), None) or Station()
    if sum(isinstance(item, Station) for item in items) > 1:
        raise GnssLabError("Give one loaded station at a time, or load all the files in one call.")
    for item in items:
        if isinstance(item, xr.Dataset):
            data = replace(data, given=(*data.given, _as_observations(item)))
        elif not isinstance(item, Station):
            data = _with_path(data, item)

    header = {
        "antenna_type": antenna_type,
        "antenna_enu_m": None if antenna_enu_m is None else list(antenna_enu_m),
        "glonass_channels": None if glonass_channels is None else dict(glonass_channels),
    }
    if header := {key: value for key, value in header.items() if value is not None}:
        data = replace(data, header_changes=data.header_changes | header)
    if options := {key: value for key, value in weather_options.items() if value is not None}:
        data = replace(data, weather_options=data.weather_options | options)
    if station is not None:
        data = data.at(station)
    return data if start is None and end is None else data.window(start, end)


def _with_path(data: Station, item: Any) -> Station:
    """Add one file, folder or named set. A folder in reach outranks a set of the same name."""
    path, reference, origin = Path(item).expanduser().absolute(), data.reference, ""
    paths = [path]
    if item == "simulated" and not path.is_dir():
        paths = [path := shipped("data") / "simulated"]
    elif isinstance(item, str) and item in catalogue() and not path.exists():
        data_set = catalogue()[item]
        paths = [p for p in fetch(data_set) if p.parent.name != "reference"]
        reference, origin = Reference(data_set=data_set), f"real data, {item}"
    elif not path.exists():
        raise GnssLabError(
            f"{item}: there is no such file or folder, and no data set of that name. Check the "
            f"path, or choose from simulated, {', '.join(catalogue())}."
        )
    if (path / "truth").is_dir():
        reference = Reference(truth_folder=path / "truth")

    files, passed_over = {file.path.resolve(): file for file in data.files}, list(data.passed_over)
    for each in paths:
        found, unknown = recognise(each)
        if origin:  # the files of a set are a folder's, not named one by one
            found = [replace(file, named=False) for file in found]
        files |= {file.path.resolve(): file for file in found}
        passed_over += unknown
    return replace(
        data,
        files=tuple(files.values()),
        passed_over=tuple(passed_over),
        reference=reference,
        origin=data.origin or origin or (path if path.is_dir() else path.parent).resolve().name,
    )


def _as_observations(dataset: xr.Dataset) -> xr.Dataset:
    """Observations in memory, from gnsslab.read or georinex.load, on the kit's conventions."""
    codes = [str(name) for name in dataset.data_vars if str(name)[1:2].isdigit()]
    if set(dataset.dims) != {"time", "sv"} or not any(code[0] in "CPL" for code in codes):
        raise GnssLabError(
            "This Dataset does not hold observations over (time, sv). Give other products as files."
        )
    time = to_gps(as_time(dataset.time.values), dataset.attrs.get("time_system", "GPS"))
    dataset = dataset.assign_coords(time=time, sv=np.asarray(dataset.sv.values, dtype=str))
    return dataset.transpose("time", "sv").assign_attrs(time_system="GPS")
