import numpy as np
import pytest
from answers import Answers

from gnsslab.estimate.tec_biases import known_biases
from gnsslab.estimate.tec_model import calibrate
from gnsslab.estimate.tec_slant import longest_arc, slant_tec

C = 299792458.0


@pytest.fixture(scope="module")
def check():
    return Answers(3)


def per_metre(f1, f2):
    return f1**2 * f2**2 / (40.3e16 * (f1**2 - f2**2))


def test_l1_delay(check):
    check.right("l1_delay", lambda a, b, f1, f2: (b - a) * f2**2 / (f1**2 - f2**2))
    check.wrong(
        "l1_delay", lambda a, b, f1, f2: (b - a) * f1**2 / (f1**2 - f2**2), "second frequency"
    )
    check.wrong("l1_delay", lambda a, b, f1, f2: (b - a) / (1 - (f1 / f2) ** 2), "sign")
    check.wrong("l1_delay", lambda a, b, f1, f2: (b - a) * 1.545728, "L1 and L2 only")


def test_code_tec(check):
    check.right("code_tec", lambda a, b, f1, f2: (b - a) * per_metre(f1, f2))
    check.wrong("code_tec", lambda a, b, f1, f2: (b - a) * per_metre(f1, f2) * 1e16, "per m²")
    check.wrong("code_tec", lambda a, b, f1, f2: (b - a) * f1**2 / 40.308e16, "two delays")
    check.wrong(
        "code_tec",
        lambda a, b, f1, f2: (b - a) / ((f1 / f2) ** 2 - 1) * f2**2 / 40.308e16,
        "not f2",
    )


def test_phase_tec(check):
    check.right("phase_tec", lambda a, b, f1, f2: C * (a / f1 - b / f2) * per_metre(f1, f2))
    check.wrong("phase_tec", lambda a, b, f1, f2: (a - b) * per_metre(f1, f2), "cycles")
    check.wrong(
        "phase_tec", lambda a, b, f1, f2: C * (b / f2 - a / f1) * per_metre(f1, f2), "advanced"
    )


def test_levelling(check):
    check.right("levelling", lambda c, p, e: p - np.average(p - c, weights=1 - np.cos(e) ** 2))
    check.wrong("levelling", lambda c, p, e: p + np.mean(c - p), "plain mean")
    check.wrong("levelling", lambda c, p, e: np.average(c - p, weights=np.sin(e) ** 2), "offset")


def test_vertical_tec(check):
    def cos_z(e, h, radius=6378e3):
        return np.cos(np.arcsin(radius * np.cos(e) / (radius + h)))

    check.right("vertical_tec", lambda t, e, h: t * cos_z(e, h))
    check.wrong("vertical_tec", lambda t, e, h: t / cos_z(e, h), "smaller")
    check.wrong("vertical_tec", lambda t, e, h: t * np.sin(e), "flat Earth")
    check.wrong("vertical_tec", lambda t, e, h: t * cos_z(e, h, 6371), "metres")
    check.wrong("vertical_tec", lambda t, e, h: t * np.cos(np.cos(e) / (1 + h / 6371e3)), "arcsin")


def test_delay_statistics(check):
    data = check.lab.load()
    rays = slant_tec(data, systems="G")
    ray = longest_arc(calibrate(rays, known_biases(data, rays)))
    delay = 0.1624 * ray["stec_tecu"].to_series()
    seconds = (delay.index - delay.index[0]).total_seconds()
    slope = np.cov(seconds, delay)[0, 1] / np.var(seconds, ddof=1)
    check.right("delay_statistics", [delay.mean(), delay.var(), slope * 3600])
    check.wrong("delay_statistics", (delay.mean(), delay.std(), slope * 3600), "standard deviation")
    check.wrong("delay_statistics", (delay.mean(), delay.var(), slope), "per hour")
