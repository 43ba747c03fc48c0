"""The state machine that takes one robot to the agreed point."""

from __future__ import annotations

import enum
import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from distopt_ros.motion.plane import Disc, Pose
from distopt_ros.motion.routing.site import Site
from distopt_ros.motion.steering.delegated import DelegatedJourney
from distopt_ros.motion.steering.steered import SteeredJourney
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import GONE, Phase, Presence
from distopt_ros.motion.traffic.stop_switch import StopSwitch
from distopt_ros.motion.vehicle import Command, Vehicle

#: Ticks a second that the driver is tuned for.
RATE = 20.0
#: Seconds after which a pose is too old to drive by.
STALE = 0.5
# A point that moves by less than this many metres is still the same meeting.
_SAME_POINT = 0.02
# A parked robot ignores shifts in its pose of up to this many metres.
_CARRIED_OFF = 0.3


class State(str, enum.Enum):
    WAITING = 'waiting'  # for agreement, or to hear the other robots
    NO_POSE = 'no_pose'
    STOPPED = 'stopped'
    DRIVING = 'driving'
    BLOCKED = 'blocked'
    ARRIVED = 'arrived'


@dataclass(frozen=True, kw_only=True)
class Output:
    """The result of one tick."""

    #: To publish on every tick; None for a Nav2 base.
    command: Command | None
    #: A Nav2 goal in the world frame, only on the tick when it is to be published.
    goal: Pose | None
    #: To publish on every tick, as `presence.encode()`, to every other robot.
    presence: Presence
    state: State
    reason: str
    #: Parked at the present agreed point. It stays true while the fleet is stopped.
    arrived: bool
    #: So have all the others. Until then they need this robot's presence.
    fleet_arrived: bool


