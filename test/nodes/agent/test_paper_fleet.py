"""The paper's five robots as five processes under /site/a, watched from outside.

The tests share one fleet. Each finds it agreed, and leaves it so.
"""

import json
import math
import signal
import time
from types import SimpleNamespace

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import Parameter, ParameterValue
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray
from std_srvs.srv import Trigger

from distopt_ros.consensus.network.wire import VERSION
from distopt_ros.nodes.runtime.fleet_node import LATCHED, NEWEST_ONLY
from support.ros import DEADLINE, confined_ros
from support.ros_cases import agreed_on, all_in

SITE = '/site/a'
NEIGHBOURS = {
    'r1': {'r2', 'r5'},
    'r2': {'r1', 'r3', 'r5'},
    'r3': {'r2', 'r4'},
    'r4': {'r3', 'r5'},
    'r5': {'r1', 'r2', 'r4'},
}
ROBOTS = list(NEIGHBOURS)
FIRST_FOUR = ROBOTS[:4]


class Fleet:
    def __init__(self, ros):
        self.ros = ros
        self.statuses = ros.statuses(SITE)
        self.estimates = self.listen(Float64MultiArray, 'estimate')
        self.points = self.listen(PoseStamped, 'rendezvous', LATCHED)
        self.flags = self.listen(Bool, 'agreed', LATCHED)
        self.programs = {}

    def listen(self, kind, topic, qos=None):
        return {name: self.ros.listen(kind, f'{SITE}/{name}/{topic}', qos) for name in ROBOTS}

    def start(self, name):
        # Whole numbers and exponents, as people type them.
        settings = {'scenario': 'paper', 'alpha': 1, 'rate': 100, 'tolerance': '5e-04'}
        return self.ros.start_node('agent', f'{SITE}/{name}', **settings)

    def says(self, robots, agreed):
        return all(self.flags[name] and self.flags[name][-1].data is agreed for name in robots)

    def await_agreement(self):
        self.ros.until(lambda: agreed_on(self.statuses, ROBOTS, [-1]) and self.says(ROBOTS, True))


@pytest.fixture(scope='module')
def started(tmp_path_factory):
    """Four robots start and wait. The fifth comes late."""
    with confined_ros(tmp_path_factory.mktemp('paper')) as ros:
        fleet = Fleet(ros)
        fleet.monitor = ros.start_node('monitor', SITE, scenario='paper')
        fleet.programs = {name: fleet.start(name) for name in FIRST_FOUR}
        ros.until(lambda: all('waiting for r5\n' in p.stderr for p in fleet.programs.values()))
        ros.until(lambda: [fleet.statuses[n].missing for n in fleet.statuses] == [['r5']] * 4)
        ros.until(lambda: all_in(fleet.statuses, FIRST_FOUR, 'waiting'))
        ros.until(lambda: fleet.says(FIRST_FOUR, False))
        fleet.early = SimpleNamespace(
            points=[pose for poses in fleet.points.values() for pose in poses],
            flags=[flag.data for flags in fleet.flags.values() for flag in flags],
        )
        fleet.programs['r5'] = fleet.start('r5')
        ros.until(lambda: any(fleet.points.values()))
        # These hear only what is sent from now on.
        later = fleet.listen(Float64MultiArray, 'estimate', NEWEST_ONLY)
        ros.until(lambda: all(later.values()))
        fleet.early.estimates_at_first_point = [messages[0].data[0] for messages in later.values()]
        yield fleet


@pytest.fixture
def fleet(started):
    started.await_agreement()
    yield started
    for program in [started.monitor, *started.programs.values()]:
        assert program.process.poll() is None, program.stderr
        assert 'Traceback' not in program.stderr


def test_nothing_is_announced_before_all_five_agree(fleet):
    assert fleet.early.points == []
    assert not any(fleet.early.flags)
    assert fleet.early.estimates_at_first_point == pytest.approx([-1] * 5, abs=5e-4)


def test_the_point_is_latched_for_late_subscribers(fleet):
    late = fleet.listen(PoseStamped, 'rendezvous', LATCHED)
    fleet.ros.until(lambda: all(late.values()))
    positions = {(pose.pose.position.x, pose.pose.position.y) for [pose] in late.values()}
    assert list(positions) == [pytest.approx((-1, 0), abs=5e-4)]
    assert {pose.header.frame_id for [pose] in late.values()} == {'map'}


