"""A scenario, as a plain dict, solved in one place by CVXPY. It uses nothing from the package.

Values and distances are computed in NumPy. The solver works in coordinates that are centred on
the fleet and scaled to it, so that millimetres and UTM get the same accuracy.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pytest


class Optimum(NamedTuple):
    status: str  # optimal, infeasible or unbounded
    point: np.ndarray | None
    cost: float | None


def solve_centrally(document):
    """Return the optimum. Skips the calling test if CVXPY is missing."""
    cp = pytest.importorskip('cvxpy')
    robots = list(_robots(document).values())
    starts = _floats([robot['start'] for robot in robots])
    centre, scale = starts.mean(axis=0), np.ptp(starts, axis=0).max() or 1.0
    u = cp.Variable(len(centre))
    limits = [
        _constraint(cp, spec, u, centre, scale)
        for robot in robots
        for spec in _listed(robot.get('workspace'))
    ]
    if _latest_arrival(document):
        speeds = _floats([robot['max_speed'] for robot in robots])
        times = [cp.norm(u - (start - centre) / scale) for start in starts]
        objective = cp.max(cp.multiply(cp.hstack(times), speeds.min() / speeds))
    else:
        terms = [_expression(cp, spec, u, centre, scale) for r in robots for spec in _costs(r)]
        probes = centre + scale * np.vstack([np.eye(u.size), -np.eye(u.size)])
        swing = max(abs(cost_at(document, x) - cost_at(document, centre)) for x in probes)
        objective = sum(terms) / (swing or 1.0)
    problem = cp.Problem(cp.Minimize(objective + 0 * cp.sum(u)), limits)
    for accuracy in (1e-11, 1e-9, 1e-7):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter('ignore')
                problem.solve(
                    solver='CLARABEL', tol_gap_abs=accuracy, tol_gap_rel=accuracy, tol_feas=accuracy
                )
        except cp.SolverError:
            continue
        status = problem.status.removesuffix('_inaccurate')
        if status == 'optimal':
            point = centre + scale * u.value
            return Optimum(status, point, cost_at(document, point))
        if status in ('infeasible', 'unbounded'):
            return Optimum(status, None, None)
    raise AssertionError('CVXPY could not solve the scenario')


def cost_at(document, x):
    """Return the fleet's objective at x, inside the workspaces or not."""
    x, robots = _floats(x), _robots(document).values()
    if _latest_arrival(document):
        return float(max(np.linalg.norm(x - r['start']) / float(r['max_speed']) for r in robots))
    return float(sum(_value(spec, x) for robot in robots for spec in _costs(robot)))


def outside(document, robot_name, x):
    """Return a length that is 0 inside the robot's workspaces, and at most the distance to them."""
    x, worst = _floats(x), 0.0
    for spec in _listed(_robots(document)[robot_name].get('workspace')):
        if _kind(spec) in ('ball', 'ellipsoid'):
            shape, radius = _round(spec)
            excess = np.linalg.norm(shape @ (x - _floats(spec['center']))) - radius
        else:
            normals, offsets = _sides(spec, x)
            excess = np.max(-offsets, initial=0.0) if len(normals) else 0.0
        worst = max(worst, float(excess))
    return worst


def _floats(value):
    return np.array(value, dtype=float)


def _listed(value):
    return [value] if isinstance(value, dict) else list(value or [])


def _kind(spec):
    return spec['type'].lower()


def _latest_arrival(document):
    return document.get('objective') == 'latest_arrival'


def _robots(document):
    defaults = document.get('defaults') or {}
    return {name: {**defaults, **(own or {})} for name, own in document['robots'].items()}


def _costs(robot):
    terms = _listed(robot.get('cost', {'type': 'distance'}))
    return [{'to': robot['start'], 'weight': 1, 'free_radius': 0, **term} for term in terms]


