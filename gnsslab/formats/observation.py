"""Read RINEX 2, 3 and 4 observations into an ``xarray.Dataset`` laid out as georinex does it."""

import datetime
import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gnsslab.errors import FormatError, GnssLabError, MissingData
from gnsslab.formats.detect import require_kind
from gnsslab.formats.observation_epochs import Epochs, Records, Scanner, find_records
from gnsslab.formats.observation_fields import WIDTH, Bytes, Indices, parse_fields, take_fields
from gnsslab.formats.observation_header import Header, parse_header
from gnsslab.formats.observation_writer import write_observation
from gnsslab.formats.rinex_header import SYSTEMS, Faults, header_records
from gnsslab.formats.source import PathLike, decode, head, pieces
from gnsslab.physics.arrays import FloatArray, TimeArray
from gnsslab.physics.timescales import as_time, to_gps

__all__ = ["observation_header", "read_observation", "write_observation"]

Time = str | np.datetime64 | datetime.date

MAX_ARRAY_BYTES = 3 << 30
_SITE = ("station", "antenna_type", "antenna_enu_m")


def read_observation(
    path: PathLike,
    *,
    start: Time | None = None,
    end: Time | None = None,
    systems: Iterable[str] | None = None,
    observables: Iterable[str] | None = None,
    step: float | None = None,
) -> xr.Dataset:
    """Observations by ``time`` (GPS time) and ``sv``, one variable for each RINEX code.

    Code is in metres, phase in cycles, Doppler in hertz and strength as in the file. Each phase
    has its loss-of-lock digit in ``<code>lli``. Only what is asked for is converted and held:
    the epochs from ``start`` up to but not including ``end``, the first of every ``step``
    seconds, the ``systems`` (such as "GE") and the ``observables`` (the beginnings of codes,
    such as ``["C", "L1", "S1C"]``).
    """
    path = Path(path)
    require_kind(path, "observation")
    window = _Window(_time(start, "start"), _time(end, "end"), step)
    faults = Faults(path)
    table = _Table(faults, _systems(systems), _prefixes(observables))
    scanner = Scanner(faults)
    with closing(pieces(path)) as stream:
        for epochs in window.cut(scanner.scan(stream)):
            table.add(epochs)
    if not table.blocks and str(faults) and window.is_everything:
        raise FormatError(
            path, f"no observation could be read ({faults})", "The file is damaged; get it again."
        )
    dataset = table.dataset(scanner.header)
    faults.report()
    return dataset


def observation_header(path: PathLike) -> dict[str, Any]:
    """The attributes that ``read_observation`` gives, and ``start``, without reading the body."""
    path = Path(path)
    require_kind(path, "observation")
    start = head(path)
    if b"END OF HEADER" in start:
        header = parse_header(header_records(path, map(decode, start.splitlines())), Faults(path))
        if header.first_ns is not None:
            first = to_gps(np.datetime64(header.first_ns, "ns"), header.time_system)
            return _attributes(path, header) | {"start": np.asarray(first)[()]}
    scanner = Scanner(Faults(path))
    with closing(pieces(path)) as stream:
        epochs = next(scanner.scan(stream), None)
    return _attributes(path, scanner.header) | {
        "start": epochs.time[0] if epochs else np.datetime64("NaT", "ns")
    }


def _attributes(path: Path, header: Header) -> dict[str, Any]:
    attrs: dict[str, Any] = header.attrs | {
        "version": header.version,
        "time_system": "GPS",
        "filename": path.name,
    }
    if not any(attrs.get("position", ())):
        attrs.pop("position", None)
    if not 0 < attrs.get("interval", 0) < math.inf:
        attrs["interval"] = math.nan
    return attrs


def _time(value: Any, name: str) -> np.datetime64 | None:
    if value is None:
        return None
    try:
        if isinstance(value, int | float) or np.isnat(time := as_time(value)[()]):
            raise ValueError(value)
    except (ValueError, TypeError):
        raise GnssLabError(
            f"{name}={value!r} is not a time. Write it like '2020-06-25T12:00', in GPS time."
        ) from None
    return time


def _systems(systems: Iterable[str] | None) -> str:
    letters = SYSTEMS if systems is None else "".join(systems).upper().replace(",", "")
    if not letters or set(letters) - set(SYSTEMS):
        raise GnssLabError(
            f"systems={systems!r} is not understood. Use letters: "
            "G GPS, R GLONASS, E Galileo, C BeiDou, J QZSS, I NavIC, S SBAS."
        )
    return letters


