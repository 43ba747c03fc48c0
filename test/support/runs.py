"""Small fleets, run so that there is something to draw."""

import numpy as np
import yaml

from distopt_ros.consensus.status import LinkStatus, Status
from distopt_ros.report.run import Run
from distopt_ros.report.timeline import Timeline
from distopt_ros.simulation.solve import solve


def ball(center, radius):
    return {'type': 'ball', 'center': list(center), 'radius': radius}


def write_scenario(path, robots, **settings):
    path.write_text(yaml.safe_dump({**settings, 'robots': robots}, sort_keys=False))
    return path


def run_of(scenario):
    result = solve(scenario)
    past = result.history
    values = np.concatenate([past.x, past.multipliers], axis=2)
    return Run(Timeline(past.robots, past.time, values, thinned=False), scenario, result)


def link(up=True, loss=0.0):
    return LinkStatus(up=up, loss=loss, round_trip=0.04)


def status(robot, **changes):
    usual = {
        'state': 'solving',
        'settled': False,
        'plan': 0,
        'rounds': 7,
        'seconds': 1.0,
        'x': [1.0, 2.0],
        'multiplier': [0.0, 0.0],
        'missing': [],
        'links': {},
        'dropped': 0,
        'point': [1.0, 2.5],
        'spread': 0.5,
        'tilt': 0.1,
        'gap': 0.0,
    }
    return Status(robot=robot, **usual | changes)
