"""Run the fleet as ROS 2 nodes over DDS, one process a robot, and drive it if asked."""

from __future__ import annotations

import signal
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import TYPE_CHECKING

from distopt_ros.bringup.plan import PlannedNode, plan_nodes, trace_part
from distopt_ros.bringup.processes import started
from distopt_ros.bringup.restart import restarting
from distopt_ros.cli.options import add_reach, add_scenario, join_ros, scenario_of
from distopt_ros.cli.outputs import Outputs, add_outputs
from distopt_ros.cli.progress import Progress
from distopt_ros.consensus.status import Status
from distopt_ros.errors import InputError
from distopt_ros.motion.plane import Pose
from distopt_ros.outcome.ending import Outcome, outcome_of
from distopt_ros.outcome.path_log import PathLog
from distopt_ros.outcome.result import Result, result_of
from distopt_ros.outcome.trace import merge_traces
from distopt_ros.scenario.model import Scenario
from distopt_ros.simulation.world import TRUE_POSE_TOPIC

if TYPE_CHECKING:
    from distopt_ros.nodes.observers.supervisor import Supervisor

EXAMPLES = """\
  distopt run paper
  distopt run planar --drive                      robots meet, in the built-in world
  distopt run warehouse --keep-running
  distopt run r1.yaml --network --keep-running    one robot of a split fleet
  distopt run r1.yaml --network --drive --no-sim  the same, on a real base"""

_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


def add_arguments(parser: ArgumentParser) -> None:
    add_scenario(parser)
    add_outputs(parser)
    add_reach(parser)
    add = parser.add_argument
    add('--keep-running', action='store_true', help='stay after the verdict, until Ctrl-C')
    add('--only', nargs='+', default=[], metavar='ROBOT', help='run just these robots')
    add('--processes', type=int, metavar='N', help='share N processes among the nodes')
    add(
        '--no-sim', action='store_true', help='with --drive: use real bases, not the built-in world'
    )


@restarting()
def run(options: Namespace) -> int:
    scenario = scenario_of(options)
    if options.processes is not None and options.processes < 1:
        raise InputError(f'--processes must be 1 or more, not {options.processes}')
    if options.no_sim and not options.drive:
        raise InputError('--no-sim says where a drive takes its odometry from; add --drive')
    for number in _SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:  # nohup
            signal.signal(number, _interrupt)
    with ExitStack() as stack:
        outputs = stack.enter_context(Outputs(options, scenario))
        directory = Path(stack.enter_context(TemporaryDirectory(prefix='distopt-')))
        nodes = plan_nodes(
            scenario,
            directory,
            only=options.only,
            trace=bool(outputs.trace),
            drive=options.drive,
            sim=options.drive and not options.no_sim,
        )
        log = PathLog(stack.enter_context(TemporaryFile('w+', newline='')))
        record = log.record if outputs.trace or options.paths else lambda *_: None
        zero = time.monotonic()
        statuses, ending = _supervise(options, scenario, nodes, record if options.drive else None)
        if outputs.trace:
            parts = [trace_part(directory, status.robot) for status in statuses]
            last_rounds = {status.robot: status.rounds for status in statuses}
            zero = merge_traces(parts, outputs.trace, len(statuses[0].x), last_rounds) or zero
        if isinstance(ending, Outcome):
            ending = replace(ending, paths=log.paths(zero))
        return outputs.deliver(ending)


def _ending(scenario: Scenario, fleet: Supervisor, statuses: list[Status]) -> Result | Outcome:
    result, score = result_of(scenario, statuses), fleet.score()
    if score is None:
        return result
    return replace(outcome_of(result, score, scenario.timeout), seen=set(fleet.seen))


def _supervise(
    options: Namespace,
    scenario: Scenario,
    nodes: list[PlannedNode],
    record: Callable[[float, str, Pose], None] | None,
) -> tuple[list[Status], Result | Outcome]:
    """Run the nodes, and return the robots' statuses at the end, and what they come to."""
    robots = [node.robot for node in nodes if node.kind == 'agent']
    truth = '' if options.no_sim else TRUE_POSE_TOPIC
    count = min(options.processes or len(nodes), len(nodes))
    namespace = join_ros(options, count)
    progress = Progress(scenario, dated=options.keep_running)
    with started(nodes, count, namespace) as processes, progress:
        from distopt_ros.nodes.observers.supervisor import Supervisor
        from distopt_ros.nodes.runtime.process import command_executor

        with command_executor() as executor:
            fleet = Supervisor(
                executor, namespace, scenario, robots, processes, progress.say, record, truth
            )
            commentary = _Commentary(scenario, fleet, progress)
            if options.keep_running:
                with suppress(KeyboardInterrupt):
                    while True:
                        fleet.poll()
                        commentary.on_ending()
                if not fleet.is_over:
                    raise KeyboardInterrupt
                return fleet.statuses, _ending(scenario, fleet, fleet.statuses)
            while not (statuses := fleet.final_statuses):
                commentary.on_progress()
                fleet.poll()
            ending = statuses, _ending(scenario, fleet, statuses)
            fleet.linger()
            return ending


class _Commentary:
    """Says each new thing once."""

    def __init__(self, scenario: Scenario, fleet: Supervisor, progress: Progress) -> None:
        self._scenario, self._fleet, self._progress = scenario, fleet, progress
        self._ended = False

    def on_progress(self) -> None:
        fleet = self._fleet
        self._progress.show(lambda: fleet.statuses)
        self._progress.tell(fleet.drive_line)

    def on_ending(self) -> None:
        """Tell of the progress, and of each ending of a fleet that keeps running."""
        fleet, had_ended = self._fleet, self._ended
        self._ended = fleet.is_over and any(each.state != 'idle' for each in fleet.statuses)
        if not self._ended:
            self.on_progress()
        elif not had_ended:
            ending = _ending(self._scenario, fleet, fleet.statuses)
            self._progress.say(f'{ending.message} Ctrl-C ends the fleet.')


def _interrupt(*_: object) -> None:
    """Begin to clean up, and let no second signal cut that short."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
