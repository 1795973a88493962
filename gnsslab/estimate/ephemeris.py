"""The choice between a station's broadcast and precise orbits."""

from typing import TYPE_CHECKING

from gnsslab.errors import GnssLabError, MissingData
from gnsslab.estimate.broadcast import Broadcast
from gnsslab.estimate.precise import Precise
from gnsslab.estimate.states import Ephemeris

if TYPE_CHECKING:
    from gnsslab.datasets.station import Station

__all__ = ["Broadcast", "Ephemeris", "Precise", "choose_ephemeris"]


def choose_ephemeris(
    data: "Station", orbits: str | None = None, *, extrapolate: bool = False
) -> Ephemeris:
    """The "broadcast" or the "precise" ephemeris; by default the precise one if there is any."""
    if orbits not in (None, "broadcast", "precise"):
        raise GnssLabError(f'orbits must be "broadcast" or "precise", not {orbits!r}.')
    if orbits == "precise" or (orbits is None and data.has("orbits")):
        sp3 = data.orbits
        return Precise(sp3, data.clocks if data.has("clocks") else None, extrapolate=extrapolate)
    if orbits is None and not data.has("nav"):
        raise MissingData(
            f"{data.label} has no satellite orbits. Add the day's navigation file or an SP3 file; "
            "`gnsslab data products DATE` fetches one."
        )
    return Broadcast(data.nav)
