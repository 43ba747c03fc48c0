"""What a drive starts, what it refuses, and how its score reads. No ROS is needed."""

import pytest

from distopt_ros.bringup.plan import plan_nodes
from distopt_ros.errors import InputError
from distopt_ros.outcome.score_words import outcome
from distopt_ros.scenario.assembly.agents import fleet_id
from distopt_ros.scenario.files.reader import load
from support.driving_cases import write_fleet

TRIO = {name: {'start': [index, 0]} for index, name in enumerate('abc')}


def plan(directory, robots, **options):
    return plan_nodes(load(write_fleet(directory, robots)), directory, drive=True, **options)


def test_the_world_holds_only_the_robots_that_run_here(tmp_path):
    nodes = plan(tmp_path, TRIO, only=['c', 'a'], sim=True)
    assert [node.kind for node in nodes] == ['agent', 'agent', 'driver', 'driver', 'world']
    assert nodes[0].parameters['follow_position']
    assert nodes[-1].parameters['robots'] == 'c a'
    assert load(nodes[2].parameters['scenario']).is_split


def test_with_a_quorum_drivers_know_the_starts_and_are_of_the_agents_fleet(tmp_path):
    scenario = load(write_fleet(tmp_path, TRIO), quorum='majority', method='primal_dual')
    agent, driver = plan_nodes(scenario, tmp_path, only=['a'], drive=True)
    settings = {k: v for k, v in driver.parameters.items() if k not in ('scenario', 'robot')}
    known = load(driver.parameters['scenario'], **settings)
    assert len(known.robots) == 3
    assert fleet_id(known) == fleet_id(load(agent.parameters['scenario']))


@pytest.mark.parametrize(
    ('robots', 'words'),
    [
        ({'a': {'start': [0, 0, 0]}}, 'driving needs starts with 2 coordinates'),
        ({'a': {'start': [0, 0]}, 'b': {'start': [0.2, 0]}}, 'robot b.* from the start of a'),
        (
            {name: robot | {'base': {'cmd_vel_topic': '/cmd_vel'}} for name, robot in TRIO.items()},
            '/cmd_vel is also the cmd_vel_topic of a',
        ),
        (
            {name: robot | {'base': {'scan_topic': '/scan'}} for name, robot in TRIO.items()},
            '/scan is also the scan_topic of a',
        ),
    ],
)
def test_a_fleet_that_cannot_drive_is_refused(tmp_path, robots, words):
    with pytest.raises(InputError, match=words):
        plan(tmp_path, robots)


def test_starts_may_overlap_only_if_real_robots_measure_where_they_are(tmp_path):
    robots = {name: {'start': [0, 0], 'base': {'pose': 'world'}} for name in 'ab'}
    assert len(plan(tmp_path, robots)) == 4
    with pytest.raises(InputError, match='from the start of a'):
        plan(tmp_path, robots, sim=True)


def test_the_outcome_names_latecomers_and_broken_limits():
    parked = {'arrival_time': 3.0, 'distance_driven': 1.0, 'distance_to_point': 0.1}
    stuck = {'arrival_time': None, 'distance_driven': 0.5, 'reason': 'giving way to a'}
    contact = {'limit': 'contact', 'robots': ['a', 'b'], 'time': 2.0, 'excess': 0.01}
    score = {
        'arrived': False,
        'robots': {'a': parked, 'b': stuck},
        'least_separation': -0.01,
        'limits_broken': [contact],
    }
    assert outcome(score).splitlines() == [
        'b did not arrive: giving way to a.',
        'Distance driven: 1.50 m (a 1.00, b 0.50).',
        'Least separation: -0.010 m between bodies.',
        'Limit broken: a and b touched, overlapping by 0.01 m at 2.0 s.',
    ]
