import numpy as np
import pytest
from answers import Answers

from gnsslab.estimate.ztd import fit_station
from gnsslab.estimate.ztd_filter import double_differences

check = Answers(6)


def test_refractivity():
    check.right("refractivity", lambda p, t, e: 77.6 * p / t + 3.73e5 * e / t**2)
    check.wrong("refractivity", lambda p, t, e: p / t * 77.6, "dry air")
    check.wrong("refractivity", lambda p, t, e: 77.6 * (p + 4810 * e) / t, "twice")


def test_exponential_delay():
    check.right("exponential_delay", lambda n, e: n * 7.692e-3 / np.cos(np.pi / 2 - e))
    check.wrong("exponential_delay", lambda n, e: n / 130 / np.cos(e), "horizon")
    check.wrong("exponential_delay", lambda n, e: n / 130 / np.sin(e * np.pi / 180), "radians")
    check.wrong("exponential_delay", lambda n, e: n * 1e-6 / 0.13 / np.sin(e), "too small")


def test_ionosphere_free():
    check.right("ionosphere_free", lambda a, b, f1, f2: a - (b - a) / ((f1 / f2) ** 2 - 1))
    check.wrong("ionosphere_free", lambda a, b, f1, f2: a - (b - a) / (f1 / f2 - 1), "square")
    check.wrong("ionosphere_free", lambda a, b, f1, f2: b - (a - b) / ((f1 / f2) ** 2 - 1), "swap")
    check.wrong("ionosphere_free", lambda a, b, f, g: a - b * (g / f) ** 2 - g * g, "brackets")


def test_difference_covariance():
    def propagated(n, sigma):
        operator = np.kron([1, -1], np.column_stack([np.eye(n), -np.ones(n)]))
        return sigma**2 * operator @ operator.T

    check.right("difference_covariance", propagated)
    check.wrong("difference_covariance", lambda n, s: np.diag([4 * s * s] * n), "not independent")
    check.wrong("difference_covariance", lambda n, s: s * (2 + 2 * np.eye(n)), "square")
    check.wrong("difference_covariance", lambda n, s: s * s * (1 + 3 * np.eye(n)), "both epochs")


def information_form(ztd, variance, growth, observed, slope, covariance):
    weighted = slope @ np.linalg.inv(covariance)
    information = 1 / (variance + growth) + weighted @ slope
    return (ztd / (variance + growth) + weighted @ observed) / information, 1 / information


def test_kalman_step():
    check.right("kalman_step", information_form)
    check.wrong("kalman_step", lambda z, v, g, *m: information_form(z, v, 0, *m), "predict first")
    check.wrong(
        "kalman_step",
        lambda z, v, g, y, a, r: information_form(z, v, g, y, a, r * np.eye(len(r))),
        "diagonal",
    )


def test_kalman_step_without_dot_products():
    def step(x, p, g, y, a, r):
        gain = (p + g) * np.linalg.inv(r + (p + g) * np.outer(a, a)) @ a
        return x + gain * (y - a * x), (p + g) * (1 - gain * a)

    check.wrong("kalman_step", step, "dot products")


def test_mean_ztd():
    data = check.lab.load()
    epochs = double_differences(fit_station(data, systems="G")[0])
    slopes, phases = np.hstack([(epoch.slope, epoch.observed) for epoch in epochs])
    mean = np.linalg.lstsq(slopes[:, None], phases)[0][0]
    assert mean == pytest.approx(data.reference_ztd["ztd_m"].mean(), abs=0.015)
    check.right("mean_ztd", mean)
    check.wrong("mean_ztd", (slopes @ phases) / (phases @ phases), "inverse")
    check.wrong("mean_ztd", np.mean(phases / slopes), "ratios")