def test_x_and_lambda_reach_a_plotting_tool_with_names_and_a_stamp(fleet):
    heard = fleet.ros.listen(JointState, f'{SITE}/r1/variables', 10)  # reliable, as rqt_plot is
    first, second = fleet.ros.until(lambda: heard[1:] and heard[:2])
    assert list(second.name) == ['x0', 'lambda0']
    assert list(second.position) == fleet.estimates['r1'][-1].data[:2].tolist()
    stamps = [each.header.stamp.sec + each.header.stamp.nanosec * 1e-9 for each in (first, second)]
    assert time.time() - DEADLINE < stamps[0] < stamps[1] < time.time()


def test_each_agent_subscribes_only_to_its_neighbours(fleet):
    def topics(name):
        found = fleet.ros.node.get_subscriber_names_and_types_by_node('agent', f'{SITE}/{name}')
        return {topic for topic, _ in found} - {'/parameter_events', f'{SITE}/{name}/no_route'}

    nodes = fleet.ros.node.get_node_names_and_namespaces
    for name, neighbours in NEIGHBOURS.items():
        fleet.ros.until(lambda: ('agent', f'{SITE}/{name}') in nodes())  # noqa: B023
        fleet.ros.until(lambda: len(topics(name)) >= len(neighbours))  # noqa: B023
        assert topics(name) == {f'{SITE}/{other}/estimate' for other in neighbours}


def test_diagnostics_give_state_residuals_and_links(fleet):
    arrays = fleet.ros.listen(DiagnosticArray, '/diagnostics')
    entry = fleet.ros.until(
        lambda: next((e for a in arrays for e in a.status if e.hardware_id == 'r2'), None)
    )
    values = {pair.key: pair.value for pair in entry.values}
    assert (entry.name, entry.level) == (f'distopt agent: {SITE}/r2', DiagnosticStatus.OK)
    assert entry.message == values['state'] == 'agreed'
    assert float(values['cost']) == pytest.approx(1, abs=2e-3)
    assert 0 <= float(values['spread']) <= 5e-4
    assert 0 <= float(values['tilt']) <= 1e-3
    assert {key.split()[1] for key in values if key.startswith('link ')} == NEIGHBOURS['r2']
    for other in NEIGHBOURS['r2']:
        assert json.loads(values[f'link {other} up']) is True
        assert 0 <= float(values[f'link {other} loss']) < 1
        assert float(values[f'link {other} round_trip']) > 0


def test_parameters_are_described_and_show_what_is_in_force(fleet):
    def call(kind, service, **fields):
        return fleet.ros.call(kind, f'{SITE}/r1/agent/{service}_parameters', **fields)

    names = set(call(ListParameters, 'list').result.names)
    names -= {'use_sim_time', 'start_type_description_service'}
    assert names >= {'scenario', 'robot', 'method', 'rate', 'tolerance', 'alpha', 'step', 'quorum'}
    changeable = 'cost', 'workspace', 'max_speed', 'at'
    for each in call(DescribeParameters, 'describe', names=sorted(names)).descriptors:
        assert each.description, each.name
        assert each.read_only == (each.name not in changeable), each.name
    values = call(GetParameters, 'get', names=['alpha', 'tolerance', 'step']).values
    assert [value.double_value for value in values] == [1.0, 5e-4, 0.15]
    change = Parameter(name='alpha', value=ParameterValue(type=3, double_value=9.0))
    assert not call(SetParameters, 'set', parameters=[change]).results[0].successful


def test_replan_on_one_robot_reaches_all(fleet):
    plan = fleet.statuses['r1'].plan
    counts = {name: len(points) for name, points in fleet.points.items()}
    assert fleet.ros.call(Trigger, f'{SITE}/r3/replan').success
    fleet.ros.until(lambda: all(fleet.statuses[name].plan > plan for name in ROBOTS))
    fleet.ros.until(lambda: all(len(fleet.points[name]) > counts[name] for name in ROBOTS))


def test_a_killed_robot_withdraws_the_point_until_it_is_back(fleet):
    ros, others = fleet.ros, ['r1', 'r2', 'r4', 'r5']
    fleet.programs['r3'].signal(signal.SIGKILL)
    ros.until(lambda: fleet.says(others, False) and all_in(fleet.statuses, others, 'waiting'))
    assert [fleet.statuses[name].missing for name in others] == [['r3']] * 4
    flags = fleet.listen(Bool, 'agreed', LATCHED)
    late = fleet.listen(PoseStamped, 'rendezvous', LATCHED)
    ros.until(lambda: all(flags[name] for name in others) and 'missing r3' in fleet.monitor.stderr)
    ros.spin(0.3)
    assert not any(late[name] for name in others)
    fleet.programs['r3'] = fleet.start('r3')
    ros.until(lambda: all(late.values()))
    fleet.await_agreement()


def test_every_estimate_is_in_its_robots_workspace(fleet):
    for number, name in enumerate(ROBOTS, 1):
        positions = [message.data[0] for message in fleet.estimates[name]]
        assert len(positions) > 10
        assert number - 12 <= min(positions) <= max(positions) <= number - 2


