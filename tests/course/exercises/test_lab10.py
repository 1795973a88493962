import numpy as np
import pytest
from answers import Answers

from gnsslab.research import beacon

check = Answers(10)
R = 6378e3


def test_tec_change():
    check.right("tec_change", lambda a, b: ((a - a[0]) - 3 / 8 * (b - b[0])) / 48.4)
    check.wrong("tec_change", lambda a, b: (a - 3 / 8 * b) / 48.4, "first sample")
    check.wrong("tec_change", lambda a, b: (a - a[0] - b + b[0]) / 48.4, "not cancelled")


def test_shell_geometry():
    def geometry(e, h):
        k = R * np.cos(e) / (R + h)
        return (1 - k**2) ** -0.5, np.arccos(k) - e

    check.right("shell_geometry", geometry)
    check.wrong("shell_geometry", lambda e, h: geometry(np.radians(e), h), "radians already")
    check.wrong("shell_geometry", lambda e, h: geometry(e, h * 1000), "in metres")


def test_vertical_tec():
    check.right("vertical_tec", lambda phase, x, d: (x + phase) / d / 4.81e-15 / 1e16)
    check.wrong("vertical_tec", lambda phase, x, d: (x + phase) * d / 48.4, "divide by D")
    check.wrong("vertical_tec", lambda phase, x, d: (phase - x) / d / 48.4, "add it back")


def normal_equations(phase1, d1, phase2, d2, sign=-1):
    rows = np.array([1 / d1, sign / d2])
    x1, x2 = np.linalg.solve(rows @ rows.T, rows @ (phase2 / d2 - phase1 / d1))
    return x1, x2


def test_constants():
    check.right("constants", normal_equations)
    check.wrong("constants", lambda *given: normal_equations(*given, sign=1), "minus sign")
    check.wrong("constants", lambda *given: np.array(normal_equations(*given)) / 48.4, "radians")


def test_best_spacing():
    def best(spacings, total):
        return min(zip(total, spacings, strict=True))[::-1]

    check.right("best_spacing", lambda x, m, g, w: best(x, abs(m + 1j * g * w)))
    check.wrong("best_spacing", lambda x, m, g, w: best(x, m + g * w), "in squares")
    check.wrong(
        "best_spacing", lambda x, m, g, w: best(x, np.hypot(m, g)), "multiply it by the wander"
    )


def tracks(seed):
    return [beacon.observe(beacon.own_ionosphere(seed), lat) for lat in (69, 65)]


def start(seed):
    return np.array(normal_equations(*beacon.shared_samples(*tracks(seed))[1:])) / 48.4


def test_my_start_tecu():
    check.right("my_start_tecu", start(0).round(1).tolist())
    check.wrong("my_start_tecu", start(0) * 48.4, "radians")
    check.wrong("my_start_tecu", [track.slant_tecu[0] for track in tracks(0)], "truth")


@pytest.mark.parametrize("seed", [1, 2**31 - 1])
def test_a_copied_result_fails(seed):
    Answers(10, seed=seed).right("my_start_tecu", start(seed))
    Answers(10, seed=seed).wrong("my_start_tecu", start(0), "Not yet")


def test_slips_that_have_their_own_hints():
    def whole_output(p1, d1, p2, d2):
        return np.linalg.lstsq(np.c_[1 / d1, -1 / d2], p2 / d2 - p1 / d1)

    def scaled_up(low, high):
        return (low - low[0] - 400 / 150 * (high - high[0])) / 48.4

    def in_degrees(e, h):
        chi = np.arcsin(6371e3 * np.cos(e) / (6371e3 + h))
        return 1 / np.cos(chi), 90 - e - chi

    def no_root(spacings, m, g, w):
        return min(zip(m**2 + (g * w) ** 2, spacings, strict=True))[::-1]

    check.wrong("constants", whole_output, "add [0]")
    check.wrong("tec_change", scaled_up, "scaled down")
    check.wrong("shell_geometry", in_degrees, "not 90")
    check.wrong("best_spacing", no_root, "Take the root")
