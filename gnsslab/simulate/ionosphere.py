"""A thick ionosphere: an electron density at every place and time, summed along straight rays."""

import numpy as np

from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import EARTH_RADIUS, OMEGA_EARTH, C
from gnsslab.physics.geodesy import enu_matrix
from gnsslab.physics.ionosphere import chapman_layer, ionospheric_delay
from gnsslab.physics.orbits import rotate_frame
from gnsslab.physics.timescales import day_of_year
from gnsslab.simulate.scenario import DAY, HOUR, Scenario

_EDGES = 1e3 * np.concatenate([np.arange(120, 600, 30), np.geomspace(600, 19_000, 13)])
_HEIGHTS = (_EDGES[1:] + _EDGES[:-1]) / 2
_LAYER_SCALE = 60e3
_RADII = 1 + _HEIGHTS / EARTH_RADIUS
_PLASMAPAUSE = 4.5  # Earth radii
_PLASMASPHERE = (
    (_HEIGHTS > 600e3) / _RADII**3 / (0.4 * EARTH_RADIUS)
)  # 1/m; its integral is about 1
_SCREEN_HEIGHT = 350e3  # where the small irregularities are
_MAGNETIC_POLE = enu_matrix(np.radians(80.7), np.radians(-72.7))[2]
_PEAK_HOUR = 14.0  # local time


