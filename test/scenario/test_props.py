"""Props, and the keys of a lidar."""

import pytest

from distopt_ros.errors import InputError
from distopt_ros.scenario.files.reader import from_document, load
from distopt_ros.scenario.files.split import split

ROBOTS = {'a': {'start': [0, 0]}, 'b': {'start': [6, 0]}}
BOX = {'type': 'box', 'lower': [1, -0.5], 'upper': [2, 1.5]}
WALKER = {'type': 'ball', 'center': [4, 2], 'radius': 0.2, 'to': [4, -2], 'speed': 0.8}


def test_a_prop_walks_to_and_fro():
    box, ball = from_document({'robots': ROBOTS, 'props': [BOX, WALKER]}).props
    assert (box.center, box.size, box.displacement(7)) == ((1.5, 0.5), (1, 2), 0)
    moved = [ball.displacement(time) for time in (0, 1, 5, 7.5, 10, 11)]
    assert moved == pytest.approx([0, -0.8j, -4j, -2j, 0, -0.8j])
    assert ball.distance(5 - 2j, 5) == pytest.approx(0.8)
    assert [box.distance(point) for point in (5 + 5.5j, 1.25, 0j)] == [5, -0.25, 1]


def test_no_robot_is_told_of_props(tmp_path):
    bare = from_document({'robots': ROBOTS})
    furnished = bare.replace(props=[BOX, WALKER], objective='total_cost')
    assert furnished.fleet == bare.fleet
    assert furnished.replace(method='admm').props == furnished.props
    assert split(furnished, tmp_path / '1')['a'].read_text() == (
        split(bare, tmp_path / '2')['a'].read_text()
    )


@pytest.mark.parametrize(
    ('prop', 'key', 'words'),
    [
        (BOX | {'lower': [0.1, -1]}, '', 'stands on the start of a, whose base.radius is 0.11'),
        (BOX | {'upper': [1, 3]}, '.upper', 'greater than lower'),
        (BOX | {'type': 'bal'}, '.type', "did you mean 'ball'"),
        (BOX | {'radius': 1}, '.radius', 'unknown key'),
        (BOX | {'to': [3, 3]}, '.speed', 'is missing'),
        (WALKER | {'center': [1, 2, 3]}, '.center', 'x and y, such as'),
        (WALKER | {'speed': 0}, '.speed', 'greater than 0'),
        ('box', '', 'must be written like'),
    ],
)
def test_a_bad_prop_is_refused_with_its_line(tmp_path, prop, key, words):
    path = tmp_path / 'site.yaml'
    path.write_text(f'robots: {ROBOTS}\nprops:\n- {WALKER}\n- {prop}\n')
    with pytest.raises(InputError, match=words) as caught:
        load(path)
    assert str(caught.value).startswith(f'{path}, line 4, key props[1]{key}:')


def test_the_keys_of_a_lidar_merge_and_survive_a_split(tmp_path):
    bases = {'a': {'scan_mount': [-0.04, 0, 1.57]}, 'b': {'scan_topic': ''}}
    robots = {name: ROBOTS[name] | {'base': base} for name, base in bases.items()}
    scenario = from_document({'defaults': {'base': {'scan_topic': 'scan'}}, 'robots': robots})
    a, b = (load(path).robots[0].base for path in split(scenario, tmp_path).values())
    assert (a.scan_topic, a.scan_mount) == ('scan', (-0.04, 0, 1.57))
    assert (b.scan_topic, b.scan_mount) == (None, None)


@pytest.mark.parametrize(
    ('base', 'words'),
    [
        ({'scan_topic': 'my scan'}, 'a ROS topic name'),
        ({'scan_topic': False}, "'' for none"),
        ({'scan_mount': [0, 0]}, 'x, y and yaw'),
        ({'scan_mount': [0, 0, 90]}, 'for 90 degrees write 1.5708'),
        ({'scan_mount': [-40, 0, 0]}, 'in metres'),
    ],
)
def test_a_bad_lidar_key_is_refused(base, words):
    with pytest.raises(InputError, match=f'robot a, key base.{next(iter(base))}: .*{words}'):
        from_document({'robots': {'a': {'start': [0, 0], 'base': base}}})
