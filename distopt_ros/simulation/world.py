"""A light kinematic world, in which walls, props and other robots stop a body."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from distopt_ros.motion.plane import Capsule, Pose, wrapped
from distopt_ros.motion.sight.scan import Mount, Scan
from distopt_ros.motion.vehicle import Command, Vehicle
from distopt_ros.scenario.assembly.drivers import build_vehicles
from distopt_ros.scenario.model import Scenario
from distopt_ros.scenario.props import Prop
from distopt_ros.scenario.robot import Base
from distopt_ros.simulation.flaws import Motor, Sensor
from distopt_ros.simulation.lidar import SEEN_SHARE, Lidar
from distopt_ros.simulation.nav2_stand_in import Nav2StandIn
from distopt_ros.simulation.solids import Solid, Solids, walls_of
from distopt_ros.simulation.walkers import Walker, stopping_area

ACCELERATION = 1.0  # m/s²
TURN_ACCELERATION = 3.0  # rad/s²
#: Metres by which a bumper gives, so that the true poses show a contact.
GIVE = 0.002
#: Where, in a robot's namespace, a simulator tells its true pose.
TRUE_POSE_TOPIC = 'ground_truth'
_LONGEST_STEP = 0.05  # s
# A Nav2 stand-in keeps off the area that others would cover in this many seconds.
_FORESIGHT = 1.0


class _Body:
    def __init__(self, vehicle: Vehicle, base: Base, seed: int) -> None:
        self.vehicle = vehicle
        # Nav2 copes with its own base, which its stand-in is too simple for.
        self.motor = Motor((Base() if vehicle.base == 'nav2' else base).rough)
        self.sensor = Sensor(base.rough, f'{vehicle.name} {seed}')
        x, y, yaw = base.scan_mount or (0.0, 0.0, 0.0)
        self.lidar = Lidar(Mount(x, y, yaw), f'{vehicle.name} {seed}') if base.scan_topic else None
        self.pose = vehicle.start
        self.command = Command()
        self.velocity = 0j  # of the wheels, in the body frame
        self.turn = 0.0
        self.slip = 0j  # how much farther the wheels have gone than the body
        self.room = 0.0  # it is at least this far from all that stands

    @property
    def world_velocity(self) -> complex:
        return self.velocity * cmath.rect(1, self.pose.heading)

    def roll(self, seconds: float) -> tuple[complex, float]:
        """Return the step and the turn that the wheels make."""
        forward, left, turn = self.motor.obey(seconds, self.command)
        change = complex(forward, left if self.vehicle.base == 'holonomic' else 0) - self.velocity
        most = max(ACCELERATION, 1.35 * self.vehicle.braking) * seconds
        change *= min(1.0, most / abs(change)) if change else 0.0
        most = TURN_ACCELERATION * seconds
        turn_change = min(max(turn - self.turn, -most), most)
        angle = (self.turn + turn_change / 2) * seconds
        step = (self.velocity + change / 2) * seconds * cmath.rect(1, self.pose.heading + angle / 2)
        self.velocity += change
        self.turn += turn_change
        self.sensor.elapse(seconds, abs(step))
        return step, angle


class World:
    """Bases with finite acceleration, which keep their last command and enforce no other limit.

    `bases` gives robots their flaws and lidars. A body that meets something stays, and may turn
    or back away. It pushes nothing aside.
    """

    def __init__(
        self,
        vehicles: Iterable[Vehicle],
        bases: Mapping[str, Base] | None = None,
        props: Sequence[Prop] = (),
        seed: int = 0,
    ) -> None:
        self.time = 0.0
        self._bodies = {
            vehicle.name: _Body(vehicle, (bases or {}).get(vehicle.name, Base()), seed)
            for vehicle in vehicles
        }
        self._stand_ins = {
            name: Nav2StandIn(body.vehicle)
            for name, body in self._bodies.items()
            if body.vehicle.base == 'nav2'
        }
        self._props = props
        self._walkers = {index: Walker(prop) for index, prop in enumerate(props) if prop.to}
        free_space = next((body.vehicle.free_space for body in self._bodies.values()), None)
        standing = [Solid.of(prop) for prop in props if not prop.to]
        self._standing = Solids([*standing, *(walls_of(free_space.floor) if free_space else ())])
        #: The robots that ran into a prop in the last `step`, and the index of that prop.
        self.bumped: dict[str, int] = {}

    @classmethod
    def of(cls, scenario: Scenario, robots: Collection[str] = (), seed: int = 0) -> World:
        """Return the world of a scenario, with these robots or else all."""
        vehicles = [each for each in build_vehicles(scenario) if each.name in robots or not robots]
        bases = {robot.name: robot.base for robot in scenario.robots}
        return cls(vehicles, bases, scenario.props, seed)

    def set_command(self, name: str, command: Command) -> None:
        """Take a robot's `cmd_vel`. One that is not finite is ignored."""
        if all(map(math.isfinite, command)):
            self._bodies[name].command = command

    def set_goal(self, name: str, goal: Pose) -> None:
        """Take a Nav2 robot's `goal_pose`, in the world frame."""
        if goal.is_finite:
            self._stand_ins[name].set_goal(goal)

    def step(self, seconds: float) -> None:
        """Let some time pass."""
        self.bumped = {}
        steps = math.ceil(seconds / _LONGEST_STEP - 1e-9)
        for _ in range(steps):
            for name, stand_in in self._stand_ins.items():
                body = self._bodies[name]
                body.command = stand_in.steer(seconds / steps, body.pose, self.areas_round(name))
            for body in self._bodies.values():
                self._move(body, seconds / steps)
            self._walk(seconds / steps)
        self.time += max(seconds, 0.0)

    def pose(self, name: str) -> Pose:
        """Return a robot's true pose in the world frame."""
        return self._bodies[name].pose

    def odometry(self, name: str) -> Pose:
        """Return the reading that a robot's base gives, in the frame that its driver expects."""
        body = self._bodies[name]
        if not body.vehicle.odom_frame:
            return body.sensor.sense(body.pose)
        x, y, heading = body.pose
        rolled = Pose(x + body.slip.real, y + body.slip.imag, heading)
        return body.sensor.sense(rolled).relative_to(body.vehicle.start)

    def velocity(self, name: str) -> Command:
        """Return the velocity of a robot's wheels, in its body frame."""
        body = self._bodies[name]
        return Command(body.velocity.real, body.velocity.imag, body.turn)

    def scan(self, name: str) -> Scan | None:
        """Return a robot's next scan, if it has a lidar and a scan is due."""
        body = self._bodies[name]
        if not (body.lidar and body.lidar.is_due(self.time)):
            return None
        moving = [Solid.of(each.prop, each.displacement) for each in self._walkers.values()]
        moving += [
            Solid(other.pose.position, radius=SEEN_SHARE * other.vehicle.radius)
            for other in self._bodies.values()
            if other is not body
        ]
        return body.lidar.scan(self.time, body.pose, [self._standing, Solids(moving)])

    def props(self) -> list[Solid]:
        """Return the props where they are now."""
        return [
            Solid.of(prop, prop.displacement(self._time_of(index)))
            for index, prop in enumerate(self._props)
        ]

    def areas_round(self, name: str) -> list[Capsule]:
        """Return what a robot's own navigator would see: the other bodies, and the props."""
        areas = [
            Capsule(at, at + _FORESIGHT * body.world_velocity, body.vehicle.radius)
            for other, body in self._bodies.items()
            if other != name
            for at in [body.pose.position]
        ]
        return areas + [Capsule(at, at, size) for each in self.props() for at, size in each.cover()]

    def _move(self, body: _Body, seconds: float) -> None:
        step, angle = body.roll(seconds)
        position = body.pose.position
        if step:
            body.room -= abs(step)
            if (after := self._gap(body, position + step)) < 0:
                body.room = 0.0  # The bound was for where it is not.
                before = self._gap(body, position)
                if after < min(before, -GIVE):
                    share = max(before + GIVE, 0.0) / (before - after)
                    body.slip, step = body.slip + (1 - share) * step, share * step
                self._note_bump(body, position + step)
            position += step
        body.pose = Pose(position.real, position.imag, wrapped(body.pose.heading + angle))

    def _gap(self, body: _Body, position: complex) -> float:
        """Return the gap round a body if it were there: exact if negative, else a lower bound."""
        radius = body.vehicle.radius
        if body.room <= 0:
            body.room = float(self._standing.distances(position).min(initial=math.inf)) - radius
        gap = body.room
        for other in self._bodies.values():
            if other is not body:
                gap = min(gap, abs(other.pose.position - position) - other.vehicle.radius - radius)
        for walker in self._walkers.values():
            gap = min(gap, walker.prop.distance(position, walker.time) - radius)
        return gap

    def _note_bump(self, body: _Body, position: complex) -> None:
        body.room = 0.0
        for index, prop in enumerate(self._props):
            if prop.distance(position, self._time_of(index)) < body.vehicle.radius:
                self.bumped[body.vehicle.name] = index

    def _time_of(self, prop: int) -> float:
        return self._walkers[prop].time if prop in self._walkers else 0.0

    def _walk(self, seconds: float) -> None:
        if self._walkers:
            areas = [
                stopping_area(body.vehicle, body.pose.position, body.world_velocity)
                for body in self._bodies.values()
            ]
            for walker in self._walkers.values():
                walker.walk(seconds, areas)
