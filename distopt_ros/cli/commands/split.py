"""Write one file a robot, holding no other robot's cost, workspace or start."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from distopt_ros.cli.options import add_scenario, scenario_of
from distopt_ros.scenario.files.split import split

EXAMPLES = """\
  distopt split warehouse robots/
  distopt split my_fleet.yaml robots/ --method admm"""


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument('directory', metavar='DIR', help='where to write ROBOT.yaml')


def run(options: Namespace) -> int:
    for path in split(scenario_of(options), options.directory).values():
        print(path)
    return 0
