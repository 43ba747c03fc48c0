import copy
import random
import re
from pathlib import Path

import pytest
import yaml

from distopt_ros.errors import InputError
from distopt_ros.scenario import limits
from distopt_ros.scenario.files import document
from distopt_ros.scenario.files.reader import from_document, load
from distopt_ros.scenario.model import Base, Scales

HERE = Path(__file__).parent
TEXT = """\
# Entrepôt
tolerance: 0.002
graph:
  edges:
    - [ant, bee]
    - [bee, cat]
robots:
  ant:
    start: [-1.5, 0]
    workspace:
      - {type: ball, center: [0, 0], radius: 4}
      - type: box
        lower: [-3, -3]
        upper: [3, 3]
  bee:
    start: [1000, 0]
    cost: {type: distance, weight: 2.5}
  cat:
    start: [0, 10]
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **overrides):
        path = tmp_path / 'fleet.yaml'
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path, **overrides)

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, **overrides):
        with pytest.raises(InputError) as caught:
            read(content, **overrides)
        assert '\n' not in str(caught.value)
        return caught.value

    return refusal


SAVED = {
    'bom and crlf': TEXT.replace('\n', '\r\n').encode('utf-8-sig'),
    'cr': TEXT.replace('\n', '\r'),
    **{name: TEXT.encode(name) for name in ('utf-16', 'utf-16-le', 'utf-16-be', 'utf-32')},
    'cp1252': ('# … €\n' + TEXT).encode('cp1252'),
    'shift-jis': ('# 倉庫ソ\n' + TEXT[11:]).encode('shift-jis'),
    'dos end mark': TEXT + '\x1a',
    'no-break spaces': TEXT.replace(' ', '\u00a0'),
    'minus sign': TEXT.replace('-1.5', '\u22121.5'),
    'trailing tabs': TEXT.replace('\n', '\t\n\t\n'),
    'document marks': f'---\n{TEXT}---\n',
    'exponents': TEXT.replace('0.002', '2e-03').replace('2.5', '25E-1').replace('1000', '1e3'),
    'quoted numbers': TEXT.replace('2.5', '"2.5"').replace('0.002', "'0.002'"),
    'grouped digits': TEXT.replace('1000', '1_000'),
    'leading zero': TEXT.replace('10]', '010]'),
    'capitals': TEXT.replace('ball', 'Ball').replace('distance', 'DISTANCE'),
    'blank defaults': TEXT + 'defaults:\nalpha: null\n',
}


@pytest.mark.parametrize('how', SAVED)
def test_files_as_people_save_them(read, how):
    scenario = read(SAVED[how])
    assert scenario.fleet == read(TEXT).fleet
    assert scenario.tolerance == 0.002


@pytest.mark.parametrize('name', ['no', 'on', 'y', 'NO', 'nan', 'inf', 'e1'])
def test_names_that_yaml_might_take_for_something_else(read, name):
    assert read(TEXT.replace('bee', name)).graph.neighbours('ant') == {name: 1}


def test_own_keys_win_a_merge_and_then_the_earliest_source(read):
    scenario = read("""
robots:
  a: &a {start: [0], max_speed: 1}
  b: &b {start: [1], max_speed: 2, heading: 2}
  c: {start: [2], <<: [*a, *b]}
""")
    robot = scenario.robot('c')
    assert (robot.start[0], robot.max_speed, robot.heading) == (2, 1, 2)


def test_defaults_give_whole_keys_but_base_merges(read):
    scenario = read("""
defaults:
  cost: {type: distance, weight: 3}
  workspace: {type: ball, center: [0], radius: 2}
  base: {radius: 0.3, stamped: yes}
robots:
  a: {start: [0]}
  b: {start: [1], cost: {type: manhattan}, workspace: [], base: {radius: 0.4}}
