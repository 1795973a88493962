"""A professional program, given only the simulated files, must find the truth."""

import numpy as np
import pytest
from rtklib_runs import code_error, ppp_errors

pytestmark = pytest.mark.parametrize("name", ["unpacked", "southern"])


@pytest.mark.parametrize("system", "GRE")
def test_mean_code_solution_is_within_3_m(rtklib, request, name, system, tmp_path):
    errors = code_error(rtklib, request.getfixturevalue(name), system, tmp_path)
    # RTKLIB declines epochs with a GDOP above 30, which GLONASS alone has at low latitudes.
    assert len(errors) >= 0.95 * {"unpacked": 2880, "southern": 720}[name]
    assert np.linalg.norm(errors.mean(axis=0)) < 3


def test_ppp_finds_position_and_zenith_delay(rtklib, request, name, tmp_path):
    position, delay = ppp_errors(rtklib, request.getfixturevalue(name), "G", tmp_path)
    assert np.linalg.norm(position) < 0.05
    assert np.sqrt(np.mean(delay.to_numpy() ** 2)) < 0.010
