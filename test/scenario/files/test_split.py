import dataclasses
from pathlib import Path

import numpy as np
import pytest
import yaml

from distopt_ros.convex.registry import cost_type, workspace_type
from distopt_ros.errors import InputError
from distopt_ros.scenario import terms
from distopt_ros.scenario.assembly.gains import gain_of, scales_of
from distopt_ros.scenario.files.reader import from_document, load
from distopt_ros.scenario.files.split import split
from distopt_ros.scenario.model import Robot, Scenario

EVERY_KEY = Path(__file__).with_name('format_1.yaml')
Distance, Ball = cost_type('distance'), workspace_type('ball')


def fleet(seed=0, count=4):
    rng = np.random.default_rng(seed)
    return [
        Robot(
            f'r{index}',
            rng.uniform(1, 9, 2),
            Distance(weight=rng.uniform(1, 2)),
            Ball(center=rng.uniform(1, 9, 2), radius=rng.uniform(20, 30)),
            max_speed=rng.uniform(1, 2),
        )
        for index in range(count)
    ]


def assert_same_robot(one, other):
    assert (one.max_speed, one.heading, one.base) == (other.max_speed, other.heading, other.base)
    assert one.start.tolist() == other.start.tolist()
    for x in np.random.default_rng(0).normal(0, 20, (5, 2)):
        for a, b in zip(one.cost, other.cost, strict=True):
            assert a.anchored(-x).value(x) == b.anchored(-x).value(x)
        for a, b in zip(one.workspace, other.workspace, strict=True):
            assert a.project(x) == pytest.approx(b.project(x))


def test_each_part_reads_back_as_its_robot_in_the_same_fleet(tmp_path):
    whole = load(EVERY_KEY)
    paths = split(whole, tmp_path / 'new' / 'parts')
    assert [path.name for path in paths.values()] == ['ant.yaml', 'bee.yaml', 'cat.yaml', 'no.yaml']
    for name, path in paths.items():
        part = load(path)
        assert part.is_split and not whole.is_split
        assert [robot.name for robot in part.robots] == [name]
        for key in ('graph', 'fleet', 'radii', 'quorum_size', 'alpha', 'step', 'rate', 'frame'):
            assert getattr(part, key) == getattr(whole, key)
        assert_same_robot(part.robot(name), whole.robot(name))


def test_terms_built_in_python_are_written_from_their_attributes(tmp_path):
    robots = []
    for robot in load(EVERY_KEY).robots:
        built = {}
        for family in (terms.COSTS, terms.WORKSPACES):
            entries = [dict(family.describe(term)) for term in getattr(robot, family.key)]
            built[family.key] = [family.lookup(entry.pop('type'))(**entry) for entry in entries]
        robots.append(dataclasses.replace(robot, **built))
    for robot, path in zip(robots, split(Scenario(robots), tmp_path).values(), strict=True):
        assert_same_robot(load(path).robots[0], robot)


def test_a_part_holds_nothing_of_another_robot(tmp_path):
    whole = Scenario(fleet(), {'range': 20})
    text = split(whole, tmp_path)['r0'].read_text()
    for robot in whole.robots:
        ball = robot.workspace[0]
        private = [*robot.start, robot.cost[0].weight, *ball.center, ball.radius, robot.max_speed]
        assert {str(number)[:6] in text for number in private} == {robot.name == 'r0'}
    data = yaml.safe_load(text)
    assert list(data['graph']) == ['edges']
    assert 'to' not in data['robots']['r0']['cost'][0]
    exact = dataclasses.asdict(scales_of(whole))
    assert data['split']['scales'] == {key: float(f'{size:.2g}') for key, size in exact.items()}


@pytest.mark.parametrize('seed', range(6))
def test_parts_share_one_gain_and_a_step_near_the_limit_stays_stable(tmp_path, seed):
    whole = Scenario(fleet(seed), 'ring')
    for scenario in (whole, whole.replace(step=0.9999 / (gain_of(whole) * 4))):
        (gain,) = {gain_of(load(path)) for path in split(scenario, tmp_path).values()}
        assert gain == pytest.approx(gain_of(whole), rel=0.15)


