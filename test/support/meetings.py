"""A fleet with other work, whose real agents and drivers run together on virtual time."""

import cmath
import math
import random

import numpy as np

from distopt_ros.motion.driver import RATE, State
from distopt_ros.motion.plane import Capsule
from distopt_ros.scenario.assembly.agents import task_of
from distopt_ros.scenario.assembly.drivers import with_limits
from distopt_ros.scenario.files.revision import revised
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.nav2_stand_in import Nav2StandIn
from support.drives import fleet
from support.virtual_drive import Drive

TOP_SPEED = 0.7
_TICKS = 3  # of the agents, in one of the drivers


class Service(Drive):
    """`errands` holds the other work: a navigator for each robot that has been sent somewhere."""

    def __init__(self, *robots, seed=0, loss=0.0, **settings):
        defaults = {'cost': {'type': 'squared_distance'}, 'max_speed': TOP_SPEED}
        keys = {'begin': 'on_request', 'method': 'survey', 'defaults': defaults} | settings
        super().__init__(fleet(*robots, rate=_TICKS * RATE, **keys), None, seed=seed, loss=loss)
        self._fleet = VirtualFleet(self.scenario)
        self.agents = dict(zip(self.drivers, self._fleet.agents, strict=True))
        self.errands = {}

    def point_of(self, name):
        view = self.agents[name].view()
        self.drivers[name].follow(view)
        return view.point

    def send(self, name, goal):
        self.errands[name] = Nav2StandIn(self.drivers[name].vehicle)
        self.errands[name].set_goal(goal)

    def revise(self, name, **changes):
        scenario, driver = self.scenario, self.drivers[name]
        robot = revised(scenario, scenario.robot(name), changes)
        self.agents[name].revise(task_of(scenario, self._fleet.settings, robot, real_time=False))
        driver.set_vehicle(with_limits(driver.vehicle, scenario, robot))

    def step(self):
        for name, driver in self.drivers.items():
            if driver.has_pose:
                self.agents[name].position = np.array(driver.pose[:2])
        for _ in range(_TICKS):
            list(self._fleet.tick())
        for name, errand in list(self.errands.items()):
            if self.outputs[name].command is not None:
                del self.errands[name]
                continue
            others = [self._ground(other) for other in self.drivers if other != name]
            self.world.set_command(name, errand.steer(1 / RATE, self.world.pose(name), others))
        super().step()

    def until(self, condition, seconds):
        end = self.time + seconds
        while self.time < end:
            self.step()
            if condition():
                return True
        return False

    def have_met(self, names):
        return all(self.outputs[name].fleet_arrived for name in names)

    def all_idle(self):
        return all(output.state is State.IDLE for output in self.outputs.values())

    def _ground(self, name):
        pose, (forward, left, _) = self.world.pose(name), self.world.velocity(name)
        ahead = complex(forward, left) * cmath.rect(1, pose.heading)
        return Capsule(pose.position, pose.position + ahead, self.drivers[name].vehicle.radius)


def hold_meetings(service, count, seed):
    """Yield what went wrong in each meeting. Members and limits change, and outsiders move."""
    rng, names = random.Random(seed), list(service.drivers)
    service.until(lambda: False, 1)
    for _ in range(count):
        faults, members = [], rng.sample(names, rng.randint(2, len(names)))
        for index, name in enumerate(names):
            service.agents[name].take_part(name in members)
            service.send(name, cmath.rect(1.3, math.tau * (index + rng.random() / 2) / len(names)))
        edge = {'type': 'halfspace', 'normal': [rng.choice([-1, 1]), 0], 'offset': rng.random()}
        changes = {'max_speed': rng.uniform(0.4, TOP_SPEED), 'workspace': rng.choice([[], edge])}
        service.revise(rng.choice(names), **changes)
        service.until(lambda: False, rng.uniform(0.5, 3.5))
        service.agents[rng.choice(names)].meet()
        if not service.until(lambda members=members: service.have_met(members), 90):
            faults += [f'{name}: {service.outputs[name].reason}' for name in members]
        for name in members if not faults else ():
            miss = abs(service.world.pose(name).position - complex(*service.point_of(name)))
            if miss > service.drivers[name].arrival_radius:
                faults.append(f'{name} is outside its arrival radius')
        service.agents[rng.choice(names)].dismiss()
        if not service.until(service.all_idle, 5):
            faults.append('not all are idle')
        yield faults