def _prefixes(observables: Iterable[str] | None) -> tuple[str, ...]:
    if isinstance(observables, str):
        observables = observables.replace(",", " ").split()
    return ("",) if observables is None else tuple(prefix.upper() for prefix in observables)


@dataclass
class _Window:
    start: np.datetime64 | None
    end: np.datetime64 | None
    step: float | None

    def __post_init__(self) -> None:
        if self.step is not None and not 1e-6 <= self.step <= 1e9:
            raise GnssLabError(
                f"step={self.step!r} is not usable. Give a positive number of seconds."
            )
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise GnssLabError(f"end ({self.end}) must be later than start ({self.start}).")

    @property
    def is_everything(self) -> bool:
        return self.start is None and self.end is None

    def cut(self, runs: Iterator[Epochs]) -> Iterator[Epochs]:
        """The wanted epochs. A file that has been in order so far is left soon after the end."""
        last_slot, latest, ordered, found = -1, np.datetime64(0, "ns"), True, False
        for epochs in runs:
            time = epochs.time
            ordered = ordered and time[0] >= latest and bool((time[1:] >= time[:-1]).all())
            latest = time[-1]
            keep = np.ones(len(time), bool)
            if self.start is not None:
                keep &= time >= self.start
            if self.end is not None:
                keep &= time < self.end
                if ordered and found and len(time) > 1 and time[0] >= self.end:
                    return
            if self.step and keep.any():
                step_ns = round(self.step * 1e9)
                # An unsteered clock stamps its epochs up to some milliseconds early.
                slot = (time[keep].astype(np.int64) + min(step_ns // 4, 5_000_000)) // step_ns
                keep[keep] = np.diff(slot, prepend=last_slot) != 0
                last_slot = slot[-1]
            if keep.any():
                found = True
                yield epochs.select(keep)


@dataclass(frozen=True)
class _Block:
    """The records of one system in a run of epochs; values and flags are (code, record)."""

    names: list[str]
    epoch: Indices
    satellite: Indices
    values: FloatArray
    flags: Bytes


class _Table:
    """Collects records compactly, and spreads them over (time, sv) once the shape is known."""

    def __init__(self, faults: Faults, systems: str, prefixes: tuple[str, ...]) -> None:
        self.faults, self.systems, self.prefixes = faults, systems, prefixes
        self.blocks: list[_Block] = []
        self.times: list[TimeArray] = []
        self.headers: list[Header] = []
        self.names: dict[str, None] = {}
        self.seen = np.zeros(len(SYSTEMS) * 100, bool)
        self.epochs = 0

    def add(self, epochs: Epochs) -> None:
        header = epochs.header
        if not self.headers or header is not self.headers[-1]:
            self._note_header(epochs)
        records = find_records(epochs, self.faults)
        known = np.zeros(len(records.line), bool)
        for system in header.codes:
            rows = np.flatnonzero((records.letter == ord(system)) & (records.number > 0))
            known[rows] = True
            if system in self.systems and len(rows):
                self._add_system(epochs, records, system, rows)
        self._note(
            "records of an unknown or undeclared system skipped",
            epochs,
            records.line[~known],
        )
        self.times.append(epochs.time)
        self.epochs += len(epochs.time)
        if self.epochs * np.count_nonzero(self.seen) * len(self.names) * 8 > MAX_ARRAY_BYTES:
            raise MissingData(
                f"{self.faults.path.name} would need more than {MAX_ARRAY_BYTES >> 20} MB of "
                "memory. Read a part of it with start and end, step, systems or observables."
            )

    def _note_header(self, epochs: Epochs) -> None:
        header = epochs.header
        if self.headers and any(
            header.attrs.get(key) != self.headers[-1].attrs.get(key) for key in _SITE
        ):
            self._note(
                "changes of marker or antenna (the attributes hold the first)",
                epochs,
                epochs.line[:1],
            )
        self.headers[1:] = [header]
        for system in header.codes:
            if system in self.systems:
                self.names |= dict.fromkeys(self._columns(header, system))

    def _columns(self, header: Header, system: str) -> dict[str, int]:
        columns: dict[str, int] = {}
        for column, code in enumerate(header.codes[system]):
            if (name := header.name(system, code)).startswith(self.prefixes):
                columns.setdefault(name, column)
        return columns

    def _note(self, cause: str, epochs: Epochs, lines: Indices) -> None:
        if len(lines):
            self.faults.add(cause, epochs.text.first_line + int(lines.min()), len(lines))

    def _add_system(self, epochs: Epochs, records: Records, system: str, rows: Indices) -> None:
        text, header = epochs.text, epochs.header
        columns, codes = self._columns(header, system), header.codes[system]
        # One column more than the header lists shows whether the records hold more.
        column = np.array([*columns.values(), len(codes)])[:, None]
        first = records.line[rows]
        if header.version < 3:
            line = first + column // 5
            inside = line < records.stop[rows]
            line = np.where(inside, line, first)
            starts = text.starts[line] + WIDTH * (column % 5)
            room = (text.ends[line] - starts) * inside
        else:
            starts = text.starts[first] + (3 + WIDTH * column)
            room = text.ends[first] - starts
        filled = np.flatnonzero(room > 0)
        numbers, digits, misaligned, unreadable = parse_fields(
            take_fields(text.content, starts.ravel()[filled], room.ravel()[filled])
        )
        values, flags = np.full(room.shape, np.nan), np.zeros(room.shape, np.uint8)
        values.ravel()[filled], flags.ravel()[filled] = numbers, digits
        self._note(
            "values out of their columns, read as they stand",
            epochs,
            first[filled[misaligned] % len(rows)],
        )
        self._note("unreadable values left out", epochs, first[filled[unreadable] % len(rows)])
        self._note(
            "records with more values than the header has types",
            epochs,
            first[~np.isnan(values[-1])],
        )
        if header.scales:
            values[:-1] /= np.array([header.scale(system, codes[at]) for at in columns.values()])[
                :, None
            ]
        satellite = SYSTEMS.index(system) * 100 + records.number[rows]
        self.seen[satellite] = True
        self.blocks.append(
            _Block(list(columns), self.epochs + records.epoch[rows], satellite, values, flags)
        )

    def dataset(self, last_header: Header) -> xr.Dataset:
        stamps = np.concatenate(self.times) if self.times else np.array([], "M8[ns]")
        time, row = np.unique(stamps, return_inverse=True)
        self.faults.add(
            "repeated epochs merged (the first values were kept)", count=len(stamps) - len(time)
        )
        self.faults.add(
            "steps back in time put in order", count=int((stamps[1:] < stamps[:-1]).sum())
        )
        sv = [f"{SYSTEMS[key // 100]}{key % 100:02d}" for key in np.flatnonzero(self.seen)]
        variables = self._spread(row * len(sv), len(time) * len(sv))

        attrs = _attributes(self.faults.path, self.headers[0] if self.headers else last_header)
        attrs["glonass_channels"] = (
            last_header.attrs["glonass_channels"] | attrs["glonass_channels"]
        )
        if len(time) > 1:
            spacing = np.sort(np.diff(time))[(len(time) - 2) // 2]
            attrs["interval"] = round(float(spacing / np.timedelta64(1, "s")), 3)
        return xr.Dataset(
            {
                name: (("time", "sv"), cells.reshape(len(time), len(sv)))
                for name, cells in variables.items()
            },
            coords={"time": time, "sv": np.array(sv, "U3")},
            attrs=attrs,
        )

    def _spread(self, row_start: Indices, size: int) -> dict[str, np.ndarray]:
        variables: dict[str, np.ndarray] = {}
        for name, cells in zip(self.names, np.full((len(self.names), size), np.nan), strict=True):
            variables[name] = cells
            if name[0] == "L":
                variables[f"{name}lli"] = np.zeros(size, np.uint8)
        column = np.cumsum(self.seen) - 1
        taken = np.zeros(size, bool)
        repeats = 0
        for block in self.blocks:
            cell = row_start[block.epoch] + column[block.satellite]
            repeated = int(taken[cell].sum()) + int(np.count_nonzero(np.diff(np.sort(cell)) == 0))
            repeats += repeated
            taken[cell] = True
            for name, values, flags in zip(block.names, block.values, block.flags, strict=False):
                use: slice | Indices = slice(None)
                if repeated:
                    new = np.flatnonzero(np.isnan(variables[name][cell]) & ~np.isnan(values))
                    use = new[np.unique(cell[new], return_index=True)[1]]
                variables[name][cell[use]] = values[use]
                if name[0] == "L":
                    variables[f"{name}lli"][cell[use]] = flags[use]
        self.faults.add("repeated satellite records merged", count=repeats)
        return variables
