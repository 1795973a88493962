"""Commands that turn on the messages the labs need. They last until the power is cut."""

from pyubx2 import SET, SET_LAYER_RAM, TXN_NONE, UBXMessage

from gnsslab.errors import GnssLabError

MAKERS = ("ublox", "novatel")

# name: class, id, and every how many epochs it is wanted
_UBX_MESSAGES = {
    "NAV_PVT": (0x01, 0x07, 1),
    "NAV_SAT": (0x01, 0x35, 5),
    "RXM_RAWX": (0x02, 0x15, 1),
    "RXM_SFRBX": (0x02, 0x13, 1),
}
_NOVATEL_LOGS = (
    "BESTPOSB ONTIME 1",
    "RANGEB ONTIME 1",
    "GPSEPHEMB ONCHANGED",
    "IONUTCB ONCHANGED",
    "GPGSV ONTIME 5",
)


def configuration(maker: str) -> bytes:
    """The bytes to send to a "ublox" or "novatel" receiver. Nothing is saved to its flash."""
    name = maker.lower().replace("-", "")
    if name not in MAKERS:
        raise GnssLabError(f"There are no commands for '{maker}'. Choose {' or '.join(MAKERS)}.")
    if name == "novatel":
        # The empty line ends whatever noise came before. With no port named, LOG means this one.
        return "".join(["\r\n", *(f"LOG {log}\r\n" for log in _NOVATEL_LOGS)]).encode("ascii")
    # Receivers up to generation 8 know only CFG-MSG, and the newest only CFG-VALSET. One unknown
    # key spoils a whole CFG-VALSET, so each message gets its own.
    commands = []
    for message, fields in _UBX_MESSAGES.items():
        commands.append(UBXMessage("CFG", "CFG-MSG", SET, payload=bytes(fields)))
        for port in ("UART1", "USB"):
            setting = (f"CFG_MSGOUT_UBX_{message}_{port}", fields[2])
            commands.append(UBXMessage.config_set(SET_LAYER_RAM, TXN_NONE, [setting]))
    return b"".join(command.serialize() for command in commands)
