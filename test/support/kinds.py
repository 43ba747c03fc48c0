"""Seeded fleets that minimise their weighted travel, under battery ranges that bind."""

import numpy as np

from distopt_ros.scenario.files.reader import from_document
from distopt_ros.scenario.graph import Disconnected

PAPER_EDGES = [[f'r{i}', f'r{j}'] for i, j in ((1, 2), (1, 5), (2, 3), (2, 5), (3, 4), (4, 5))]


def battery_fleet(seed, count, graph):
    """Return robots on a site 20 m across. The first one's range keeps the point off centre."""
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0, 2 * np.pi)
    outward = np.array([np.cos(angle), np.sin(angle)])
    robots = {}
    for index in range(count):
        start = rng.uniform(-10, 10, 2) if index else 10 * outward
        reach = np.linalg.norm(start - 5 * outward) + (rng.uniform(1, 4) if index else 1)
        robots[f'r{index + 1}'] = {
            'start': start.tolist(),
            'cost': {'type': 'distance', 'weight': rng.uniform(0.5, 2)},
            'workspace': {'type': 'ball', 'center': start.tolist(), 'radius': float(reach)},
        }
    return {'graph': graph, 'robots': robots, 'timeout': 600}


def five(seed):
    """Return five robots on the paper's graph."""
    return battery_fleet(seed, 5, {'edges': PAPER_EDGES})


def ring(seed, count=20):
    return battery_fleet(seed, count, {'shape': 'ring'})


def radio(seed, count=50):
    """Return robots linked within a range that is just long enough to connect them."""
    document = battery_fleet(seed, count, {'range': 30 / count**0.5})
    while True:
        try:
            from_document(document)
        except Disconnected:
            document['graph']['range'] *= 1.05
        else:
            return document
