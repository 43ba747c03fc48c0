"""The state machine that takes a robot with a pose to the agreed point."""

from __future__ import annotations

from dataclasses import replace

from distopt_ros.motion.footprint import Footprint
from distopt_ros.motion.output import State
from distopt_ros.motion.plane import Capsule, Disc
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.pose.locator import Locator
from distopt_ros.motion.pose.plausibility import AT_START, objection_of_fleet
from distopt_ros.motion.pose.trail import Trail
from distopt_ros.motion.pose.witness import Symptom
from distopt_ros.motion.routing.parking import Parking
from distopt_ros.motion.routing.site import Site
from distopt_ros.motion.routing.sites import site_of
from distopt_ros.motion.seeing import Sight
from distopt_ros.motion.steering.checkup import Checkup
from distopt_ros.motion.steering.delegated import DelegatedJourney
from distopt_ros.motion.steering.steered import SteeredJourney
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase, Presence
from distopt_ros.motion.vehicle import Command, Vehicle

# A point that moves by less than this many metres is still the same meeting.
_SAME_POINT = 0.02
# A parked robot ignores shifts in its pose of up to this many metres.
_CARRIED_OFF = 0.3
# Seconds for which a site is used, however often the workspace changes.
_NEW_LIMITS = 1.5
# Seconds between ticks, after which many a base has timed out.
_STALL = 0.3

Standing = tuple[State, str]


