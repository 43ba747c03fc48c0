"""A fleet with other work, whose real agents and drivers run together on virtual time."""

import cmath
import math
import random
from collections import Counter

import numpy as np

from distopt_ros.consensus.network.hello import Hello, encode_hello
from distopt_ros.consensus.network.wire import Encoder
from distopt_ros.motion.driver import RATE, State
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.vehicle import Command
from distopt_ros.outcome.scorekeeper import CONTACTS
from distopt_ros.scenario.assembly.agents import build_agent, settings_of, task_of
from distopt_ros.scenario.assembly.drivers import build_driver, vehicle_of, with_limits
from distopt_ros.scenario.files.revision import revised
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.drive import frames_of
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.nav2_stand_in import Nav2StandIn
from distopt_ros.simulation.network import Network
from distopt_ros.simulation.rehearsal import AgentDrive
from support.floors import drawn, free_places

TOP_SPEED = 0.7
ROOMS = """
############
#.....#....#
#..........#
#..........#
#..........#
#.....#....#
############
"""


class _Radio(VirtualFleet):
    """Loses the agents' messages on a service's `cut` links, and counts their frames."""

    def _post(self, message, receivers, now):
        service, frames = self.service, 1
        names = {agent.index: name for name, agent in service.agents.items()}
        sender, receivers = names[message.sender], [each for each in receivers if each in names]
        if service.wire:
            settings = service.agents[sender].settings
            data = (
                encode_hello(message, settings)
                if isinstance(message, Hello)
                else Encoder(settings).encode(message)[1]
            )
            frames = frames_of(data)
        service.agent_packets[sender] += frames * len(receivers)
        reached = [each for each in receivers if (sender, names[each]) not in service.cut]
        super()._post(message, reached, now)


class Service(AgentDrive):
    """Each robot of an open fleet has a file that names only itself.

    `errands` holds the other work: a navigator for each steered base that has been sent somewhere.
    Agents suffer the drivers' `loss` and `cut`. With `wire`, `agent_packets` counts their frames.
    """

    def __init__(self, scenario, *, seed=0, loss=0.0, wire=False):
        self.errands, self.robots, self._files = {}, {}, {}
        self.agent_packets = Counter()
        radio = _Radio(scenario, Network(loss, seed=seed))
        radio.service = self
        super().__init__(scenario, radio, seed=seed, wire=wire)

    def restart(self, name):
        robot, file = self.scenario.robot(name), self.scenario
        self._files[name] = file = file.replace(robots=[robot]) if file.open else file
        self.robots[name], incarnation = robot, self._random.randrange(1, 2**31)
        here = np.array(self.world.pose(name)[:2])
        self.agents[name] = build_agent(file, settings_of(file), name, incarnation, here)
        self.drivers[name] = build_driver(file, name, seed=incarnation)

    def switch_off(self, name):
        del self.agents[name], self.drivers[name]
        self.world.set_command(name, Command())

    def isolate(self, *names):
        """Cut every link between these robots and the rest."""
        rest = [robot.name for robot in self.scenario.robots if robot.name not in names]
        self.cut = {pair for a in names for b in rest for pair in ((a, b), (b, a))}

    def send(self, name, goal):
        robot, goal = self.scenario.robot(name), Pose(goal.real, goal.imag, 0.0)
        if robot.base.type == 'nav2':
            self.world.set_goal(name, goal)
        else:
            self.errands[name] = Nav2StandIn(vehicle_of(self.scenario, robot))
            self.errands[name].set_goal(goal)

    def revise(self, name, **changes):
        file, agent, driver = self._files[name], self.agents[name], self.drivers[name]
        robot = self.robots[name] = revised(file, self.robots[name], changes)
        agent.revise(task_of(file, agent.settings, robot, real_time=False))
        driver.set_vehicle(with_limits(driver.vehicle, file, robot))

    def step(self):
        for name, errand in list(self.errands.items()):
            if name in self.outputs and self.outputs[name].command is not None:
                del self.errands[name]
                continue
            others = self.world.areas_round(name)
            self.world.set_command(name, errand.steer(1 / RATE, self.world.pose(name), others))
        super().step()

    def until(self, condition, seconds):
        end = self.time + seconds
        while self.time < end:
            self.step()
            if condition():
                return True
        return False

    def wait(self, seconds):
        self.until(lambda: False, seconds)

    def have_met(self, names):
        return all(self.outputs[name].fleet_arrived for name in names)

    def all_idle(self):
        return all(self.outputs[name].state is State.IDLE for name in self.drivers)

    def collisions(self):
        broken = self.scorekeeper.summary()['limits_broken']
        return [each for each in broken if each['limit'] in CONTACTS]


