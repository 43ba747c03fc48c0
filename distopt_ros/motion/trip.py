"""The state machine that takes a robot with a pose to the agreed point."""

from __future__ import annotations

from distopt_ros.motion.control.trial import Trial
from distopt_ros.motion.footprint import Footprint
from distopt_ros.motion.output import State
from distopt_ros.motion.plane import Disc
from distopt_ros.motion.planning.parking import Parking, Target
from distopt_ros.motion.planning.site import Site
from distopt_ros.motion.planning.space import NOTHING_SEEN
from distopt_ros.motion.pose.checks.fault import Fault, Symptom
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.pose.health import Trust
from distopt_ros.motion.pose.monitor import Control, PoseMonitor
from distopt_ros.motion.seeing import Sight
from distopt_ros.motion.steering.delegated import DelegatedJourney
from distopt_ros.motion.steering.steered import SteeredJourney
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase, Presence
from distopt_ros.motion.vehicle import Command

# A point that moves by less than this many metres is still the same meeting.
_SAME_POINT = 0.02
# A parked robot ignores shifts in its pose of up to this many metres.
_CARRIED_OFF = 0.3

Standing = tuple[State, str]


class Trip:
    def __init__(
        self, site: Site, peers: Peers, time: float, reading: Reading, sight: Sight | None
    ) -> None:
        self._site, vehicle = site, site.vehicle
        self._sight, self._placings = sight, (1, True)
        self._peers, self._steered = peers, vehicle.base != 'nav2'
        self.monitor = PoseMonitor(vehicle, time, reading)
        self.footprint = Footprint(self.monitor)
        self.journey = (SteeredJourney if self._steered else DelegatedJourney)(self.monitor, peers)
        self._target: Target | None = None  # that the journey is for
        self.command = Command()
        self._trial = Trial(self.monitor)
        self._state, self._turn = State.WAITING, 0.0
        self._compared = False

    @property
    def has_arrived(self) -> bool:
        return self.journey.phase is Phase.PARKED and not self.monitor.health.doubted_since

    def has_pose(self, time: float) -> bool:
        return not (self.monitor.unusable(time) or self.monitor.health.trust is Trust.FAILED)

    def set_site(self, site: Site) -> None:
        """Take new limits."""
        self._site, self.monitor.estimator.vehicle = site, site.vehicle

    def vouch(self) -> bool:
        if self._sight:
            self._sight.release()
        self._compared = True
        return self.monitor.vouch()

    def tick(
        self, time: float, interval: float, target: Target | None, hindrance: Standing | None
    ) -> Standing:
        """Sense, check the pose, plan and steer, and guard the command, in that order."""
        idle = hindrance is not None and hindrance[0] is State.IDLE
        self.footprint.refresh(time)
        if self._sight:
            self._look(time, self._sight)
        self.journey.elapse(interval)
        if idle:
            self._stand_down()
        elif target is not None:
            self._check_parking(time, target)
        self._check_pose(time, idle)
        self.command = Command()
        standing = hindrance or self._reason_to_stand(time, target)
        if standing or not self.monitor.health.needs_trial:
            self._trial.interrupt()
        if standing:
            self.journey.hold()
        else:
            assert self._target is not None
            standing = self._go_on(time, interval, self._target)
        self._state, reason = standing
        if self._sight:
            reason = self._guard(time, self._sight, not idle and target is not None) or reason
        self.monitor.commands.add(time, self.command)
        return self._state, reason

    def describe(self, time: float) -> Presence | None:
        """Return what to tell the others, or None if the robot may be anywhere."""
        monitor, journey = self.monitor, self.journey
        if not monitor.is_placed:
            return None
        spot = self._target and self._target.goal  # Others keep it free, whatever this robot does.
        if spot is None and Phase.IDLE < journey.phase < Phase.PARKED:
            spot = journey.spot
        plain = Presence(
            name=monitor.vehicle.name,
            phase=Phase.AWAY if self._state is State.IDLE else journey.phase,
            turn=self._turn,
            spot=0j if spot is None else spot,
            stuck_on=journey.stuck_on,
            urgent=journey.urgent,
        )
        return self.footprint.describe(time, journey, plain)

    def _look(self, time: float, sight: Sight) -> None:
        """Place the scan by the pose, and check the pose by the scan."""
        monitor, estimator = self.monitor, self.monitor.estimator
        if self._placings != (placings := (estimator.placings, estimator.jump is None)):
            self._placings = placings
            sight.discard()
        if not monitor.lack(time):
            pose = estimator.measured if estimator.jump else monitor.pose
            sight.locate(time, pose, monitor.error, self._peers.placed)
            monitor.see(sight.view, sight.fit)

    def _stand_down(self) -> None:
        """Whatever moves the robot now is no fault."""
        self.journey.hold()
        self.journey.leave()
        self._target, self._turn, self.journey.arrival_radius = None, 0.0, None
        if self._sight:
            self._sight.release()

    def _check_pose(self, time: float, idle: bool) -> None:
        monitor, former = self.monitor, self._peers.relay.former
        is_new = not (self._compared or monitor.health.was_trusted)
        # After a restart the others know where the robot was, which odometry may not.
        if former and former.phase is not Phase.LOST and is_new:
            self._compared = True
            monitor.first.compare(former.path, may_have_left=former.phase is Phase.AWAY)
        if idle:
            monitor.tick(time, Control.OTHER_WORK)
        elif self._steered and self.journey.phase is not Phase.PARKED:
            monitor.tick(time, Control.DRIVER)
        else:
            monitor.tick(time, Control.NONE)

    def _guard(self, time: float, sight: Sight, meeting: bool) -> str | None:
        """Limit the command by what is seen. Return why that holds the robot, if it does."""
        least, under_way = (
            max(self.monitor.calibration.floors[:2]),
            meeting and not self.has_arrived,
        )
        self.command = sight.limit(time, self.command, under_way=under_way, least_speed=least)
        return sight.hold.reason if sight.hold and not self.monitor.health.needs_trial else None

    def _check_parking(self, time: float, target: Target) -> None:
        """Give up the spot if the point has moved, or the parked robot has been carried off."""
        journey, monitor = self.journey, self.monitor
        spot = journey.spot if journey.phase is Phase.PARKED else None
        if spot is not None and abs(monitor.pose.position - spot) > _CARRIED_OFF + monitor.error:
            journey.leave()
            if self._steered:
                parked = monitor.pose._replace(x=spot.real, y=spot.imag)
                monitor.report(Fault(Symptom.ASTRAY, monitor.filter.anchor._replace(pose=parked)))
        old = self._target
        same = old and (old.goal is None, old.face) == (target.goal is None, target.face)
        if not (old and same and abs(target.place - old.place) <= _SAME_POINT):
            self._target = target
            journey.aim_anew()

    def _reason_to_stand(self, time: float, target: Target | None) -> Standing | None:
        if fault := self.monitor.unusable(time):
            return State.NO_POSE, fault
        if target is None:
            return State.WAITING, 'the fleet has not agreed on a point'
        if self.journey.phase is Phase.PARKED or self.monitor.health.trust is Trust.FAILED:
            return None
        blind = self._sight and self._sight.fault(time)
        objection = blind or self._peers.objection() or self._overlap()
        return (State.WAITING, objection) if objection else None

    def _overlap(self) -> str | None:
        """Two robots cannot begin in one place, so one of them is wrong."""
        if self.monitor.health.was_trusted:
            return None
        body = Disc(self.monitor.pose.position, self.monitor.vehicle.radius)
        for peer in self._peers.placed:
            if abs(peer.position - body.centre) < body.radius and len(peer.path) == 1:
                return (
                    f'{self.monitor.vehicle.pose_source} puts it inside {peer.name}. Check that '
                    "each has its own pose, in the fleet's frame"
                )
        return None

    def _go_on(self, time: float, interval: float, target: Target) -> Standing:
        monitor, journey, position = self.monitor, self.journey, self.monitor.pose.position
        self._site.fit(position, target.place, self.footprint.margin)
        if journey.phase is not Phase.PARKED:
            self._turn = journey.turn(position, target)
        seen = self._sight.obstacles if self._sight else NOTHING_SEEN
        parking = Parking(self._site, self._peers, seen, target, position, self._turn)
        if monitor.health.needs_trial:
            journey.hold()
            self.command = self._trial.step(time, parking.room)
            blamed = monitor.health.fault.symptom.blames_pose
            return State.NO_POSE if blamed else State.WAITING, self._trial.reason
        journey.step(time, parking)
        self.command = monitor.calibration.shape(
            journey.command, interval, monitor.vehicle.max_speed
        )
        if journey.phase is Phase.PARKED:
            there = 'the point' if target.goal is None else 'its goal'
            return State.ARRIVED, f'parked {abs(position - target.place):.2f} m from {there}'
        return journey.state, journey.reason
