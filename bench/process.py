"""Measures real agent processes: against bare nodes, at rest, and over an hour's ticks."""

import argparse
import json
import os
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from figures import HOUR, UNREACHABLE, compare, cpu_seconds, heading, limit, resident_megabytes

from distopt_ros.scenario.files.reader import from_document
from support import kinds
from support.ros import Program, confined_ros

RATE = 50
FLOATS = 70  # in a bare node's message: about as many as an agent sends
SETTLE = 2.0  # seconds for discovery's traffic to end
NOTICE = 2.0  # seconds
STARTS = 5  # of the fleet that is compared with bare nodes


class Fleet:
    """One agent process for each robot, and a node that watches them."""

    def __init__(self, ros, folder: Path, document: dict, traced: bool) -> None:
        path = folder / 'fleet.yaml'
        path.write_text(json.dumps(document))
        self.ros, self.graph = ros, from_document(document).graph
        self.statuses = ros.statuses()
        self.agents = {
            name: ros.start_node(
                'agent', f'/{name}', scenario=path, **({'trace': folder / name} if traced else {})
            )
            for name in self.graph.names
        }
        ros.until(lambda: len(self.statuses) == len(self.agents))
        self.until_all(lambda status: status.point)

    def until_all(self, condition) -> float:
        """Return the seconds until every robot's status meets the condition."""
        began = time.monotonic()
        self.ros.until(lambda: all(condition(self.statuses[name]) for name in self.agents))
        return time.monotonic() - began

    def start_bare_twin(self) -> list[Program]:
        """Start bare nodes on the same graph."""
        script, programs = Path(__file__).with_name('bare_node.py'), []
        for name in self.agents:
            topics = [f'/bare_{each}/estimate' for each in (name, *self.graph.neighbours(name))]
            programs.append(self.ros.start(sys.executable, script, RATE, FLOATS, *topics))
        count = self.ros.node.count_publishers
        self.ros.until(lambda: all(count(f'/bare_{name}/estimate') for name in self.agents))
        return programs

    def message_rate(self, seconds: float) -> float:
        """Return the messages a second from one agent, on all the topics that it publishes."""
        node = self.ros.node
        topics = {
            topic: types[0]
            for name in self.agents
            for topic, types in node.get_publisher_names_and_types_by_node('agent', f'/{name}')
        }
        heard = [self.ros.listen(message_type(kind), topic) for topic, kind in topics.items()]
        self.ros.spin(SETTLE)
        before = sum(map(len, heard))
        self.ros.spin(seconds)
        return (sum(map(len, heard)) - before) / seconds / len(self.agents)


def ring(count: int) -> dict:
    """Only one robot keeps its range: else a fleet that never agrees also looks for a clash."""
    document = kinds.ring(0, count)
    for robot in list(document['robots'].values())[1:]:
        del robot['workspace']
    return document


def message_type(name: str) -> type:
    package, _, kind = name.split('/')
    return getattr(import_module(f'{package}.msg'), kind)


@contextmanager
def running(document: dict, traced: bool = False) -> Iterator[Fleet]:
    with tempfile.TemporaryDirectory() as folder, confined_ros(Path(folder)) as ros:
        yield Fleet(ros, Path(folder), document, traced)


def cpu_rates(ros, seconds: float, *groups) -> list[float]:
    """Return each group's mean CPU for one process, in ms a second, over the same time."""

    def used() -> list[float]:
        return [statistics.mean(cpu_seconds(p.process.pid) for p in group) for group in groups]

    ros.spin(SETTLE)
    began, before = time.monotonic(), used()
    ros.spin(seconds)
    elapsed = time.monotonic() - began
    return [1e3 * (end - start) / elapsed for start, end in zip(before, used(), strict=True)]


def memory(programs) -> float:
    return statistics.mean(resident_megabytes(program.process.pid) for program in programs)


def beside_bare(document: dict, seconds: float) -> tuple[list[float], list[float]]:
    """Return the CPU a tick and the memory, each of an agent and of a bare node."""
    with running(document | {'tolerance': UNREACHABLE}) as fleet:
        agents, bare = fleet.agents.values(), fleet.start_bare_twin()
        rates = cpu_rates(fleet.ros, seconds, agents, bare)
        lag = max(status.lag for status in fleet.statuses.values())
        if lag > 0.05:
            print(f'This machine is too busy for these figures: {lag:.0%} of ticks were missed.')
        return [rate / RATE for rate in rates], [memory(agents), memory(bare)]


