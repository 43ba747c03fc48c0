"""The generated world, bridge configuration and robots' files."""

import math
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from PIL import Image

from distopt_ros.cli.main import main
from distopt_ros.gazebo.files import write_files
from distopt_ros.gazebo.scenery import border
from distopt_ros.gazebo.sdf import add
from distopt_ros.scenario.assembly.agents import fleet_id
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.files.shipped import config_directory
from distopt_ros.scenario.model import Robot, Scenario
from support.gazebo import AWKWARD


def sides(workspace):
    robot = Robot('r', [0, 0], workspace=workspace)
    return border(Scenario([robot]), robot)


def test_the_walls_of_a_map_are_raised_where_it_is_not_free(tmp_path):
    office = load('office')
    files = write_files(office, tmp_path)
    model = ElementTree.parse(files.world).find('world/model[@name="the-walls"]')
    centres = office.floor.centre_of(*np.indices(office.floor.free.shape))
    solid = np.zeros(centres.shape, dtype=bool)
    for wall in model.iter('collision'):
        at, shift, size = (
            complex(*map(float, text.split()[:2]))
            for text in (wall.findtext('pose'), model.findtext('pose'), wall.findtext('.//size'))
        )
        off = centres - at - shift
        solid |= (abs(off.real) < size.real / 2) & (abs(off.imag) < size.imag / 2)
    inner = np.s_[10:-10, 10:-10]
    assert (solid[inner] == ~office.floor.free[inner]).all()
    assert load(files.robots['post']).floor.digest == office.floor.digest


def test_robots_stand_at_their_starts_and_nothing_is_downloaded(tmp_path, capsys):
    assert main(['gazebo', 'planar', str(tmp_path / 'new')]) == 0
    world, *others = capsys.readouterr().out.splitlines()
    assert len(others) == 6
    root = ElementTree.parse(world)
    for robot in load('planar').robots:
        x, y, *_, heading = root.findtext(f'world/model[@name="{robot.name}"]/pose').split()
        assert [float(x), float(y), float(heading)] == [*robot.start, robot.heading]
        assert root.find(f'.//visual[@name="workspace-{robot.name}-0"]') is not None
    assert not root.findall('.//uri')


def test_the_bridge_joins_topics_that_both_sides_have(tmp_path):
    files = write_files(AWKWARD, tmp_path)
    entries = {each['ros_topic_name']: each for each in yaml.safe_load(files.bridge.read_text())}
    root = ElementTree.parse(files.world)
    published = {topic.text for topic in root.iter('odom_topic')} | {'/world/distopt/clock'}
    published |= {topic.text for topic in root.findall('.//sensor/topic')}
    heard = {topic.text for topic in root.findall('.//plugin/topic')}
    topics = {'GZ_TO_ROS': published, 'ROS_TO_GZ': heard}
    assert all(each['gz_topic_name'] in topics[each['direction']] for each in entries.values())
    assert [name for name in entries if name.startswith('/')] == ['/clock']
    for name, path in files.robots.items():
        part = load(path)
        base = part.robot(name).base
        assert fleet_id(part) == fleet_id(AWKWARD)
        assert base.type != 'nav2'
        assert entries[f'{name}/{base.cmd_vel_topic}']['ros_type_name'].endswith('Stamped') == (
            name == 'world'
        )
        odometry = entries[f'{name}/{base.pose_topic}']['gz_topic_name']
        assert odometry.endswith('ground_truth') == (base.pose == 'world')


def test_only_a_robot_with_a_scan_topic_has_a_lidar_and_only_a_walker_has_topics(tmp_path):
    files = write_files(AWKWARD, tmp_path)
    root = ElementTree.parse(files.world)
    seeing = root.findall('world/model/link/sensor[@type="gpu_lidar"]/../..')
    assert [model.get('name') for model in seeing] == ['no']
    assert load(files.robots['no']).robot('no').base.scan_mount == (0, 0, 0)
    assert load(files.robots['world']).robot('world').base.scan_topic is None
    topics = [each['ros_topic_name'] for each in yaml.safe_load(files.bridge.read_text())]
    assert [topic for topic in topics if 'scan' in topic or 'prop' in topic] == [
        'no/scan',
        'props/prop_1/cmd_vel',
        'props/prop_1/ground_truth',
    ]
    assert 'sensors-system' not in write_files(load('planar'), tmp_path).world.read_text()


def test_a_travel_range_on_a_map_is_painted_round_the_walls(tmp_path):
    office = load('office')
    root = ElementTree.parse(write_files(office, tmp_path).world)
    picture = Image.open(tmp_path / root.findtext('.//visual[@name="ranges"]//albedo_map'))
    lower, upper = office.floor.bounds

    def is_tinted(x, y):
        across, down = (
            (x - lower.real) / (upper - lower).real,
            (upper.imag - y) / (upper - lower).imag,
        )
        return len(set(picture.getpixel((across * picture.width, down * picture.height)))) > 1

    assert is_tinted(9, 4)
    assert is_tinted(7.6, 4)
    assert not is_tinted(7.1, 4)
    assert not is_tinted(6.2, 7.9)  # 5.5 m away as the crow flies


def test_text_cannot_become_xml_or_ruby():
    text = '<%= 1 + 1 %>"</a>'
    element = add(ElementTree.Element('sdf'), 'a', text, b=text)
    written = ElementTree.tostring(element, encoding='unicode')
    assert '<%' not in written
    read = ElementTree.fromstring(written)
    assert read.get('name') == read.findtext('b') == text


def test_a_border_is_the_workspaces_own_and_not_the_edge_of_the_view():
    assert sides(None) == []
    [(tail, tip)] = sides({'type': 'halfspace', 'normal': [1, 0], 'offset': 1})
    assert tail[0] == tip[0] == pytest.approx(1)
    disc = {'type': 'ball', 'center': [0, 0], 'radius': 1}
    half = sides([disc, {'type': 'halfspace', 'normal': [1, 0], 'offset': 0}])
    assert len(half) < 70
    assert sum(math.dist(*side) for side in half) == pytest.approx(math.pi + 2, rel=0.01)


@pytest.mark.parametrize(
    ('scenario', 'target', 'words'),
    [
        ('paper', 'new', '2 coordinates'),
        ('robots/r1.yaml', 'new', 'give the whole scenario'),
        ('planar', 'world.sdf', 'cannot write there'),
        ('own/bridge.yaml', 'own', 'is the scenario itself'),
    ],
)
def test_refusals(tmp_path, monkeypatch, capsys, scenario, target, words):
    monkeypatch.chdir(tmp_path)
    write_files(load('planar'), tmp_path)
    (tmp_path / 'own').mkdir()
    shutil.copy(config_directory() / 'planar.yaml', 'own/bridge.yaml')
    assert main(['gazebo', scenario, target]) == 2
    assert words in capsys.readouterr().err


def test_rviz_shows_the_markers_of_the_namespace_that_it_runs_in():
    config = yaml.safe_load((config_directory() / 'fleet.rviz').read_text())
    displays = {each['Class']: each for each in config['Visualization Manager']['Displays']}
    assert displays['rviz_default_plugins/MarkerArray']['Topic']['Value'] == 'markers'
