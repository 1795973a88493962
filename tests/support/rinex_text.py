"""Small RINEX files, typed out from the format's tables without the kit's own writers."""


def line(content, label):
    return f"{content:<60}{label}\n"


def field(value, lli=" "):
    return " " * 16 if value is None else f"{value:14.3f}{lli} "


def types3(system, codes, count=None):
    codes = codes.split()
    text = ""
    for at in range(0, len(codes), 13):
        lead = f"{system}{count or len(codes):5d}" if at == 0 else " " * 6
        text += line(f"{lead} {' '.join(codes[at : at + 13])}", "SYS / # / OBS TYPES")
    return text


def types2(codes, count=None):
    codes = codes.split()
    text = ""
    for at in range(0, len(codes), 9):
        lead = f"{count or len(codes):6d}" if at == 0 else " " * 6
        text += line(lead + "".join(f"{c:>6}" for c in codes[at : at + 9]), "# / TYPES OF OBSERV")
    return text


def header(*records, version=3.04, system="M", time_system="GPS"):
    first = f"  2021     3     4     0     0    0.0000000     {time_system}"
    return (
        line(f"{version:9.2f}{'':11}{'OBSERVATION DATA':20}{system}", "RINEX VERSION / TYPE")
        + line("TEST", "MARKER NAME")
        + "".join(records)
        + line(first, "TIME OF FIRST OBS")
        + line("", "END OF HEADER")
    )


def _fields(values):
    return [value if isinstance(value, str) else field(value) for value in values]


def epoch3(second, satellites, minute=0, hour=0, flag=0):
    text = f"> 2021 03 04 {hour:02d} {minute:02d}{second:11.7f}  {flag}{len(satellites):3d}\n"
    return text + "".join(
        (sv + "".join(_fields(values))).rstrip() + "\n" for sv, values in satellites.items()
    )


def epoch2(second, satellites, minute=0, hour=0, flag=0):
    names = list(satellites)
    rows = ["".join(names[at : at + 12]) for at in range(0, len(names), 12)]
    text = f" 21  3  4{hour:3d}{minute:3d}{second:11.7f}  {flag}{len(names):3d}"
    text += ("\n" + " " * 32).join(rows) + "\n"
    for values in satellites.values():
        for at in range(0, len(values), 5):
            text += "".join(_fields(values[at : at + 5])).rstrip() + "\n"
    return text


def minutes(version, count=4):
    """Two satellites once a minute: code 20e6 + minute and 21e6 + minute, phase -0.5 and 7."""
    old = version < 3
    types = types2("C1 L1") if old else types3("G", "C1C L1C") + types3("E", "C1C L1C")
    epoch = epoch2 if old else epoch3
    return header(types, version=version) + "".join(
        epoch(0, {"G01": [20e6 + n, -0.5], "E11": [21e6 + n, 7]}, n % 60, n // 60)
        for n in range(count)
    )


def nav_header(*records, version=3.04, kind="N", system="M"):
    first = line(f"{version:9.2f}{'':11}{kind:20}{system}", "RINEX VERSION / TYPE")
    return first + "".join(records) + line("", "END OF HEADER")


def nav_record(opening, values):
    fields = [opening] + [
        " " * 19 if value is None else f"{value:19.12E}".replace("E", "D") for value in values
    ]
    rows = ["".join(fields[at : at + 4]).rstrip() for at in range(0, len(fields), 4)]
    return ("\n" + " " * (len(opening) - 19)).join(rows) + "\n"


# For 2021-03-04 02:00, which is second 352 800 of GPS week 2147.
KEPLER = [
    1e-4, 2e-12, 0.0,
    45, -20.5, 4e-9, 1.25,
    -1e-6, 0.01, 5e-6, 5153.6,
    352_800, 3e-8, -2.5, -4e-8,
    0.96, 250.0, 0.75, -8e-9,
    6e-11, 1, 2147, 0,
    2.8, 0, -1e-8, 301,
    345_618, 4,
]  # fmt: skip
GLONASS = [
    7e-5, 1e-12, 345_600,
    -1488.5, -2.25, 4e-9, 0,
    12_928.75, -2.0, 0.0, -4,
    21_931.5, 1.0, -1e-9, 0,
]  # fmt: skip
