"""Robots whose goals lie beside the point: by offsets, or in the slots of a formation."""

import cmath
import contextlib
import itertools
import math
import random

import numpy as np
import pytest

import distopt_ros as d
from distopt_ros import Robot, Scenario, SquaredDistance, solve
from distopt_ros.consensus.network.records import BadMessage
from distopt_ros.consensus.network.wire import Decoder
from distopt_ros.convex.batch import tangents, walls
from distopt_ros.convex.shifted import shifted_cost, shifted_set
from distopt_ros.scenario.assembly.agents import build_agent
from support.floors import drawn
from support.wired import WiredRig

METHODS = ['primal_dual', 'admm', 'survey']
STARTS = [[-4, 0.5], [5, 1], [0.4, -6], [3, 4.4], [-2.5, -3]]
# A thin wall rises from the bottom to y = 3, at x = 2.5.
PARTED = drawn(('.' * 110 + ' ') * 20 + ('.' * 50 + '#' + '.' * 59 + ' ') * 60, cells_a_mark=1)


class OwnCost(SquaredDistance):
    pass


class OwnSet(d.Ball):
    pass


COSTS = [
    d.Distance(to=[1, 2], free_radius=0.3),
    d.Huber(to=[1, 2], delta=1),
    d.Linear(slope=[1, -2], weight=3),
    d.Quadratic(matrix=[[2, 1], [1, 3]], slope=[1, 0], weight=2),
    d.MaxAffine(slopes=[[1, 0], [-1, 2]], offsets=[3, 4], weight=2),
    OwnCost(to=[1, 2]),
]
SETS = [
    d.Box(lower=[0, -math.inf], upper=[1, 1]),
    d.Halfspace(normal=[1, 2], offset=1),
    d.Polygon(vertices=[[0, 0], [2, 0], [0, 2]]),
    d.Segment(ends=[[0, 0], [2, 1]]),
    d.Ellipsoid(center=[1, 0], semi_axes=[2, 1], angle=1),
    OwnSet(center=[1, 1], radius=2),
]


@pytest.mark.parametrize(('cost', 'limit'), list(zip(COSTS, SETS, strict=True)))
def test_a_shifted_term_is_the_term_at_the_goal(cost, limit):
    offset, points = np.array([0.7, -1.3]), np.random.default_rng(0).uniform(-3, 3, (20, 2))
    cost_here, limit_here = shifted_cost(cost, offset), shifted_set(limit, offset)
    for x in points:
        assert cost_here.value(x) == pytest.approx(cost.value(x + offset))
        assert cost_here.prox(x, 0.5) + offset == pytest.approx(cost.prox(x + offset, 0.5))
        assert limit_here.project(x) + offset == pytest.approx(limit.project(x + offset))
    origin = points[0]
    for here, there in [
        (tangents(cost_here, origin, points)[:2], tangents(cost, origin + offset, points)[:2]),
        (walls(limit_here, origin, points, 0)[:2], walls(limit, origin + offset, points, 0)[:2]),
    ]:
        assert np.column_stack(here) == pytest.approx(np.column_stack(there))


@pytest.mark.parametrize('method', METHODS)
def test_costs_and_limits_hold_at_the_goal(method):
    roof = d.Halfspace(normal=[0, 1], offset=1)
    robots = [
        Robot('a', [0, 4], SquaredDistance(), offset=[-1, 0], face='point'),
        Robot('b', [6, 4], SquaredDistance(), roof, offset=[1, 0.5], face=2),
        Robot('c', [3, 4], SquaredDistance(), face='point'),
    ]
    rig = WiredRig(Scenario(robots, 'line', method=method))
    result = rig.verdict()
    assert result.point == pytest.approx([3, 0.5], abs=1e-3)
    assert result.cost == pytest.approx(8 + 2 * 3.5**2 + 9, abs=0.03)
    assert result.as_json()['robots']['b']['goal'] == pytest.approx([4, 1], abs=1e-3)
    views = [agent.view() for agent in rig.agents]
    assert [view.goal for view in views] == [goal.tolist() for goal in result.goals.values()]
    assert [(view.own_goal, view.heading) for view in views] == [
        (True, 0),
        (True, 2),
        (False, None),
    ]


