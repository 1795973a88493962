import numpy as np
from answers import Answers
from scipy.integrate import simpson

from gnsslab.estimate.iwv import iwv

check = Answers(7)


def q(tm):
    return 0.10631 + 1732.83 / tm  # as the book prints it


def test_zenith_hydrostatic():
    def zhd(p, b, km):
        return 2.2793e-3 * p * (1 + 0.00266 * (1 - 2 * np.sin(b) ** 2) + 0.00028 * km)

    check.right("zenith_hydrostatic", lambda p, b, h: zhd(p, b, h / 1e3))
    check.wrong(
        "zenith_hydrostatic", lambda p, b, h: zhd(p, np.radians(b), h / 1e3), "radians already"
    )
    check.wrong("zenith_hydrostatic", lambda p, b, h: 0.0022793 * p, "denominator")
    check.wrong(
        "zenith_hydrostatic",
        lambda p, b, h: 0.0022793 * p / (1 - 0.00266 * np.cos(2 * b) - 0.00028 * h),
        "kilometres",
    )


def test_pressure_at_antenna():
    check.right(
        "pressure_at_antenna", lambda p, t, h: p * (1 + 0.0065 * h / t) ** (-9.81 / 287.06 / 0.0065)
    )
    check.wrong(
        "pressure_at_antenna", lambda p, t, h: p * (1 + 0.0065 * h / t) ** 5.256, "upside down"
    )
    check.wrong(
        "pressure_at_antenna",
        lambda p, t, h: p * (1 - 0.0065 * h / t) ** 5.256,
        "temperature at the antenna",
    )
    check.wrong(
        "pressure_at_antenna",
        lambda p, t, h: p * (1 + 0.0065 * h / t) ** (-9.81 / 287.06 * 0.0065),
        "brackets",
    )


def test_mean_temperature():
    check.right("mean_temperature", lambda c: 265.8 + 0.789 * c)
    check.wrong("mean_temperature", lambda c: 50.4 + 0.789 * c, "in kelvins")
    check.wrong("mean_temperature", lambda c: 70.2 + 0.72 * (c + 273.15), "Bevis")


def test_delay_to_vapour():
    check.right("delay_to_vapour", lambda zwd, tm: 1e8 * zwd / (461.5 * (22.97 + 375463 / tm)))
    check.wrong("delay_to_vapour", lambda zwd, tm: zwd / q(tm), "millimetres")
    check.wrong("delay_to_vapour", lambda zwd, tm: 1000 * zwd * q(tm), "divide")


def test_mean_iwv():
    table = iwv(check.lab.load(), quiet=True)
    wet_mm = 1000 * (table.ztd_m - table.zhd_m)
    check.right("mean_iwv", sum(wet_mm / q(table.tm_k)) / len(table))
    check.wrong("mean_iwv", np.mean(1000 * table.ztd_m / q(table.tm_k)), "total delay")
    check.wrong("mean_iwv", np.mean(wet_mm / q(table.temperature_k)), "surface temperature")


def test_iwv_error():
    def parts(column, tm, ztd, zhd, kelvin):
        return np.array([1000 * ztd / q(tm), 1000 * zhd / q(tm), column * kelvin / tm])

    check.right("iwv_error", lambda *x: np.linalg.norm(parts(*x), axis=0))
    check.wrong("iwv_error", lambda *x: sum(parts(*x)), "squares")
    check.wrong("iwv_error", lambda *x: np.hypot(*parts(*x)[:2]), "Tm is missing")


def test_column_vapour():
    check.right("column_vapour", lambda h, t, e: simpson(0.2167 * e / t, x=h))
    check.wrong("column_vapour", lambda h, t, e: np.trapezoid(e / (461.5 * t), h), "pascals")
    check.wrong("column_vapour", lambda h, t, e: np.trapezoid(100 * e / (287 * t), h), "dry air")
    check.wrong("column_vapour", lambda h, t, e: np.trapezoid(h, 0.2167 * e / t), "values first")
    check.wrong("column_vapour", lambda h, t, e: np.trapezoid(100 * e / 461.5 * t, h), "brackets")
