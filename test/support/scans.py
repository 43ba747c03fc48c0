"""Scenes of boxes and discs, and the scans that lidars of any make give of them."""

import math

import numpy as np

from distopt_ros.floor.grid import FREE, OCCUPIED, Floor
from distopt_ros.motion.plane import Pose
from distopt_ros.motion.sight.returns import Returns
from distopt_ros.motion.sight.scan import Mount, Scan
from distopt_ros.motion.vehicle import Vehicle
from distopt_ros.simulation.solids import Solid, Solids

HOME, CENTRED = Pose(0, 0, 0), Mount()


def box(x0, y0, x1, y1):
    return Solid(complex(x0 + x1, y0 + y1) / 2, complex(x1 - x0, y1 - y0) / 2)


def disc(x, y, radius):
    return Solid(complex(x, y), 0j, radius)


def room(x0, y0, x1, y1):
    sides = (x0 - 0.1, y0, x0, y1), (x1, y0, x1 + 0.1, y1)
    ends = (x0 - 0.1, y0 - 0.1, x1 + 0.1, y0), (x0 - 0.1, y1, x1 + 0.1, y1 + 0.1)
    return [box(*each) for each in sides + ends]


def map_of(boxes, size=0.05):
    lower = min(b.centre.real - b.half.real for b in boxes) + 1j * min(
        b.centre.imag - b.half.imag for b in boxes
    )
    corners = [(np.array([-1, 1]) * b.half + b.centre - lower) / size for b in boxes]
    corners = [(np.round(c.imag).astype(int), np.round(c.real).astype(int)) for c in corners]
    states = np.full(np.max(corners, axis=(0, 2)), FREE)
    for rows, columns in corners:
        states[slice(*rows), slice(*columns)] = OCCUPIED
    return Floor(states, size, lower)


def vehicle(**keys):
    usual = {'name': 'a', 'start': HOME, 'base': 'unicycle', 'radius': 0.15, 'max_speed': 0.4}
    usual |= {'max_turn_rate': 2.8, 'odom_frame': False, 'scan_source': 'the scan on /a/scan'}
    return Vehicle(**usual | keys)


class Lidar:
    """The defaults are an LDS-01's, which gives 0 for whatever it does not measure."""

    beams, span, mount, noise = 360, (0.0, math.tau), CENTRED, 0.01
    least, most, declared, nothing, too_near = 0.12, 3.5, None, 0.0, 0.0

    def __init__(self, seed=0, **changes):
        vars(self).update(changes)
        self.random = np.random.default_rng(seed)

    def scan(self, solids, pose=HOME, stamp=0.0):
        angles, step = np.linspace(*self.span, self.beams, endpoint=False, retstep=True)
        at = pose.compose(Pose(*self.mount[:3]))
        directions = np.exp(1j * (at.heading + (-angles if self.mount.upside_down else angles)))
        true = Solids(solids).cast(at.position, directions, self.most)
        ranges = true + self.random.normal(0, self.noise, self.beams)
        ranges = np.select(
            [ranges > self.most, ranges < self.least], [self.nothing, self.too_near], ranges
        )
        least, most = self.declared or (self.least, self.most)
        return Scan(
            stamp=stamp,
            ranges=ranges,
            angle_min=self.span[0],
            angle_increment=step,
            range_min=least,
            range_max=most,
            mount=self.mount,
        )

    def sweep(self, solids, pose=HOME, radius=0.15):
        """Return the sweep of a second scan, in which thin things count."""
        returns = Returns()
        return [returns.sweep(t, self.scan(solids, pose), radius, 0.4) for t in (0, 0.2)][-1]


def laser_scan(scan, node):
    """Return a scan as a message, stamped now."""
    from sensor_msgs.msg import LaserScan

    keys = 'angle_min', 'angle_increment', 'range_min', 'range_max'
    message = LaserScan(ranges=scan.ranges.tolist(), **{k: float(getattr(scan, k)) for k in keys})
    message.header.stamp, message.header.frame_id = node.get_clock().now().to_msg(), 'base_scan'
    return message
