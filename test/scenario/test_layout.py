"""The keys `places`, `formation`, `offset` and `face`, and the argument of `meet --at`."""

import pytest

from distopt_ros import InputError, Robot, Scenario, load
from distopt_ros.scenario.assembly.agents import fleet_id
from distopt_ros.scenario.assembly.drivers import build_driver, build_vehicles
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.scenario.files.split import split

PAIR = {'a': {'start': [0, 0]}, 'b': {'start': [4, 0]}}
LINE = {'shape': 'line', 'spacing': 1}


def document(own=None, **keys):
    return {'robots': PAIR | {'b': PAIR['b'] | (own or {})}} | keys


@pytest.mark.parametrize(
    ('given', 'message'),
    [
        (document(places=[[1, 2]]), 'key places: must map names to points'),
        (document(places={'dock': [1]}), r'key places.dock: must be 2 coordinate\(s\)'),
        (document(places={'dock': None}), 'key places.dock: must be 2'),
        (document(places={'a\nb': [1, 2]}), 'one line of up to 200'),
        (document(places={'dock': [1e12, 0]}), 'check its unit and frame'),
        (document(formation='circle'), 'key formation: expected "key: value" pairs'),
        (document(formation={}), 'needs slots, or a shape'),
        (document(formation={'shape': 'circel'}), "formation.shape: .* did you mean 'circle'"),
        (document(formation={'shape': 'line'}), 'formation.spacing: is missing'),
        (document(formation=LINE | {'heading': 90}), 'formation.heading: is in radians'),
        (document(formation=LINE | {'slots': [[0, 0]]}), 'cannot stand beside slots'),
        (document(formation={'slots': [[0, 0]]}), 'too few slots: 1 for 2 robots'),
        (document(formation={'slots': [[0, 0], [1]]}), r'formation.slots\[1\]: .* give x and y'),
        (document({'offset': [0, 0]}, formation=LINE), 'robot b, key offset: .* beside formation'),
        (document({'offset': [1, 2, 3]}), 'robot b, key offset: has 3 coordinates'),
        (document({'face': 'centre'}), 'robot b, key face: must be point, or an angle'),
        (document({'face': 180}), 'for 180 degrees write 3.1416'),
        ({'robots': {'a': {'start': [0]}}, 'formation': LINE}, 'give each robot an offset'),
    ],
)
def test_a_mistake_is_named(given, message):
    with pytest.raises(InputError, match=message):
        from_document(given)


@pytest.mark.parametrize(
    ('point', 'problem'),
    [([0.01, 3.7], 'inside a wall'), ([11, 1], 'never mapped'), ([40, 0], 'off')],
)
def test_a_place_must_be_on_free_floor(point, problem):
    office = load('office')
    with pytest.raises(InputError, match=f'key places.dock: .*{problem}'):
        office.replace(places={'dock': [x - 0.05 for x in point]})
    with pytest.raises(InputError, match=f'key at: .*{problem}'):
        office.point_at(f'{point[0] - 0.05},{point[1]}')


def test_at_is_a_name_before_it_is_coordinates():
    scenario = from_document(document(places={'dock': [1, 2], '3,4': [5, 6]}))
    found = [scenario.point_at(text).at for text in ('dock', '3,4', '-3, 4e0', '')]
    assert found == [(1, 2), (5, 6), (-3, 4), ()]
    for text, words in [
        ('dok', "did you mean 'dock'"),
        ('1,2,3', 'must be 2'),
        ('nan,1', 'finite'),
    ]:
        with pytest.raises(InputError, match=f'key at: .*{words}'):
            scenario.point_at(text)


@pytest.mark.parametrize(
    ('given', 'message'),
    [
        (document(formation=LINE | {'spacing': 0.3}), 'formation.spacing: .* need 0.32 m'),
        (document(formation={'slots': [[0, 0], [0, 0.1]]}), 'slots 1 and 2 are 0.1 m apart'),
        (
            document(
                {'offset': [0.5, 0], 'base': {'pose_error': 0.2}}, defaults={'offset': [0, 0]}
            ),
            'robot b, key offset: the goals of a and b are 0.5 m apart, .* need 0.52 m',
        ),
    ],
)
def test_goals_too_close_for_the_bodies_are_refused_only_for_driving(given, message):
    scenario = from_document(given)
    for build in (build_vehicles, lambda scenario: build_driver(scenario, 'a')):
        with pytest.raises(InputError, match=message):
            build(scenario)


def test_split_files_hold_the_places_and_formation_and_only_their_own_offset(tmp_path):
    (tmp_path / 'site.yaml').write_text(
        f'robots: {PAIR}\nplaces: {{007: [1, 2], no: [3, 4], 1e3: [5, 6], "é: <b>": [0, 0]}}\n'
        'formation: {slots: [[0, 0], [1, 0]], heading: 1}\ndefaults: {face: Point}',
        encoding='utf-8',
    )
    whole = load(tmp_path / 'site.yaml')
    part = load(split(whole, tmp_path)['b'])
    assert list(part.places) == ['007', 'no', '1e3', 'é: <b>'] and part.method == 'survey'
    assert (part.formation, part.robots[0].face) == (whole.formation, 'point')
    assert fleet_id(part) == fleet_id(whole)
    parts = split(from_document(document({'offset': [0.75, 0], 'face': 0})), tmp_path)
    b = load(parts['b']).robots[0]
    assert (b.offset, b.face) == ((0.75, 0), 0) and 'offset' not in parts['a'].read_text()


def test_fleets_that_differ_in_the_new_keys_do_not_mix():
    changes = [{}, {'places': {'a': [1, 1]}}, {'places': {'a': [1, 2]}}, {'formation': LINE}]
    named = [from_document(document(fleet='lab', method='survey', **keys)) for keys in changes]
    assert len({fleet_id(scenario) for scenario in named}) == 4
    assert len({Scenario([Robot('a', [0], offset=x)]).fleet for x in (None, [1], [2])}) == 3
