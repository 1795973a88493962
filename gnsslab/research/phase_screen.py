"""A one-dimensional phase screen: scintillating 50 Hz data whose cause is known."""

from dataclasses import dataclass

import numpy as np
from scipy.signal.windows import tukey

from gnsslab.errors import GnssLabError
from gnsslab.physics.arrays import ArrayLike, ComplexArray, FloatArray
from gnsslab.physics.constants import F_L1, F_L2, C
from gnsslab.physics.ionosphere import ionospheric_delay
from gnsslab.research.scintillation import RATE_HZ, Record, phase_spread, s4_from_power

POINTS = 65536
SPACING = 5.0
DISTANCE = 300e3
_OUTER_SCALE = 10e3
_Q = 2 * np.pi * np.fft.fftfreq(POINTS, SPACING)


def _propagate(tec_tecu: FloatArray, frequency: float, distance: ArrayLike) -> ComplexArray:
    """The screen advances the phase; then each spatial frequency q lags by q^2 z / (2 k)."""
    q, k = 2 * np.pi * np.fft.fftfreq(len(tec_tecu), SPACING), 2 * np.pi * frequency / C
    leaving = np.exp(1j * phase_spread(tec_tecu, frequency))
    return np.fft.ifft(np.fft.fft(leaving) * np.exp(-1j * q**2 * np.asarray(distance) / (2 * k)))


@dataclass(frozen=True)
class Screen:
    """TEC fluctuations every 5 m along a periodic line 300 km away, and their spectrum W(q)."""

    tec_tecu: FloatArray
    spectrum: FloatArray
    size: float | None

    def field(self, frequency: float = F_L1) -> ComplexArray:
        """The wave on the ground, relative to an undisturbed one."""
        return _propagate(self.tec_tecu, frequency, DISTANCE)

    def power_below(self, distances: ArrayLike) -> FloatArray:
        """Relative L1 power at each distance (rows) behind 3 km of the screen (600 columns)."""
        # A 10 km piece is enough for its middle, once its ends are tapered so that they join.
        piece = self.tec_tecu[:2048] * tukey(2048, 0.3)
        wave = _propagate(piece, F_L1, np.asarray(distances)[:, None])
        return np.abs(wave[:, 724:1324]) ** 2

    def s4(self, frequency: float = F_L1) -> float:
        """The true scintillation index on the ground, from the power of the diffracted wave."""
        return float(s4_from_power(np.abs(self.field(frequency)) ** 2))

    def weak_s4(self, frequency: float = F_L1) -> float:
        """Weak-scatter theory: S4 = 2 s sqrt(sum W sin^2(q^2 z / 2k) / sum W)."""
        fresnel = np.sin(_Q**2 * DISTANCE * C / (4 * np.pi * frequency)) ** 2
        share = np.average(fresnel, weights=self.spectrum)
        return float(2 * phase_spread(self.tec_tecu.std(), frequency) * np.sqrt(share))

    def record(
        self,
        *,
        speed: float = 1000.0,
        snr_dbhz: tuple[float, float] = (np.inf, np.inf),
        seed: int = 0,
    ) -> Record:
        """What a 50 Hz GPS receiver logs while its ray scans the screen at `speed` m/s.

        The record ends with the screen or after 16384 samples. It holds a steady 25 TECU, a moving
        satellite and phase ambiguities. `snr_dbhz` on L1 and L2 sets white phase noise of
        25 Hz / (C/N0) rad^2 and code noise of 0.3 m at 45 dB-Hz; the default is free of noise.
        The logged signal strength follows the fading, and carries no noise of its own.
        """
        if not speed > 0:
            raise GnssLabError(f"The scan speed must be positive, and {speed} m/s is not.")
        rng = np.random.default_rng(seed)
        x = np.arange(POINTS) * SPACING
        scanned = np.arange(POINTS // 4) * speed / RATE_HZ
        scanned = scanned[scanned <= x[-1]]
        distance = 21e6 + 300.0 * scanned / speed
        series = []
        for frequency, snr in zip((F_L1, F_L2), snr_dbhz, strict=True):
            field, wavelength = self.field(frequency), C / frequency
            delay = ionospheric_delay(1.0, frequency)
            advance = np.interp(scanned, x, np.unwrap(np.angle(field)))
            advance += rng.normal(size=len(scanned)) * np.sqrt(RATE_HZ / 2 / 10 ** (snr / 10))
            cycles = rng.integers(-200, 200) - advance / (2 * np.pi)
            code = distance + delay * (25 + np.interp(scanned, x, self.tec_tecu))
            code += rng.normal(size=len(scanned)) * 0.3 * 10 ** ((45 - snr) / 20)
            fading = 10 * np.log10(np.interp(scanned, x, np.abs(field) ** 2))
            level = snr if np.isfinite(snr) else 0.0
            series.append((code, distance - 25 * delay + cycles * wavelength, level + fading))
        (code1, phase1, snr1), (code2, phase2, snr2) = series
        return Record(code1, code2, phase1, phase2, snr1, snr2, "simulated phase screen")


def make_screen(sigma_tecu: float, size: float | None, *, seed: int = 0) -> Screen:
    """A random screen with this standard deviation.

    Its correlation is exp(-x^2 / size^2). With `size=None` it has every size at once: a power
    law W = (q^2 + (2 pi / 10 km)^2)^(-3/2), which is closer to the real ionosphere.
    """
    if size is None:
        spectrum = (_Q**2 + (2 * np.pi / _OUTER_SCALE) ** 2) ** -1.5
    elif 3 * SPACING <= size <= _OUTER_SCALE:
        spectrum = np.exp(-((_Q * size) ** 2) / 4)
    else:
        raise GnssLabError(f"The screen holds sizes from 15 m to 10000 m, and not {size:g} m.")
    spectrum[0] = 0.0
    white = np.random.default_rng(seed).normal(size=POINTS)
    tec = np.fft.ifft(np.fft.fft(white) * np.sqrt(spectrum)).real
    return Screen(tec * sigma_tecu / tec.std(), spectrum, size)


def own_screen(seed: int) -> Screen:
    """A student's own screen, which scatters weakly."""
    sigma_tecu, size = np.random.default_rng(seed).uniform([0.03, 120.0], [0.09, 320.0])
    return make_screen(sigma_tecu, size, seed=seed)