@pytest.mark.parametrize('method', METHODS)
def test_the_last_arrival_is_at_the_goal(method):
    robots = [Robot('a', [0], max_speed=1, offset=[-1]), Robot('b', [10], max_speed=3, offset=[1])]
    result = solve(Scenario(robots, objective='latest_arrival', method=method))
    assert [*result.point, result.cost] == pytest.approx([3, 2], abs=2e-3)


def circle(count):
    radius = 0.45 / math.sin(math.pi / count) if count > 1 else 0
    return [cmath.rect(radius, 0.3 + math.tau * k / count) for k in range(count)]


def assert_best_dealing(result, starts, slots):
    """With squared distances, the best point leaves the mean goal on the mean start."""
    at = [complex(*start) for start in starts.values()]
    best = min(
        itertools.permutations(slots),
        key=lambda order: sum(abs(a - b) ** 2 for a, b in zip(at, order, strict=True)),
    )
    point = np.mean(at) - np.mean(slots)
    goals = {name: complex(*goal) for name, goal in result.goals.items() if goal is not None}
    assert goals == pytest.approx(dict(zip(starts, point + np.array(best), strict=True)), abs=1e-3)


def formed(formation, **keys):
    robots = [Robot(f'r{n}', start, SquaredDistance()) for n, start in enumerate(STARTS)]
    return Scenario(robots, keys.pop('graph', 'line'), formation=formation, **keys)


CIRCLE = {'shape': 'circle', 'spacing': 0.9, 'heading': 0.3}
SLOTS = [[0, 0], [1, 0], [0, 2], [-1, 1], [3, 3], [9, 9]]
NAMED = {f'r{n}': start for n, start in enumerate(STARTS)}


@pytest.mark.parametrize(
    ('method', 'formation', 'slots'),
    [
        ('primal_dual', CIRCLE, circle(5)),
        ('admm', {'shape': 'line', 'spacing': 2, 'heading': math.pi / 2}, [-4j, -2j, 0, 2j, 4j]),
        ('survey', {'slots': SLOTS, 'heading': math.pi}, [-complex(*s) for s in SLOTS[:5]]),
    ],
)
def test_slots_are_dealt_for_the_least_squared_distances(method, formation, slots):
    rig = WiredRig(formed(formation, method=method), loss=0.3, delay=0.03)
    assert_best_dealing(rig.verdict(), NAMED, slots)


def test_above_three_dimensions_a_flow_waits_for_the_slots():
    robots = [Robot(name, [x, 0, 1, 1], SquaredDistance()) for name, x in [('a', 2), ('b', 0)]]
    result = solve(Scenario(robots, formation={'shape': 'line', 'spacing': 2}))
    assert result.goals['a'] == pytest.approx([2, 0, 1, 1], abs=1e-3)
    assert result.cost == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize('method', METHODS)
def test_slots_are_dealt_again_when_the_members_change(method):
    rig, starts = WiredRig(formed(CIRCLE, method=method, quorum=1), loss=0.1), dict(NAMED)
    rig.verdict()
    rig.agents[1].take_part(False)
    del starts['r1']
    assert_best_dealing(rig.next_verdict(), starts, circle(4))
    rig.isolate(4)
    rig.until(lambda: rig.agents[0].status().missing and rig.agents[4].status().missing)
    rig.until_all('agreed')
    assert rig.agents[4].view().goal == pytest.approx(STARTS[4], abs=1e-3)
    assert math.dist(rig.agents[0].view().goal, rig.agents[2].view().goal) == pytest.approx(0.9)
    starts['r4'] = [9, 0]
    rig.restart(4, np.array([9.0, 0]))
    rig.heal()
    rig.until(lambda: not any(status.missing for status in rig.statuses()))
    assert_best_dealing(rig.verdict(), starts, circle(4))


