"""Run the fleet in one process on virtual time, with no ROS, and drive it if asked."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from distopt_ros.cli.options import add_loss_and_delay, add_scenario, scenario_of
from distopt_ros.cli.outputs import Outputs, add_outputs
from distopt_ros.cli.progress import Progress
from distopt_ros.outcome.ending import Outcome
from distopt_ros.outcome.result import Result, result_of
from distopt_ros.outcome.score_words import drive_line
from distopt_ros.outcome.trace import TraceWriter
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network
from distopt_ros.simulation.rehearsal import Rehearsal, leave_out
from distopt_ros.simulation.solve import run_to_verdict

EXAMPLES = """\
  distopt simulate paper --trace paper.csv
  distopt simulate planar --report planar.html
  distopt simulate warehouse --method admm --loss 0.5 --delay 0.2 --json
  distopt simulate office --drive --report run.html    in the built-in world"""


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    add_outputs(parser)
    add_loss_and_delay(parser)
    add = parser.add_argument
    add('--seed', type=int, default=0, metavar='N', help='of all that is left to chance')
    add('--sit-out', nargs='+', default=[], metavar='ROBOT', help='these stand by, and only relay')


def run(options: Namespace) -> int:
    scenario = scenario_of(options)
    fleet = VirtualFleet(scenario, Network(options.loss, options.delay, options.seed))
    leave_out(scenario, fleet.agents, options.sit_out)
    rehearsal = Rehearsal(scenario, fleet, seed=options.seed) if options.drive else None
    with Outputs(options, scenario) as outputs:
        trace = TraceWriter(outputs.trace, fleet.settings.units.size) if outputs.trace else None
        ending: Result | Outcome
        with Progress(scenario) as progress:
            if rehearsal:
                rehearsal.trace = trace
                ending = rehearsal.finish(lambda: _show(rehearsal, progress))
            else:
                run_to_verdict(fleet, trace, lambda: progress.show(fleet.statuses))
                ending = result_of(scenario, fleet.statuses())
        return outputs.deliver(ending)


def _show(rehearsal: Rehearsal, progress: Progress) -> None:
    if point := rehearsal.record.point:
        states = (output.state for output in rehearsal.outputs.values())
        progress.tell(lambda: drive_line(point, rehearsal.scenario.tolerance, states))
    else:
        progress.show(rehearsal.fleet.statuses)
