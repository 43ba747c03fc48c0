"""A driver's goals for Nav2: by its action wherever that is served, and else by its topic."""

from __future__ import annotations

from distopt_ros.motion.outlets.goal_action import GoalAction, Requests
from distopt_ros.motion.outlets.goal_topic import GoalTopic
from distopt_ros.motion.plane import Pose

_HERE = 0.005  # metres; a goal this near the robot is the driver's way to say stop


class Nav2Goals:
    def __init__(self, *, on_topic: bool = False) -> None:
        """`on_topic` says that a goal from before a restart may still be followed."""
        self.action, self._topic = GoalAction(), GoalTopic()
        self._topic.may_move = on_topic
        self.is_served = False
        #: Whether the action has ever been served. From then on no goal goes by the topic.
        self.has_action = False

    @property
    def may_move(self) -> bool:
        return self.action.may_move or self._topic.may_move

    @property
    def on_topic(self) -> bool:
        """Whether Nav2 may be following a goal that went by the topic."""
        return self._topic.may_move

    @property
    def trouble(self) -> str | None:
        return self.action.trouble or self._topic.trouble

    def set_served(self, is_served: bool) -> None:
        if self.is_served and not is_served:
            self.action.lose_server()
        self.is_served = is_served
        self.has_action |= is_served
        if is_served and self._topic.goal:
            self.action.go(self._topic.goal)
            self._topic.forget()

    def order(self, goal: Pose | None, pose: Pose | None, *, driving: bool, arrived: bool) -> None:
        """Take one tick of the driver's, which has a `goal` only when that is new."""
        stays = goal and pose and abs(goal.position - pose.position) < _HERE
        if driving and goal and not stays:
            if self.has_action:
                self._topic.forget()
            (self.action if self.has_action else self._topic).go(goal)
        elif goal or not driving:
            self.action.stop()
            if arrived and not goal and self._topic.goal:
                self._topic.forget()
            self._topic.stop()

    def tick(
        self, now: float, pose: Pose | None, *, is_fresh: bool
    ) -> tuple[Requests, Pose | None]:
        """Return the requests for the action, and the goal for the topic."""
        requests = self.action.tick(now, pose) if self.is_served else Requests()
        return requests, self._topic.tick(now, pose, is_fresh=is_fresh)

    def halt(self, pose: Pose | None) -> tuple[Requests, Pose | None]:
        return self.action.halt(), pose if self._topic.may_move else None

    def release(self) -> None:
        """Leave the base to other work, at rest or not."""
        self._topic.forget()