@pytest.mark.parametrize('name', ['12e345678901', '000000000012', '1_0', 'null'])
def test_a_fleet_name_that_looks_like_a_number_survives(tmp_path, name):
    robots = [Robot('true', [0]), Robot('NULL', [1])]
    part = load(split(Scenario(robots, fleet=name), tmp_path)['true'])
    assert (part.fleet, part.graph.names) == (name, ('true', 'NULL'))


def test_splitting_a_part_gives_that_part(tmp_path):
    path = split(load(EVERY_KEY), tmp_path / 'once')['bee']
    again = split(load(path), tmp_path / 'twice')
    assert list(again) == ['bee']
    assert again['bee'].read_text() == path.read_text()


def test_a_large_complete_graph_is_written_as_its_shape(tmp_path):
    whole = Scenario([Robot(f'r{index}', [index]) for index in range(101)])
    path = split(whole, tmp_path)['r7']
    assert load(path).graph == whole.graph
    assert path.stat().st_size < 10_000


class Disc(Ball):
    """A plugin that keeps none of its arguments."""

    def __init__(self, *, diameter, halved=False):
        super().__init__(center=[0, 0], radius=diameter / (4 if halved else 2))


class Dome(Ball):
    """A plugin that keeps its arguments as attributes."""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    package = tmp_path / 'site' / 'shapes-1.0.dist-info'
    package.mkdir(parents=True)
    (package / 'METADATA').write_text('Name: shapes\nVersion: 1.0\n')
    (package / 'entry_points.txt').write_text(
        '[distopt_ros.workspaces]\nbroken = no_such_module:Shape\n'
        f'disc = {__name__}:Disc\ndome = {__name__}:Dome\n'
    )
    monkeypatch.syspath_prepend(package.parent)


def test_a_plugin_built_in_python_is_written_under_its_entry_point(tmp_path, plugin):
    scenario = Scenario([Robot('a', [0, 0], workspace=Dome(center=[1, 2], radius=3))])
    (dome,) = load(split(scenario, tmp_path)['a']).robot('a').workspace
    assert (type(dome), dome.radius) == (Dome, 3)


def test_a_plugin_from_a_file_is_written_as_it_was_read(tmp_path, plugin):
    entry = {'start': [0, 0], 'workspace': {'type': 'disc', 'diameter': 6, 'halved': 'no'}}
    path = split(from_document({'robots': {'a': entry}}), tmp_path)['a']
    assert load(path).robot('a').workspace[0].radius == 3


def test_a_plugin_that_fails_on_its_values_gives_a_message(plugin):
    entry = {'start': [0, 0], 'workspace': {'type': 'disc', 'diameter': 'wide'}}
    with pytest.raises(InputError, match='robot a, key workspace: disc cannot use'):
        from_document({'robots': {'a': entry}})


def test_nothing_is_written_if_a_term_has_no_name(tmp_path):
    scenario = Scenario([Robot('a', [0, 0]), Robot('b', [1, 1], workspace=Disc(diameter=2))])
    with pytest.raises(InputError, match=r'robot b.*Disc.*entry point'):
        split(scenario, tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_scenario_itself_is_never_overwritten(tmp_path):
    source = tmp_path / 'ant.yaml'
    source.write_text(EVERY_KEY.read_text())
    with pytest.raises(InputError, match='another directory'):
        split(load(source), tmp_path)
    with pytest.raises(InputError, match='not a directory'):
        split(load(source), source)
    assert source.read_text() == EVERY_KEY.read_text()


@pytest.mark.parametrize(
    ('edit', 'message'),
    [
        (lambda data: data.pop('fleet'), 'fleet.*distopt split again'),
        (lambda data: data.update(graph={'range': 9}), 'list the edges'),
        (lambda data: data['robots']['r0']['base'].update(radius=1), 'base.radius.*roster'),
        (lambda data: data['split']['roster'].pop('r0'), 'not in split.roster'),
    ],
)
def test_an_edit_that_sets_a_part_against_its_fleet_is_refused(tmp_path, edit, message):
    data = yaml.safe_load(split(Scenario(fleet()), tmp_path)['r0'].read_text())
    edit(data)
    with pytest.raises(InputError, match=message):
        from_document(data)