def service(*starts, bases=(), floor=None, seed=0, loss=0.0, **settings):
    """Return r1, r2, … waiting for a request, with `bases` as the types of the first ones."""
    types, cost = [*bases, *['unicycle'] * len(starts)], {'type': 'squared_distance'}
    robots = [
        Robot(f'r{index + 1}', start, cost=cost, max_speed=TOP_SPEED, base={'type': types[index]})
        for index, start in enumerate(starts)
    ]
    keys = {'begin': 'on_request', 'method': 'survey', 'rate': RATE}
    keys |= {'map': 'floor', 'maps': {'floor': floor}} if floor else {}
    return Service(Scenario(robots, **keys | settings), seed=seed, loss=loss)


def fleet_of(kind, seed):
    """Return four robots whose network loses one message in ten."""
    starts, floor = [(1, 0), (0, 1), (-1, 0), (0, -1)], None
    if kind == 'map':
        floor = drawn(ROOMS)
        starts = free_places(floor, 4, seed)
    settings = {
        'plain': {'graph': 'ring', 'bases': ['holonomic']},
        'nav2': {'graph': 'line', 'bases': ['nav2', 'unicycle', 'nav2']},
        'map': {'graph': 'ring', 'bases': ['nav2', 'holonomic']},
        'open': {'graph': 'auto', 'open': True, 'fleet': 'lab', 'quorum': 3},
    }[kind]
    return service(*starts, floor=floor, seed=seed, loss=0.1, **settings)


KINDS = ('plain', 'nav2', 'map', 'open')


def hold_meetings(fleet, count, seed):
    """Yield what went wrong in each meeting. Members and limits change, and outsiders move."""
    rng, names = random.Random(seed), list(fleet.drivers)
    fleet.wait(6)
    for _ in range(count):
        members = rng.sample(names, rng.randint(2, len(names)))
        for name, place in zip(names, _places(fleet, rng), strict=True):
            fleet.agents[name].take_part(name in members)
            fleet.send(name, place)
        fleet.revise(rng.choice(names), **_limits(fleet, rng))
        fleet.wait(rng.uniform(0.5, 3.5))
        fleet.agents[rng.choice(names)].meet()
        yield _attend(fleet, members) + _disband(fleet, rng.choice(names))


def _places(fleet, rng):
    count, floor = len(fleet.drivers), fleet.scenario.floor
    if floor:
        return [complex(*place) for place in free_places(floor, count, rng.getrandbits(32))]
    return [cmath.rect(1.3, math.tau * (at + rng.random() / 2) / count) for at in range(count)]


def _limits(fleet, rng):
    """Whatever the robots draw, their workspaces share the middle of the floor."""
    side, middle = rng.choice([-1, 1]), 2.0 if fleet.scenario.floor else 0.0
    edge = {'type': 'halfspace', 'normal': [side, 0], 'offset': side * middle + 0.2 + rng.random()}
    return {
        'max_speed': rng.uniform(0.4, TOP_SPEED),
        'workspace': rng.choice([[], edge, {'type': 'travel', 'at_most': 8}]),
        'cost': {'type': 'squared_distance', 'weight': rng.uniform(0.5, 2)},
    }


def _attend(fleet, members):
    faults = set()

    def has_ended():
        for name, output in fleet.outputs.items():
            if name not in members and (output.command is not None or output.goal):
                faults.add(f'{name} sits out, and was commanded')
            if math.hypot(*(output.command or Command())[:2]) > fleet.robots[name].max_speed + 1e-9:
                faults.add(f'{name} is too fast')
        return fleet.have_met(members)

    if not fleet.until(has_ended, 90):
        return [*faults, *(f'{name}: {fleet.outputs[name].reason}' for name in members)]
    for name in members:
        robot, here = fleet.robots[name], fleet.world.pose(name).position
        if abs(here - complex(*fleet.point_of(name))) > fleet.drivers[name].arrival_radius:
            faults.add(f'{name} is outside its arrival radius')
        for edge in (each for each in robot.workspace if hasattr(each, 'normal')):
            beyond = here.real * edge.normal[0] - edge.offset
            if beyond > (0.3 if robot.base.type == 'nav2' else 0.02):
                faults.add(f'{name} is {beyond:.2f} m outside its workspace')
    return sorted(faults)


def _disband(fleet, name):
    fleet.agents[name].dismiss()
    return [] if fleet.until(fleet.all_idle, 5) else ['not all are idle']