def _value(spec, x):
    gap = x - _floats(spec['to'])
    distance, slope = np.linalg.norm(gap), _floats(spec.get('slope', 0 * x))
    match _kind(spec):
        case 'distance':
            value = max(distance - float(spec['free_radius']), 0)
        case 'manhattan':
            value = np.abs(gap).sum()
        case 'squared_distance':
            value = distance**2
        case 'huber':
            value = (distance**2 - max(distance - float(spec['delta']), 0) ** 2) / 2
        case 'linear':
            value = slope @ x
        case 'quadratic':
            value = x @ _floats(spec['matrix']) @ x / 2 + slope @ x
        case 'max_affine':
            value = np.max(_floats(spec['slopes']) @ x + _floats(spec['offsets']))
        case other:
            raise ValueError(other)
    return float(spec['weight']) * value


def _expression(cp, spec, u, centre, scale):
    """Return the cost at centre + scale * u, less a constant."""
    gap = u - (_floats(spec['to']) - centre) / scale
    slope = _floats(spec.get('slope', 0 * centre))
    match _kind(spec):
        case 'distance':
            term = scale * cp.pos(cp.norm(gap) - float(spec['free_radius']) / scale)
        case 'manhattan':
            term = scale * cp.norm1(gap)
        case 'squared_distance':
            term = scale**2 * cp.sum_squares(gap)
        case 'huber':
            term = scale**2 / 2 * cp.huber(cp.norm(gap), float(spec['delta']) / scale)
        case 'linear':
            term = scale * slope @ u
        case 'quadratic':
            matrix = _floats(spec['matrix'])
            term = scale**2 / 2 * cp.quad_form(u, cp.psd_wrap(matrix))
            term += scale * (matrix @ centre + slope) @ u
        case 'max_affine':
            slopes = _floats(spec['slopes'])
            heights = slopes @ centre + _floats(spec['offsets'])
            steepest = np.abs(slopes).max() or 1.0
            heights = (heights - heights.max()) / scale
            term = scale * steepest * cp.max((slopes @ u + heights) / steepest)
        case other:
            raise ValueError(other)
    return float(spec['weight']) * term


def _constraint(cp, spec, u, centre, scale):
    if _kind(spec) in ('ball', 'ellipsoid'):
        shape, radius = _round(spec)
        return cp.norm(shape @ (u - (_floats(spec['center']) - centre) / scale)) <= radius / scale
    normals, offsets = _sides(spec, centre)
    return normals @ u <= offsets / scale if len(normals) else 0 * cp.sum(u) <= 1


def _round(spec):
    """Return S and r such that the set is |S (x - center)| <= r, where S stretches nothing."""
    if _kind(spec) == 'ball':
        return np.eye(len(spec['center'])), float(spec['radius'])
    axes = _floats(spec['semi_axes'])
    shape = np.diag(axes.min() / axes)
    if 'angle' in spec:
        turn = np.exp(-1j * float(spec['angle']))
        shape = shape @ [[turn.real, -turn.imag], [turn.imag, turn.real]]
    return shape, axes.min()


def _sides(spec, origin):
    """Return unit normals N and offsets b such that the set is N (x - origin) <= b."""
    match _kind(spec):
        case 'polygon':
            from scipy.spatial import ConvexHull

            equations = ConvexHull(_floats(spec['vertices']) - origin).equations
            return equations[:, :2], -equations[:, 2]
        case 'box':
            rows = [(a, float(b)) for a, b in zip(np.eye(len(origin)), spec['upper'], strict=True)]
            rows += [(-a, -float(b)) for (a, _), b in zip(rows, spec['lower'], strict=True)]
        case 'halfspace':
            rows = [(spec['normal'], spec['offset'])]
        case 'polytope':
            rows = list(zip(spec['normals'], spec['offsets'], strict=True))
        case other:
            raise ValueError(other)
    normals, offsets = _floats([row[0] for row in rows]), _floats([row[1] for row in rows])
    normals, offsets = normals[offsets < np.inf], offsets[offsets < np.inf]
    lengths = np.linalg.norm(normals, axis=1)
    return normals / lengths[:, None], (offsets - normals @ origin) / lengths
