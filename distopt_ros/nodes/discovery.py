"""How far DDS reaches. It imports no ROS, since the environment must be set before ROS starts."""

from __future__ import annotations

import os

_RANGE = 'ROS_AUTOMATIC_DISCOVERY_RANGE'


def this_machine_only(processes: int) -> dict[str, str]:
    """Return the environment variables that keep up to that many processes on this machine."""
    if os.environ.get('ROS_DISTRO') == 'humble':
        return {'ROS_LOCALHOST_ONLY': '1'}
    return {_RANGE: 'LOCALHOST', 'ROS_STATIC_PEERS': ''}


def network_obstacle() -> str | None:
    """Return a warning if the user's own environment keeps robots from reaching the network."""
    confined = os.environ.get(_RANGE) in ('LOCALHOST', 'OFF') and not os.getenv('ROS_STATIC_PEERS')
    if confined or os.environ.get('ROS_LOCALHOST_ONLY') == '1':
        name = _RANGE if confined else 'ROS_LOCALHOST_ONLY'
        return f'{name}={os.environ[name]} keeps this robot off the network; unset it'
    return None
