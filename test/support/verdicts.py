"""Checks of a verdict against the central oracle."""

import numpy as np

from support.oracle import cost_at, outside, solve_centrally


def fault_in_verdict(document, state, point, cost):
    """Return what is wrong with a verdict on the robots of `document`, or None."""
    optimum = solve_centrally(document)
    if optimum.status != {'agreed': 'optimal', 'infeasible': 'infeasible'}.get(state):
        return f'{state}, on a problem that is {optimum.status}'
    if state == 'infeasible':
        return None
    point, tolerance = np.array(point), document.get('tolerance', 1e-3)
    if (excess := max(outside(document, name, point) for name in document['robots'])) > tolerance:
        return f'the point is {excess:.1e} outside a workspace'
    # No worse than a step of one tolerance from the point would make it.
    got, steps = cost_at(document, point), tolerance * np.eye(point.size)
    slack = max(abs(cost_at(document, point + step) - got) for step in [*steps, *-steps])
    slack += 1e-6 * tolerance + 1e-8 * abs(got)
    if got - optimum.cost > slack:
        return f'its point costs {got:.10g}, and the optimum {optimum.cost:.10g}'
    if abs(cost - got) > slack:
        return f'it reports the cost {cost:.10g}, but its point costs {got:.10g}'
    return None


def with_latest_arrival(document, seed):
    """Return the same robots and workspaces, racing to meet at speeds of their own."""
    rng, unit = np.random.default_rng(seed), 1e3 * document['tolerance']
    robots = {
        name: {key: value for key, value in robot.items() if key != 'cost'}
        | {'max_speed': unit * rng.uniform(0.2, 2)}
        for name, robot in document['robots'].items()
    }
    return document | {'objective': 'latest_arrival', 'robots': robots, 'defaults': {}}
