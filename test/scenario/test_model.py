import copy
import dataclasses
import pickle

import numpy as np
import pytest

from distopt_ros.convex.registry import cost_type, workspace_type
from distopt_ros.errors import InputError
from distopt_ros.scenario.graph import Graph
from distopt_ros.scenario.model import Base, Robot, Scenario

Distance, Ball, Box = cost_type('distance'), workspace_type('ball'), workspace_type('box')


def fleet(count=4):
    return [Robot(f'r{index}', [index, 0]) for index in range(count)]


def test_a_robot_takes_one_term_or_a_list():
    cost, ball = Distance(weight=2), Ball(center=[0, 0], radius=1)
    robot = Robot('a', start=(0, 1), cost=cost, workspace=[ball, ball])
    assert (robot.cost, robot.workspace) == ((cost,), (ball, ball))
    assert robot.start.dtype == float
    assert [type(term) for term in Robot('a', [0]).cost] == [Distance]
    assert Robot('a', [0], cost=[]).cost == ()


def test_objects_are_frozen_and_own_their_data():
    start = np.zeros(2)
    robot = Robot('a', start)
    start[0] = 1
    assert robot.start[0] == 0
    with pytest.raises(ValueError, match='read-only'):
        robot.start[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        Scenario([robot]).rate = 1


@pytest.mark.parametrize('duplicate', [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_scenario_can_be_copied_and_sent_to_another_process(duplicate):
    scenario = Scenario(fleet(), 'ring')
    assert duplicate(scenario).replace(graph='ring').fleet == scenario.fleet


def test_every_graph_form_gives_the_same_line():
    edges = [('r0', 'r1'), ('r2', 'r1')]
    matrix = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    forms = ['line', edges, {'edges': edges}, {'range': 1.5}, {'adjacency': matrix}]
    for form in [*forms, Graph(['r2', 'r1', 'r0'], edges)]:
        assert Scenario(fleet(3), form).graph.edges == (('r0', 'r1', 1), ('r1', 'r2', 1))
    assert len(Scenario(fleet(3)).graph.edges) == 3


@pytest.mark.parametrize(
    ('quorum', 'count', 'size'),
    [('all', 4, 4), ('majority', 4, 3), ('Majority', 5, 3), ('2', 4, 2)],
)
def test_quorum_size(quorum, count, size):
    assert Scenario(fleet(count), quorum=quorum).quorum_size == size


def test_the_default_fleet_name_tells_problems_apart():
    def name(graph='ring', **first):
        return Scenario([Robot('r0', **{'start': [0, 0]} | first), *fleet()[1:]], graph).fleet

    names = [
        name(),
        name('line'),
        name(start=[0, 1e-9]),
        name(max_speed=1),
        name(cost=Distance(weight=2)),
        name(workspace=Ball(center=[0, 0], radius=9)),
        name(workspace=Ball(center=[0, 0], radius=8)),
    ]
    assert len(set(names)) == len(names)
    assert name(start=[-0.0, 0.0]) == name()


def test_replace_keeps_what_was_given_and_derives_the_rest_again():
    scenario = Scenario(fleet(), 'ring')
    tuned = scenario.replace(method='admm', timeout=5)
    assert (tuned.method, tuned.timeout, tuned.fleet) == ('admm', 5, scenario.fleet)
    grown = tuned.replace(robots=fleet(6))
    assert len(grown.graph.edges) == 6
    assert grown.fleet != scenario.fleet
    assert scenario.replace(fleet='blue').replace(robots=fleet(6)).fleet == 'blue'
    with pytest.raises(InputError, match="did you mean 'timeout'"):
        scenario.replace(timeot=1)


def test_replace_drops_what_the_new_method_or_objective_cannot_use():
    scenario = Scenario([Robot('a', [0], Distance(weight=2))], alpha=2, step=0.1)
    assert scenario.replace(method='Primal_Dual').step == 0.1
    assert (scenario.replace(method='admm').alpha, scenario.replace(method='admm').step) == (
        None,
    ) * 2
    assert scenario.replace(method='admm', alpha=3).alpha == 3
    assert scenario.replace(objective='latest_arrival').robot('a').cost == ()


APART = [Ball(center=[0, 0], radius=1), Box(lower=[2, 2], upper=[3, 3])]


@pytest.mark.parametrize(
    ('build', 'message'),
    [
        (lambda: Robot('3-a', [0]), "ROS namespace.*Try 'r3_a'"),
        (lambda: Robot('a\n', [0]), 'ROS namespace'),
        (lambda: Robot('a' * 65, [0]), 'up to 64'),
        (lambda: Robot('a', 3), 'robot a, key start: must be a list'),
        (lambda: Robot('a', []), 'start: must be a list'),
        (lambda: Robot('a', [[0, 0]]), 'start: .* is not a number'),
        (lambda: Robot('a', [True]), 'start: .* is not a number'),
        (lambda: Robot('a', [1e200]), 'start: .*too large'),
        (lambda: Robot('a', np.zeros(1001)), 'limit is 1,000'),
        (lambda: Robot('a', [0], cost=APART[0]), 'expected a cost'),
        (lambda: Robot('a', [0], workspace=APART[0]), 'workspace: is in 2 dimensions'),
        (lambda: Robot('a', [0, 0], workspace=APART), 'workspace: is empty'),
        (lambda: Robot('a', [0], max_speed=0), 'max_speed'),
        (lambda: Robot('a', [0], heading=90), 'radians.*1.5708'),
        (lambda: Base(type='unicyle'), "did you mean 'unicycle'"),
        (lambda: Base(pose_topic='my odom'), 'topic name'),
        (lambda: Base(stamped=2), 'true or false'),
        (lambda: Scenario([]), 'not 0'),
        (lambda: Scenario(['a']), 'Robot objects'),
        (lambda: Scenario(fleet(2) + fleet(1)), 'robot r0: 2 robots have this name'),
        (lambda: Scenario([Robot('a', [0]), *fleet()]), 'robot a, key start: has 1'),
        (lambda: Scenario(fleet(), quorum=5), 'only 4 robots'),
        (lambda: Scenario(fleet(), quorum=1.5), 'whole number'),
        (lambda: Scenario(fleet(), method='admm', step=0.1), 'admm has no step'),
        (lambda: Scenario(fleet(), rate=0), 'rate'),
        (lambda: Scenario(fleet(), frame='/map'), 'leading slash'),
        (lambda: Scenario(fleet()).robot('r11'), "did you mean 'r1'"),
        (
            lambda: Scenario([Robot('a', [0], Distance(weight=2))], objective='latest_arrival'),
            'cost: would be ignored',
        ),
    ],
)
def test_refusals(build, message):
    with pytest.raises(InputError, match=message):
        build()
