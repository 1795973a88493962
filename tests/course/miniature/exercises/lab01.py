"""The exercises of a miniature lab, on which the course's machinery is tested."""

import numpy as np

from gnsslab.course.exercise import Function, Result, Tolerance
from gnsslab.physics.constants import F_L1, F_L2, K_IONO, TECU


def delay(tec_tecu, frequency=F_L1):
    return K_IONO * TECU * tec_tecu / frequency**2


def series(lab):
    return np.random.default_rng(lab.seed).uniform(5, 60, 4)


EXERCISES = [
    Function(
        "l1_delay",
        "The delay on L1",
        reference=delay,
        inputs=lambda rng: (rng.uniform(1, 150, 8),),
        tolerance=Tolerance("40.3 for 40.308 changes the delay by 0.02 %", relative=1e-3),
        mistakes={
            "That is the delay on L2. Which frequency is asked for?": lambda tec: delay(tec, F_L2),
        },
    ),
    Function(
        "horizon",
        "East and north of a direction",
        reference=lambda azimuth: (np.sin(azimuth), np.cos(azimuth)),
        inputs=lambda rng: (rng.uniform(0, 2 * np.pi, 8),),
        tolerance=Tolerance("only rounding can differ", absolute=1e-9),
        mistakes={
            "The azimuth is in radians already.": lambda azimuth: (
                np.sin(np.radians(azimuth)),
                np.cos(np.radians(azimuth)),
            ),
        },
        points=2,
    ),
    Result(
        "mean_tec",
        "The mean TEC of your data",
        reference=lambda lab: series(lab).mean(),
        tolerance=Tolerance("a value rounded to 0.01 TECU passes", absolute=0.006),
        mistakes={"That is the median.": lambda lab: np.median(series(lab))},
    ),
]