""")
    a, b = scenario.robots
    assert (a.cost[0].weight, len(a.workspace), a.base) == (3, 1, Base(radius=0.3, stamped=True))
    assert (b.cost[0].weight, len(b.workspace), b.base) == (1, 0, Base(radius=0.4, stamped=True))


@pytest.mark.parametrize(
    ('old', 'new', 'line', 'robot', 'key', 'words'),
    [
        ('tolerance', 'tolerence', 2, None, 'tolerence', "did you mean 'tolerance'"),
        ('0.002', '0,002', 2, None, 'tolerance', 'point, not a comma'),
        ('0.002', '', 2, None, 'tolerance', 'no value'),
        ('tolerance: 0.002', 'timeout: 1:30', 2, None, 'timeout', 'not a number'),
        ('tolerance: 0.002', 'new_key: 1\nversion: 2', 3, None, 'version', 'upgrade'),
        ('tolerance: 0.002', 'method: admm\nstep: 0.1', 3, None, 'step', 'admm has no step'),
        ('tolerance: 0.002', 'alpha: 1\nstep: 0.5', 3, None, 'step', 'unstable'),
        ('[bee, cat]', '[bee, cta]', 6, None, 'graph.edges[1]', 'no robot'),
        ('    - [bee, cat]\n', '', 3, None, 'graph', 'not connected'),
        ('workspace', 'Workspace', 10, 'ant', 'Workspace', "did you mean 'workspace'"),
        ('center', 'centre', 11, 'ant', 'workspace[0].centre', "did you mean 'center'"),
        ('radius: 4', 'radius:4', 11, 'ant', 'workspace[0].radius:4', 'space after the colon'),
        ('type: box', 'type: bocks', 12, 'ant', 'workspace[1].type', 'box'),
        ('type: box', 'tpye: box', 12, 'ant', 'workspace[1].tpye', "did you mean 'type'"),
        ('        upper: [3, 3]\n', '', 12, 'ant', 'workspace[1].upper', 'missing'),
        ('upper', 'lower', 14, 'ant', 'workspace[1].lower', 'twice, first on line 13'),
        ('center: [0, 0]', 'center: [20, 0]', 10, 'ant', 'workspace', 'empty'),
        ('2.5', '-2.5', 17, 'bee', 'cost.weight', ''),
        ('2.5', '2,5', 17, 'bee', 'cost', 'point, not a comma'),
        ('{type: distance, weight: 2.5}', 'distance', 17, 'bee', 'cost', '{type: distance}'),
        ('[0, 10]', '[0,5, 10,5]', 19, 'cat', 'start', 'decimal commas'),
        ('[0, 10]', '[0, 10, 0]', 19, 'cat', 'start', '3 coordinates'),
        ('[0, 10]', '[0, .NaN]', 19, 'cat', 'start', 'finite'),
        ('[0, 10]', f'[0, {"9" * 5000}]', 19, 'cat', 'start', 'finite'),
        ('[0, 10]', '*home', 19, 'cat', 'start', '&home'),
        ('[0, 10]', '&loop [*loop]', 19, 'cat', 'start[0]', '&loop'),
        ('[0, 10]', '!!python/tuple [0, 1]', 19, 'cat', 'start', 'not supported'),
        ('    start: [0, 10]\n', '', 18, 'cat', 'start', 'missing'),
        ('  cat:', '  ant:', 18, 'ant', None, 'twice'),
        ('  cat:', '  cat.2:', 18, 'cat.2', None, 'cat_2'),
        ('# Entrepôt', '```yaml', 1, None, None, 'code fence'),
        ('type: box', 'type:', 12, 'ant', 'workspace[1].type', 'is missing'),
        ('type: box', 'type: ｂｏｘ', 12, 'ant', 'workspace[1].type', "did you mean 'box'"),
        ('  cat:', '\tcat:', 18, None, None, 'tab'),
        ('[1000, 0]', '[1000, 0', 17, None, None, 'line 16'),
        ('robots:', '---\nrobots:', 7, None, None, 'second document'),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_placed(refusal, old, new, line, robot, key, words):
    error = refusal(TEXT.replace(old, new))
    assert (error.line, error.robot, error.key) == (line, robot, key)
    assert error.file.endswith('fleet.yaml')
    assert words in error.problem


def test_a_mistake_in_defaults_is_placed_there_even_if_no_robot_uses_it(refusal):
    error = refusal('robots: {a: {start: [0], max_speed: 1}}\ndefaults:\n  max_speed: -1')
    assert (error.line, error.key) == (3, 'defaults.max_speed')
    error = refusal('robots: {a: {start: [0]}}\ndefaults:\n  cost: {type: linear, slope: [1, 2]}')
    assert (error.line, error.robot, error.key) == (3, 'a', 'cost')


@pytest.mark.parametrize(
    ('content', 'words'),
    [
        ('', 'needs robots'),
        ('- 1', 'needs robots'),
        ('rate: 5', 'robots: is missing'),
        ('robots: {}', 'not 0'),
        ('robots: [{start: [0]}]', 'must map each name'),
        (b'\x89PNG\r\n\x1a\n\0\0\0', 'text file'),
        (TEXT.replace('  cat:', '  chât:').encode('cp1252'), 'save the file as UTF-8'),
        ('#' * (limits.FILE_BYTES + 1), '8 MiB'),
        ('robots: ' + '[' * 40, '32 levels'),
        ('robots: ' + '[' * 100_000, 'nest'),
        ('a0: &a0 1\n' + ''.join(f'a{i + 1}: &a{i + 1} [*a{i}]\n' for i in range(40)), '32 levels'),
        (
            'a0: &a0 1\n' + ''.join(f'a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n' for i in range(30)),
            '1,000,000 values',
        ),
        ('robots:\n' + ''.join(f'  r{i}:\n' for i in range(10_001)), '10,000 robots'),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_files_that_are_no_scenario(refusal, content, words):
    assert words in str(refusal(content))


def test_paths_that_are_no_file(tmp_path):
    (tmp_path / 'fleet.yaml').write_text(TEXT)
    for path, words in [
        (tmp_path, 'is a directory'),
        (tmp_path / 'flete.yaml', 'did you mean .*fleet.yaml'),
        (tmp_path / 'fleet.yaml' / 'x', 'no such file'),
        ('papr', "did you mean 'paper'"),
        ('', 'no such file'),
        ('x' * 5000, 'no such file'),
    ]:
        with pytest.raises(InputError, match=words):
            load(path)


def test_overrides_may_be_text_or_integers(read):
    scenario = read(TEXT, tolerance='5e-06', alpha=2, quorum='2', method=None)
    assert (scenario.tolerance, scenario.alpha, scenario.quorum) == (5e-6, 2, 2)
    assert isinstance(scenario.alpha, float)
    assert scenario.source.name == 'fleet.yaml'


@pytest.mark.parametrize(
    'override', [{'tolerance': -1}, {'quorum': 9}, {'step': 5}, {'alpha': 50}, {'robots': 1}]
)
def test_a_bad_override_is_not_blamed_on_the_file(refusal, override):
    error = refusal(TEXT + 'alpha: 1\nstep: 0.1\nquorum: 2', **override)
    assert (error.file, error.line) == (None, None)


def test_another_method_drops_the_gains_of_the_file():
    scenario = load('paper', method='admm')
    assert (scenario.alpha, scenario.step) == (None, None)
    with pytest.raises(InputError, match='admm has no step'):
        load('paper', method='admm', step=0.1)


@pytest.mark.parametrize('gains', ['alpha: 1\n', 'alpha: 0.8333333333333334\n', 'alpha: 7e5\n', ''])
def test_the_step_that_a_refusal_names_is_the_largest_stable(read, refusal, gains):
    text = f'{TEXT}{gains}step: 1e9'
    step = float(re.search(r'stable step is (\S+);', refusal(text).problem)[1])
    assert read(text, step=step).step == step
    assert 'unstable' in refusal(text, step=step * 1.011).problem


def test_format_1_opens_with_its_meaning():
    scenario = load(HERE / 'format_1.yaml')
    settings = ('rate', 'tolerance', 'timeout', 'alpha', 'step', 'quorum_size', 'frame', 'fleet')
    expected = [20, 5e-4, 60, 2, 0.05, 3, 'site/map', 'night_shift']
    assert [getattr(scenario, key) for key in settings] == expected
    assert scenario.graph.edges == (('ant', 'bee', 1), ('bee', 'cat', 2.5), ('cat', 'no', 1))
    assert scenario.radii == {'ant': 0.25, 'bee': 0.2, 'cat': 0.2, 'no': 0.2}
    assert [len(robot.cost) for robot in scenario.robots] == [3, 2, 2, 0]
    assert scenario.robot('bee').base == Base(type='nav2', radius=0.2, stamped=True)
    assert scenario.robot('no').workspace[0].radius == 8


def test_a_split_file_of_format_1_opens_with_its_meaning():
    part = load(HERE / 'format_1_split.yaml')
    assert (part.is_split, part.fleet, part.quorum_size) == (True, '12e345678901', 2)
    assert part.graph.neighbours('bee') == {'ant': 1, 'cat': 2.5}
    assert part.radii == {'ant': 0.25, 'bee': 0.11, 'cat': 0.11}
    assert part.scales == Scales(length=4.5, slope=1.2, speed=0.22)


def test_the_default_fleet_name_is_the_same_in_every_release_and_process(read):
    assert read(TEXT).fleet == '921bdfb473bd'


def test_pyyaml_without_its_c_parser_reads_alike(read, refusal, monkeypatch):
    fleet = read(TEXT).fleet
    monkeypatch.setattr(document, '_LOADER', yaml.SafeLoader)
    assert {read(content).fleet for content in SAVED.values()} == {fleet}
    assert 'tab' in refusal(TEXT.replace('  cat:', '\tcat:')).problem


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize('name', ['format_1.yaml', 'format_1_split.yaml'])
def test_a_wrong_value_anywhere_gives_a_message_and_nothing_worse(name):
    original = document.parse((HERE / name).read_text())
    junk = [None, True, -1, 0, 'x', '', [], {}, [[]], [1, 'x'], {'a': 1}, float('nan'), 1e308]
    rng, refused = random.Random(0), 0
    for _ in range(300):
        data = copy.deepcopy(original)
        holder, key = rng.choice(list(places(data)))
        holder[key] = rng.choice(junk)
        try:
            from_document(data)
        except InputError as error:
            refused += 1
            assert error.key or error.robot
    assert refused > 200
