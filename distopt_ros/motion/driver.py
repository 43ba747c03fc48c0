"""One robot's driver: what it hears and says, and whether it may move at all."""

from __future__ import annotations

import math
import random
import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy.typing as npt

from distopt_ros.consensus.view import View
from distopt_ros.motion.output import Output, State
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.planning.parking import Target
from distopt_ros.motion.planning.site import site_of
from distopt_ros.motion.planning.space import NOTHING_SEEN
from distopt_ros.motion.pose.checks import validity
from distopt_ros.motion.pose.checks.freshness import STALE
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.seeing import Sight
from distopt_ros.motion.sight.obstacles import Obstacles
from distopt_ros.motion.sight.scan import Scan
from distopt_ros.motion.traffic.bulletin import Bulletin
from distopt_ros.motion.traffic.overlay import Overlay
from distopt_ros.motion.traffic.peers import Fleet, Peers
from distopt_ros.motion.traffic.presence import Phase, Presence, stray_of
from distopt_ros.motion.traffic.relay import Relay
from distopt_ros.motion.traffic.stop_switch import StopSwitch
from distopt_ros.motion.trip import Trip
from distopt_ros.motion.vehicle import Command, Vehicle

__all__ = ['RATE', 'STALE', 'Driver', 'Output', 'State']

#: Ticks a second that the driver is tuned for.
RATE = 20.0
_MOST_STRANGERS = 128  # robots that are remembered besides those of the file
_CROSSING = 2.0  # seconds after a stop in which `resume` is meant for it, and vouches for nothing
_CALM = 3.0  # seconds after the last robot under way, until only heartbeats are sent


