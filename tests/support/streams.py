"""Receiver messages made from the protocols' definitions, for tests."""

import struct
import time
from functools import reduce

from pyubx2 import GET, UBXMessage


def sentence(body):
    return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}\r\n".encode()


def hhmmss(seconds):
    return f"{int(seconds) // 3600 % 24:02d}{int(seconds) // 60 % 60:02d}{seconds % 60:05.2f}"


def gga(seconds, minutes=47.5, quality=1, talker="GP", geoid="2.5"):
    place = f"55{minutes:08.5f},N,04907.20000,E"
    return sentence(f"{talker}GGA,{hhmmss(seconds)},{place},{quality},08,1.1,90.0,M,{geoid},M,,")


def rmc(seconds, date, status="A"):
    return sentence(f"GPRMC,{hhmmss(seconds)},{status},5547.50000,N,04907.20000,E,0.0,,{date},,")


def ubx(kind, payload):
    body = bytes(kind) + struct.pack("<H", len(payload)) + payload
    a = b = 0
    for byte in body:
        a = (a + byte) % 256
        b = (b + a) % 256
    return b"\xb5\x62" + body + bytes([a, b])


def pvt(second, **changes):
    fields = {"year": 2024, "month": 3, "day": 1, "hour": 12, "min": 0, "second": second}
    fields |= {"validDate": 1, "validTime": 1, "fixType": 3, "gnssFixOk": 1, "numSV": 9}
    fields |= {"lat": -33.5, "lon": -70.25, "height": 612345, "hMSL": 582345}
    return UBXMessage("NAV", "NAV-PVT", GET, **fields | changes).serialize()


def rawx(seconds, *signals, week=2300):
    """Each signal is (gnssId, svId, sigId, lock time in ms, trkStat)."""
    payload = struct.pack("<dHbBBBxx", seconds, week, 18, len(signals), 1, 1)
    for system, number, signal, lock, status in signals:
        payload += struct.pack("<ddf", 2.1e7 + signal, 1.1e8 + signal, -1234.5)
        payload += struct.pack("<BBBBHB3xBx", system, number, signal, 7, lock, 45, status)
    return ubx((0x02, 0x15), payload)


def novatel_ascii(body):
    crc = 0
    for byte in body.encode():
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xEDB88320 if crc & 1 else 0)
    return f"#{body}*{crc:08x}\r\n".encode()


def in_pieces(data, rng, longest):
    position = 0
    while position < len(data):
        size = int(rng.integers(1, longest))
        yield data[position : position + size]
        position += size


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
