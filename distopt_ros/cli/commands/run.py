"""Run the fleet as ROS 2 nodes over DDS, one process a robot."""

from __future__ import annotations

import signal
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from distopt_ros.cli.options import add_reach, add_scenario, join_ros, scenario_of
from distopt_ros.cli.outputs import Outputs, add_outputs
from distopt_ros.cli.progress import Progress
from distopt_ros.consensus.status import Status
from distopt_ros.errors import InputError
from distopt_ros.nodes.plan import PlannedNode, plan_nodes, trace_part
from distopt_ros.nodes.processes import started
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.result import is_over, result_of
from distopt_ros.simulation.trace import merge_traces

EXAMPLES = """\
  distopt run paper
  distopt run warehouse --keep-running
  distopt run r1.yaml --network --keep-running    one robot of a split fleet"""


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    add_outputs(parser)
    add_reach(parser)
    add = parser.add_argument
    add('--keep-running', action='store_true', help='stay after the verdict, until Ctrl-C')
    add('--only', nargs='+', default=[], metavar='ROBOT', help='run just these robots')
    add('--processes', type=int, metavar='N', help='share N processes among the nodes')


def run(options: Namespace) -> int:
    scenario = scenario_of(options)
    if options.processes is not None and options.processes < 1:
        raise InputError(f'--processes must be 1 or more, not {options.processes}')
    namespace = join_ros(options, options.processes or len(scenario.robots))
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, _interrupt)
    with Outputs(options, scenario) as outputs, TemporaryDirectory(prefix='distopt-') as name:
        directory = Path(name)
        nodes = plan_nodes(scenario, directory, only=options.only, trace=bool(outputs.trace))
        statuses = _supervise(options, scenario, nodes, namespace)
        if outputs.trace:
            parts = [trace_part(directory, status.robot) for status in statuses]
            last_rounds = {status.robot: status.rounds for status in statuses}
            merge_traces(parts, outputs.trace, len(statuses[0].x), last_rounds)
        return outputs.deliver(result_of(scenario, statuses))


def _supervise(
    options: Namespace, scenario: Scenario, nodes: list[PlannedNode], namespace: str
) -> list[Status]:
    """Run the nodes, and return the robots' statuses at the end."""
    robots = [node.robot for node in nodes if node.kind == 'agent']
    with started(nodes, options.processes, namespace) as processes, Progress(scenario) as progress:
        from distopt_ros.nodes.runtime import ros_executor
        from distopt_ros.nodes.supervisor import Supervisor

        with ros_executor([]) as executor:
            fleet = Supervisor(executor, namespace, scenario, robots, processes, progress.say)
            if not options.keep_running:
                while not is_over(statuses := fleet.statuses, robots):
                    progress.show(lambda: fleet.statuses)
                    fleet.poll()
                fleet.linger()
                return statuses
            said = ''
            with suppress(KeyboardInterrupt):
                while True:
                    fleet.poll()
                    if not is_over(fleet.statuses, robots):
                        said = ''
                        progress.show(lambda: fleet.statuses)
                    elif not said:
                        said = result_of(scenario, fleet.statuses).message
                        progress.say(f'{said} Ctrl-C ends the fleet.')
            if not is_over(fleet.statuses, robots):
                raise KeyboardInterrupt
            return fleet.statuses


def _interrupt(*_: object) -> None:
    """Begin to clean up, and let no second signal cut that short."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