def against_bare(document: dict, seconds: float) -> None:
    """The ratio is steady within one start of the processes, and differs between starts."""
    runs = [beside_bare(document, seconds) for _ in range(STARTS)]
    runs.sort(key=lambda run: run[0][0] / run[0][1])
    (cpu, megabytes), method = runs[STARTS // 2], document['method']
    ratios = ', '.join(f'{ours / theirs:.2f}' for (ours, theirs), _ in runs)
    compare(f'CPU a tick, {method} (median of {ratios})', *cpu, 'ms', 0.8)
    compare(f'memory, {method}', *megabytes, 'MB', 1.3)


def at_rest(document: dict, seconds: float) -> None:
    from std_srvs.srv import Trigger

    def is_agreed(status) -> bool:
        return status.state == 'agreed' and status.settled

    def costs(fleet: Fleet) -> tuple[float, float]:
        return cpu_rates(fleet.ros, seconds, fleet.agents.values())[0], fleet.message_rate(seconds)

    method = document['method']
    with running(document | {'tolerance': UNREACHABLE}) as fleet:
        solving = costs(fleet)
    with running(document) as fleet:
        fleet.until_all(is_agreed)
        resting = costs(fleet)
        compare(f'CPU, {method}', resting[0], solving[0], 'ms/s', 0.1)
        compare(f'messages, {method}', resting[1], solving[1], '/s', 0.1)
        *_, last = fleet.agents
        client, plan = (
            fleet.ros.node.create_client(Trigger, f'/{last}/replan'),
            fleet.statuses[last].plan,
        )
        fleet.ros.until(client.service_is_ready)
        client.call_async(Trigger.Request())
        limit(
            f'all know of a replan, {method}', fleet.until_all(lambda s: s.plan > plan), 's', NOTICE
        )
        fleet.until_all(is_agreed)
        fleet.agents.pop(last).signal(signal.SIGKILL)
        noticed = fleet.until_all(lambda status: status.state != 'agreed')
        limit(f'all know of a lost robot, {method}', noticed, 's', NOTICE)


def long_run(ticks: int, budget: float) -> None:
    """Two agents that write traces, as fast as they can tick."""
    with running(ring(2) | {'tolerance': UNREACHABLE, 'rate': 2000}, traced=True) as fleet:
        agents, end = fleet.agents.values(), time.monotonic() + budget

        def run_to(rounds: int) -> int:
            fleet.ros.until(lambda: done() >= rounds or time.monotonic() > end, deadline=2 * budget)
            return done()

        def done() -> int:
            return min(status.rounds for status in fleet.statuses.values())

        first, before = run_to(ticks // 10), memory(agents)
        last = run_to(ticks)
        heading(f'after {last:,} ticks', f'after {first:,}')
        compare('memory of an agent that writes a trace', memory(agents), before, 'MB', 1.01)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seconds', type=float, default=10, help='of each measurement')
    parser.add_argument('--ticks', type=int, default=HOUR, help='of the long run; 0 skips it')
    parser.add_argument('--budget', type=float, default=150, help='seconds for the long run')
    parser.add_argument('--method', choices=['admm', 'primal_dual'])
    options = parser.parse_args()
    if not find_spec('rclpy'):
        print('ROS 2 is not installed, so no process is measured.')
        return 0
    os.environ['OPENBLAS_NUM_THREADS'] = '1'  # for the bare nodes, as agents set it
    methods = [options.method] if options.method else ['primal_dual', 'admm']
    documents = [ring(4) | {'method': method, 'rate': RATE} for method in methods]
    heading('agent', 'bare node')
    for document in documents:
        against_bare(document, options.seconds)
    heading('agreed', 'solving')
    for document in documents:
        at_rest(document, options.seconds)
    if options.ticks:
        long_run(options.ticks, options.budget)
    return 0


if __name__ == '__main__':
    sys.exit(main())