class Driver:
    """One robot's driver. It does no I/O and reads no clock.

    `now` is the robot's own clock, in seconds, at the time of the call: never a message's stamp.
    It may jump. Feed the inputs as they come, and call `tick` about `RATE` times a second.

    `names` is the whole fleet, in the same order on every robot. If `quorum` is less than all, the
    robot drives while that many, and a majority, are in touch; it takes one that nobody has ever
    heard to stand at its entry in `starts`. `seed` makes message numbers repeatable, and must
    differ after a restart.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        names: Sequence[str],
        *,
        quorum: int | None = None,
        starts: Mapping[str, Disc] | None = None,
        seed: int | None = None,
    ) -> None:
        self.vehicle = vehicle
        #: The last good pose in the world frame, however old.
        self.pose: Pose | None = None
        #: How many presence messages were malformed, or from a fleet of another size.
        self.dropped = 0
        self._peers = Peers(vehicle.name, names, quorum or len(names), starts or {})
        journey = DelegatedJourney if vehicle.base == 'nav2' else SteeredJourney
        self._journey = journey(vehicle, self._peers)
        self._switch = StopSwitch()
        self._number = random.Random(seed).randrange(GONE, 2**50)
        self._point: complex | None = None
        self._site: Site | None = None
        self._pose_fault: str | None = 'no odometry yet'
        self._now: float | None = None
        # These count from the first call, and never go back.
        self._time = self._ticked_at = self._pose_at = 0.0
        self._reckoned = vehicle.start  # the last pose, moved on by the commands since

    @property
    def arrival_radius(self) -> float | None:
        """How near the point this robot's centre parks; None until it sets out."""
        return self._site.arrival_radius if self._site else None

    def set_pose(self, now: float, reading: Pose) -> None:
        """Take a reading as the base gives it: in the frame that `vehicle.odom_frame` names."""
        self._advance(now)
        if not reading.is_finite:
            self._pose_fault = 'odometry is not finite'
            return
        self.pose = self.vehicle.start.compose(reading) if self.vehicle.odom_frame else reading
        self._pose_fault, self._pose_at, self._reckoned = None, self._time, self.pose

    def set_point(self, now: float, point: Sequence[float] | None) -> None:
        """Take the agreed (x, y), or None while there is no agreement. Repeats change nothing."""
        self._advance(now)
        agreed = None if point is None else Pose(point[0], point[1], 0.0)
        self._point = agreed.position if agreed and agreed.is_finite else None

    def receive(self, now: float, data: Sequence[float]) -> None:
        """Take the `data` of a presence message. The robot's own messages are ignored."""
        self.hear(now, Presence.decode(data))

    def hear(self, now: float, presence: Presence | None) -> None:
        """Take a presence message that has been decoded already."""
        self._advance(now)
        if presence is None or len(presence.heard) != len(self._peers.names):
            self.dropped += 1
        elif presence.sender != self._peers.index:
            self._switch.merge(presence.order)
            self._peers.hear(self._time, presence)

    def stop(self, now: float) -> None:
        """Stop the whole fleet until `resume` is called on any robot."""
        self._advance(now)
        self._switch.stop(self._number)

    def resume(self, now: float) -> None:
        """Lift the stop that this robot knows of, for the whole fleet."""
        self._advance(now)
        self._switch.resume()

    def tick(self, now: float) -> Output:
        """Return what to do and say now."""
        self._advance(now)
        journey = self._journey
        interval, self._ticked_at = self._time - self._ticked_at, self._time
        unseen = min(interval, self._time - self._pose_at)
        self._reckoned = self._reckoned.compose(Pose(*(unseen * part for part in journey.command)))
        self._number += 1
        self._peers.refresh(self._time)
        journey.elapse(interval, self._time - self._pose_at)
        self._check_parking()
        state, reason = self._hindrance() or self._go_on()
        if self.pose and state not in (State.DRIVING, State.BLOCKED, State.ARRIVED):
            journey.hold(self.pose)
        arrived = journey.phase is Phase.PARKED and self._point is not None
        position = self.pose.position if self.pose else 0j
        presence = Presence(
            sender=self._peers.index,
            number=self._number,
            phase=journey.phase if self.pose else Phase.LOST,
            turn=self._site.turn(position) if self._site else 0.0,
            position=position,
            lane=journey.ground(position),
            spot=position if journey.spot is None else journey.spot,
            due=max(journey.due_at - self._time, 0.0),
            order=self._switch.order,
            heard=self._peers.heard(),
        )
        return Output(
            command=None if self.vehicle.base == 'nav2' else journey.command,
            goal=journey.goal,
            presence=presence,
            state=state,
            reason=reason,
            arrived=arrived,
            fleet_arrived=arrived and self._peers.all_parked(),
        )

    def _advance(self, now: float) -> None:
        if not math.isfinite(now):
            return
        if self._now is not None and now < self._now:
            self._pose_fault = 'no odometry since the clock jumped back'
        elif self._now is not None:
            self._time += now - self._now
        self._now = now

    def _check_parking(self) -> None:
        """Give up the spot if the point has moved, or the parked robot has been carried off."""
        journey, site = self._journey, self._site
        if site is None or self.pose is None or self._point is None:
            return
        spot = journey.spot if journey.phase is Phase.PARKED else None
        carried_off = spot is not None and abs(self.pose.position - spot) > _CARRIED_OFF
        if carried_off or abs(self._point - site.point) > _SAME_POINT:
            if spot is None:
                journey.hold(self.pose)
            self._site = None
            journey.leave()

    def _hindrance(self) -> tuple[State, str] | None:
        if self._switch.order.stopped:
            return State.STOPPED, 'stopped by the operator'
        if self._pose_fault:
            return State.NO_POSE, self._pose_fault
        if self._time - self._pose_at >= STALE - 1e-9:
            return State.NO_POSE, f'no odometry for {STALE:g} s or more'
        if self._point is None:
            return State.WAITING, 'the fleet has not agreed on a point'
        objection = self._journey.phase is not Phase.PARKED and self._peers.objection()
        return (State.WAITING, objection) if objection else None

    def _go_on(self) -> tuple[State, str]:
        assert self.pose is not None and self._point is not None
        journey, position = self._journey, self.pose.position
        if self._site is None:
            radii = [self.vehicle.radius, *(peer.lane.radius for peer in self._peers.placed)]
            self._site = Site(self.vehicle, self._point, position, radii)
        if journey.phase is not Phase.PARKED:
            journey.step(self._time, self._reckoned, self._site, self._number)
        if journey.phase is Phase.PARKED:
            return State.ARRIVED, f'parked {abs(position - self._point):.2f} m from the point'
        return State.BLOCKED if journey.blocked else State.DRIVING, journey.reason
