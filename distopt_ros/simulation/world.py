"""A light kinematic world. Bodies pass through each other: the scorekeeper notices that."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping

from distopt_ros.motion.plane import Capsule, Pose, wrapped
from distopt_ros.motion.vehicle import Command, Vehicle
from distopt_ros.scenario.robot import Roughness
from distopt_ros.simulation.flaws import Motor, Sensor
from distopt_ros.simulation.nav2_stand_in import Nav2StandIn

ACCELERATION = 1.0  # m/s²
TURN_ACCELERATION = 3.0  # rad/s²
_LONGEST_STEP = 0.05  # s
# A Nav2 stand-in keeps off the ground that others would cover in this many seconds.
_FORESIGHT = 1.0


class _Body:
    def __init__(self, vehicle: Vehicle, rough: Roughness, seed: int) -> None:
        self.vehicle = vehicle
        # Nav2 copes with its own base, which its stand-in is too simple for.
        self.motor = Motor(Roughness() if vehicle.base == 'nav2' else rough)
        self.sensor = Sensor(rough, f'{vehicle.name} {seed}')
        self.pose = vehicle.start
        self.command = Command()
        self.velocity = 0j  # in the body frame
        self.turn = 0.0

    def ground(self) -> Capsule:
        ahead = _FORESIGHT * self.velocity * cmath.rect(1, self.pose.heading)
        return Capsule(self.pose.position, self.pose.position + ahead, self.vehicle.radius)

    def move(self, seconds: float) -> None:
        forward, left, turn = self.motor.obey(seconds, self.command)
        change = complex(forward, left if self.vehicle.base == 'holonomic' else 0) - self.velocity
        most = max(ACCELERATION, 1.35 * self.vehicle.braking) * seconds
        change *= min(1.0, most / abs(change)) if change else 0.0
        most = TURN_ACCELERATION * seconds
        turn_change = min(max(turn - self.turn, -most), most)
        angle = (self.turn + turn_change / 2) * seconds
        step = (self.velocity + change / 2) * seconds * cmath.rect(1, self.pose.heading + angle / 2)
        x, y, heading = self.pose
        self.pose = Pose(x + step.real, y + step.imag, wrapped(heading + angle))
        self.velocity += change
        self.turn += turn_change
        self.sensor.elapse(seconds, abs(step))


class World:
    """Bases with finite acceleration, which keep their last command and enforce no other limit."""

    def __init__(
        self,
        vehicles: Iterable[Vehicle],
        roughness: Mapping[str, Roughness] | None = None,
        seed: int = 0,
    ) -> None:
        self._bodies = {
            vehicle.name: _Body(vehicle, (roughness or {}).get(vehicle.name, Roughness()), seed)
            for vehicle in vehicles
        }
        self._stand_ins = {
            name: Nav2StandIn(body.vehicle)
            for name, body in self._bodies.items()
            if body.vehicle.base == 'nav2'
        }

    def set_command(self, name: str, command: Command) -> None:
        """Take a robot's `cmd_vel`. One that is not finite is ignored."""
        if all(map(math.isfinite, command)):
            self._bodies[name].command = command

    def set_goal(self, name: str, goal: Pose) -> None:
        """Take a Nav2 robot's `goal_pose`, in the world frame."""
        if goal.is_finite:
            self._stand_ins[name].set_goal(goal.position)

    def step(self, seconds: float) -> None:
        """Let some time pass."""
        steps = math.ceil(seconds / _LONGEST_STEP - 1e-9)
        for _ in range(steps):
            if self._stand_ins:
                grounds = {name: body.ground() for name, body in self._bodies.items()}
                for name, stand_in in self._stand_ins.items():
                    others = [ground for other, ground in grounds.items() if other != name]
                    body = self._bodies[name]
                    body.command = stand_in.steer(seconds / steps, body.pose, others)
            for body in self._bodies.values():
                body.move(seconds / steps)

    def pose(self, name: str) -> Pose:
        """Return a robot's true pose in the world frame."""
        return self._bodies[name].pose

    def odometry(self, name: str) -> Pose:
        """Return the reading that a robot's base gives, in the frame that its driver expects."""
        body = self._bodies[name]
        sensed = body.sensor.sense(body.pose)
        return sensed.relative_to(body.vehicle.start) if body.vehicle.odom_frame else sensed

    def velocity(self, name: str) -> Command:
        """Return a robot's true velocity in its body frame."""
        body = self._bodies[name]
        return Command(body.velocity.real, body.velocity.imag, body.turn)
