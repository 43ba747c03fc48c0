"""Whether a Gazebo that can run the generated worlds is installed, and what to install if not."""

from __future__ import annotations

import os
import re
import subprocess
from contextlib import suppress

_HARMONIC = 8  # the version of gz-sim


def has_gazebo() -> bool:
    """Fortress has no `gz sim`, and Gazebo Classic has a `gz` of its own."""
    with suppress(OSError, subprocess.TimeoutExpired):
        listing = subprocess.run(['gz', 'sim', '--versions'], capture_output=True, timeout=60)
        versions = re.findall(rb'^(\d+)\.\d+', listing.stdout, re.MULTILINE)
        return any(int(version) >= _HARMONIC for version in versions)
    return False


def gazebo_advice() -> str:
    distribution = os.environ.get('ROS_DISTRO', '$ROS_DISTRO')
    if distribution != 'humble':
        return f'install it with `sudo apt install ros-{distribution}-ros-gz`'
    return (
        "Humble's ros-humble-ros-gz brings Fortress, which is too old: remove it, add the apt "
        'source packages.osrfoundation.org, and `sudo apt install ros-humble-ros-gzharmonic`'
    )
