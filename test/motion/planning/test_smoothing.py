"""A smoothed route is one along which a lane can be granted."""

import numpy as np

from distopt_ros.motion.jobs import completed
from distopt_ros.motion.plane import CLEARANCE, Disc
from distopt_ros.motion.planning.site import Site
from distopt_ros.motion.planning.smoothing import resampled, smoothed
from distopt_ros.motion.planning.space import Space
from support.scans import vehicle


def test_a_route_that_begins_between_two_robots_is_not_pushed_into_one():
    radius, parked = 0.1694, 0.525 - 3.147j
    discs = [Disc(centre, radius) for centre in (parked, 0.078 - 3.147j, 0.972 - 3.147j)]
    corners = [0.256 - 3.418j, 0.298 - 3.52j, 0.398 - 3.57j, 1.098 - 3.57j, 1.398 - 3.27j]
    space = Space(Site(vehicle(radius=radius)), corners[0], discs)
    places = resampled(np.concatenate(completed(smoothed(corners, space))), 0.01)
    assert places[-1] == corners[-1]
    assert np.abs(places - parked).min() >= 2 * radius + CLEARANCE
