import numpy as np
import pytest

from gnsslab.errors import GnssLabError
from gnsslab.physics import timescales as ts


@pytest.mark.parametrize(
    ("utc", "seconds"),  # IERS Bulletin C
    [("1980-01-06", 0), ("1999-01-01", 13), ("2016-12-31T23:59:59", 17), ("2017-01-01", 18)],
)
def test_leap_seconds(utc, seconds):
    assert ts.seconds_between(ts.utc_to_gps(utc), utc) == seconds
    assert ts.gps_to_utc(ts.utc_to_gps(utc)) == np.datetime64(utc)


@pytest.mark.parametrize(("day", "week"), [("1999-08-22", 1024), ("2022-11-27", 2238)])
def test_weeks_of_the_first_rollover_and_of_the_igs20_switch(day, week):
    assert ts.gps_week(day) == (week, 0)
    assert ts.from_gps_week(week, 0.5) == np.datetime64(day + "T00:00:00.5")


def test_beidou_time_began_14_seconds_into_gps_week_1356():
    assert ts.gps_week(ts.to_gps("2006-01-01", "BDT")) == (1356, 14)


def test_second_60_carries_over():
    assert ts.from_calendar(2020, 12, 31, 23, 59, 60.0) == np.datetime64("2021-01-01")


def test_day_of_a_leap_year():
    assert ts.day_of_year("2020-06-25T12") == 177.5


def test_unknown_system():
    with pytest.raises(GnssLabError, match="'MSK' is unknown"):
        ts.to_gps("2020-01-01", "MSK")
