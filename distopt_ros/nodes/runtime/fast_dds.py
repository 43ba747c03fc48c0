"""What Fast DDS must be told, and ROS has no way to tell it. Its C++ API is called by name.

With another middleware, or a version that lacks a name, these functions do nothing.
"""

from __future__ import annotations

import ctypes
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_LIBRARY = re.compile(r'(/.*/libfast(?:dds|rtps)\.so\.(\d+)\.(\d+)[.\d]*)$', re.MULTILINE)
# Earlier versions do not move their topics to the new address, and later ones lack the feature.
_MOVABLE = {(2, 14), (3, 1), (3, 2), (3, 3)}
_FACTORY = '_ZN8eprosima7fastdds3dds24DomainParticipantFactory12get_instanceEv'
_PARTICIPANT = '_ZNK8eprosima7fastdds3dds24DomainParticipantFactory18lookup_participantEj'
_GET_QOS = '_ZNK8eprosima7fastdds3dds17DomainParticipant7get_qosEv'
_SET_QOS = '_ZNK8eprosima7fastdds3dds17DomainParticipant7set_qosERKNS1_20DomainParticipantQosE'
_GUID = '_ZNK8eprosima7fastdds3dds17DomainParticipant4guidEv'
_RTPS = {2: '_ZN8eprosima8fastrtps4rtps', 3: '_ZN8eprosima7fastdds4rtps'}  # before the next three
_FIND_LOCAL = '14RTPSDomainImpl22find_local_participantERKNS1_6GUID_tE'
_DISCOVERY = '19RTPSParticipantImpl3pdpEv'
_ANNOUNCE = '3PDP24announceParticipantStateEbb'
_FAREWELLS, _FAREWELL_GAP = 3, 0.02  # repeats, and the seconds after each
_SET_LISTENER = (
    '_ZN8eprosima7fastdds3dds17DomainParticipant12set_listenerEPNS1_25DomainParticipantListenerE'
    'NSt6chrono8durationIlSt5ratioILl1ELl1EEEE'
)
_LISTENER_PATIENCE = 5  # seconds


def move_participant(domain: int) -> bool:
    """Have the running participant take up the present addresses. Return whether it could.

    Setting its QoS to what it is does that ("dynamic network interfaces"). Unlike a new
    participant, it stays in touch with this computer's programs that know only the old address.
    """
    library, version = _loaded()
    if not version or version not in _MOVABLE:
        return False
    with suppress(AttributeError):
        if participant := _participant(library, domain):
            qos = _call(library, _GET_QOS, participant)
            with _introduced_anew(library, _RTPS[version[0]], participant):
                return not _call(library, _SET_QOS, participant, qos, returns=ctypes.c_uint32)
    return False


@contextmanager
def _introduced_anew(library: Any, rtps: str, participant: int) -> Iterator[None]:
    """A peer sends its discovery to the addresses that it heard first, until it is bid farewell.

    The move must come after that. It announces every topic again, and a peer that acknowledged
    those before it forgot this participant may never be sent them a second time.
    """
    inner = _call(library, rtps + _FIND_LOCAL, _call(library, _GUID, participant))
    discovery = inner and _call(library, rtps + _DISCOVERY, inner)
    for _ in range(_FAREWELLS if discovery else 0):
        _call(library, rtps + _ANNOUNCE, discovery, True, True)
        time.sleep(_FAREWELL_GAP)
    yield
    if discovery:
        _call(library, rtps + _ANNOUNCE, discovery, True, False)


def has_participant(domain: int) -> bool:
    """Return whether this process has a node in that domain already."""
    library = _loaded()[0]
    with suppress(AttributeError):
        return bool(library and _participant(library, domain))
    return False


def stop_listening(domain: int) -> None:
    """Call this before the last node is destroyed.

    ROS then waits for discovery to leave its callback, with no time limit. In builds by an older
    compiler that limit overflows, and the wait spins for ever on the lock that discovery needs.
    """
    library = _loaded()[0]
    with suppress(AttributeError):
        if library and (participant := _participant(library, domain)):
            _call(library, _SET_LISTENER, participant, 0, _LISTENER_PATIENCE)


def _loaded() -> tuple[Any, tuple[int, int] | None]:
    with suppress(OSError):
        if found := _LIBRARY.search(Path('/proc/self/maps').read_text(errors='replace')):
            return ctypes.CDLL(found[1]), (int(found[2]), int(found[3]))
    return None, None


def _participant(library: Any, domain: int) -> Any:
    return _call(library, _PARTICIPANT, _call(library, _FACTORY), domain)


def _call(library: Any, symbol: str, *arguments: int, returns: Any = ctypes.c_void_p) -> Any:
    function = library[symbol]
    function.restype, function.argtypes = returns, [ctypes.c_void_p] * len(arguments)
    return function(*arguments)
