"""Radiosonde profiles: the University of Wyoming's text list, bare or as a saved page."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gnsslab.errors import FormatError, warn
from gnsslab.formats.met import ZERO_CELSIUS
from gnsslab.formats.records import (
    AGAIN,
    calendar_fields,
    calendar_time,
    number,
    refuse,
    report_cut,
    report_skipped,
    write_lines,
)
from gnsslab.formats.source import read_lines

COLUMNS = {
    "PRES": "pressure_hpa",
    "HGHT": "height_m",
    "TEMP": "temperature_k",
    "DWPT": "dewpoint_k",
}
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
LAUNCH = re.compile(rf"at (\d\d) ?(?:Z|UTC) (\d\d?) ({'|'.join(MONTHS)}) (\d{{4}})")


def read_radiosonde(path: str | Path) -> pd.DataFrame:
    """One ascent, from the ground up: pressure_hpa, height_m, temperature_k, dewpoint_k.

    Heights are above sea level. The standard levels that the list carries below the ground
    hold no measurement and are left out. `attrs["time_utc"]` is the nominal time, or None.
    """
    lines = read_lines(path)
    headings = [i for i, line in enumerate(lines) if set(COLUMNS) <= set(line.split())]
    if not headings:
        refuse(path, "radiosonde", f"it has no heading with {', '.join(COLUMNS)}")
    if len(headings) > 1:
        warn(f"{Path(path).name} holds {len(headings)} ascents; only the first was read.")
    top = headings[0]
    ends = {word[0]: word.end() for word in re.finditer(r"\S+", lines[top])}
    spans = [slice(max(ends[name] - 7, 0), ends[name]) for name in COLUMNS]

    rows, damaged = [], []
    for line_number, line in enumerate(lines[top + 1 :], top + 2):
        if re.match(r"\s*(<|Station)", line) or line_number - 1 in headings or LAUNCH.search(line):
            break
        if re.search(r"\d", line):
            try:
                if len(line.rstrip()) not in ends.values():
                    raise ValueError("the line ends inside a column")
                rows.append([number(line[s]) if line[s].strip() else np.nan for s in spans])
            except ValueError:
                damaged.append(line_number)
    else:
        if "<PRE>" in "".join(lines[:top]).upper():
            report_cut(path, "its table does not end")
    table = pd.DataFrame(rows, columns=list(COLUMNS.values()), dtype=float)
    table = table.dropna(subset=["pressure_hpa", "temperature_k"])
    if len(table) < 2:
        raise FormatError(path, "it holds fewer than two measured levels", AGAIN)
    report_skipped(path, damaged, "damaged or incomplete levels")
    table[["temperature_k", "dewpoint_k"]] += ZERO_CELSIUS
    table = table.sort_values("pressure_hpa", ascending=False, kind="stable", ignore_index=True)
    table.attrs = {"time_utc": _launch(" ".join(lines[:top])), "filename": Path(path).name}
    return table


def _launch(title: str) -> np.datetime64 | None:
    if not (match := LAUNCH.search(title)):
        return None
    hour, day, month, year = match.groups()
    time = calendar_time(f"{year} {MONTHS.index(month) + 1} {day} {hour} 0 0")
    return None if np.isnat(time) else time


def write_radiosonde(
    profile: pd.DataFrame, path: str | Path, *, comments: Sequence[str] = ()
) -> None:
    """Write what `read_radiosonde` returns as a text list. Its time is a whole hour."""
    title = f"{profile.attrs.get('station', 'Radiosonde')} Observations"
    if profile.attrs.get("time_utc") is not None:
        year, month, day, hour, *_ = calendar_fields(np.datetime64(profile.attrs["time_utc"], "ns"))
        title += f" at {hour:02d}Z {day:02d} {MONTHS[month - 1]} {year}"
    rule = "-" * 28
    lines = [title, *comments, "", rule, "".join(f"{name:>7}" for name in COLUMNS)]
    lines += ["    hPa     m      C      C", rule]
    values = profile[list(COLUMNS.values())].to_numpy(float) - [0, 0, ZERO_CELSIUS, ZERO_CELSIUS]
    lines += ["{:7.1f}{:7.0f}{:7.1f}{:7.1f}".format(*row).replace("nan", "   ") for row in values]
    write_lines(lines, path)
