"""A real Gazebo for tests: the processes of gazebo.launch.py, in a partition of their own."""

import json
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

import numpy as np

from distopt_ros.bringup import gazebo_plan
from distopt_ros.bringup.gazebo_install import has_gazebo
from distopt_ros.gazebo.files import write_files
from distopt_ros.gazebo.robot import CONTACTS
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.world import TRUE_POSE_TOPIC

AWKWARD = Scenario(
    [
        Robot('world', [0, 0], base={'radius': 0, 'stamped': True, 'cmd_vel_topic': '/real'}),
        Robot('__model__', [1, 0], base={'type': 'holonomic'}),
        Robot(
            'no',
            [2, 0],
            base={'type': 'nav2', 'pose': 'world', 'pose_type': 'pose_stamped', 'scan_topic': '/s'},
        ),
    ],
    props=[
        {'type': 'box', 'lower': [0, 1], 'upper': [1, 2]},
        {'type': 'ball', 'center': [3, 3], 'radius': 0.2, 'to': [3, -3], 'speed': 1},
    ],
)
_CONTROL = [
    *('gz', 'service', '--service', '/world/distopt/control', '--timeout', 30_000),
    *('--reqtype', 'gz.msgs.WorldControl', '--reptype', 'gz.msgs.Boolean', '--req'),
]
OWN_BRIDGE = Path(__file__).with_name('gazebo_bridge.py')
# A computer that is too slow then slows the simulation, and does not starve the robots.
_BELOW_THE_NODES = ['nice', '-n', '5']
_SLOWEST = 0.05  # of real time; only a failing test waits for a simulation that is slower
_START = 120  # seconds


def _succeeds(*command):
    return shutil.which(command[0]) and not subprocess.run(command, capture_output=True).returncode


def _has_ros_gz():
    return _succeeds('ros2', 'pkg', 'prefix', 'ros_gz_bridge')


def obstacle():
    """Return why Gazebo cannot be driven here, or nothing."""
    if not has_gazebo():
        return 'needs Gazebo; `make test-gazebo` installs it'
    code = f'import runpy; runpy.run_path({str(OWN_BRIDGE)!r})["gazebo_module"]("transport")'
    if not (_has_ros_gz() or _succeeds(sys.executable, '-c', code)):
        return "needs ros_gz, or Gazebo's Python modules; `make test-gazebo` installs those"
    return ''


def positions(truths):
    """Return the places in a list of Odometry messages, as complex numbers."""
    points = (each.pose.pose.position for each in truths)
    return np.array([complex(point.x, point.y) for point in points])


class Gazebo:
    """Runs a scenario's world and its bridge. `truths` grows by each robot's true poses."""

    def __init__(self, ros, directory, scenario):
        from nav_msgs.msg import Odometry

        self.ros, self.scenario = ros, load(scenario)
        self.files = write_files(self.scenario, directory / "it's a world")
        self.env = {'GZ_PARTITION': uuid.uuid4().hex, **gazebo_plan.THIS_MACHINE_ONLY}
        self.env['GZ_HOMEDIR'] = self.env['HOME'] = str(directory)  # for its logs and settings
        self.truths = {
            name: ros.listen(Odometry, f'/{name}/{TRUE_POSE_TOPIC}') for name in self.files.robots
        }
        self._contacts = self.start('gz', 'topic', '--echo', '--json-output', '--topic', CONTACTS)
        self.server = self.start(*_BELOW_THE_NODES, *gazebo_plan.server_command(self.files))
        if _has_ros_gz():
            config = '--ros-args', '-p', f'config_file:={json.dumps(str(self.files.bridge))}'
            self.start('ros2', 'run', 'ros_gz_bridge', 'parameter_bridge', *config)
        else:
            self.start(sys.executable, OWN_BRIDGE, self.files.bridge)
        ros.until(lambda: all(self.truths.values()), _START)

    def start(self, *command, **env):
        return self.ros.start(*command, env=self.env | env)

    def start_node(self, kind, robot='', /, **parameters):
        code = f'import sys; from distopt_ros.nodes import programs; sys.exit(programs.{kind}())'
        parameters['use_sim_time'] = True
        settings = [word for k, v in parameters.items() for word in ('-p', f'{k}:={json.dumps(v)}')]
        return self.start(
            sys.executable, '-c', code, '--ros-args', '-r', f'__ns:=/{robot}', *settings
        )

    def start_fleet(self, **markers):
        """Return the programs by kind and robot."""
        programs = {
            (node.kind, node.robot): self.start_node(node.kind, node.robot, **node.parameters)
            for node in gazebo_plan.moving_nodes(self.scenario, self.files, {})
        }
        markers |= {'scenario': str(self.scenario.source), 'true_pose_topic': TRUE_POSE_TOPIC}
        return programs | {('markers', ''): self.start_node('markers', drive=True, **markers)}

    def control(self, request):
        """Ask for a pause or a reset."""
        assert self.start(*_CONTROL, request).wait() == 0

    @property
    def time(self):
        stamp = next(iter(self.truths.values()))[-1].header.stamp
        return stamp.sec + 1e-9 * stamp.nanosec

    def until(self, condition, seconds):
        """Wait until `condition()` is true, for that many simulated seconds at most."""
        end = self.time + seconds
        self.ros.until(lambda: condition() or self.time > end, _START + seconds / _SLOWEST)
        self.ros.until(condition, deadline=0)  # which shows the programs' logs if it fails

    def run_for(self, seconds):
        end = self.time + seconds
        self.until(lambda: self.time >= end, seconds)

    def contacts(self):
        """Return the pairs of models of which Gazebo's sensors have felt one touch the other."""
        assert self._contacts.process.poll() is None
        *lines, _ = self._contacts.stdout.split('\n')
        return {
            frozenset(contact[side]['name'].split('::')[0] for side in ('collision1', 'collision2'))
            for line in filter(None, lines)
            for contact in json.loads(line).get('contact', [])
        }