class Ionosphere:
    """A Chapman layer under a plasmasphere, with a travelling wave and a disturbed spell."""

    def __init__(self, scenario: Scenario) -> None:
        random, self._site = scenario.random("ionosphere"), scenario.sites[0]
        self._activity = scenario.activity
        self._noon_tecu = random.uniform(22, 38)
        season = 2 * np.pi * (float(day_of_year(scenario.midnight)) - 80) / 365.25
        # The layer follows the seasons less than the Sun does.
        tilt = 0.5 * np.radians(23.4) * np.sin(season)
        self._bulge = enu_matrix(tilt, 2 * np.pi * _PEAK_HOUR / 24)[2]
        self._swell = random.normal(0, 4.0, (3, 5)), random.uniform(0, 2 * np.pi, 5)

        # The wave comes by day and the spell in the evening, both within the first day.
        zone = self._site.longitude / (2 * np.pi) * DAY
        wave = np.clip((random.uniform(9, 13) * HOUR - zone) % DAY, 2 * HOUR, 22 * HOUR)
        spell = np.clip((random.uniform(20, 23) * HOUR - zone) % DAY, 2 * HOUR, 22 * HOUR)
        self.events = {
            "travelling disturbance": (wave - 2 * HOUR, wave + 2 * HOUR),
            "disturbed spell": (spell - 1.5 * HOUR, spell + 1.5 * HOUR),
        }
        east, north, up = self._site.axes
        heading = random.uniform(0, 2 * np.pi)
        forward = np.sin(heading) * east + np.cos(heading) * north
        self._wave_vector = 2 * np.pi / random.uniform(250e3, 400e3) * (forward - 0.5 * up)
        self._wave_period = random.uniform(25, 40) * 60

        sizes, angles = np.geomspace(12e3, 300e3, 24), random.uniform(0, 2 * np.pi, (2, 24))
        directions = np.outer(east, np.sin(angles[0])) + np.outer(north, np.cos(angles[0]))
        self._ripple_vectors, self._ripple_phases = 2 * np.pi / sizes * directions, angles[1]
        self._ripple_tecu = 0.35 * (sizes / sizes[-1]) ** 0.6
        self._drift = 120.0 * east

    def slant_tec(self, seconds: FloatArray, origin: FloatArray, ray: FloatArray) -> FloatArray:
        """TECU along unit vectors `ray`, (n, 3), from `origin` at (n,) times."""
        # Heights count from the ground here, which is not at the Earth's mean radius.
        ground = np.linalg.norm(origin) - self._site.height
        along = (ray @ origin)[:, None]

        def distance(height: ArrayLike) -> FloatArray:
            return np.sqrt(along**2 + (ground + np.asarray(height)) ** 2 - origin @ origin) - along

        points = origin + distance(_HEIGHTS)[..., None] * ray[:, None]
        layer, plasmasphere = self._density(seconds, points / (ground + _HEIGHTS)[:, None])
        phase = points @ self._wave_vector - 2 * np.pi * seconds[:, None] / self._wave_period
        wave = self._strength("travelling disturbance", seconds)[:, None] * 0.07 * np.cos(phase)
        density = layer * (1 + wave * (_HEIGHTS < 600e3)) + plasmasphere
        tec = np.vecdot(density, np.diff(distance(_EDGES)))

        screen = origin + distance(_SCREEN_HEIGHT) * ray - seconds[:, None] * self._drift
        ripples = np.cos(screen @ self._ripple_vectors + self._ripple_phases) @ self._ripple_tecu
        # In proportion where the layer is thin, so that the content stays positive.
        return tec * np.exp(self.roughness(seconds) * ripples / np.maximum(tec, 15.0))

    def roughness(self, seconds: FloatArray) -> FloatArray:
        """The strength of small irregularities: 0 outside the spell, 1 at a typical one's peak."""
        return self._strength("disturbed spell", seconds)

    def smooth_vertical_tec(self, seconds: float, up: FloatArray) -> FloatArray:
        """TECU above unit vectors `up`, (n, 3), without what a global map cannot resolve."""
        layer, plasmasphere = self._density(np.array([seconds]), up[:, None])
        return (layer + plasmasphere) @ np.diff(_EDGES)

    def klobuchar(self) -> tuple[float, ...]:
        """The eight broadcast coefficients: a cubic through the afternoon's delay by latitude."""
        latitude = np.radians(np.arange(-70.0, 71.0, 5.0))
        up = enu_matrix(latitude, self._site.longitude)[:, 2]
        afternoon = _PEAK_HOUR * HOUR - self._site.longitude / (2 * np.pi) * DAY
        daytime = ionospheric_delay(self.smooth_vertical_tec(afternoon, up)) / C - 5e-9
        magnetic = np.arcsin(up @ _MAGNETIC_POLE) / np.pi
        alpha = np.polynomial.polynomial.polyfit(magnetic, daytime, 3)
        last_bit = 2.0 ** np.array([-30, -27, -24, -24])
        return (*(np.round(alpha / last_bit) * last_bit).tolist(), 55 * 2.0**11, 0.0, 0.0, 0.0)

    def _strength(self, event: str, seconds: FloatArray) -> FloatArray:
        start, end = self.events[event]
        progress = np.clip((seconds - start) / (end - start), 0, 1)
        return self._activity * np.sin(np.pi * progress) ** 2

    def _density(self, seconds: FloatArray, up: FloatArray) -> tuple[FloatArray, FloatArray]:
        """TECU per metre of the layer and of the plasmasphere, at each of _HEIGHTS above `up`."""
        sunlit = (up @ rotate_frame(self._bulge, OMEGA_EARTH * seconds)[..., None])[..., 0]
        day = (sunlit + np.sqrt(sunlit**2 + 0.1)) / 2
        magnetic = np.abs(up @ _MAGNETIC_POLE)  # the sine of the magnetic latitude
        crests = 0.5 * day * np.exp(-(((magnetic - 0.26) / 0.18) ** 2))
        vectors, phases = self._swell
        # These two change over thousands of kilometres: one value serves a whole ray.
        middle = up[:, up.shape[1] // 4]
        swell = np.cos(middle @ vectors + phases + seconds[:, None] / (4 * HOUR)).sum(axis=1)
        nearness = np.exp(20 * (middle @ self._site.axes[2] - 1))
        surge = 0.25 * self.roughness(seconds) * nearness
        content = self._noon_tecu * (0.22 + 0.78 * day) * (1 - 0.35 * magnetic**2 + crests)
        content *= (1 + 0.025 * swell + surge)[:, None]
        peak = content / (np.sqrt(2 * np.pi * np.e) * _LAYER_SCALE)
        layer = chapman_layer(_HEIGHTS, peak, 330e3 - 30e3 * sunlit + 100e3 * crests, _LAYER_SCALE)
        # The plasmasphere fills the dipole's field lines that stay within the plasmapause.
        apex = _RADII / (1.0001 - magnetic**2)
        filled = 1 / (1 + np.square(np.square(np.square(apex / _PLASMAPAUSE))))
        return layer, 0.15 * self._noon_tecu * filled * _PLASMASPHERE