class Driver:
    """It does no I/O and reads no clock.

    `now` is the robot's own clock, in seconds, at the time of the call: never a message's stamp.
    It may jump. Feed the inputs as they come, and call `tick` about `RATE` times a second.
    `seed` makes a run repeatable, and must differ after a restart.
    """

    def __init__(self, vehicle: Vehicle, fleet: Fleet, *, seed: int | None = None) -> None:
        self.vehicle, self._fleet = vehicle, fleet
        #: How many bulletins were malformed, or of another fleet.
        self.dropped = 0
        self._random = random.Random(seed)
        capacity = len(fleet.names) + _MOST_STRANGERS * fleet.open
        label = zlib.crc32(fleet.label.encode())
        self._relay = Relay(vehicle.name, self._random.getrandbits(32), label, capacity)
        #: The fleet's stop or resume, as this robot knows it.
        self.stop_switch: StopSwitch = self._relay.switch
        self._overlay = Overlay(self._relay, fleet.links, fleet.neighbours)
        self._peers = Peers(self._relay, fleet)
        self._roster = frozenset(fleet.names)
        self._site = site_of(vehicle)
        self._trip: Trip | None = None  # from the first pose on
        self._point: complex | None = None
        self._offset: complex | None = None  # of its own goal from the point
        self._face: float | str | None = None
        #: None if it has no lidar.
        self.sight = Sight(vehicle) if vehicle.scan_source else None
        self._idle: str | None = None
        self._unposed: str | None = 'no odometry yet'
        self._now: float | None = None
        # These count from the first call, and never go back.
        self._time = self._ticked_at = self._busy_at = 0.0
        self._stopped_at = -math.inf

    @property
    def pose(self) -> Pose | None:
        """The last pose in the world frame that the robot had reason to believe, however old."""
        return self._trip.monitor.pose if self._trip and self._trip.monitor.is_placed else None

    @property
    def has_pose(self) -> bool:
        """Whether `pose` is fresh and above suspicion."""
        return self._trip is not None and not self._unposed and self._trip.has_pose(self._time)

    @property
    def obstacles(self) -> Obstacles:
        """What it has seen that the map lacks."""
        return self.sight.obstacles if self.sight else NOTHING_SEEN

    @property
    def margin(self) -> float:
        """The metres that it keeps round its body, for the error of its pose."""
        return self._trip.footprint.margin if self._trip else 0.0

    @property
    def note(self) -> str:
        """A warning about the pose that does not stop the robot, or nothing."""
        return self._trip.monitor.note if self._trip else ''

    @property
    def arrival_radius(self) -> float | None:
        """How near the point this robot's centre parks; None until it sets out."""
        return self._trip.journey.arrival_radius if self._trip else None

    @property
    def route(self) -> list[complex]:
        """The corners of its route from where it is, in the world frame; none while it stands."""
        return self._trip.journey.route if self._trip else []

    @property
    def presence(self) -> Presence:
        """What it has last said of itself."""
        return self._relay.presence

    @property
    def listens(self) -> frozenset[str]:
        """The robots whose bulletins it needs."""
        return self._overlay.listens

    @property
    def hears(self) -> frozenset[str]:
        return self._relay.links

    @property
    def silent(self) -> list[str]:
        """The robots out of touch, which keep reserved the area where they may be."""
        return list(self._peers.silent)

    @property
    def objection(self) -> str | None:
        """Whom it would have to wait for, had it a point and a pose."""
        return self._peers.objection()

    def set_pose(self, now: float, reading: Reading | Pose, age: float | None = None) -> None:
        """Take a reading as the base gives it: in the frame that `vehicle.odom_frame` names.

        `age` is the robot's ROS time less the reading's stamp.
        """
        self._advance(now)
        reading = Reading(0.0, reading, '') if isinstance(reading, Pose) else reading
        self._unposed = None if self._trip else validity.check(reading, self.vehicle)
        if self._trip:
            self._trip.monitor.take(self._time, reading, age)
        elif not self._unposed:
            self._trip = Trip(self._site, self._peers, self._time, reading, self.sight)

    def set_scan(self, now: float, scan: Scan, age: float | None = None) -> None:
        """Take a scan. `age` is the robot's ROS time less the scan's stamp."""
        self._advance(now)
        if self.sight:
            self.sight.take(self._time, scan, age)

    def set_point(self, now: float, point: Sequence[float] | None) -> None:
        """Take the agreed (x, y), or None while there is no agreement. Repeats change nothing."""
        self._advance(now)
        agreed = None if point is None else Pose(point[0], point[1], 0.0)
        self._point = agreed.position if agreed and agreed.is_finite else None

    def follow(self, view: View) -> None:
        """Take what the robot's agent knows, at every tick. The point goes to `set_point`."""
        self._idle, self._face = None, view.face
        if view.point and view.goal:
            offset = complex(*view.goal[:2]) - complex(*view.point[:2])
            self._offset = offset if view.own_goal else None
        if not view.engaged:
            self._idle = 'no meeting is on' if view.takes_part else 'it takes no part in meetings'
        if not self._fleet.links:
            self._overlay.borrow(self._time, view.links, view.members)
        if self._fleet.open:
            self._peers.expect(view.members)

    def set_vehicle(self, vehicle: Vehicle) -> None:
        """Take new limits."""
        self.vehicle, self._site = vehicle, self._site.under(vehicle)
        if self.sight:
            self.sight.set_vehicle(vehicle)
        if self._trip:
            self._trip.set_site(self._site)

    def begin_again(self) -> None:
        """Take the next pose as the first: a simulator has put the robots back. A stop holds."""
        self._trip, self._unposed, self._relay.former = None, 'no odometry yet', None
        self.sight = Sight(self.vehicle) if self.sight else None

    def receive(self, now: float, data: npt.ArrayLike) -> None:
        """Take the `data` of a bulletin. The robot's own are ignored."""
        self.hear(now, Bulletin.decode(data))

    def hear(self, now: float, bulletin: Bulletin | None) -> None:
        """Take a bulletin that has been decoded already."""
        self._advance(now)
        known = bulletin and (
            bulletin.sender in self.listens
            if self._fleet.open
            else self._roster.issuperset(it.presence.name for it in bulletin.announcements)
        )
        if not (bulletin and known and self._relay.hear(self._time, bulletin)):
            self.dropped += 1

    def stop(self, now: float) -> None:
        """Stop the whole fleet until `resume` is called on any robot."""
        self._advance(now)
        self._relay.switch.stop(self._random.getrandbits(32))

    def resume(self, now: float) -> bool:
        """Lift the stop that this robot knows of. If there is none, vouch for this robot's pose.

        Return whether that has overruled a doubt.
        """
        self._advance(now)
        if self._trip and not self._relay.switch.order.stopped:
            return self._time - self._stopped_at > _CROSSING and self._trip.vouch()
        self._relay.switch.resume()
        return False

    def forget(self) -> list[str]:
        """Tell the fleet that the silent robots have been taken away, and return their names."""
        relay = self._relay
        names = sorted(self._peers.silent.keys() - relay.within_hearing())
        for name in names:
            relay.write_off(name)
        return names

    def tick(self, now: float) -> Output:
        """Return what to do and say now."""
        self._advance(now)
        time, trip = self._time, self._trip
        interval, self._ticked_at = time - self._ticked_at, time
        self._relay.refresh(time)
        self._overlay.refresh(time)
        self._peers.refresh(time)
        if self._relay.switch.order.stopped:
            self._stopped_at = time
        hindrance = self._hindrance()
        if trip:
            state, reason = trip.tick(time, interval, self._target(), hindrance)
        else:
            state, reason = hindrance or (State.NO_POSE, 'no odometry yet')
        self._relay.post(self._describe())
        if self._peers.busy or Phase.IDLE < self.presence.phase < Phase.PARKED:
            self._busy_at = time
        arrived = trip is not None and trip.has_arrived and self._point is not None
        silent = self.vehicle.base == 'nav2' or state is State.IDLE
        return Output(
            command=None if silent else trip.command if trip else Command(),
            goal=trip.journey.goal if trip else None,
            bulletin=self._relay.bulletin(time, calm=time - self._busy_at > _CALM),
            state=state,
            reason=reason,
            arrived=arrived,
            fleet_arrived=arrived and self._peers.all_parked(),
            way_left=trip.journey.way_left if trip else None,
            no_route=trip.journey.no_route if trip else None,
        )

    def _advance(self, now: float) -> None:
        if not math.isfinite(now):
            return
        if self._now is not None and now < self._now:
            self._unposed = 'no odometry since the clock jumped back'
        elif self._now is not None:
            self._time += now - self._now
        self._now = now

    def _target(self) -> Target | None:
        point, offset = self._point, self._offset
        if point is None:
            return None
        return Target(point, None if offset is None else point + offset, self._face)

    def _hindrance(self) -> tuple[State, str] | None:
        if self._idle:
            return State.IDLE, self._idle
        if self._relay.switch.order.stopped:
            return State.STOPPED, 'stopped by the operator'
        return (State.NO_POSE, self._unposed) if self._unposed else None

    def _describe(self) -> Presence:
        presence, former = self._trip and self._trip.describe(self._time), self._relay.former
        if not presence and former and not (former.phase is Phase.AWAY and former.roams):
            return former.held()  # It has restarted, and stands somewhere in its reserved area.
        # Nothing stops its other work when the poses do.
        if not presence or (presence.phase is Phase.AWAY and presence.roams and not self.has_pose):
            return Presence(name=self.vehicle.name, phase=Phase.LOST)
        if self.vehicle.base == 'nav2':
            return replace(presence, stray=stray_of(presence.phase, self.vehicle.max_speed))
        return presence
