"""The code solution and the Doppler velocity, against published marker positions."""

from dataclasses import replace

import numpy as np
import pytest

from gnsslab.datasets.loading import load
from gnsslab.errors import GnssLabError, MissingData
from gnsslab.estimate.code_solution import CORRECTIONS, solve_positions
from gnsslab.estimate.position import approximate_position, position
from gnsslab.estimate.pseudoranges import pseudoranges
from gnsslab.estimate.velocity import velocity
from gnsslab.formats.navigation import write_navigation
from gnsslab.physics.constants import C
from gnsslab.physics.geodesy import geodetic_to_ecef

XYZ, VELOCITY = ["x_m", "y_m", "z_m"], ["vx_m_s", "vy_m_s", "vz_m_s"]


def rms(vectors):
    return np.sqrt(np.mean(np.sum(np.asarray(vectors) ** 2, axis=-1)))


@pytest.fixture(scope="module")
def esbc(store):
    data = load("esbc-2020-177")
    data.observations(systems="GREC", observables=("C", "P", "D"))
    return data


@pytest.fixture(scope="module")
def sample(esbc):
    """Observations in memory, every ten minutes."""
    return esbc.observations(systems="GE", observables=("C", "D"), step=600)


@pytest.fixture(scope="module")
def nav_file(esbc):
    return next(file.path for file in esbc.files if file.kind == "navigation")


# The first two limits are what RTKLIB 2.4.3 reaches; see tests/benchmarks/bench_position.py.
@pytest.mark.parametrize(("systems", "limit"), [("G", 1.69), ("GREC", 1.11), ("C", 3), ("R", 4)])
def test_esbc_is_found_at_every_epoch(esbc, systems, limit):
    table = position(esbc, systems=systems, quiet=True)
    assert len(table) >= 0.99 * 2880
    assert rms(table[XYZ] - esbc.known_position) <= limit
    assert any("Klobuchar model" in note for note in table.attrs["notes"])


def test_a_geostationary_beidou_satellite_takes_part(esbc):
    solution = solve_positions(pseudoranges(esbc, systems="C", step=600))
    assert solution.used.sel(sv="C05").mean() > 0.95 and solution.outliers.sum() == 0


def test_the_fixed_station_has_no_velocity(esbc):
    table = velocity(esbc, systems="G", quiet=True)
    assert len(table) >= 0.99 * 2880 and rms(table[VELOCITY]) < 0.05


def test_a_velocity_put_into_the_dopplers_comes_out_despite_an_outlier(esbc, sample, nav_file):
    moving, obs = np.array([12.0, -7.0, 3.0]), sample[["C1C", "D1C"]].copy(deep=True)
    line = pseudoranges(load(obs, nav_file), systems="GE").position - esbc.known_position
    closing = (line * moving).sum("xyz") / np.sqrt((line**2).sum("xyz"))
    obs["D1C"] = obs.D1C + closing * 1575.42e6 / C
    obs.D1C.loc[{"sv": "G07"}] += 40
    assert rms(velocity(obs, nav_file, quiet=True)[VELOCITY] - moving) < 0.05


@pytest.mark.parametrize(("name", "limit"), [("roap-2009-181", 2.5), ("zimm-2015-235", 2.5)])
def test_other_stations_with_broadcast_or_only_precise_orbits(store, name, limit):
    data = load(name)
    solution = solve_positions(pseudoranges(data, step=600))
    assert rms(solution.position - data.known_position) < limit


def test_the_simulated_station_is_found_with_each_kind_of_orbit():
    data = load("simulated")
    for options in [{}, {"orbits": "precise"}, {"ionosphere": "free"}]:
        solution = solve_positions(pseudoranges(data, step=600, **options))
        assert np.linalg.norm(solution.position.mean("time") - data.known_position) < 3


def test_the_solution_agrees_with_a_receivers_own(store):
    data = load("novatel-2013")
    fixes = data.fixes
    own = geodetic_to_ecef(np.radians(fixes.lat_deg), np.radians(fixes.lon_deg), fixes.height_m)
    assert np.linalg.norm(position(data, quiet=True)[XYZ].mean() - own.mean(axis=0)) < 5


