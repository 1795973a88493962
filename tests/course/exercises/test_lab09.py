import numpy as np
import pytest
from answers import Answers
from scipy import signal

from gnsslab.research import scintillation as sc
from gnsslab.research.phase_screen import own_screen

check = Answers(9)
C = 3e8


def test_levelled_tec():
    check.right(
        "levelled_tec",
        lambda p1, p2, l1, l2: 9.52 * (l1 - l2 - (l1 - l2).mean() + (p2 - p1).mean()),
    )
    check.wrong("levelled_tec", lambda p1, p2, l1, l2: 9.518 * (l1 - l2), "level of the code")
    check.wrong(
        "levelled_tec",
        lambda p1, p2, l1, l2: 9.518 * (l2 - l1 + np.mean(p2 - p1 - l2 + l1)),
        "L1 - L2",
    )


def test_recursive_filter():
    def padded(b, a, x, sign=-1):
        x, y = np.r_[np.zeros(6), x], [0.0] * 6
        for i in range(6, len(x)):
            y.append(b[::-1] @ x[i - 6 : i + 1] + sign * a[:0:-1] @ y[-6:])
        return y[6:]

    def wrapping(b, a, x):
        y = np.zeros_like(x)
        for i in range(len(x)):
            y[i] = sum(b[k] * x[i - k] - a[k] * y[i - k] for k in range(7))
        return y

    check.right("recursive_filter", padded)
    check.wrong("recursive_filter", lambda b, a, x: padded(b, a, x, 1), "subtracted")
    check.wrong("recursive_filter", lambda b, a, x: np.convolve(b, x)[: len(x)], "fed back")
    check.wrong("recursive_filter", wrapping, "last element")
    check.wrong("recursive_filter", lambda b, a, x: signal.lfilter(b[:6], a[:6], x), "range(7)")


def test_autocorrelation():
    def total(y, k):
        return np.correlate(y, y, "full")[len(y) - 1 + k]

    check.right("autocorrelation", lambda y, k: total(y, k) / total(y, 0) * len(y) / (len(y) - k))
    check.wrong("autocorrelation", lambda y, k: total(y, k) / total(y, 0), "n - k terms")
    check.wrong("autocorrelation", lambda y, k: np.mean(y[k:] * y[:-k]), "covariance")
    check.right("autocorrelation", lambda y, k: np.mean(y[k:] * y[:-k]) / np.var(y))
    check.wrong("autocorrelation", lambda y, k: np.mean(y[k:] * y[:-k]) / np.std(y), "not by σ")


def test_s4_from_snr():
    def index(values):
        return np.std(values, ddof=1) / np.mean(values)

    check.right("s4_from_snr", lambda snr: index(np.exp(snr * np.log(10) / 10)))
    check.wrong("s4_from_snr", index, "decibels")
    check.wrong("s4_from_snr", lambda snr: index(10 ** (snr / 20)), "amplitude")


def test_s4_from_tec():
    def squared(sigma, f, k=40.4e16):
        return 1 - np.exp(-2 * (2 * np.pi * k * sigma / C / f) ** 2)

    check.right("s4_from_tec", lambda sigma, f: squared(sigma, f) ** 0.5)
    check.wrong("s4_from_tec", squared, "root")
    check.wrong("s4_from_tec", lambda sigma, f: squared(sigma, 1575.42e6) ** 0.5, "not L1")
    check.wrong(
        "s4_from_tec",
        lambda sigma, f: squared(sigma, f, 40.3) ** 0.5,
        "multiply the spread by TECU",
    )


def test_coherence_bandwidth():
    def bandwidth(s, size, f, z, power=2):
        return 2 * f / s / np.sqrt(2 + (2 * z * C / np.pi / f / size**2) ** power)

    check.right("coherence_bandwidth", bandwidth)
    check.wrong("coherence_bandwidth", lambda *given: bandwidth(*given, power=1), "squared")
    check.wrong("coherence_bandwidth", lambda s, size, f, z: 2**0.5 * f / s, "d is missing")
    check.wrong(
        "coherence_bandwidth", lambda s, size, f, z: bandwidth(s, size**0.5, f, z), "size is"
    )


def lumps(seed):
    tec = own_screen(seed).record(snr_dbhz=(50, 48), seed=seed).tec_tecu
    design = signal.butter(3, [1, 10], "band", fs=50, output="sos")
    y = signal.sosfilt(design, tec - tec[0])[250:]
    return y.std(), 1000 * sc.correlation_time(y)


def test_my_lumps():
    sigma, size = lumps(0)
    check.right("my_lumps", (sigma, size))
    check.wrong("my_lumps", (sigma, size / 1000), "scan speed")
    check.wrong("my_lumps", (sigma**2, size), "variance")


@pytest.mark.parametrize("seed", [1, 2**31 - 1])
def test_a_copied_result_fails(seed):
    Answers(9, seed=seed).right("my_lumps", lumps(seed))
    Answers(9, seed=seed).wrong("my_lumps", lumps(0), "Not yet")
