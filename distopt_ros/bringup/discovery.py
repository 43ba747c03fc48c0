"""How far DDS reaches. It imports no ROS, since the environment must be set before ROS starts."""

from __future__ import annotations

import atexit
import os
import re
import sys
import tempfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from distopt_ros.errors import InputError
from distopt_ros.scenario.files.shipped import config_directory

_RANGE = 'ROS_AUTOMATIC_DISCOVERY_RANGE'
_WAYS_OUT = ('ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER', 'ROS2_EASY_MODE')
_PROFILE_VARIABLES = ('FASTDDS_DEFAULT_PROFILES_FILE', 'FASTRTPS_DEFAULT_PROFILES_FILE')
_PROFILE_FILES = ('DEFAULT_FASTDDS_PROFILES.xml', 'DEFAULT_FASTRTPS_PROFILES.xml')

# Each process takes a numbered slot of its domain, and with it two UDP ports.
_SLOTS = 120
_SLOTS_CALLED = 32  # by localhost discovery: two processes beyond these never find each other
_PEER_SLOTS_CALLED = 4  # of a static peer, unless discovery is of the localhost kind
_SPARE = 8  # slots left to monitors, bridges and other programs

_ALL_SLOTS = '<mutation_tries>{slots}</mutation_tries><initialPeersList>{peers}</initialPeersList>'
_CYCLONE = (
    '<CycloneDDS><Domain><Discovery><MaxAutoParticipantIndex>{last}</MaxAutoParticipantIndex>'
    '</Discovery></Domain></CycloneDDS>'
)
_KILTED_RCLPY = 9  # major version
_ZENOH_PORT = 7447
_ZENOH_SETTINGS = ('ZENOH_SESSION_CONFIG_URI', 'ZENOH_CONFIG_OVERRIDE')
_SOCKET_TABLES = (Path('/proc/net/tcp'), Path('/proc/net/tcp6'))
_PEER = '<locator><udpv4><address>127.0.0.1</address><port>{port}</port></udpv4></locator>'


def this_machine_only(processes: int) -> dict[str, str]:
    """Return the environment variables that keep up to that many processes on this machine.

    Where they may not be enough, a warning goes to standard error.
    """
    if processes > _SLOTS - _SPARE:
        raise InputError(
            f'{processes} processes are more than one machine can hold in a DDS domain; '
            f'use `distopt run --processes N` with N up to {_SLOTS - _SPARE}'
        )
    environment = dict.fromkeys(filter(os.getenv, _WAYS_OUT), '')
    middleware = _middleware()
    if 'zenoh' in middleware:
        reach = f'{middleware} reaches as far as its router does, which may be beyond this machine'
        _warn(_missing_router() or reach)
    if 'cyclonedds' in middleware:
        environment['CYCLONEDDS_URI'] = _cyclone_configuration()
    if _is_humble():
        return environment | {'ROS_LOCALHOST_ONLY': '1'}
    environment[_RANGE] = 'LOCALHOST'
    if processes <= _SLOTS_CALLED - _SPARE or 'zenoh' in middleware or 'cyclonedds' in middleware:
        return environment
    obstacle = _own_profile() if 'fastrtps' in middleware else middleware
    if obstacle:
        _warn(
            f'with {obstacle}, discovery on this machine may find only {_SLOTS_CALLED} processes, '
            f'and this fleet needs {processes}; if robots stay missing, '
            f'use `distopt run --processes {_SLOTS_CALLED - _SPARE}`'
        )
        return environment
    return environment | dict.fromkeys(_profile_variables(), _write_profile())


def network_obstacle() -> str | None:
    """Return a warning if the user's own environment keeps robots from reaching the network."""
    if 'zenoh' in _middleware():
        return _missing_router() or _lone_router()
    if name := confining_variable():
        return f'{name}={os.environ[name]} keeps this robot off the network; unset it'
    has_peers = 'fastrtps' in _middleware() and os.getenv('ROS_STATIC_PEERS')
    if has_peers and not _is_humble() and os.getenv(_RANGE) != 'LOCALHOST':
        return (
            f'ROS_STATIC_PEERS calls only the first {_PEER_SLOTS_CALLED} programs of each '
            f'computer; if multicast does not pass, also export {_RANGE}=LOCALHOST'
        )
    return None


def confining_variable() -> str | None:
    """Return the environment variable that keeps DDS on this machine, if one does."""
    is_near = os.getenv(_RANGE) in ('LOCALHOST', 'OFF') and not any(map(os.getenv, _WAYS_OUT))
    if is_near and not _is_humble():
        return _RANGE
    is_set = os.getenv('ROS_LOCALHOST_ONLY') == '1'
    return 'ROS_LOCALHOST_ONLY' if is_set and not _is_kilted_or_later() else None


