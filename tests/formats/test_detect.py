import random

import pytest
from rinex_text import line, minutes, nav_header

from gnsslab.errors import FormatError, GnssLabError
from gnsslab.formats import read
from gnsslab.formats.detect import kind_of
from gnsslab.formats.observation import read_observation


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "misleading.21o"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (minutes(2.11), "observation"),
        (nav_header(version=2.11, kind="G: GLONASS NAV DATA"), "navigation"),
        (nav_header(kind="METEOROLOGICAL DATA"), "weather"),
        (nav_header(kind="C"), "clock"),
        ("#dP2021  3  4  0  0  0.00000000\n## 2147\n", "orbit"),
        (line("     1.4            M", "ANTEX VERSION / SYST"), "antenna"),
        (line("     1.0            IONOSPHERE MAPS", "IONEX VERSION / TYPE"), "ionosphere"),
        ("%=BIA 1.00\n", "bias"),
        ("%=TRO 2.00\n", "troposphere"),
        ("$$ Ocean loading displacement\n", "loading"),
        ("time_utc,lat_deg,lon_deg,height_m\n", "fixes"),
        (b"\xfe\x80noise,1*00\r\n$GNGGA,,,,,,0,,,,,,,,*78\r\n", "receiver"),
        (b"\x00\xb5\x62\x0a\x04\x00\x00\x0e\x34", "receiver"),
        ("time,pressure (hPa),temperature (C)\n2021-03-04 00:00,1001.5,3.5\n", "weather"),
        ("time_gps,iwv_kg_m2,pressure_hpa\n2021-03-04T00:00:00,12.5,1001.5\n", "unknown"),
        ("Notes\n\nWrite down the time, the pressure and the temperature.\n", "unknown"),
        (random.Random(1).randbytes(60_000), "unknown"),
    ],
    ids=lambda value: (
        value if len(value) < 12 and isinstance(value, str) and value.isalpha() else ""
    ),
)
def test_kind_comes_from_the_content(saved, content, kind):
    assert kind_of(saved(content)) == kind


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (nav_header(), "a RINEX navigation file"),
        ("", "empty"),
        ("<!DOCTYPE html><p>Log in", "a web page"),
    ],
)
def test_wrong_kind_says_what_it_is_and_what_was_needed(saved, content, what):
    with pytest.raises(FormatError, match=f"it is {what}.*RINEX observation file is needed"):
        read_observation(saved(content))


def test_option_of_another_kind_of_file(saved):
    with pytest.raises(GnssLabError, match="options are: start, end.*You gave: timezone"):
        read(saved(minutes(3.04)), timezone="UTC")