class Trip:
    def __init__(
        self, vehicle: Vehicle, peers: Peers, time: float, reading: Reading, sight: Sight | None
    ) -> None:
        self._sight = sight
        self._peers, self._steered = peers, vehicle.base != 'nav2'
        self.locator = Locator(vehicle, Trail(vehicle.braking), time, reading)
        self.footprint = Footprint(self.locator)
        self.journey = (SteeredJourney if self._steered else DelegatedJourney)(self.locator, peers)
        self.site: Site | None = None
        self.command = Command()
        self._checkup = Checkup(self.locator)
        self._state, self._turn, self._searched_at = State.WAITING, 0.0, time
        self._tried = self._compared = self._limits_changed = self._admitted = False

    @property
    def has_arrived(self) -> bool:
        return self.journey.phase is Phase.PARKED and not self.locator.suspicion

    def has_pose(self, time: float) -> bool:
        return not (self.locator.fault(time) or self._checkup.failed)

    def set_vehicle(self, vehicle: Vehicle) -> None:
        old, self.locator.vehicle = self.locator.vehicle, vehicle
        self._limits_changed |= (old.workspace, old.ground) != (vehicle.workspace, vehicle.ground)
        if self.site:
            self.site.vehicle = replace(self.site.vehicle, max_speed=vehicle.max_speed)

    def overrule(self) -> bool:
        self._checkup.overrule()
        if self._sight:
            self._sight.release()
        self._compared = True
        return self.locator.overrule() or self._checkup.failed

    def tick(
        self, time: float, interval: float, point: complex | None, hindrance: Standing | None
    ) -> Standing:
        locator, journey = self.locator, self.journey
        idle = locator.is_away = hindrance is not None and hindrance[0] is State.IDLE
        if interval > _STALL and locator.trail.resting_since > time - interval - _STALL:
            locator.excuse_stall(time)
        locator.advance(time)
        self.footprint.refresh(time)
        if self._sight and not locator.fault(time):
            self._sight.locate(time, locator.pose, locator.error, self._peers.placed)
        journey.elapse(interval)
        self._compare_with_fleet()
        if idle:
            self._stand_down()
        elif point is not None:
            self._check_parking(time, point)
        self.command = Command()
        standing = hindrance or self._obstacle(time, point)
        if standing is None:
            assert point is not None
            standing = self._go_on(time, interval, point)
        else:
            self._checkup.interrupt()
        if sight := self._sight:
            under_way = not (idle or point is None or self.has_arrived)
            least = max(locator.dead_bands.floors[:2])
            self.command = sight.limit(time, self.command, under_way=under_way, least_speed=least)
            standing = (standing[0], sight.hold.reason) if sight.hold else standing
        self._state = standing[0]
        if self._state not in (State.DRIVING, State.BLOCKED, State.ARRIVED):
            journey.hold()
        locator.command(self._steered and not idle and journey.phase is not Phase.PARKED)
        locator.trail.add(time, self.command)
        return standing

    def describe(self, time: float) -> Presence | None:
        """Return what to tell the others, or None if the robot may be anywhere."""
        locator, journey = self.locator, self.journey
        nowhere = self._checkup.failed and not (locator.ever_proven or locator.began_at_start)
        if nowhere or not locator.is_placed:
            return None
        plain = Presence(
            name=locator.vehicle.name,
            phase=Phase.AWAY if self._state is State.IDLE else journey.phase,
            turn=self._turn,
            spot=journey.spot
            if journey.spot is not None and Phase.IDLE < journey.phase < Phase.PARKED
            else 0j,
            stuck_on=journey.stuck_on,
            urgent=journey.urgent,
        )
        return self.footprint.describe(time, journey, plain)

    def _stand_down(self) -> None:
        """Whatever moves the robot now is no fault."""
        self.journey.aim_anew()
        self.site = None
        if self._sight:
            self._sight.release()
        if self.locator.complaint or (self.locator.suspicion and not self.locator.continuity.jump):
            self.locator.reprieve()
            self.locator.acquit()

    def _compare_with_fleet(self) -> None:
        """After a restart the others know where the robot was, which odometry may not."""
        locator, former = self.locator, self._peers.relay.former
        if self._compared or locator.ever_proven or not former or former.phase is Phase.LOST:
            return
        self._compared = True
        ways = zip(former.path, [*former.path[1:], former.path[-1]], strict=True)
        miss = min(Capsule(*way, AT_START).gap(locator.first.position) for way in ways)
        if miss <= 0:
            locator.confirm_first()
            self._tried = True
        elif locator.vehicle.odom_frame and former.phase is not Phase.AWAY:
            locator.objection = objection_of_fleet(locator.first, former.position, locator.vehicle)

    def _check_parking(self, time: float, point: complex) -> None:
        """Give up the spot if the point has moved, or the parked robot has been carried off."""
        journey, locator = self.journey, self.locator
        spot = journey.spot if journey.phase is Phase.PARKED else None
        if spot is not None and abs(locator.pose.position - spot) > _CARRIED_OFF + locator.error:
            journey.leave()
            if self._steered:
                locator.doubt(Symptom.ASTRAY, locator.pose._replace(x=spot.real, y=spot.imag))
        if self.site and abs(point - self.site.point) > _SAME_POINT:
            self.site = None
            journey.aim_anew()
        elif self._limits_changed and time - self._searched_at > _NEW_LIMITS:
            self.site = None
            if journey.phase is Phase.DRIVING:
                journey.aim_anew()

    def _check_spot(self, site: Site, spot: complex) -> None:
        """New limits may have put the spot out of bounds."""
        if not site.admits(spot):
            self.journey.aim_anew()

    def _obstacle(self, time: float, point: complex | None) -> Standing | None:
        if fault := self.locator.fault(time):
            return State.NO_POSE, fault
        if point is None:
            return State.WAITING, 'the fleet has not agreed on a point'
        if self.journey.phase is Phase.PARKED or self._checkup.failed:
            return None
        blind = self._sight and self._sight.fault(time)
        objection = blind or self._peers.objection() or self._overlap()
        return (State.WAITING, objection) if objection else None

    def _overlap(self) -> str | None:
        """Two robots cannot begin in one place, so one of them is wrong."""
        if self.locator.ever_proven:
            return None
        body = Disc(self.locator.pose.position, self.locator.vehicle.radius)
        for peer in self._peers.placed:
            if abs(peer.position - body.centre) < body.radius and len(peer.path) == 1:
                return (
                    f'{self.locator.vehicle.pose_source} puts it inside {peer.name}. Check that '
                    "each has its own pose, in the fleet's frame"
                )
        return None

    def _go_on(self, time: float, interval: float, point: complex) -> Standing:
        locator, journey, position = self.locator, self.journey, self.locator.pose.position
        if self.site is None:
            self.site, self._limits_changed = site_of(locator.vehicle, point), False
            self._searched_at, self._admitted = time, False
        site = self.site
        site.fit(position, self.footprint.margin, [peer.radius for peer in self._peers.placed])
        if hindrance := site.hindrance(position):
            self._searched_at = time
            parked = journey.phase is Phase.PARKED
            return (State.ARRIVED, 'parked') if parked else (State.WAITING, hindrance)
        if not self._admitted and journey.spot is not None and journey.phase is not Phase.DRIVING:
            self._check_spot(site, journey.spot)
        self._admitted = True
        if journey.phase is not Phase.PARKED:
            self._turn = site.turn(position)
        parking = Parking(site, self._peers, position, self._turn)
        if self._steered and not (self._tried or locator.began_at_start or locator.complaint):
            locator.doubt(Symptom.UNTRIED, locator.pose)
        self._tried = True
        if locator.complaint:
            self.command = self._checkup.step(time, parking.room)
            return (
                State.WAITING if self._checkup.is_routine else State.NO_POSE
            ), self._checkup.reason
        if not (self._steered or locator.continuity.jump):
            locator.acquit()
        journey.step(time, parking)
        self.command = locator.dead_bands.shape(
            journey.command, interval, locator.vehicle.max_speed
        )
        if journey.phase is Phase.PARKED:
            if not locator.continuity.jump:
                self.footprint.keep_doubt()
                locator.acquit()
            return State.ARRIVED, f'parked {abs(position - point):.2f} m from the point'
        return State.BLOCKED if journey.blocked else State.DRIVING, journey.reason
