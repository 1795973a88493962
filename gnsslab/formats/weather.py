"""Surface weather from a RINEX file, or from a table as people download or type it."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from gnsslab.errors import FormatError, GnssLabError, warn
from gnsslab.formats.detect import kind_of, require_kind
from gnsslab.formats.met import ZERO_CELSIUS, read_met, weather_frame
from gnsslab.formats.records import report_skipped
from gnsslab.formats.source import decode, head
from gnsslab.formats.table import Rows, is_workbook, read_sheets
from gnsslab.formats.weather_columns import Column, find_heading, split_at_blanks, split_unit
from gnsslab.formats.weather_times import STATED_ZONE, join_date_and_time, parse_times
from gnsslab.physics.arrays import FloatArray
from gnsslab.physics.water_vapour import saturation_pressure

HPA_PER_UNIT = {"hPa": 1.0, "Pa": 0.01, "kPa": 10.0, "mmHg": 1.333224, "inHg": 33.86389}
# What a pressure with no unit must be. From 500 to 815 it may be mmHg, or hPa on a mountain.
USUAL_RANGE = {"hPa": (815, 1100), "Pa": (5e4, 11e4), "kPa": (50, 110), "inHg": (15, 33)}
NO_VALUE = re.compile(
    r"[-–—?*/.x ]*|m|#?n[/.]?[ad]\.?|nan|null|none|missing|no data|#?н/?д|нет(?: данных)?"
)
NUMBER = re.compile(r"([-+]?[\d.,]*\d[.,]?(?:e[-+]?\d\d?)?)(\D*)")


def read_weather(
    path: str | Path,
    *,
    timezone: str | None = None,
    date_order: str | None = None,
    pressure_unit: str | None = None,
) -> pd.DataFrame:
    """A table of time_gps, pressure_hpa, temperature_k and humidity_percent, oldest first.

    The options settle what a table leaves open, and never override what it states:
    `timezone` ("Europe/Moscow", "+03:00", "UTC") for times that name no zone, `date_order`
    ("DMY", "MDY", "YMD") for dates such as 01/02/2024, and `pressure_unit` ("hPa", "mmHg"...)
    for a pressure that has none.

    `attrs` hold `station`; `sensor_height_m`, the barometer's height above the ellipsoid;
    `sea_level`, true if the pressure is reduced to sea level; and `altitude_m`, the site's
    height above sea level. A height that the file does not give is None.
    """
    if not is_workbook(path) and "RINEX VERSION / TYPE" in decode(head(path))[:400]:
        return read_met(path)
    rows, last_heading, columns = _find_table(path)
    title = rows[:last_heading]
    numbered = _data_rows(path, rows, last_heading, columns)
    lines = np.array(list(numbered))

    def cells(name: str) -> list[str]:
        index = columns[name].index if name in columns else None
        return [
            row[index] if index is not None and index < len(row) else ""
            for row in numbered.values()
        ]

    stations = sorted(set(cells("station")) - {""})
    stamps = _stamps(columns, cells)
    if len(stations) > 1:
        problem = f"it mixes {len(stations)} stations ({', '.join(stations[:3])})"
        raise FormatError(path, problem, "Keep the rows of the one nearest to the antenna.")
    heading = " ".join(
        columns[name].heading for name in ("date", "time", "hour") if name in columns
    )
    time = parse_times(path, stamps, _zone(heading, title, timezone), date_order or _order(heading))
    dated = ~np.isnat(time)
    if not dated.any():
        raise FormatError(path, "none of its times is valid", "Write times as 2024-01-31 15:00.")
    report_skipped(path, lines[~dated].tolist(), "rows with no valid time")

    def measured(name: str) -> tuple[FloatArray, str | None]:
        column = columns.get(name, Column(0, name, None))
        return _numbers(
            path, column, np.array(cells(name))[dated].tolist(), lines[dated], "pressure" in name
        )

    pressure, sea_level = _pressure(path, measured, pressure_unit, "station_pressure" in columns)
    temperature = _kelvin(path, *measured("temperature"))
    humidity, unit = measured("humidity")
    if unit is None and not (humidity > 1.05).any():
        humidity = humidity * 100
    if np.isnan(humidity).any():
        dewpoint = _kelvin(path, *measured("dewpoint"))
        with np.errstate(all="ignore"):
            from_dewpoint = 100 * saturation_pressure(dewpoint) / saturation_pressure(temperature)
        humidity = np.where(np.isnan(humidity), from_dewpoint, humidity)
    if np.isnan(pressure).all() and np.isnan(temperature).all():
        raise FormatError(
            path, "it holds no readable pressure or temperature", "Fill in those columns."
        )

    table = {
        "time_gps": time[dated],
        "pressure_hpa": pressure,
        "temperature_k": temperature,
        "humidity_percent": humidity,
    }
    altitude = _number(_stated(title, "elevation") or cells("altitude")[0])[0]
    return weather_frame(
        path,
        pd.DataFrame(table),
        station="".join(stations),
        sea_level=sea_level,
        altitude_m=altitude if -500 < altitude < 9000 else None,
    )


def _find_table(path: str | Path) -> tuple[Rows, int, dict[str, Column]]:
    if kind_of(path) != "unknown":
        require_kind(path, "weather")
    for sheet in read_sheets(path):
        if found := find_heading(sheet):
            return sheet, *found
        if found := find_heading(typed := split_at_blanks(sheet)):
            width = len(typed[found[0]])
            for line, row in enumerate(typed[found[0] :], found[0] + 1):
                if len(row) not in (0, width):
                    problem = (
                        f"blanks split this row into {len(row)} cells and the heading into {width}"
                    )
                    raise FormatError(path, problem, "Separate the columns with semicolons.", line)
            return typed, *found
    raise FormatError(
        path,
        "it is neither a RINEX weather file nor a table whose heading names a time and a pressure or temperature",
        "Head the columns like this: time (UTC), pressure (hPa), temperature (°C), humidity (%).",
    )


def _data_rows(
    path: str | Path, rows: Rows, last_heading: int, columns: dict[str, Column]
) -> dict[int, list[str]]:
    """The rows under the heading by their number, without empty rows, comments and repeated headings."""
    headings = rows[max(last_heading - 1, 0) : last_heading + 1]
    numbered = {
        line: row
        for line, row in enumerate(rows[last_heading + 1 :], last_heading + 2)
        if row and row not in headings and not re.match("#(?![#N])", row[0])
    }
    if not numbered:
        raise FormatError(path, "it has a heading but no rows", "Add the measurements.")
    width = max(len(rows[last_heading]), *(column.index + 1 for column in columns.values()))
    for line, row in numbered.items():
        if len(row) > width and re.fullmatch(r"-?[\d.]+", row[-1]):
            problem = f"this row has {len(row)} cells and the heading {width}, as when decimal commas meet comma separators"
            raise FormatError(
                path, problem, "Use semicolons, or give every column a heading.", line
            )
    return numbered


def _stamps(columns: dict[str, Column], cells: Callable[[str], list[str]]) -> list[str]:
    """Each row's date and time as one text."""
    if {"year", "month", "day"} <= set(columns):
        dates = [
            " ".join(parts) for parts in zip(*map(cells, ("year", "month", "day")), strict=True)
        ]
    elif "date" in columns or "day" in columns:
        dates = cells("date" if "date" in columns else "day")
    else:
        return cells("time")
    if "time" in columns:
        clocks = cells("time")
    elif "minute" in columns:
        clocks = [f"{h}:{m:0>2}" for h, m in zip(cells("hour"), cells("minute"), strict=True)]
    elif "hour" in columns:
        clocks = cells("hour")
    else:
        return dates
    stamps, date = [], ""
    for written, clock in zip(dates, clocks, strict=True):
        date = written.strip() or date  # a date is often written only once a day
        stamps.append(join_date_and_time(date, clock))
    return stamps


