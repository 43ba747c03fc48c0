"""Write one file a robot, holding no other robot's cost, workspace or start."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from distopt_ros.bringup.policy import policy_text
from distopt_ros.cli.options import add_namespace, add_scenario, namespace_of, scenario_of
from distopt_ros.errors import InputError
from distopt_ros.outcome.trace import open_output
from distopt_ros.scenario.files.split import split

EXAMPLES = """\
  distopt split warehouse robots/
  distopt split my_fleet.yaml robots/ --method admm
  distopt split my_fleet.yaml robots/ --policy robots/policy.xml"""


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument('directory', metavar='DIR', help='where to write ROBOT.yaml')
    parser.add_argument('--policy', metavar='FILE.xml', help='also write an SROS 2 policy')
    add_namespace(parser)


def run(options: Namespace) -> int:
    scenario, namespace = scenario_of(options), namespace_of(options)
    if namespace and not options.policy:
        raise InputError('--namespace only changes the policy; add --policy FILE.xml')
    # The ending keeps it from replacing a scenario, a map or a robot's file.
    if options.policy and Path(options.policy).suffix.lower() != '.xml':
        raise InputError('--policy needs a name that ends in .xml', file=options.policy)
    if options.policy and scenario.is_split:
        raise InputError(
            "holds one robot's part, and a policy covers the fleet; give the whole scenario",
            file=str(scenario.source),
        )
    for path in split(scenario, options.directory).values():
        print(path)
    if options.policy:
        with open_output(options.policy) as file:
            file.write(policy_text(scenario, namespace))
        print(options.policy)
    return 0
