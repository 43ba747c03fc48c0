"""`ros2 launch` on this source tree, whether or not colcon has installed it."""

import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def installed_environment(directory):
    """Return an environment in which ROS finds this source tree as an installed package."""
    prefix = directory / 'prefix'
    index = prefix / 'share/ament_index/resource_index/packages'
    programs = prefix / 'lib/distopt_ros'
    for folder in (index, programs):
        folder.mkdir(parents=True, exist_ok=True)
    (index / 'distopt_ros').touch()
    for kind in ('agent', 'driver', 'markers', 'monitor', 'props', 'watchdog', 'world'):
        script = programs / f'distopt_{kind}'
        code = f'from distopt_ros.nodes import programs\nraise SystemExit(programs.{kind}())'
        script.write_text(f'#!{sys.executable}\n{code}\n')
        script.chmod(0o755)
    environment = os.environ | {'PYTHONUNBUFFERED': '1'}
    for variable, first in [('AMENT_PREFIX_PATH', prefix), ('PYTHONPATH', ROOT)]:
        environment[variable] = os.pathsep.join(
            filter(None, [str(first), environment.get(variable)])
        )
    return environment


def launch(ros, directory, name, env=None, **arguments):
    """Start launch/<name>.launch.py, and return its `Program`."""
    pytest.importorskip('launch_ros', reason='needs launch_ros, from a ROS 2 installation')
    if not shutil.which('ros2'):
        pytest.skip('needs the ros2 command')
    environment = installed_environment(directory) | (env or {})
    words = [f'{key}:={value}' for key, value in arguments.items()]
    return ros.start('ros2', 'launch', ROOT / f'launch/{name}.launch.py', *words, env=environment)


def started_pids(launcher):
    lines = launcher.stdout.splitlines()
    return [int(line.rpartition('[')[2][:-1]) for line in lines if 'started with pid' in line]
