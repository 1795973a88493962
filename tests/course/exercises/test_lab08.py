import numpy as np
import pandas as pd
import pytest
from answers import Answers
from scipy.signal import detrend
from scipy.stats import linregress, pearsonr

import gnsslab
from gnsslab.estimate.signal_strength import in_bins, signal_strength, sky_average


@pytest.fixture(scope="module")
def check():
    return Answers(8)


def test_free_space_loss(check):
    check.right("free_space_loss", lambda d, f: 20 * np.log10(d) + 20 * np.log10(f) - 147.552)
    check.wrong("free_space_loss", lambda d, f: 10 * np.log10(4 * np.pi * d * f / 3e8), "square")
    check.wrong("free_space_loss", lambda d, f: 20 * np.log(4 * np.pi * d * f / 299792458), "log10")
    check.wrong(
        "free_space_loss", lambda d, f: 10 * np.log10(4 * np.pi * d * f / 3e8) ** 2, "inside"
    )


def test_ionospheric_absorption(check):
    def layers(h, n, nu, f):
        return 1.16e-6 * np.diff(h) @ ((n * nu)[1:] + (n * nu)[:-1]) / 2 / f**2

    check.right("ionospheric_absorption", layers)
    check.wrong("ionospheric_absorption", lambda h, n, nu, f: 1.168e-6 * n @ nu / f**2, "integral")
    check.wrong("ionospheric_absorption", lambda h, n, nu, f: layers(h, n, nu, f) * f, "squared")


def test_cloud_attenuation(check):
    check.right("cloud_attenuation", lambda w, f: 0.438 * w * (f / 30e9) ** 2)
    check.wrong("cloud_attenuation", lambda w, f: 0.438 * w * (f / 3e8) ** 2, "centimetres")
    check.wrong("cloud_attenuation", lambda w, f: 0.438 * w * f / 30e9, "squared")


def test_air_density(check):
    check.right("air_density", lambda p, t, e: 100 * (p - 0.378 * e) / (287 * t))
    check.wrong("air_density", lambda p, t, e: 100 * p / (287.058 * t), "dry air")
    check.wrong("air_density", lambda p, t, e: (p - 0.378 * e) / (287.058 * t), "pascals")


def test_detrended_correlation(check):
    def line(t, x):
        return np.polyval(np.polyfit(t, x, 1), t)

    check.wrong(
        "detrended_correlation", lambda t, x, y: pearsonr(line(t, x), line(t, y))[0], "two lines"
    )

    def rest(t, x):
        return x - linregress(t, x).slope * t

    name = "detrended_correlation"
    check.right(name, lambda t, x, y: pearsonr(rest(t, x), rest(t, y))[0])
    check.wrong(name, lambda t, x, y: pearsonr(x, y)[0], "trends")
    check.wrong(name, lambda t, x, y: pearsonr(detrend(x), detrend(y))[0], "unevenly")


def test_vapour_and_signal(check):
    data = check.lab.load()
    signal, water = sky_average(signal_strength(data)), gnsslab.iwv(data, quiet=True)
    both = pd.concat([in_bins(water["time_gps"], water["iwv_kg_m2"], signal), signal], axis=1)
    r = pearsonr(*detrend(both.to_numpy().T))[0]
    check.right("vapour_and_signal", (*both.std(), r))
    check.wrong("vapour_and_signal", (*both.var(ddof=0), r), "variances")
    check.wrong("vapour_and_signal", (*both.std(), both.corr().iloc[0, 1]), "trends")
