import numpy as np
import pytest
from answers import Answers
from scipy.integrate import simpson

from gnsslab.research.decametre import Profile
from gnsslab.research.receiver_line import ReceiverLine, own_patch

check = Answers(12)


def test_plasma_ratio():
    def ratio(z, f, joint=333.33):
        km = z / 1e3
        exponent = [((h - 300) / 100) ** 2 if h < joint else 1 / 9 + (h - joint) / 150 for h in km]
        return 64e12 / f**2 / np.exp(exponent)

    check.right("plasma_ratio", ratio)
    check.wrong("plasma_ratio", lambda z, f: ratio(z, f, np.inf), "exponentially")
    check.wrong("plasma_ratio", lambda z, f: 1 - ratio(z, f), "permittivity")


def test_central_angle():
    def turning(p, r, eps):
        return np.tan(np.arcsin(p / r / np.sqrt(eps))) / r

    check.right("central_angle", lambda p, r, eps: simpson(turning(p, r, eps), x=r))
    check.wrong("central_angle", lambda p, r, eps: np.trapezoid(turning(p, r, eps)), "uneven")
    check.wrong("central_angle", lambda p, r, eps: np.trapezoid(turning(p, r, 1), r), "vacuum")


def test_integrals():
    def sums(f, x, weight, s, divisor=4, root=np.pi**0.5):
        terms = (np.pi * f) ** 2, weight**2 / 2 / (1 - x), 1 / divisor / (1 - x) ** 2
        return [root * np.sum(term * x**2 / (1 - x)) * s[1] / 9e16 for term in terms]

    check.right("integrals", sums)
    check.wrong("integrals", lambda *given: sums(*given, divisor=2), "eq. 20")
    check.wrong("integrals", lambda *given: sums(*given, root=1), "√π")


def test_spreads():
    def spreads(j1, j2, j3, mu2, a):
        return (mu2 * a * j1) ** 0.5, (mu2 / a) ** 0.5 * np.hypot(j2**0.5, a * j3**0.5)

    check.right("spreads", spreads)
    check.wrong("spreads", lambda *given: [x**2 for x in spreads(*given)], "variances")
    check.wrong(
        "spreads", lambda j1, j2, j3, mu, a: spreads(j1, j2, j3, mu**2, a), "square it again"
    )


def by_ratio(j1, j2, j3, phase, delay):
    size = (j2 / (j1 * delay / phase - j3)) ** 0.5
    return phase / (j1 * size), size


def test_invert():
    check.right("invert", by_ratio)
    check.wrong("invert", lambda j1, j2, j3, *both: by_ratio(j1, j2, -j3, *both), "subtracted")
    check.wrong("invert", lambda *given: (by_ratio(*given)[0] ** 0.5, by_ratio(*given)[1]), "not μ")


@pytest.fixture(scope="module")
def result():
    line = ReceiverLine(Profile(), 15e6)

    def solve(seed, patch=None):
        phase, delay = line.measure(own_patch(seed), seed=seed)
        columns = np.vstack([line.integrals(*patch or line.locate(phase)), phase, delay])
        return by_ratio(*columns[:, phase.argmax()])

    return solve


def test_my_irregularities(result):
    intensity, size = result(0)
    check.right("my_irregularities", (intensity, size))
    check.wrong("my_irregularities", (intensity**0.5, size), "not μ")
    check.wrong("my_irregularities", result(0, patch=(0, 1e12)), "everywhere")


@pytest.mark.parametrize("seed", [1, 2**31 - 1])
def test_a_copied_result_fails(result, seed):
    Answers(12, seed=seed).right("my_irregularities", result(seed))
    Answers(12, seed=seed).wrong("my_irregularities", result(0), "Not yet")
