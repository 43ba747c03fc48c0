"""`Fleet`: a running fleet, for scripts and commands."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from distopt_ros.bringup.discovery import this_machine_only
from distopt_ros.errors import DistoptError, InputError
from distopt_ros.nodes.operator.follower import MeetingFollower
from distopt_ros.nodes.operator.orders import Confirmation, Order
from distopt_ros.nodes.operator.reach import checked_namespace, require_ros
from distopt_ros.outcome.ending import Outcome
from distopt_ros.outcome.result import Result
from distopt_ros.scenario import values
from distopt_ros.scenario.robot import checked_name

if TYPE_CHECKING:
    from distopt_ros.nodes.observers.remote_control import RemoteControl
    from distopt_ros.nodes.operator.connection import Connection

_Value = TypeVar('_Value')
_NAP = 0.05  # seconds


class Progress(NamedTuple):
    """What a robot's driver says, or without one its agent. `way_left` is in metres."""

    state: str
    reason: str
    way_left: float | None


class Fleet:
    """The fleet that runs in `namespace`: on this machine, or with `network` anywhere in reach.

    Each step of an order may take `wait` seconds. If a `with` block ends by an exception, such as
    Ctrl-C, a meeting that is under way is cancelled.
    """

    def __init__(self, namespace: str = '/', network: bool = False, *, wait: float = 20.0) -> None:
        self._namespace, self._network = checked_namespace(namespace, 'namespace'), network
        self._wait = values.positive(wait, 'wait')
        require_ros()
        #: What each robot last said of itself.
        self.progress: dict[str, Progress] = {}
        self._meetings: list[Meeting] = []  # those under way
        self._is_calling = False  # whether a meeting may have begun that is not among them
        self._lock = threading.Lock()
        self._connection: Connection | None = self._connect()

    def __enter__(self) -> Fleet:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        try:
            if kind and self._connection and (self._meetings or self._is_calling):
                self._cancel(self._connection)
        finally:
            self.close()

    def meet(
        self,
        robots: Iterable[str] | None = None,
        at: str | Sequence[float] | None = None,
        *,
        everyone: bool = False,
    ) -> Meeting:
        """Begin a meeting, and return as soon as the fleet has taken the request.

        `robots` take part and the rest sit out, now and until told otherwise.
        `at` fixes the place: the name of one of `places`, or coordinates.
        """
        names, place = _names_of(robots, everyone), _text_of(at)

        def begin(order: Order) -> Meeting:
            host, number = order.meet(names, place, lambda: setattr(self, '_is_calling', True))
            meeting = Meeting(self, MeetingFollower(host, number, self._wait, time.monotonic()))
            self._meetings, self._is_calling = [*self._meetings, meeting], False
            return meeting

        return self._give(begin)

    def dismiss(self) -> Confirmation:
        """End the meeting, and leave every base to its other work."""

        def dismiss(order: Order) -> Confirmation:
            confirmation = order.dismiss()
            if confirmation.confirmed:
                for meeting in self._meetings:
                    meeting._follower.cancel(time.monotonic())
                self._meetings, self._is_calling = [], False
            return confirmation

        return self._give(dismiss)

    def stop(self) -> Confirmation:
        """Stop every robot that is in a meeting, until `resume`."""
        return self._give(Order.stop)

    def resume(self) -> Confirmation:
        """Let a fleet that was stopped drive on."""
        return self._give(Order.resume)

    def close(self) -> None:
        """Leave ROS. A meeting goes on."""
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def _cancel(self, connection: Connection) -> None:
        """The Ctrl-C that ends a program reaches rclpy's contexts a moment later."""
        try:
            self.dismiss()
        except Exception:
            if connection.is_open:
                raise
            self.dismiss()

    def _connect(self) -> Connection:
        from distopt_ros.nodes.operator.connection import Connection

        environment = {} if self._network else this_machine_only(processes=1)
        return Connection(self._namespace, environment, self._hear)

    def _open_connection(self) -> Connection:
        if self._connection is None:
            raise DistoptError('this Fleet has been closed')
        if not self._connection.is_open:
            self._connection.close()
            self._connection = self._connect()
        return self._connection

    def _give(self, order: Callable[[Order], _Value]) -> _Value:
        with self._lock:
            connection = self._open_connection()
        return connection.run(lambda: order(Order(connection, self._wait, self._network)))

    def _hear(self, remote: RemoteControl) -> None:
        said = {each.robot: Progress(each.state, '', None) for each in remote.statuses}
        for name, status in remote.drives.items():
            said[name] = Progress(status.state.value, status.why, status.way_left)
        for name in remote.silent:
            said[name] = Progress('silent', 'it has stopped reporting', None)
        self.progress = dict(sorted((self.progress | said).items()))
        for meeting in self._meetings:
            try:
                meeting._follower.update(remote, time.monotonic())
            except DistoptError as error:
                meeting._error = error
        self._meetings = [each for each in self._meetings if not each._has_ended]


class Meeting:
    """A meeting that `Fleet.meet` has begun."""

    def __init__(self, fleet: Fleet, follower: MeetingFollower) -> None:
        self._fleet, self._follower = fleet, follower
        self._error: DistoptError | None = None

    @property
    def progress(self) -> dict[str, Progress]:
        """Each robot's state, reason and way left."""
        return self._fleet.progress

    def verdict(self, timeout: float | None = None) -> Result | None:
        """Wait for the agents' verdict. Return None after `timeout` seconds, or if cancelled."""
        self._await(lambda: self._follower.verdict, timeout)
        return self._follower.verdict

    def wait(self, timeout: float | None = None) -> Outcome | None:
        """Wait for the end of the meeting. Return None if `timeout` seconds pass first."""
        self._await(lambda: None, timeout)
        return self._follower.outcome

    def cancel(self) -> Confirmation | None:
        """Dismiss the fleet, unless this meeting has ended."""
        return None if self._follower.outcome else self._fleet.dismiss()

    @property
    def _has_ended(self) -> bool:
        return bool(self._follower.outcome or self._error)

    def _await(self, found: Callable[[], object], timeout: float | None) -> None:
        began = time.monotonic()
        while not (found() or self._follower.outcome):
            if self._error:
                raise self._error
            with self._fleet._lock:
                self._fleet._open_connection()
            left = _NAP if timeout is None else began + timeout - time.monotonic()
            if not left > 0:
                return
            time.sleep(min(left, _NAP))


def _names_of(robots: Iterable[str] | None, everyone: bool) -> list[str] | None:
    if robots is None:
        return [] if everyone else None
    names = [checked_name(name) for name in ([robots] if isinstance(robots, str) else robots)]
    if everyone or not names:
        raise InputError('name the robots that take part, or ask for everyone, but not both')
    return names


def _text_of(at: str | Sequence[float] | None) -> str:
    if at is None or isinstance(at, str):
        return at or ''
    if not (values.is_list(at) and len(at)):
        raise InputError(f"must be a place's name or coordinates, not {values.shown(at)}", key='at')
    return ','.join(repr(values.number(each, 'at')) for each in at)
