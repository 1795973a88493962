import io

import numpy as np
import pytest
from pynmeagps import ERR_RAISE, NMEAReader

from gnsslab.physics.geodesy import ecef_to_enu
from gnsslab.simulate.session import receiver_session


@pytest.fixture(scope="module")
def session():
    return receiver_session(19, minutes=30)


def test_pynmeagps_reads_the_fixes_back(session):
    stream = io.BytesIO(b"".join(session.nmea[:20]))
    messages = [message for _, message in NMEAReader(stream, quitonerror=ERR_RAISE)]
    assert {message.msgID for message in messages} == {"TXT", "RMC", "GGA", "GSA", "GSV"}
    assert max(map(len, stream.getvalue().splitlines(keepends=True))) <= 82
    found = np.array([(m.lat, m.lon, m.alt + m.sep) for m in messages if m.msgID == "GGA"])
    error = np.abs(found - session.fixes[["lat_deg", "lon_deg", "height_m"]][:20].to_numpy())
    assert (error < (1e-7, 1e-7, 0.006)).all()
    assert str(messages[1].time) == "08:59:42"  # UTC is 18 s behind


def test_fixes_scatter_by_about_a_metre_and_are_correlated(session):
    enu = ecef_to_enu(session.fixes[["x_m", "y_m", "z_m"]].to_numpy(), session.position)
    assert 0.5 < np.sqrt(np.mean(np.sum(enu**2, axis=1))) < 3
    assert all(np.corrcoef(axis[10:], axis[:-10])[0, 1] > 0.6 for axis in enu.T)


def test_observations_and_ephemerides_cover_the_session(session):
    assert session.obs.sizes["time"] == len(session.fixes) == len(session.nmea) == 1800
    assert set(session.obs.sv.values) <= {*session.nav.kepler.sv, *session.nav.glonass.sv}
    assert session.nav.kepler.toe.max() >= session.obs.time.values[-1]
