"""Where a driver's decisions go: to a base as velocities, or to Nav2 as goals."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.duration import Duration
from std_msgs.msg import Bool

from distopt_ros.motion.driver import Output, State
from distopt_ros.motion.outlets.dead_man import Grip
from distopt_ros.motion.outlets.goal_action import Requests
from distopt_ros.motion.outlets.nav2 import Nav2Goals
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.vehicle import Command
from distopt_ros.nodes.runtime.fleet_node import LATCHED, RobotNode
from distopt_ros.nodes.topics.nav2_action import Nav2Action
from distopt_ros.nodes.topics.poses import command_message, goal_message, twist_type, type_name
from distopt_ros.scenario.model import Base

_HAND_BACK = 3.0  # seconds after a meeting, from which a moving robot is at its other work
# Cyclone DDS seldom asks for an acknowledgement of a stream, but does in a pause after 0.1 s.
_ACK_PAUSE = 0.25  # seconds


class Outlet(ABC):
    """A reliable publisher, which best-effort subscribers hear too."""

    def __init__(self, node: RobotNode, kind: Any, topic: str, key: str) -> None:
        self._node, self._kind, self._topic, self._key = node, kind, node.own(topic), key
        self._publisher = node.create_publisher(kind, self._topic, 1)
        self._grip, self._moving = Grip(), node.create_publisher(Bool, node.own('moving'), LATCHED)
        #: Whether the base is known to follow none of this driver's orders to move.
        self.is_halted = False
        # From an order to move until a stop has reached the base, across a restart too.
        self._owes_stop = bool(node.keep('owes_stop', lambda: self._owes_stop))
        self._is_confirmed = False

    @abstractmethod
    def send(self, now: float, output: Output, pose: Pose | None) -> None:
        """Pass on one tick's output. `pose` is in the fleet's frame."""

    @abstractmethod
    def halt(self, pose: Pose | None) -> None:
        """Bring the robot to rest without asking the driver, which may be what has failed."""

    @abstractmethod
    def _has_stop_arrived(self, now: float) -> bool:
        """Whether the base has what was last sent. It is asked while no order moves the base."""

    def _confirm(self, now: float, state: State, may_move: bool) -> None:
        """An operator's stop must reach the base, even if this driver has never moved it."""
        is_due = self._owes_stop or state is State.STOPPED
        if may_move:
            self._owes_stop, self._is_confirmed = True, False
        elif is_due and not self._is_confirmed and self._has_stop_arrived(now):
            self._owes_stop, self._is_confirmed = False, True
        self.is_halted = self._is_confirmed or not (is_due or may_move)

    def _tell_watchdog(self, now: float, may_move: bool) -> None:
        """Call this before an order goes out, so that the watchdog knows of every one."""
        if (word := self._grip.tick(now, may_move)) is not None:
            self._moving.publish(Bool(data=word))

    def trouble(self) -> str | None:
        """Return why the base cannot be hearing this, if it cannot."""
        subscribers = self._node.get_subscriptions_info_by_topic(self._topic)
        wanted = {each.topic_type for each in subscribers}
        # A recorder or `ros2 topic echo` follows this publisher's type, and proves nothing.
        others = sorted(wanted - {type_name(self._kind)})
        if not wanted:
            return f'nothing subscribes to {self._topic}; start the base, or set base.{self._key}'
        if not others:
            return None
        remedy = f'{self._key} to another topic'
        if {others[0], type_name(self._kind)} == {type_name(Twist), type_name(TwistStamped)}:
            remedy = f'stamped: {str(self._kind is Twist).lower()}'
        return (
            f'a subscriber of {self._topic} wants {others[0]}, but the driver publishes '
            f'{type_name(self._kind)}; set base.{remedy}'
        )


class VelocityOutlet(Outlet):
    """Without a command it leaves the base to others, once it has brought it to rest."""

    def __init__(self, node: RobotNode, base: Base) -> None:
        super().__init__(node, twist_type(base), base.cmd_vel_topic, 'cmd_vel_topic')
        self._has_base = self._has_sent_zero = False
        self._sent_at = -math.inf

    def send(self, now: float, output: Output, pose: Pose | None) -> None:
        command, was_held = output.command, self._grip.is_held
        moves = any(command or ())
        self._tell_watchdog(now, moves)
        self._confirm(now, output.state, moves)
        self._has_base = command is not None or was_held or self._owes_stop > self._has_sent_zero
        awaits_ack = output.state is State.STOPPED and self._has_sent_zero and not self.is_halted
        if awaits_ack and not moves and now - self._sent_at < _ACK_PAUSE:
            return
        self._sent_at = now
        if moves or not self._publisher.get_subscription_count():
            self._has_sent_zero = False
        elif self._has_base:
            self._has_sent_zero = True
        self._publish(command or Command())

    def halt(self, pose: Pose | None) -> None:
        self._publish(Command())

    def _has_stop_arrived(self, now: float) -> bool:
        """A best-effort subscriber acknowledges nothing: being matched is all that it can show."""
        return self._has_sent_zero and self._publisher.wait_for_all_acked(Duration())

    def _publish(self, command: Command) -> None:
        if self._has_base:
            self._publisher.publish(command_message(self._node, self._kind, command))


class GoalOutlet(Outlet):
    def __init__(self, node: RobotNode, base: Base) -> None:
        super().__init__(node, PoseStamped, base.goal_topic, 'goal_topic')
        on_topic = bool(node.keep('goal_on_topic', lambda: self._goals.on_topic))
        self._goals: Nav2Goals = Nav2Goals(on_topic=on_topic)
        self._name = node.own(base.goal_action)
        self._frame, self._engaged_at = node.scenario.frame, -math.inf
        self._action = Nav2Action.if_installed(node, self._name, self._frame, self._goals.action)

    def send(self, now: float, output: Output, pose: Pose | None) -> None:
        goals, state = self._goals, output.state
        if self._action:
            self._action.listen(now, goals.set_served)
        goals.order(output.goal, pose, driving=state is State.DRIVING, arrived=output.arrived)
        if state is not State.IDLE:
            self._engaged_at = now
        elif now - self._engaged_at > _HAND_BACK:
            goals.release()
        orders = goals.tick(now, pose, is_fresh=state is not State.NO_POSE)
        self._tell_watchdog(now, goals.may_move)
        self._confirm(now, state, goals.may_move)
        self._publish(*orders)

    def halt(self, pose: Pose | None) -> None:
        self._publish(*self._goals.halt(pose))

    def trouble(self) -> str | None:
        goals = self._goals
        if goals.has_action and not goals.is_served:
            return f'Nav2 no longer serves {self._name}; start it again'
        if goals.has_action or not (unheard := super().trouble()):
            return goals.trouble
        if self._action and not self._node.count_subscribers(self._topic):
            return (
                f'nothing serves {self._name}, and nothing subscribes to {self._topic}; '
                'start Nav2, or set base.goal_action'
            )
        return unheard

    def _has_stop_arrived(self, now: float) -> bool:
        if self._action and self._goals.has_action:
            return self._goals.is_served and self._action.is_answering(now)
        return bool(self._publisher.get_subscription_count())

    def _publish(self, requests: Requests, goal: Pose | None) -> None:
        if self._action:
            self._action.send(requests)
        if goal:
            self._publisher.publish(goal_message(goal, self._frame))


def outlet_of(node: RobotNode, base: Base) -> Outlet:
    return GoalOutlet(node, base) if base.type == 'nav2' else VelocityOutlet(node, base)
