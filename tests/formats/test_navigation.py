"""Navigation records, against the field order in the RINEX tables."""

import numpy as np
import pandas as pd
import pytest
from rinex_text import GLONASS, KEPLER, line, nav_header, nav_record

from gnsslab.errors import DataWarning, FormatError
from gnsslab.formats.navigation import (
    Navigation,
    join_navigation,
    read_navigation,
    write_navigation,
)

pytestmark = pytest.mark.filterwarnings("error::gnsslab.errors.DataWarning")
TWO = np.datetime64("2021-03-04T02:00", "ns")
DATE = " 2021 03 04 02 00 00"
G01, R05 = nav_record(f"G01{DATE}", KEPLER), nav_record(f"R05{DATE}", GLONASS)
KLOBUCHAR = (1e-8, -2e-8, 3e-8, -4e-8, 9e4, -1e4, 2e5, -3e5)
ALPHA, BETA = (
    "".join(f"{x:12.4E}" for x in half).replace("E", "D") for half in (KLOBUCHAR[:4], KLOBUCHAR[4:])
)


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "file").write_text(text, encoding="ascii")
        return read_navigation(tmp_path / "file")

    return read_text


def changed(values, **at):
    return [at.get(f"_{index}", value) for index, value in enumerate(values)]


@pytest.mark.parametrize(
    "text",
    [
        nav_header(
            line(f"  {ALPHA}", "ION ALPHA"), line(f"  {BETA}", "ION BETA"), version=2.11, system=" "
        )
        + nav_record(" 1 21  3  4  2  0  0.0", KEPLER),
        nav_header(
            line(f"GPSA {ALPHA}", "IONOSPHERIC CORR"), line(f"GPSB {BETA}", "IONOSPHERIC CORR")
        )
        + G01,
        nav_header(version=4.0)
        + f"> EPH G01 LNAV\n{G01}> ION G01 LNAV\n"
        + nav_record(f"   {DATE}", KLOBUCHAR),
    ],
    ids=["2", "3", "4"],
)
def test_every_gps_field(read, text):
    nav = read(text)
    assert nav.klobuchar == KLOBUCHAR
    assert nav.kepler.iloc[0].to_dict() == {
        "sv": "G01", "toc": TWO, "toe": TWO, "toe_s": 352_800, "af0": 1e-4, "af1": 2e-12, "af2": 0,
        "iode": 45, "crs": -20.5, "delta_n": 4e-9, "m0": 1.25, "cuc": -1e-6, "e": 0.01,
        "cus": 5e-6, "sqrt_a": 5153.6, "cic": 3e-8, "omega0": -2.5, "cis": -4e-8, "i0": 0.96,
        "crc": 250, "omega": 0.75, "omega_dot": -8e-9, "idot": 6e-11, "accuracy_m": 2.8,
        "health": 0, "tgd": -1e-8, "tgd2": 0, "iodc": 301, "source": 0,
        "transmitted": np.datetime64("2021-03-04T00:00:18"),
    }  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        nav_header(version=2.11, kind="G") + nav_record(" 5 21  3  4  2  0  0.0", GLONASS),
        nav_header() + nav_record(f"R05{DATE}", changed(GLONASS, _10=252)),
        nav_header(version=3.05) + nav_record(f"R05{DATE}", [*GLONASS, 1, 2, 3, 4]),
    ],
)
def test_glonass_comes_in_metres_and_gps_time(read, text):
    assert read(text).glonass.iloc[0].to_dict() == {
        "sv": "R05", "toc": TWO + np.timedelta64(18, "s"), "clock_bias": 7e-5, "clock_drift": 1e-12,
        "x": -1_488_500, "y": 12_928_750, "z": 21_931_500, "vx": -2250, "vy": -2000, "vz": 1000,
        "ax": pytest.approx(4e-6), "ay": 0, "az": pytest.approx(-1e-6), "health": 0, "channel": -4,
    }  # fmt: skip


def test_beidou_time_is_fourteen_seconds_behind(read):
    row = read(
        nav_header() + nav_record(f"C06{DATE}", changed(KEPLER, _21=791, _26=2e-9))
    ).kepler.iloc[0]
    assert row.toc == row.toe == TWO + np.timedelta64(14, "s")
    assert (row.toe_s, row.tgd2, row.iodc) == (352_800, 2e-9, 4)


@pytest.mark.parametrize("last", [[], [None] * 3, [0, 0, 0], [9e9, -1, 7]])
def test_blank_or_filled_spare_fields(read, last):
    values = changed(KEPLER, _20=517, _22=None, _26=3e-9)[:28] + last
    row = read(nav_header() + nav_record(f"E11{DATE}", values)).kepler.iloc[0]
    assert (row.source, row.accuracy_m, row.tgd2, row.sqrt_a) == (517, 2.8, 3e-9, 5153.6)


def test_reference_time_crosses_the_week_whatever_the_week_number(read):
    record = nav_record("G01 2021 03 06 23 59 44", changed(KEPLER, _11=0, _21=99, _27=0.9999e9))
    row = read(nav_header() + record).kepler.iloc[0]
    assert row.toe == np.datetime64("2021-03-07")
    assert pd.isna(row.transmitted)


def test_second_sixty(read):
    assert read(nav_header() + G01.replace("02 00 00", "01 59 60")).kepler.toc[0] == TWO


def test_unused_kinds_of_record_are_counted(read):
    text = f"> EPH G01 CNAV\n{G01}> EPH S23 SBAS\n{R05.replace('R05', 'S23')}> EPH G01 LNAV\n{G01}"
    nav = read(nav_header(version=4.0) + text)
    assert (len(nav.kepler), nav.attrs["skipped"]) == (1, {"CNAV": 1, "SBAS": 1})
    assert "CNAV" in repr(nav)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (G01.replace("G01", "X01"), "unknown system"),
        (G01.replace("5.1536", "5.15?6"), "damaged"),
        (G01.replace("5.153600", "5.15360"), "damaged"),
        (G01.replace("03 04", "13 04"), "damaged"),
        ("".join(G01.splitlines(keepends=True)[:5]), "incomplete"),
        (nav_record(f"G01{DATE}", changed(KEPLER, _6=None)), "incomplete"),
    ],
)
def test_one_bad_record_among_good_ones(read, bad, cause):
    with pytest.warns(DataWarning, match=rf"{cause}.*: 1 \(first at line 11\)"):
        nav = read(nav_header() + G01 + bad + R05)
    assert (nav.kepler.sv.tolist(), nav.glonass.sv.tolist()) == (["G01"], ["R05"])


def test_file_with_nothing_readable_is_refused(read):
    with pytest.raises(FormatError, match="no ephemeris could be read"):
        read(nav_header() + G01[:200])


def test_files_joined_end_to_end_or_in_memory(read):
    nav = read(nav_header() + G01 + nav_header() + R05)
    joined = join_navigation([Navigation(), nav, read(nav_header() + G01)])
    pd.testing.assert_frame_equal(joined.kepler, nav.kepler)
    assert (len(joined.kepler), len(joined.glonass), joined.klobuchar) == (1, 1, None)


def test_written_records_are_the_ones_read(read, tmp_path):
    beidou = changed(KEPLER, _20=0, _21=791, _26=2e-9)
    records = nav_record(f"C06{DATE}", beidou) + nav_record(
        f"R05{DATE}", changed(GLONASS, _2=352_800)
    )
    write_navigation(read(nav_header() + records), tmp_path / "out")
    body = (tmp_path / "out").read_text(encoding="ascii").split("END OF HEADER\n")[1]
    assert body == records.replace("D", "E")
