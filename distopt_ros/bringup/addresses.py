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
from pathlib import Path
from typing import NamedTuple

_SIOCGIFCONF, _SIOCGIFFLAGS, _IFF_LOOPBACK, _IFF_RUNNING = 0x8912, 0x8913, 0x8, 0x40
_IFREQ = 40 if struct.calcsize('P') == 8 else 32  # bytes
_MOST = 256  # addresses
_PERIOD = 1.0  # seconds between looks
_ROUTES = Path('/proc/net/route')

#: An interface's index, which is new when it has been plugged in again, and its address.
Address = tuple[int, str]


class Network(NamedTuple):
    addresses: set[Address]
    has_gateway: bool


class Change(NamedTuple):
    gained: list[str]
    replaces: bool  # whether they take the place of an address that DDS knows


def present_network() -> Network:
    """Only Linux tells."""
    routes = _ROUTES.read_text(errors='replace') if _ROUTES.exists() else ''
    default_route = re.search(r'^\S+\t0{8}\t(\S+\t){5}0{8}\t', routes, re.MULTILINE)
    return Network(_addresses(), bool(default_route))


def _addresses() -> set[Address]:
    """Return those of the running interfaces, but loopback."""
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

    def __init__(self, look: Callable[[], Network] = present_network) -> None:
        self._look, self._known, self._due = look, look(), 0.0

    def change(self, now: float) -> Change | None:
        """Return a change once: an address that replaces another, or is the first way out.

        One that comes back is none, nor is one that is added, as by a VPN. But a robot that has
        started with just a link to its own base needs the address that brings it a gateway.
        """
        if now < self._due:
            return None
        self._due, known, present = now + _PERIOD, self._known, self._look()
        gained, lost = present.addresses - known.addresses, known.addresses - present.addresses
        is_first = not known.addresses or present.has_gateway > known.has_gateway
        if not (gained and (lost or is_first)):
            return None
        self._known = present
        return Change(sorted(address for _, address in gained), bool(lost))
