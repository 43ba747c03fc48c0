"""Run the fleet in one process on virtual time, with no ROS."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from distopt_ros.cli.options import add_scenario, scenario_of
from distopt_ros.cli.outputs import Outputs, add_outputs
from distopt_ros.cli.progress import Progress
from distopt_ros.outcome.result import result_of
from distopt_ros.outcome.trace import TraceWriter
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network
from distopt_ros.simulation.solve import run_to_verdict

EXAMPLES = """\
  distopt simulate paper --trace paper.csv
  distopt simulate planar --report planar.html
  distopt simulate warehouse --method admm --loss 0.5 --delay 0.2 --json"""


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    add_outputs(parser)
    add = parser.add_argument
    add('--loss', type=float, default=0.0, metavar='P', help='the chance that a message is lost')
    add('--delay', type=float, default=0.0, metavar='SECONDS', help='one way, with 50%% jitter')
    add('--seed', type=int, default=0, metavar='N', help='of the loss and the jitter')


def run(options: Namespace) -> int:
    scenario = scenario_of(options)
    fleet = VirtualFleet(scenario, Network(options.loss, options.delay, options.seed))
    with Outputs(options, scenario) as outputs:
        trace = TraceWriter(outputs.trace, fleet.settings.units.size) if outputs.trace else None
        with Progress(scenario) as progress:
            run_to_verdict(fleet, trace, lambda: progress.show(fleet.statuses))
        return outputs.deliver(result_of(scenario, fleet.statuses()))