def _stated(title: Rows, name: str) -> str:
    """A value from the block over the heading, where Open-Meteo has names in one row and values in the next."""
    for names, values in zip(title, title[1:], strict=False):
        if name in names[: len(values)]:
            return values[names.index(name)]
    return ""


def _zone(heading: str, title: Rows, option: str | None) -> str | None:
    if stated := STATED_ZONE.search(heading):
        return stated[0]
    if re.search(r"(?<![a-z])gpst?\b", heading.casefold()):
        return "GPS"
    if re.fullmatch(r"-?\d{1,5}", seconds := _stated(title, "utc_offset_seconds")):
        hours, minutes = divmod(abs(int(seconds)) // 60, 60)
        return f"{'-' if int(seconds) < 0 else '+'}{hours:02d}:{minutes:02d}"
    if option is not None:
        return option
    if heading.casefold() == "valid":  # Iowa's archive gives UTC unless asked otherwise
        return "UTC"
    if re.search("local|местное", heading.casefold()):
        return None
    text = " ".join(cell for row in title for cell in row)
    declared = re.search(
        r"(?:times?(?: ?zone)?|время|часовой пояс)\W+(?:(?:are|is|in|по|в) )*", text, re.IGNORECASE
    )
    stated = STATED_ZONE.match(text, declared.end()) if declared else None
    return stated[0] if stated else None


def _order(heading: str) -> str | None:
    """The order that a heading such as 'date (dd/mm/yyyy)' spells out."""
    if re.search(r"dd\Wmm\Wyy|дд\Wмм", heading.casefold()):
        return "DMY"
    return "MDY" if re.search(r"mm\Wdd\Wyy", heading.casefold()) else None


def _number(cell: str) -> tuple[float, str | None]:
    """A number with a decimal point or comma and grouped digits, and the unit typed after it."""
    text = re.sub(r"(?<=[\d+-])[\s'’](?=\d)", "", re.sub("[−–]", "-", cell.casefold().lstrip("'")))
    if not (match := NUMBER.fullmatch(text[:100])):
        return np.nan, None
    digits, (words, unit) = match[1], split_unit(match[2]) if match[2] else ("", None)
    if "," in digits and "." in digits:
        digits = digits.replace(min(",.", key=digits.index), "")
    try:
        return (np.nan, None) if words else (float(digits.replace(",", ".")), unit)
    except ValueError:
        return np.nan, None


def _numbers(
    path: str | Path, column: Column, cells: list[str], lines: np.ndarray, is_pressure: bool
) -> tuple[FloatArray, str | None]:
    """A column's values, with NaN for marks of a missing value, and its unit if it names one."""
    parsed = {cell: _number(cell) for cell in set(cells)}
    units = {column.unit, *(unit for _, unit in parsed.values())} - {None}
    if len(units) > 1:
        problem = (
            f"the column {column.heading!r} mixes the units {' and '.join(sorted(map(str, units)))}"
        )
        raise FormatError(path, problem, "Convert it to one unit.")
    unit = units.pop() if units else None
    values = np.array([parsed[cell][0] for cell in cells])
    unreadable = [
        i for i in np.flatnonzero(np.isnan(values)) if not NO_VALUE.fullmatch(cells[i].casefold())
    ]
    if unreadable:
        warn(
            f"{Path(path).name}: {len(unreadable)} cells of {column.heading!r} are no numbers and count as "
            f"missing; the first is {cells[unreadable[0]][:40]!r} on line {lines[unreadable[0]]}."
        )
    marks = [9999, 9999.9, 999999]
    if is_pressure:
        grouped = np.array([bool(re.match(r"\d{1,3}[.,]\d{3}(?![\d.,])", cell)) for cell in cells])
        values[grouped & ((values < 2) | (unit == "Pa"))] *= 1000  # 1,013 hPa or 101.325 Pa
        marks += [0] if ((values > 5e4) & (values < 99999)).any() or unit == "Pa" else [0, 99999]
    else:
        marks += [999, 999.9, 99999]
    return np.where((values <= -99) | np.isin(values, marks), np.nan, values), unit


def _pressure(
    path: str | Path,
    measured: Callable[[str], tuple[FloatArray, str | None]],
    option: str | None,
    names_station_level: bool,
) -> tuple[FloatArray, bool]:
    """The station's pressure in hPa, or failing that the sea-level one, and whether it is the latter."""
    known = {unit.casefold(): unit for unit in HPA_PER_UNIT}
    if option is not None and option.casefold() not in known:
        raise GnssLabError(
            f"The pressure unit {option!r} is unknown. Use one of {', '.join(HPA_PER_UNIT)}."
        )
    for name in ("station_pressure", "pressure", "sea_pressure"):
        values, unit = measured(name)
        if np.isfinite(values).any():
            break
    else:
        return values, False
    usual = float(np.nanmedian(values))
    if unit not in HPA_PER_UNIT:
        unit = (
            known[option.casefold()]
            if option
            else _unit_of(usual, at_sea_level=name == "sea_pressure")
        )
    if (
        unit is None
        and names_station_level
        and np.isfinite(at_sea := measured("sea_pressure")[0]).any()
    ):
        unit = _unit_of(float(np.nanmedian(at_sea)), at_sea_level=True)
    if unit is None:
        raise FormatError(
            path,
            f"its pressure has no unit, and values near {usual:g} do not show which it is",
            'Give it with --pressure-unit mmHg or hPa (pressure_unit="mmHg" in Python).',
        )
    if not 300 < usual * HPA_PER_UNIT[unit] < 1200:
        raise FormatError(
            path, f"a pressure near {usual:g} {unit} is impossible", "Correct the unit."
        )
    return values * HPA_PER_UNIT[unit], name == "sea_pressure"


def _unit_of(pressure: float, *, at_sea_level: bool) -> str | None:
    if at_sea_level and 650 < pressure <= 815:
        return "mmHg"
    return next((unit for unit, (low, high) in USUAL_RANGE.items() if low < pressure < high), None)


def _kelvin(path: str | Path, values: FloatArray, unit: str | None) -> FloatArray:
    """A temperature with no unit is in °C, unless only kelvins make sense."""
    if np.isnan(values).all():
        return values
    usual = float(np.nanmedian(values))
    unit = unit or ("K" if usual > 150 else "C")
    scale, zero = {"K": (1, 0.0), "F": (5 / 9, ZERO_CELSIUS - 32 * 5 / 9)}.get(
        unit, (1, ZERO_CELSIUS)
    )
    if not 170 < usual * scale + zero < 323:
        raise FormatError(
            path,
            f"an air temperature near {usual:g} {unit} is impossible",
            "Name the right unit in the heading, as in temperature (°F).",
        )
    return values * scale + zero