def test_estimates_are_labelled_as_documented(fleet):
    message = fleet.estimates['r2'][-1]
    sections = [(each.label, each.size) for each in message.layout.dim]
    sets = 2 + 1 + 1  # five members, and nobody who sits out or clashes
    sizes = {'x': 1, 'lambda': 1, 'header': 11, 'links': 12, 'wave': 5 + 9 + sets + 1}
    assert sections[:5] == list(sizes.items())
    assert {label for label, _ in sections[5:]} <= {'tally', 'survey'}
    assert sum(size for _, size in sections) == len(message.data)


def test_bad_messages_are_dropped_counted_and_named(fleet):
    ros, topic = fleet.ros, f'{SITE}/r1/estimate'
    good = list(fleet.estimates['r1'][-1].data)

    def changed(index, value):
        return [*good[:index], float(value), *good[index + 1 :]]

    cases = {
        'the length is wrong': [[], [1.0], good[:-1], [*good, 0.0]],
        'not finite, or absurd': [changed(0, bad) for bad in (math.nan, math.inf, 1e300, 1e30)],
        'protocol version': [changed(2, VERSION + 1)],
        "another fleet's": [changed(3, 12345)],
        "another robot's": [list(fleet.estimates['r4'][-1].data)],
    }
    messages = [Float64MultiArray(data=data) for case in cases.values() for data in case]
    messages.append(serialize_message(Float64MultiArray(data=good))[:40])
    # The test's own record of estimates is for sound ones.
    for subscription in [s for s in ros.node.subscriptions if s.topic_name == topic]:
        ros.node.destroy_subscription(subscription)
    publisher = ros.node.create_publisher(Float64MultiArray, topic, NEWEST_ONLY)
    ros.until(lambda: publisher.get_subscription_count() >= 2)
    flags = len(fleet.flags['r2'])

    def is_counted(message, before):
        publisher.publish(message)
        ros.spin(0.05)
        return fleet.statuses['r2'].dropped > before

    for _ in range(3):
        for message in messages:
            publisher.publish(message)
            ros.spin(0.02)
    ros.until(lambda: is_counted(messages[0], 3 * len(messages)))
    reasons = [*cases, 'not a Float64MultiArray']
    ros.until(lambda: all(reason in fleet.programs['r2'].stderr for reason in reasons))
    warnings = [line for line in fleet.programs['r2'].stderr.splitlines() if 'dropped' in line]
    assert all('WARN' in line and topic in line for line in warnings)
    assert len(warnings) < 2 * len(messages)
    assert fleet.statuses['r3'].dropped == 0
    assert len(fleet.flags['r2']) == flags
    ros.node.destroy_publisher(publisher)
    fleet.estimates['r1'] = ros.listen(Float64MultiArray, topic)


def test_a_twin_is_named_and_moves_no_answer(fleet):
    twin = fleet.start('r3')
    fleet.ros.until(lambda: 'a second robot runs under this name' in fleet.programs['r4'].stderr)
    twin.signal(signal.SIGTERM)
    assert twin.wait() == 0
    fleet.ros.until(
        lambda: fleet.statuses['r4'].dropped and all_in(fleet.statuses, ROBOTS, 'agreed')
    )
    assert f'{SITE}/r3/estimate' in fleet.programs['r4'].stderr
    # The twin's last word on `agreed` is false, so a new plan has r3 speak again.
    assert fleet.ros.call(Trigger, f'{SITE}/r1/replan').success
    fleet.await_agreement()
    points = [pose.pose.position.x for poses in fleet.points.values() for pose in poses]
    assert points == pytest.approx([-1] * len(points), abs=5e-4)


def test_the_monitor_gives_the_verdict_and_outlives_bad_diagnostics(fleet):
    ros = fleet.ros
    ros.until(lambda: 'Agreed on (-1.000) at cost' in fleet.monitor.stderr)
    arrays = ros.listen(DiagnosticArray, '/diagnostics')
    ros.until(lambda: arrays)
    array, publisher = arrays[0], ros.node.create_publisher(DiagnosticArray, '/diagnostics', 100)
    ros.until(lambda: publisher.get_subscription_count() >= 3)
    values = {pair.key: pair for pair in array.status[0].values}
    for key, bad in [('missing', '5'), ('rounds', '"x"'), ('x', '[1, 2]'), ('point', 'null')]:
        good, values[key].value = values[key].value, bad
        for _ in range(6):
            publisher.publish(array)
            ros.spin(0.1)
        values[key].value = good
    assert fleet.monitor.process.poll() is None
