import numpy as np
import pandas as pd
import pytest
from pytest import approx

from gnsslab.errors import MissingData
from gnsslab.estimate.weather import weather_at

TIME = pd.date_range("2024-07-01", periods=49, freq="30min").to_numpy("datetime64[ns]")
WAVE = np.sin(np.arange(49) / 8)


def station(pressure=898.75, **attrs):
    """The ICAO atmosphere at 1000 m, with some weather on top."""
    table = pd.DataFrame(
        {
            "time_gps": TIME,
            "pressure_hpa": pressure + WAVE,
            "temperature_k": 281.65 + WAVE,
            "humidity_percent": 60 + 9 * WAVE,
        }
    )
    table.attrs = {"filename": "log.csv", **attrs}
    return table


@pytest.mark.parametrize(
    ("weather", "options"),
    [
        (station(), {}),
        (station(909.70, sensor_height_m=950.0), {}),
        (station(909.70, sensor_height_m=1.0), {"above_barometer_m": 100}),
        (station(1013.25, sea_level=True), {"above_barometer_m": 1000}),
        (station(1013.25, sea_level=True, altitude_m=1000.0), {}),
    ],
)
def test_pressure_reaches_the_antenna_from_any_level(weather, options):
    air = weather_at(weather, TIME, 1050.0, **options)  # the geoid is 50 m above the ellipsoid
    assert air.pressure_hpa[0] == approx(898.75, abs=0.03)
    assert set(air.flag) == {""}


def test_an_unknown_height_is_said_and_widens_the_error():
    unknown, known = (weather_at(station(sensor_height_m=h), TIME, 1000.0) for h in (None, 1000.0))
    assert "height is unknown" in unknown.attrs["notes"][0]
    assert unknown.sigma_pressure_hpa[0] > 1 > 0.5 > known.sigma_pressure_hpa[0]


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        (station(1013.25, sea_level=True), "sea level and no height.*--above-barometer"),
        (station(1013.25), "impossible at the antenna's height.*--above-barometer"),
        (station(np.nan), "has no pressure"),
        (station().assign(time_gps=TIME + np.timedelta64(30, "D")), "--timezone and --date-order"),
    ],
)
def test_unusable_pressure_names_the_remedy(weather, message):
    with pytest.raises(MissingData, match=f"log.csv.*{message}"):
        weather_at(weather, TIME, 1000.0)


@pytest.mark.parametrize(
    ("column", "value", "name"),
    [
        ("pressure_hpa", 89.9, "pressure"),
        ("pressure_hpa", 918.0, "pressure"),
        ("temperature_k", 373.0, "temperature"),
        ("humidity_percent", 140.0, "humidity"),
    ],
)
def test_an_impossible_value_is_flagged_and_bridged(column, value, name):
    weather = station()
    weather.loc[10, column] = value
    air = weather_at(weather, TIME, 1000.0)
    assert dict(air.flag[air.flag != ""]) == {10: f"impossible {name}"}
    assert air[column][10] == approx(station()[column][10], abs=0.1)


def test_a_stuck_barometer_is_flagged_and_its_error_grows():
    weather = station(sensor_height_m=1000.0)
    weather.loc[20:, "pressure_hpa"] = weather.pressure_hpa[20]
    air = weather_at(weather, TIME, 1000.0)
    assert list(air.flag) == [""] * 20 + ["stuck pressure"] * 29
    assert (abs(air.pressure_hpa - station().pressure_hpa) < 2 * air.sigma_pressure_hpa).all()


def test_fog_is_not_a_stuck_hygrometer():
    assert set(weather_at(station().assign(humidity_percent=100.0), TIME, 1000.0).flag) == {""}


def test_a_long_gap_is_not_bridged():
    air = weather_at(station().drop(range(10, 30)), TIME, 1000.0)
    assert list(np.flatnonzero(air.pressure_hpa.isna())) == list(range(16, 24))


def test_without_a_thermometer_the_standard_atmosphere_serves():
    air = weather_at(station().assign(temperature_k=np.nan), TIME, 1000.0)
    assert air.temperature_k[0] == approx(281.65) and set(air.flag) == {"no temperature"}
