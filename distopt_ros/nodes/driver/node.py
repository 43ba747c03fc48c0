"""The driver node: a timer and topics around one `Driver`."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PointStamped
from std_srvs.srv import Trigger

from distopt_ros.motion.driver import RATE, STALE, Output
from distopt_ros.motion.pose.checks.freshness import SAME_CLOCK
from distopt_ros.motion.pose.fixes import Reading
from distopt_ros.motion.traffic.peers import listed
from distopt_ros.motion.traffic.stop_switch import Order
from distopt_ros.nodes.driver.bulletins import Bulletins
from distopt_ros.nodes.driver.displays import Displays
from distopt_ros.nodes.driver.outlets import outlet_of
from distopt_ros.nodes.driver.reporter import PAUSED, DriverReporter
from distopt_ros.nodes.driver.scans import ScanReader
from distopt_ros.nodes.runtime.fleet_node import NEWEST_ONLY, RobotNode
from distopt_ros.nodes.runtime.ticker import Ticker
from distopt_ros.nodes.topics.driver_diagnostics import DriveStatus
from distopt_ros.nodes.topics.estimates import EstimateReader
from distopt_ros.nodes.topics.no_route import NoRouteWriter
from distopt_ros.nodes.topics.pose_reader import PoseReader
from distopt_ros.scenario.assembly.agents import settings_of
from distopt_ros.scenario.assembly.drivers import build_driver, with_limits
from distopt_ros.scenario.model import Base
from distopt_ros.scenario.robot import TOPIC_PATTERN
from distopt_ros.scenario.values import text

_BASE_SETTINGS = {
    'stamped': 'Publish TwistStamped, not Twist.',
    'pose': "odom: the pose is zero at the start. world: it is in the fleet's frame.",
    'pose_type': 'odometry, pose_stamped, pose_with_covariance_stamped or tf.',
    'pose_topic': 'Where the pose comes from.',
    'cmd_vel_topic': 'Where velocities go.',
    'goal_topic': 'Where goals for Nav2 go if it offers no action.',
    'goal_action': "Nav2's NavigateToPose action.",
    'base_frame': "The robot's own frame in tf.",
}
_POSITION_PERIOD = 0.09  # seconds: every other tick
_CHECK_PERIOD = 1.0  # seconds between looks at the ROS graph
_AFTER_RESET = 0.5  # seconds in which a pose may still be from before a simulator's reset
# A last command may be lost like any other, and nobody is left to send it again.
_LAST_WORDS = 5
_LAST_WORD_GAP = 0.02  # seconds


class DriverNode(RobotNode):
    """Reads all its inputs inside the tick, so that it wakes `RATE` times a second and no more."""

    def __init__(self, **options: Any) -> None:
        super().__init__('driver', **options)
        self._base = base = self._chosen_base()
        name, scenario = self.robot.name, self.scenario
        robots = [replace(r, base=base) if r is self.robot else r for r in scenario.robots]
        self._outlet = outlet_of(self, base)
        odom_topic = self.setting('odom_topic', 'odom', "Carries a localiser's pose forward.")
        self._poses = PoseReader(
            self,
            base,
            self.own,
            frame=scenario.frame,
            odom_topic=text(odom_topic, 'odom_topic', TOPIC_PATTERN, 'a ROS topic name'),
            clock=lambda: self._ticker.now(),
        )
        self._scans = ScanReader(self, base)
        source = self._poses.topic
        self._driver = build_driver(scenario.replace(robots=robots), name, pose_source=source)
        switch = self._driver.stop_switch
        switch.merge(Order(*self.keep('order', lambda: switch.order) or ()))
        estimate = self.own('estimate')
        self._agent = EstimateReader(self, settings_of(scenario), name, estimate, self.robot.start)
        self._position = self.create_publisher(PointStamped, self.own('position'), NEWEST_ONLY)
        self._bulletins = Bulletins(self, self._driver)
        self.create_service(Trigger, self.own('stop'), self._stop)
        self.create_service(Trigger, self.own('resume'), self._resume)
        self.create_service(Trigger, self.own('forget'), self._forget)
        self._reporter = DriverReporter(self, self._driver)
        self._no_route = NoRouteWriter(self)
        self._displays = Displays(self, self._driver)
        self._ticker: Ticker = Ticker(self, 1 / RATE, self._tick)
        self._ticked_at = self._ticker.now()
        self._posed_at = self._told_at = self._checked_at = -math.inf
        self._reading: Reading | None = None
        self._trouble, self._limits = '', self.robot
        self._resets, self._reset_at = 0, -math.inf

    def close(self) -> None:
        for _ in range(_LAST_WORDS):
            self._outlet.halt(self._driver.pose)
            time.sleep(_LAST_WORD_GAP)

    def _chosen_base(self) -> Base:
        base = self.robot.base
        given = {key: self.setting(key, getattr(base, key), t) for key, t in _BASE_SETTINGS.items()}
        lidar = self.setting(
            'scan_topic', base.scan_topic or '', 'Where scans come from, if at all.'
        )
        base = replace(base, **given, scan_topic=lidar)
        return replace(base, scan_topic=lidar and self.own(lidar))

    def _tick(self) -> None:
        driver, now = self._driver, self._ticker.now()
        # What has come since the last tick may be as old as that tick, however long ago it was.
        earliest, self._ticked_at = self._ticked_at, now
        self._bulletins.receive(earliest)
        if (sim := self._ticker.sim) and sim.resets != self._resets:
            self._resets, self._reset_at, self._reading = sim.resets, now, None
            driver.begin_again()
        for reading in self._poses.collect():
            if now - self._reset_at >= _AFTER_RESET:
                earliest = self._take_pose(earliest, now, reading)
        if scan := self._scans.collect(now):
            driver.set_scan(now, scan, self._age_of(scan.stamp))
        self._follow_agent(now)
        output = driver.tick(now)
        self._outlet.send(now, output, driver.pose)
        self._bulletins.send(output.bulletin)
        self._bulletins.follow(now)
        self._tell_position(now)
        self._no_route.write(now, output.no_route, self._agent.point)
        self._displays.show(now)
        self._report(now, output, self._agent.point)

    def _age_of(self, stamp: float) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9 - stamp)

    def _take_pose(self, earliest: float, now: float, reading: Reading) -> float:
        """Return the time at which the driver was given the reading."""
        age = self._age_of(reading.stamp)
        # The driver dates a reading by its stamp, if that is of a clock like this one.
        stamped = abs(age) < SAME_CLOCK and self._reading and reading.stamp != self._reading.stamp
        moment = now if stamped else earliest
        self._driver.set_pose(moment, reading, age if stamped else None)
        self._reading, self._posed_at = reading, moment if reading.pose.is_finite else -math.inf
        return moment

    def _follow_agent(self, now: float) -> None:
        self._agent.listen(now)
        driver, view = self._driver, self._agent.view
        driver.set_point(now, view.point)
        driver.follow(view)
        robot = self._agent.briefing.robot if self._agent.briefing else self.robot
        if robot is not self._limits:
            self._limits = robot
            driver.set_vehicle(with_limits(driver.vehicle, self.scenario, robot))

    def _tell_position(self, now: float) -> None:
        pose = self._driver.pose
        if pose and self._driver.has_pose and now - self._told_at >= _POSITION_PERIOD:
            self._told_at = now
            message = PointStamped()
            message.header.stamp = self.get_clock().now().to_msg()
            message.header.frame_id = self.scenario.frame
            message.point.x, message.point.y = pose.x, pose.y
            self._position.publish(message)

    def _report(self, now: float, output: Output, point: list[float] | None) -> None:
        if now - self._checked_at >= _CHECK_PERIOD:
            self._checked_at, self._trouble = now, self._find_trouble(now) or ''
            self._scans.mention_unused()
        status = DriveStatus(
            state=output.state,
            reason=output.reason,
            trouble=self._trouble,
            arrived=output.arrived,
            fleet_arrived=output.fleet_arrived,
            point=(point[0], point[1]) if point else None,
            way_left=output.way_left,
            halted=self._outlet.is_halted,
            position=(pose.x, pose.y) if (pose := self._driver.pose) else None,
        )
        self._reporter.report(status, now)

    def _find_trouble(self, now: float) -> str | None:
        if self._reading is None or now - self._posed_at >= STALE:
            sim = self._ticker.sim
            return PAUSED if sim and sim.is_stalled and sim.paused else self._poses.search()
        if self._poses.untransformed:
            return self._poses.untransformed
        frame = self._reading.frame
        if self._base.pose == 'odom' and frame == self.scenario.frame and 'odom' not in frame:
            return (
                f'{self._poses.topic} is in the frame {frame}, but is read as odometry that is '
                'zero at the start; set base.pose: world'
            )
        if (sight := self._driver.sight) and sight.is_blind and (why := self._scans.search()):
            return why
        return self._outlet.trouble() or (None if self._agent.latest else self._agent.trouble)

    def _stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._driver.stop(self._ticked_at)
        self._tick()
        trouble = None if self._outlet.is_halted else self._outlet.trouble()
        response.success, response.message = not trouble, 'the fleet stops until resume is called'
        if trouble:
            response.message += f", but this robot's base may not hear of it: {trouble}"
        return response

    def _resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        vouched = self._driver.resume(self._ticked_at)
        response.success = True
        response.message = (
            "this robot's pose is taken to be right" if vouched else 'the fleet may drive'
        )
        return response

    def _forget(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        names = self._driver.forget()
        response.success = bool(names)
        response.message = f'forgot {listed(names)}' if names else 'no robot is silent'
        return response
