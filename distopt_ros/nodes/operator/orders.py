"""How each order is given to a running fleet, and how it is confirmed."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from distopt_ros.consensus.status import Status
from distopt_ros.errors import DistoptError, InputError
from distopt_ros.scenario.values import listed, suggestion

if TYPE_CHECKING:
    from distopt_ros.nodes.observers.remote_control import Answer
    from distopt_ros.nodes.operator.connection import Connection

_SPREAD = 3.0  # seconds that one robot has to tell the others of `resume`


class Unconfirmed(DistoptError):
    """A robot that an order needs did not answer in time."""


class Confirmation(NamedTuple):
    """Who has carried out an order, and who has not said so. It is true if all have."""

    confirmed: tuple[str, ...]
    unconfirmed: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.confirmed) and not self.unconfirmed


class Order:
    """One order, given on the connection's thread. Each step may take `wait` seconds."""

    def __init__(self, connection: Connection, wait: float, network: bool) -> None:
        self._connection, self._wait, self._network = connection, wait, network
        self._fleet = connection.remote
        self._fleet.forget()

    def meet(
        self, names: Sequence[str] | None, at: str, before: Callable[[], None]
    ) -> tuple[Status, int]:
        """Return the last status of the robot that has called the meeting, and its number.

        `names` take part: all if it is empty, and whoever did last if it is None.
        `before` is called just before the request that may set robots off.
        """
        fleet = self._fleet
        if names is not None:
            self._find(names)
        self._until(lambda: any(map(_has_position, fleet.statuses)))
        status = next(filter(_has_position, fleet.statuses), None)
        if status is None:
            raise DistoptError('no agent with a position is heard; `distopt watch` shows them')
        host = status.robot
        if at:
            self._check_place(host, at)
        if names is not None:
            # A change of members would send them off to the place of the last meeting.
            if status.state != 'idle':
                self._until(lambda: fleet.ask(host, 'dismiss') and self._are_all_idle())
            self._choose(names)
        before()
        self._until(lambda: fleet.meet(host, at))
        answer = _taken(host, 'meet', fleet.meet(host, at))
        if not (answer and (number := re.match(r'meeting (\d{1,18}):', answer.message))):
            raise Unconfirmed(f'{host} did not answer meet, so the fleet may or may not meet')
        return status, int(number[1])

    def dismiss(self) -> Confirmation:
        fleet = self._fleet

        def dismissed() -> list[str]:
            """Tell every agent that is not idle: the fleet may have split."""
            # One with no position is never idle, and has the request once it has answered.
            done = [
                status.robot
                for status in fleet.statuses
                if status.state == 'idle'
                or (fleet.ask(status.robot, 'dismiss') and not _has_position(status))
            ]
            engaged = set(fleet.drivers()).difference(fleet.drivers_in('idle'))
            return [name for name in done if name not in engaged]

        self._until(lambda: fleet.robots and dismissed() == fleet.robots)
        return self._confirmed_by(dismissed())

    def stop(self) -> Confirmation:
        fleet = self._fleet

        def stopped() -> list[str]:
            """Tell every driver as soon as it is found. They pass it on to those out of reach."""
            told = [name for name in fleet.drivers() if fleet.ask(name, 'stop')]
            # An idle driver holds a stop too, but does not show it.
            held = {*fleet.drivers_in('stopped'), *set(told).intersection(fleet.drivers_in('idle'))}
            return [name for name in fleet.drivers() if name in held and fleet.drives[name].halted]

        self._until(lambda: stopped() == fleet.robots and self._hears_all_drivers())
        self._require_drivers()
        return self._confirmed_by(stopped())

    def resume(self) -> Confirmation:
        """A driver that is not stopped takes `resume` as word that its pose is right: ask few."""
        fleet = self._fleet
        self._until(lambda: fleet.drivers_in('stopped') or self._hears_all_drivers())
        self._require_drivers()
        answered: set[str] = set()
        next_at = 0.0

        def is_done() -> bool:
            nonlocal next_at
            stopped = fleet.drivers_in('stopped')
            # An idle driver holds a stop too, but does not show it.
            held = stopped or ([] if answered else fleet.drivers_in('idle'))
            name = next((name for name in held if name not in answered), None)
            if name and time.monotonic() >= next_at and self._is_taken(name, 'resume'):
                answered.add(name)
                next_at = time.monotonic() + _SPREAD
            return not held and self._hears_all_drivers()

        is_idle = not self._until(is_done) and not answered
        held = fleet.drivers_in('stopped') + fleet.drivers_in('idle') * is_idle
        return self._confirmed_by([n for n in fleet.robots if n in fleet.drives and n not in held])

    def _find(self, names: Sequence[str]) -> None:
        fleet = self._fleet
        self._until(lambda: fleet.statuses and not fleet.unheard and {*names} <= {*fleet.robots})
        for name in (name for name in names if name not in fleet.robots):
            raise InputError(f'no robot {name} is heard; {suggestion(name, fleet.robots)}')

    def _check_place(self, host: str, at: str) -> None:
        """Have an agent refuse a bad place before anything changes, and leave none set."""
        for place in (at, ''):
            self._until(partial(self._fleet.propose, host, place))
            if not (answer := self._fleet.propose(host, place)):
                raise Unconfirmed(f'no meeting is called, since {host} did not take the place')
            if not answer.success:
                raise InputError(answer.message)

    def _choose(self, names: Sequence[str]) -> None:
        """Tell each robot whether it takes part."""
        fleet = self._fleet
        # One that the whole fleet misses will not set off either.
        away = [n for n in fleet.unheard if all(n in status.missing for status in fleet.statuses)]
        robots = [name for name in fleet.robots if name in names or name not in away]

        def untold() -> list[str]:
            return [
                n for n in robots if not self._is_taken(n, 'take_part', n in names or not names)
            ]

        if not self._until(lambda: not untold()):
            raise Unconfirmed(
                f'no meeting is called, since {listed(untold())} did not answer take_part'
            )

    def _until(self, is_done: Callable[[], object]) -> bool:
        """Return whether that came true in time. Raise if there is no fleet at all."""
        fleet, deadline = self._fleet, time.monotonic() + self._wait
        while not is_done():
            if time.monotonic() > deadline:
                if fleet.robots or fleet.drivers():
                    return False
                raise DistoptError(fleet.what_to_check(self._network))
            self._connection.poll()
        return True

    def _is_taken(self, robot: str, service: str, choice: bool | None = None) -> bool:
        """Call a service, until this is true."""
        return _taken(robot, service, self._fleet.ask(robot, service, choice)) is not None

    def _are_all_idle(self) -> bool:
        statuses = (each for each in self._fleet.statuses if each.robot not in self._fleet.silent)
        return all(each.state == 'idle' for each in statuses if _has_position(each))

    def _hears_all_drivers(self) -> bool:
        """Only an agent knows who else belongs to the fleet."""
        return bool(self._fleet.statuses) and self._fleet.drives.keys() >= set(self._fleet.robots)

    def _require_drivers(self) -> None:
        if not self._fleet.drivers():
            raise no_drivers(self._fleet.robots)

    def _confirmed_by(self, robots: Sequence[str]) -> Confirmation:
        rest = (robot for robot in self._fleet.robots if robot not in robots)
        return Confirmation(tuple(robots), tuple(rest))


def no_drivers(robots: Sequence[str]) -> DistoptError:
    return DistoptError(
        f'no driver is heard, only the agents of {listed(robots)}; '
        'a fleet drives if it is started with --drive or drive:=true'
    )


def _taken(robot: str, service: str, answer: Answer | None) -> Answer | None:
    if answer and not answer.success:
        raise DistoptError(f'{robot} refuses {service}: {answer.message}')
    return answer


def _has_position(status: Status) -> bool:
    return status.missing != [status.robot]
