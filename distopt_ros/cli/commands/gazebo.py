"""Write a Gazebo world, its bridge configuration and the robots' files, for your own launch."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from distopt_ros.cli.options import add_scenario, scenario_of
from distopt_ros.gazebo.files import write_files
from distopt_ros.scenario.assembly.starts import check_starts

EXAMPLES = """\
  distopt gazebo planar sim/
  ros2 launch distopt_ros gazebo.launch.py scenario:=planar    writes the same, and runs it"""


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument('directory', metavar='DIR', help='where to write the files')


def run(options: Namespace) -> int:
    scenario = scenario_of(options)
    check_starts(scenario, simulated=True)
    files = write_files(scenario, options.directory)
    print(files.world, files.bridge, *files.robots.values(), sep='\n')
    return 0