def test_an_open_fleet_that_outgrows_its_slots_is_told_so():
    keys = {'graph': 'auto', 'open': True, 'fleet': 'lab', 'quorum': 2, 'method': 'survey'}
    keys['formation'] = {'slots': SLOTS[:2]}
    rig = WiredRig(Scenario([Robot(n, NAMED[n], SquaredDistance()) for n in ('r0', 'r1')], **keys))
    rig.verdict()
    rig.agents += WiredRig(Scenario([Robot('r2', NAMED['r2'], SquaredDistance())], **keys)).agents
    assert '3 robots take part, and the formation has fewer' in rig.verdict('infeasible').message
    rig.agents[0].take_part(False)
    assert_best_dealing(rig.next_verdict(), {n: NAMED[n] for n in ('r1', 'r2')}, [0, 1])


def test_infeasible_says_that_it_concerns_the_dealing():
    west, east = d.Halfspace(normal=[1, 0], offset=0), d.Halfspace(normal=[-1, 0], offset=0)
    robots = [Robot('a', [-1, 0], workspace=east), Robot('b', [1, 0], workspace=west)]
    result = solve(Scenario(robots, formation={'shape': 'line', 'spacing': 1}))
    assert result.status == 'infeasible' and 'as they were dealt' in result.message


@pytest.mark.parametrize('places', [None, {'astride': [2.4, 1], 'clear': [2.5, 3.6]}])
def test_no_wall_lies_between_the_point_and_a_goal(places):
    robots = [Robot('a', [2, 1], SquaredDistance()), Robot('b', [3, 1], SquaredDistance())]
    keys = {'map': 'floor', 'maps': {'floor': PARTED}, 'places': places}
    result = solve(Scenario(robots, formation={'shape': 'line', 'spacing': 1}, **keys))
    assert result.point == pytest.approx([2.5, 3.6 if places else 3.03], abs=0.15)
    assert result.point[1] > 3 and result.goals['a'] == pytest.approx(result.point - [0.5, 0])
    assert result.cost == pytest.approx(2 * (result.point[1] - 1) ** 2, rel=0.04)
    too_wide = Scenario(robots, formation={'shape': 'line', 'spacing': 1e5}, **keys)
    assert solve(too_wide).status == 'infeasible'


def test_no_garbled_terms_that_get_through_are_fatal():
    limited = Robot('a', [0, 0], workspace=d.Travel(at_most=1))
    scenario = Scenario(
        [limited, Robot('b', [1, 1])], formation={'slots': SLOTS}, places={'x': [5, 5], 'y': [7, 7]}
    )
    rig, rng = WiredRig(scenario), random.Random(0)
    rig.verdict('infeasible')
    assert all(any(label in sizes for _, sizes, _ in rig.said) for label in ('terms', 'notices'))
    for sender in (0, 1) * 60:
        agent = build_agent(scenario, rig.settings, 'ba'[sender], 1)
        for tick, data in enumerate(data for robot, _, data in rig.said if robot == sender):
            garbled, inbox = data.copy(), []
            garbled[-rng.randrange(30)] = rng.choice([0, 1, 2, 3, -1, 0.5, 1e12, -1e50])
            with contextlib.suppress(BadMessage):
                inbox.append(Decoder(rig.settings, sender, agent.position).decode(garbled))
            agent.tick(tick / 50, inbox)
            assert np.isfinite([*agent.status().x, *(agent.view().goal or [])]).all()


@pytest.mark.parametrize('places', [0, 200])
def test_a_message_with_twenty_slots_fits_one_frame(places):
    points = np.random.default_rng(0).uniform(0, 20, (20 + places, 2))
    robots = [Robot(f'r{n}', start) for n, start in enumerate(points[:20])]
    named = {f'p{n}': point for n, point in enumerate(points[20:])}
    rig = WiredRig(Scenario(robots, 'ring', method='survey', formation=CIRCLE, places=named))
    rig.verdict()
    # What UDP leaves of 1,500 bytes, less the headers of RTPS and the array's labels.
    assert 8 * max(len(data) for _, _, data in rig.said) <= 1472 - 76 - 204
