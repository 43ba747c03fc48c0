"""Small fleets that agree in a moment, and questions about their statuses."""

import json

# The mean of the starts is the optimum.
PAIR = {'a': [0, 0], 'b': [4, 2]}
TRIO = {'a': [0, 0], 'b': [4, 2], 'c': [2, 7]}


def write_fleet(directory, starts=PAIR, **keys):
    scenario = {
        'method': 'admm',
        'defaults': {'cost': {'type': 'squared_distance'}},
        'robots': {name: {'start': start} for name, start in starts.items()},
        **keys,
    }
    path = directory / 'fleet.yaml'
    path.write_text(json.dumps(scenario))
    return path


def all_in(statuses, robots, state):
    return all(name in statuses and statuses[name].state == state for name in robots)


def agreed_on(statuses, robots, point, tolerance=1e-3):
    return all_in(statuses, robots, 'agreed') and all(
        abs(found - wanted) <= tolerance
        for name in robots
        for found, wanted in zip(statuses[name].point, point, strict=True)
    )