def default_profile() -> dict[str, str]:
    """Return the variable that gives Fast DDS 3 the shipped profile, unless it has another."""
    is_taken = any(map(os.getenv, _PROFILE_VARIABLES))
    return {} if is_taken else {_PROFILE_VARIABLES[0]: str(_shipped_profile())}


def domain() -> int:
    """Return the DDS domain that ROS will use."""
    text = os.environ.get('ROS_DOMAIN_ID') or '0'
    if not (text.isascii() and text.isdigit() and len(text) <= 3 and int(text) <= 232):
        raise InputError('ROS_DOMAIN_ID must be a number from 0 to 232')
    return int(text)


def _middleware() -> str:
    return os.environ.get('RMW_IMPLEMENTATION') or 'rmw_fastrtps_cpp'


def _is_humble() -> bool:
    return os.getenv('ROS_DISTRO') == 'humble'


def _is_kilted_or_later() -> bool:
    """The distributions' names run in alphabetical order. The wheels set none."""
    if name := os.getenv('ROS_DISTRO'):
        return name >= 'kilted'
    with suppress(metadata.PackageNotFoundError):
        return int(metadata.version('rclpy').partition('.')[0]) >= _KILTED_RCLPY
    return False


def _cyclone_configuration() -> str:
    """Without multicast, Cyclone DDS lets only a few processes start. The user's part wins."""
    slots = min(_SLOTS, (2**16 - _first_port()) // 2)
    ours, theirs = _CYCLONE.format(last=slots - 1), os.environ.get('CYCLONEDDS_URI', '')
    return theirs if ours in theirs else ','.join(filter(None, [ours, theirs]))


def _missing_router() -> str | None:
    """As it comes, rmw_zenoh finds other nodes only through a router on this machine."""
    sockets = _tcp_sockets()
    if not sockets or re.search(rf':{_ZENOH_PORT:04X} \S+ 0A ', sockets):  # 0A: listening
        return None
    return (
        f'{_middleware()} needs a router, and none listens on port {_ZENOH_PORT}, so the nodes '
        'will not find each other; start `ros2 run rmw_zenoh_cpp rmw_zenohd`'
    )


def _lone_router() -> str | None:
    """Routers do not find each other by themselves."""
    links = re.findall(r'(\S+):(\w{4}) (\S+):(\w{4}) 01 ', sockets := _tcp_sockets())  # 01: open
    port = f'{_ZENOH_PORT:04X}'
    if not sockets or any(here != there and port in (a, b) for here, a, there, b in links):
        return None
    return (
        "this computer's Zenoh router is not yet connected to another's; list the other robots "
        f'as tcp/ADDRESS:{_ZENOH_PORT} under connect.endpoints in ZENOH_ROUTER_CONFIG_URI'
    )


def _tcp_sockets() -> str:
    """Return the kernel's tables, or nothing if the user has set Zenoh up in another way."""
    if any(map(os.getenv, _ZENOH_SETTINGS)):
        return ''
    return ''.join(path.read_text() for path in _SOCKET_TABLES if path.exists())


def _first_port() -> int:
    """Return the RTPS standard's first port for discovery by unicast."""
    return 7410 + 250 * domain()


def _shipped_profile() -> Path:
    return config_directory() / 'fast_dds.xml'


def _own_profile() -> str | None:
    ours = str(_shipped_profile())
    paths = [path for path in map(os.getenv, _PROFILE_VARIABLES) if path and path != ours]
    paths += filter(os.path.exists, _PROFILE_FILES)
    return f'your Fast DDS profile {paths[0]}' if paths else None


def _profile_variables() -> tuple[str, ...]:
    """Fast DDS 2 reads only the second. With version 3, that one makes every process warn."""
    folders = os.environ.get('LD_LIBRARY_PATH', '').split(os.pathsep)
    has_version_3 = any(os.path.exists(os.path.join(each, 'libfastdds.so')) for each in folders)
    return _PROFILE_VARIABLES[:1] if has_version_3 else _PROFILE_VARIABLES


def _write_profile() -> str:
    """Write a Fast DDS profile that calls the remaining slots too. It lasts until this exits."""
    first_port = _first_port()
    ports = range(first_port + 2 * _SLOTS_CALLED, min(first_port + 2 * _SLOTS, 2**16), 2)
    peers = '\n'.join(_PEER.format(port=port) for port in ports)
    builtin = _ALL_SLOTS.format(slots=_SLOTS, peers=peers)
    with tempfile.NamedTemporaryFile('w', prefix='distopt-', suffix='.xml', delete=False) as file:
        file.write(_shipped_profile().read_text().replace('<builtin>', f'<builtin>{builtin}'))
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name


def _warn(text: str) -> None:
    print(f'distopt: {text}', file=sys.stderr)
