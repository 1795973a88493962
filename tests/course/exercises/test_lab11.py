import numpy as np
import pytest
from answers import Answers

from gnsslab.research.relay_pass import own_pass

check = Answers(11)


def test_two_legs():
    check.right("two_legs", lambda a, b, c: [(c - a) / 0.105, (a - b) / 15.4])
    check.wrong(
        "two_legs", lambda a, b, c: ((c - a) / 0.105, (a - b) / 17.915), "both of its terms"
    )
    check.wrong("two_legs", lambda a, b, c: ((c - b) / 0.10507, (a - b) / 15.4), "same output")
    check.wrong("two_legs", lambda a, b, c: ((a - b) / 15.395, (c - a) / 0.10507), "order")


def test_upper_tec_rate():
    check.right("upper_tec_rate", lambda phase, rate: -0.6582 * phase - 4.798 * rate)
    check.wrong("upper_tec_rate", lambda phase, rate: -0.6582 * phase, "does not cancel")
    check.wrong(
        "upper_tec_rate", lambda phase, rate: -6.582e15 * phase - 4.798e16 * rate, "Divide by TECU"
    )


def test_range_bound():
    def variance(rho, beta):
        return 9e16 / (8 * np.pi**2 * beta**2) / rho

    check.right("range_bound", lambda db, beta: variance(10 ** (0.1 * db), beta) ** 0.5)
    check.wrong("range_bound", lambda db, beta: variance(db, beta) ** 0.5, "plain ratio")
    check.wrong("range_bound", lambda db, beta: variance(10 ** (0.05 * db), beta) ** 0.5, "by 10")


def test_ground_snr_db():
    def budget(up, gain, p, r, rest=7.3 - 6):
        return up + gain + rest - (20 * np.log10(p * r) - 147.55)

    check.right("ground_snr_db", budget)
    check.wrong("ground_snr_db", lambda *given: budget(*given, rest=7.3), "losses")
    check.wrong("ground_snr_db", lambda *given: budget(*given, rest=7.3 + 0.25), "plain ratio")


def test_design_row():
    def unit(vector):
        return vector / np.sqrt(vector @ vector)

    check.right("design_row", lambda x, g, s: [*(-unit(g - x) - unit(s - x)), 1])
    check.wrong("design_row", lambda x, g, s: [*unit(x - g), 1], "both legs")
    check.wrong("design_row", lambda x, g, s: unit(x - g) + unit(x - s), "fourth number")
    check.wrong("design_row", lambda x, g, s: (unit(x - g) + unit(x - s), 1), "one array")
    check.wrong("design_row", lambda x, g, s: [*unit(g - x) + unit(x - s), 1], "GPS satellite")


def tec(seed):
    low, high = own_pass(seed).measure(seed=seed)
    return (low[25] - high[25]) / 15.4


def test_my_lower_tecu():
    check.right("my_lower_tecu", [round(sum(row) / 8, 2) for row in tec(0)])
    check.wrong("my_lower_tecu", tec(0).mean(axis=0), "over the stations")
    check.wrong("my_lower_tecu", tec(0)[:, 0], "all eight")
    check.wrong("my_lower_tecu", [tec(0)[:, i].mean() for i in range(5)], "is a row")


@pytest.mark.parametrize("seed", [1, 2**31 - 1])
def test_a_copied_result_fails(seed):
    Answers(11, seed=seed).right("my_lower_tecu", tec(seed).mean(axis=1))
    Answers(11, seed=seed).wrong("my_lower_tecu", tec(0).mean(axis=1), "Not yet")
