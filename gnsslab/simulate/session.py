"""The main station as a receiver on a desk would deliver it: a short spell at a high rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from gnsslab.formats.navigation import Navigation
from gnsslab.physics.arrays import FloatArray
from gnsslab.simulate.broadcast import make_navigation
from gnsslab.simulate.fixes import make_fixes, make_nmea
from gnsslab.simulate.observations import Recording, as_observations, record
from gnsslab.simulate.scenario import HOUR, make_scenario
from gnsslab.simulate.world import World

SESSION_START = 9 * HOUR


@dataclass(frozen=True)
class Session:
    """Each part is made when it is first asked for."""

    world: World
    recording: Recording

    @property
    def position(self) -> FloatArray:
        """The true marker, Earth-fixed."""
        return self.recording.site.position

    @cached_property
    def obs(self) -> xr.Dataset:
        return as_observations(self.world, self.recording)

    @cached_property
    def nav(self) -> Navigation:
        return make_navigation(self.world)

    @cached_property
    def fixes(self) -> pd.DataFrame:
        return make_fixes(self.world.scenario, self.recording)

    @cached_property
    def nmea(self) -> list[bytes]:
        """The sentences of each epoch."""
        return make_nmea(self.fixes, self.recording)


def receiver_session(seed: int = 0, minutes: float = 60.0, step: float = 1.0) -> Session:
    """The station of a seed, from 09:00 GPS time on its day."""
    tags = make_scenario(seed, hours=minutes / 60, step=step).epochs + SESSION_START
    world = World(make_scenario(seed, hours=np.ceil(tags[-1] / HOUR), stations=1))
    return Session(world, record(world, world.scenario.sites[0], tags, step))
