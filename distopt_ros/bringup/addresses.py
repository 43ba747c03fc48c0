"""This computer's IPv4 addresses, which DDS reads only once."""

from __future__ import annotations

import array
import fcntl
import os
import re
import socket
import struct
from collections.abc import Callable
from contextlib import suppress

_SIOCGIFCONF, _SIOCGIFFLAGS, _IFF_LOOPBACK, _IFF_RUNNING = 0x8912, 0x8913, 0x8, 0x40
_IFREQ = 40 if struct.calcsize('P') == 8 else 32  # bytes
_MOST = 256  # addresses
_PERIOD = 1.0  # seconds between looks
_RESPITE = 5.0  # seconds between two pieces of news, however the network flaps

#: An interface's index, which is new when it has been plugged in again, and its address.
Address = tuple[int, str]


def addresses() -> set[Address]:
    """Return those of the running interfaces, but loopback. Only Linux tells."""
    found: set[Address] = set()
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        table = array.array('B', bytes(_MOST * _IFREQ))
        request = struct.pack('iP', len(table), table.buffer_info()[0])
        size = struct.unpack('iP', fcntl.ioctl(probe, _SIOCGIFCONF, request))[0]
        for entry in (table[at : at + _IFREQ].tobytes() for at in range(0, size, _IFREQ)):
            with suppress(OSError):  # It may have gone meanwhile.
                [flags] = struct.unpack_from('H', fcntl.ioctl(probe, _SIOCGIFFLAGS, entry), 16)
                index = socket.if_nametoindex(os.fsdecode(re.split(b'[\0:]', entry[:16])[0]))
                if flags & _IFF_RUNNING and not flags & _IFF_LOOPBACK:
                    found.add((index, socket.inet_ntoa(entry[20:24])))
    return found


class AddressWatch:
    """Tells when DDS must learn of an address. Make it before DDS starts."""

    def __init__(self, look: Callable[[], set[Address]] = addresses) -> None:
        self._look, self._known, self._due = look, look(), 0.0

    def news(self, now: float) -> list[str]:
        """Return the addresses that DDS does not know, once. One that comes back is no news."""
        if now < self._due:
            return []
        present = self._look()
        gained = present - self._known
        self._due = now + (_RESPITE if gained else _PERIOD)
        if gained:
            self._known = present
        return sorted(address for _, address in gained)
