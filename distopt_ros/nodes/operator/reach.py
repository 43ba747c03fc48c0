"""What is checked before a program looks for a fleet."""

from __future__ import annotations

import re
from importlib.util import find_spec

from distopt_ros.bringup.discovery import domain
from distopt_ros.errors import InputError


def checked_namespace(given: str, label: str) -> str:
    """Return a namespace with a slash before each part, and so nothing for the root."""
    namespace = '/'.join(['', *filter(None, str(given).split('/'))])
    if not re.fullmatch(r'(/[A-Za-z_][A-Za-z0-9_]*)*', namespace):
        raise InputError(
            f'{label} {given!r} is no ROS name; use letters, digits and _, as in /site/a'
        )
    return namespace


def require_ros() -> None:
    if find_spec('rclpy') is None:
        raise InputError(
            'this needs ROS 2: source its setup.bash, or install this package with the '
            'extra [ros] in a virtual environment. `distopt simulate` needs none'
        )
    domain()
