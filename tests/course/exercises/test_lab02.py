import numpy as np
import pytest
from answers import Answers

from gnsslab.estimate.observables import first_hour, unbroken
from gnsslab.estimate.signals import pick_signals

C, F1, F2 = 299_792_458.0, 1575.42e6, 1227.6e6


@pytest.fixture(scope="module")
def check():
    return Answers(2)


def test_cycles_to_metres(check):
    check.right("cycles_to_metres", lambda cycles, f: cycles / f * 3e8)
    check.wrong("cycles_to_metres", lambda cycles, f: cycles / (C / f), "divides by the wavelength")
    check.wrong("cycles_to_metres", lambda cycles, f: cycles * 0.190294, "L1's wavelength")


def test_range_rate(check):
    check.right("range_rate", lambda doppler, f: (C / f) * (0 - doppler))
    check.wrong("range_rate", lambda doppler, f: doppler * C / f, "sign")
    check.wrong("range_rate", lambda doppler, f: -doppler * C / (2 * f), "radar")


def test_detrend(check):
    def by_normal_equations(t, y, degree):
        powers = np.vander(t / t.max(), degree + 1)
        return y - powers @ np.linalg.solve(powers.T @ powers, powers.T @ y)

    check.right("detrend", by_normal_equations)
    check.wrong("detrend", lambda t, y, d: np.polyval(np.polyfit(t, y, d), t), "trend itself")
    check.wrong("detrend", lambda t, y, d: y - np.polyval(np.polyfit(t, y, 1), t), "straight line")
    check.wrong("detrend", lambda t, y, d: by_normal_equations(t, y, d - 1), "too low")
    check.wrong("detrend", lambda t, y, d: y - np.polyval(np.polyfit(t, y, d), y), "at seconds")


def test_combination_wavelength(check):
    name = "combination_wavelength"
    check.right(name, lambda n, m, f1, f2: 1 / (n / (C / f1) + m / (C / f2)))
    check.wrong(name, lambda n, m, f1, f2: C * (n / f1 + m / f2), "not wavelengths")
    check.wrong(name, lambda n, m, f1, f2: C / (n * f1 - m * f2), "own sign")
    check.wrong(name, lambda n, m, f1, f2: C / n * f1 + m * f2, "Brackets")


def in_cycles(l1, l2, p1, p2):
    return (l1 * F1 - l2 * F2) / C - (F1 - F2) / (F1 + F2) * (p1 * F1 + p2 * F2) / C


def test_wide_lane(check):
    check.right("wide_lane", in_cycles)
    check.wrong("wide_lane", lambda *signals: in_cycles(*signals) * C / (F1 - F2), "in metres")
    check.wrong("wide_lane", lambda l1, l2, p1, p2: in_cycles(l1, l2, p1, p1), "P1 alone")


def test_my_wide_lane(check):
    steady = unbroken(first_hour(pick_signals(check.lab.load(), "G")))
    cycles = in_cycles(steady.phase1_m, steady.phase2_m, steady.code1_m, steady.code2_m).values
    check.right("my_wide_lane", round(np.nanmean(cycles[:, 0]), 1))
    check.wrong("my_wide_lane", np.nanmean(cycles), "all satellites")
    check.wrong("my_wide_lane", np.nanmean(cycles[:, 0]) * 0.8619, "in metres")


def test_ambiguity_function(check):
    def with_sines(phase, ranges, wavelength):
        angle = 2 * np.pi * (ranges / wavelength - phase)
        return sum(np.hypot(np.cos(row).sum(), np.sin(row).sum()) for row in angle) / angle.size

    name = "ambiguity_function"
    check.right(name, with_sines)
    check.wrong(name, lambda p, r, w: abs(np.exp(2j * np.pi * (p - r / w)).mean()), "each epoch")
    check.wrong(name, lambda p, r, w: abs(np.exp(1j * (p - r / w)).mean(1)).mean(), "2π")
    check.wrong(name, lambda p, r, w: with_sines(p, r, w) * p.size, "a sum")
