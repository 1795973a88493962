"""Finding a patch of irregularities with a line of decametre receivers."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from gnsslab.errors import GnssLabError
from gnsslab.physics.arrays import ArrayLike, FloatArray
from gnsslab.physics.constants import EARTH_RADIUS
from gnsslab.research.decametre import Profile, integrands, shoot, variances


@dataclass(frozen=True)
class Patch:
    """Irregularities of intensity mu^2 and size a, fading as exp(-((x - centre) / width)^2)."""

    centre: float
    width: float
    intensity: float
    size: float


def own_patch(seed: int) -> Patch:
    """A student's own patch, within view of receivers from -400 km to 400 km."""
    centre, width, mu, size = np.random.default_rng(seed).uniform(
        [100e3, 60e3, 0.6e-3, 5e3], [500e3, 140e3, 1.6e-3, 14e3]
    )
    return Patch(centre, width, mu**2, size)


class ReceiverLine:
    """Receivers on the ground, `positions` metres towards a satellite that is 40 deg from zero."""

    def __init__(
        self, profile: Profile, frequency: float, positions: ArrayLike | None = None
    ) -> None:
        every_50_km = np.linspace(-400e3, 400e3, 17)
        self.positions = every_50_km if positions is None else np.asarray(positions, dtype=float)
        separations = 40.0 - np.degrees(self.positions / EARTH_RADIUS)
        self.rays = [shoot(profile, frequency, separation_deg=angle) for angle in separations]
        # Every fourth point of the lowest 2000 km is enough for a patch tens of kilometres wide.
        rows = slice(0, int(np.searchsorted(self.rays[0].height, 2000e3)), 4)
        self._ground = np.array([EARTH_RADIUS * ray.angle[rows] for ray in self.rays])
        self._ground += self.positions[:, None]
        self._terms = np.stack(
            [
                integrands(frequency, ray.plasma_ratio[rows], ray.shift_weight[rows])
                * np.gradient(ray.length[rows])
                for ray in self.rays
            ],
            axis=1,
        )

    def integrals(self, centre: float, width: float) -> FloatArray:
        """J1, J2 and J3 (rows) of each receiver, for a patch above the ground position `centre`."""
        return (self._terms * np.exp(-(((self._ground - centre) / width) ** 2))).sum(axis=-1)

    def measure(self, patch: Patch, *, samples: int = 400, seed: int = 0) -> FloatArray:
        """Phase and delay variances (rows) of each receiver, from `samples` Gaussian values."""
        exact = variances(self.integrals(patch.centre, patch.width), patch.intensity, patch.size)
        scatter = np.random.default_rng(seed).chisquare(samples, np.shape(exact)) / samples
        return np.array(exact) * scatter

    def locate(self, phase_variance: ArrayLike) -> tuple[float, float]:
        """Centre and width in metres of the patch that best explains the phase variances."""
        measured = np.asarray(phase_variance, dtype=float)
        if (
            measured.shape != self.positions.shape
            or len(measured) < 3
            or not ((measured >= 0).all() and measured.any())
        ):
            raise GnssLabError("A patch needs a variance for each of 3 or more receivers.")
        loudest = int(np.argmax(measured))

        def misfit(patch: FloatArray) -> FloatArray:
            shape = np.sqrt(self.integrals(patch[0], patch[1])[0] / measured[loudest])
            spread = np.sqrt(measured / measured[loudest])
            return shape * (shape @ spread) / (shape @ shape) - spread

        start = np.average(self._ground[loudest], weights=self._terms[0, loudest])
        centre, width = least_squares(misfit, [start, 100e3], x_scale=100e3).x
        return float(centre), float(abs(width))
