"""The nodes that run a scenario. `ros2 launch` and `distopt run` both start this plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distopt_ros.errors import InputError
from distopt_ros.scenario.assembly.starts import check_starts
from distopt_ros.scenario.files.split import split
from distopt_ros.scenario.model import Scenario

#: The scenario's keys that a launch argument or a node's parameter may override.
SETTINGS = {
    'method': 'primal_dual, admm, survey, or an entry point. The same on every robot.',
    'rate': 'Ticks a second while solving.',
    'tolerance': 'How near to an optimum the point must be; not on a map. The same on every robot.',
    'timeout': 'Seconds without a verdict after which the state is timeout.',
    'alpha': 'The gain. Not set: chosen from the scenario, and adapted.',
    'step': "The primal-dual flow's time per tick. Not set: chosen for each robot.",
    'quorum': 'all, majority, or how many connected robots may go on. The same on every robot.',
}
#: How the built-in world, which has no tf, gives the pose of a robot that uses it.
INSTEAD_OF_TF: dict[str, Any] = {'pose_type': 'odometry', 'pose_topic': 'odom'}
# Those of them that all nodes must share.
_IDENTITY = ('method', 'tolerance', 'quorum', 'rate')


@dataclass(frozen=True)
class PlannedNode:
    """A node: the program `distopt_<kind>`, in a namespace below the fleet's."""

    kind: str
    robot: str  # empty for a node that serves the whole fleet
    parameters: Mapping[str, Any]

    @property
    def label(self) -> str:
        return f'the {self.kind}' + f' of {self.robot}' * bool(self.robot)

    def with_parameters(self, **parameters: Any) -> PlannedNode:
        return PlannedNode(self.kind, self.robot, {**self.parameters, **parameters})


def plan_nodes(
    scenario: Scenario,
    directory: Path,
    *,
    only: Sequence[str] = (),
    trace: bool = False,
    drive: bool = False,
    sim: bool = False,
) -> list[PlannedNode]:
    """Return the nodes of the robots in `only`, or of all, and write their files in `directory`.

    Each agent is given a split file, so it cannot know another's cost or workspace. With `drive`
    each robot has a driver too, and with `sim` as well they move in the built-in world.
    """
    names = [scenario.robot(name).name for name in dict.fromkeys(only)]
    names = names or [robot.name for robot in scenario.robots]
    if drive:
        check_starts(scenario, simulated=sim)
        _check_topics(scenario, names)
    files = split(scenario, directory)
    # To go on without a robot that never started, a driver must know where that one stands.
    needs_starts = scenario.quorum_size < len(scenario.radii)
    agents, drivers = [], []
    for name in names:
        agent, driver = driving_robot(name, files[name])
        if sim and scenario.robot(name).base.pose_type == 'tf':
            driver = driver.with_parameters(**INSTEAD_OF_TF)
        traced = {'trace': str(trace_part(directory, name))} if trace else {}
        agents.append(agent.with_parameters(follow_position=drive, **traced))
        drivers.append(driver.with_parameters(**_whole_fleet(scenario)) if needs_starts else driver)
    if not drive:
        return agents
    world = PlannedNode('world', '', {**_whole_fleet(scenario), 'robots': ' '.join(names)})
    return [*agents, *drivers, *([world] if sim else [])]


def driving_robot(name: str, file: Path) -> tuple[PlannedNode, PlannedNode]:
    """Return the agent and the driver of the robot in a split file."""
    driver = PlannedNode('driver', name, {'scenario': str(file), 'robot': name})
    return PlannedNode('agent', name, {**driver.parameters, 'follow_position': True}), driver


def _whole_fleet(scenario: Scenario) -> dict[str, Any]:
    """Return the parameters with which a node reads the whole scenario, as overridden."""
    return {'scenario': str(scenario.source), **{key: getattr(scenario, key) for key in _IDENTITY}}


def trace_part(directory: Path, robot: str) -> Path:
    """Return the file in which a robot's agent writes its own trace."""
    return directory / f'{robot}.csv'


def topic_of(robot: str, topic: str) -> str:
    """Return a robot's topic as a node in the fleet's namespace names it."""
    return topic if topic.startswith('/') else f'{robot}/{topic}'


def _check_topics(scenario: Scenario, names: Sequence[str]) -> None:
    owners: dict[str, str] = {}
    for name in names:
        base = scenario.robot(name).base
        keys = ['goal_topic', 'goal_action'] if base.type == 'nav2' else ['cmd_vel_topic']
        inputs = ['pose_topic'] * (base.pose_type != 'tf') + ['scan_topic'] * bool(base.scan_topic)
        for key in inputs + keys:
            topic = topic_of(name, getattr(base, key))
            if topic in owners:
                raise InputError(
                    f'{topic} is also {owners[topic]}; give each its own, or leave out the first '
                    "slash to put the topic in each robot's namespace",
                    key=f'base.{key}',
                    robot=name,
                    file=str(scenario.source),
                )
            owners[topic] = f'the {key} of {name}'
