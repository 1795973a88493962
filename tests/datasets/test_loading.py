import shutil

import numpy as np
import pytest
import xarray as xr

import gnsslab
from gnsslab.datasets.inventory import station_name
from gnsslab.datasets.joining import best_solution
from gnsslab.formats.observation import write_observation
from gnsslab.resources import shipped

SIMULATED = shipped("data") / "simulated"


@pytest.fixture(scope="module")
def hours():
    return gnsslab.load("simulated", end="2024-07-10T02").observations(systems="G")


@pytest.mark.parametrize(
    ("marker", "filename", "name"),
    [
        ("ESBC00DNK", "anything", "ESBC"),
        ("DELFT-16", "delf0010.21d", "DELF"),
        ("", "roof0010.21o", "ROOF"),
        ("Station 12", "day.rnx", "Station 12"),
    ],
)
def test_station_names(marker, filename, name):
    assert station_name(marker, filename) == name


def test_overlapping_files_join_whatever_their_names(hours, tmp_path):
    folder = tmp_path / "мои данные"
    (folder / "below").mkdir(parents=True)
    write_observation(hours.isel(time=slice(100, None)), folder / "a.txt")
    write_observation(hours.isel(time=slice(130)), folder / "b")
    write_observation(hours.assign_attrs(station="DEEP"), folder / "below" / "c")
    (folder / "notes.txt").write_text("A sunny day.", encoding="utf-8")
    data = gnsslab.load(folder)
    assert data.stations == ["SIM1"]
    xr.testing.assert_equal(data.obs["L1C"], hours["L1C"].sel(sv=data.obs.sv))
    assert "notes.txt" in data.notes[0]
    assert "simulated" in data.label
    assert data.window(end="2024-07-10T01").obs.sizes["time"] == 120


def test_one_name_at_two_places_is_refused(hours, tmp_path):
    write_observation(hours.isel(time=slice(10)), tmp_path / "a")
    moved = hours.isel(time=slice(10, 20)).assign_attrs(position=[6378137.0, 0, 0])
    write_observation(moved, tmp_path / "b")
    with pytest.raises(gnsslab.GnssLabError, match="a and b .* kilometre apart"):
        _ = gnsslab.load(tmp_path).obs


def test_a_station_never_gets_anothers_weather(tmp_path):
    for path in [*SIMULATED.glob("*MO.*"), *SIMULATED.glob("SIM1*MM.*")]:
        shutil.copy(path, tmp_path)
    data = gnsslab.load(tmp_path)
    assert data.has("weather")
    with pytest.raises(gnsslab.MissingData, match="SIM2 .* has no weather data. Add"):
        _ = data.at("sim2").weather


def test_wrong_names_are_explained(tmp_path):
    with pytest.raises(gnsslab.GnssLabError, match="no such file .* esbc-2020-177"):
        gnsslab.load(tmp_path / "absent")
    with pytest.raises(gnsslab.GnssLabError, match="Choose from SIM1, SIM2, SIM3"):
        gnsslab.load("simulated", station="ZIMM")
    with pytest.raises(gnsslab.MissingData, match="no observations"):
        _ = gnsslab.load(tmp_path).obs


def test_solutions_are_never_mixed():
    def product(filename, producer, day="2021-01-01"):
        time = np.datetime64(day, "ns") + np.arange(96) * np.timedelta64(15, "m")
        attrs = {"filename": filename, "producer": producer}
        return xr.Dataset(coords={"time": time, "sv": ["G01"]}, attrs=attrs)

    def chosen(orbits, clocks):
        solution = best_solution(orbits, clocks, [np.datetime64("2021-01-01")])
        return [[part.attrs["filename"] for part in parts] for parts in solution]

    final, rapid = product("igs21385.sp3", "IGS"), product("igr21385.sp3", "IGS")
    code, code_clock = product("orbits", "AIUB"), product("clocks", "COD")
    assert chosen([final], [product("igr21385.clk", "IGS"), code_clock]) == [["igs21385.sp3"], []]
    assert chosen([rapid, final], []) == [["igs21385.sp3"], []]
    assert chosen([final, code], [code_clock]) == [["orbits"], ["clocks"]]
    assert chosen([product("igs21384.sp3", "IGS", "2020-12-31"), rapid], []) == [
        ["igr21385.sp3"],
        [],
    ]


@pytest.mark.filterwarnings("ignore")
def test_what_georinex_loads_gives_the_same_positions(hours, tmp_path):
    import georinex

    write_observation(hours.isel(time=slice(4)), tmp_path / "sim11920.24o")
    products = [*SIMULATED.glob("*MN.*"), *SIMULATED.glob("*.atx*")]
    ours = gnsslab.position(tmp_path, *products, quiet=True)
    antenna = {key: hours.attrs[key] for key in ("antenna_type", "antenna_enu_m")}
    data = gnsslab.load(georinex.load(tmp_path / "sim11920.24o"), *products, **antenna)
    theirs = gnsslab.position(data, quiet=True)
    assert np.allclose(ours[["x_m", "y_m", "z_m"]], theirs[["x_m", "y_m", "z_m"]], 0, 1e-4)