def test_the_header_position_is_not_used_and_the_antenna_offset_is(esbc, sample, nav_file):
    plain = approximate_position(load(sample, nav_file))
    assert np.linalg.norm(plain - esbc.known_position) < 1
    east, north, up = sample.attrs["antenna_enu_m"]
    odd = sample.assign_attrs(position=[-4e6, 3e6, -4e6], antenna_enu_m=[east, north, up + 2])
    moved = approximate_position(load(odd, nav_file)) - plain
    assert moved == pytest.approx(-2 * plain / np.linalg.norm(plain), abs=0.02)


def test_clock_jumps_and_offsets_between_systems_leave_the_position_alone(sample, nav_file):
    obs = sample[["C1C"]]
    expected = position(obs, nav_file, quiet=True)
    jump = np.where(np.arange(obs.sizes["time"]) > 50, 1e-3, 0.0)
    galileo = np.array([sv[0] == "E" for sv in obs.sv.values])
    late = obs.assign(C1C=obs.C1C + C * jump[:, None] + 80 * galileo)
    late = late.assign_coords(time=obs.time.values + (jump * 1e9).astype("m8[ns]"))
    found = position(late, nav_file, quiet=True)
    assert found[XYZ].to_numpy() == pytest.approx(expected[XYZ].to_numpy(), abs=0.01)
    assert (found.clock_s - expected.clock_s).to_numpy() == pytest.approx(jump, abs=1e-10)


@pytest.mark.parametrize("error_m", [100, 3e5, -1.9e7])
def test_two_wrong_codes_at_every_epoch_are_rejected(esbc, error_m):
    ranges = pseudoranges(esbc, systems="GE", step=600)
    used = solve_positions(ranges).used.values
    wrong = np.argsort(-np.random.default_rng(0).random(used.shape) * used, axis=1)[:, :2]
    ranges.code_m.values[np.arange(len(used))[:, None], wrong] += [error_m, 0.7 * error_m]
    solution = solve_positions(ranges)
    assert (solution.outliers == 2).all() and rms(solution.position - esbc.known_position) < 2


def test_epochs_with_no_spare_satellite_are_pointed_out(sample, nav_file):
    first = sample[["C1C"]].isel(time=[0]).sel(sv=["G05", "G07", "G13", "G28", "G30"])
    for count, unchecked in [(5, False), (4, True)]:
        notes = position(first.isel(sv=slice(count)), nav_file, quiet=True).attrs["notes"]
        assert any("Unchecked: 1" in note for note in notes) == unchecked


def test_every_correction_helps(esbc):
    ranges = pseudoranges(esbc, systems="G", step=600)

    def error(*without):
        found = solve_positions(ranges, without=without, screened=False).position
        return rms(found.dropna("time") - esbc.known_position)

    assert all(error() < 0.8 * error(name) for name in CORRECTIONS)


def test_without_klobuchar_coefficients_it_says_what_it_does(esbc, sample, tmp_path):
    nav = tmp_path / "bare.rnx"
    write_navigation(replace(esbc.nav, klobuchar=None), nav)
    for obs, words, limit in [(sample, "ionosphere-free", 2), (sample[["C1C"]], "uncorrected", 5)]:
        table = position(obs, nav, quiet=True)
        assert words in " ".join(table.attrs["notes"])
        assert len(table) == 144 and rms(table[XYZ] - esbc.known_position) < limit
    with pytest.raises(MissingData, match="no Klobuchar"):
        position(sample, nav, ionosphere="klobuchar")
    with pytest.raises(MissingData, match="second frequency"):
        position(sample[["C1C"]], nav, ionosphere="free")


def test_what_cannot_be_solved_is_refused_with_the_cause(store, sample, nav_file):
    with pytest.raises(MissingData, match="no satellite orbits"):
        position(sample)
    with pytest.raises(MissingData, match="this date"):
        position(sample, store / "stations/zimm-2016-001/brdc0010.16n")
    with pytest.raises(MissingData, match="Lower the mask"):
        position(sample, nav_file, mask_deg=80)
    with pytest.raises(MissingData, match="no Doppler"):
        velocity(sample[["C1C"]], nav_file)
    with pytest.raises(MissingData, match="approaching"):
        velocity(sample[["C1C"]].assign(D1C=-sample.D1C), nav_file)
    for options in [{"ionosphere": "nequick"}, {"mask_deg": 95}, {"systems": "X"}]:
        with pytest.raises(GnssLabError, match="nequick|95|'X'"):
            position(sample, nav_file, **options)
