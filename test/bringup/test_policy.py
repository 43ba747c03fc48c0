"""The SROS 2 policy against the endpoints that running nodes really have."""

import sys
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest

from distopt_ros.bringup.plan import plan_nodes
from distopt_ros.bringup.policy import checked_enclave, policy_text
from distopt_ros.bringup.processes import started
from distopt_ros.bringup.watchdogs import watchdogs
from distopt_ros.errors import InputError
from distopt_ros.scenario.files.reader import load
from support.driving_cases import drive_statuses, write_fleet

SITE = '/site/a'
AMCL = {'pose': 'world', 'pose_type': 'pose_with_covariance_stamped', 'pose_topic': 'amcl_pose'}
ROBOTS = {
    'a': {'start': [0, 0], 'base': {'cmd_vel_topic': '/mux/a', 'scan_topic': 'scan'}},
    'b': {'start': [2, 0], 'base': {'type': 'nav2', **AMCL}},
    'c': {'start': [4, 0], 'base': {'pose_type': 'tf'}},
}
# Rights that a node uses only on some distributions, or when it is short of a pose.
SOMETIMES = '*/get_type_description', '*/tf', '*/tf_static', '*/_action/*'
OPERATOR = """
import sys
from distopt_ros.nodes.observers.remote_control import RemoteControl
from distopt_ros.nodes.runtime.process import ros_executor
with ros_executor([]) as executor:
    fleet = RemoteControl(executor, sys.argv[1])
    while True:
        fleet.poll(0.5)
"""


def rights_of(text):
    """Return the verbs and full names of each profile, by its enclave and node."""
    rights = {}
    for enclave in ElementTree.fromstring(text).iter('enclave'):
        for profile in enclave.iter('profile'):
            place, node = profile.get('ns').rstrip('/'), profile.get('node')
            found = rights[enclave.get('path'), node] = set()
            for group in profile:
                [(verb, qualifier)] = group.attrib.items()
                assert qualifier == 'ALLOW'
                for name in (each.text.replace('~', node) for each in group):
                    found.add((verb, name if name.startswith('/') else f'{place}/{name}'))
    return rights


def endpoints_of(ros, name, namespace):
    node = ros.node
    lists = {
        'publish': node.get_publisher_names_and_types_by_node,
        'subscribe': node.get_subscriber_names_and_types_by_node,
        'reply': node.get_service_names_and_types_by_node,
        'request': node.get_client_names_and_types_by_node,
    }
    return {(verb, found) for verb, of in lists.items() for found, _ in of(name, namespace)}


def allows(right, endpoint):
    return right[0] == endpoint[0] and fnmatchcase(endpoint[1], right[1])


def forbidden(rights, endpoints):
    return {each for each in endpoints if not any(allows(right, each) for right in rights)}


def unused(rights, endpoints):
    idle = {right for right in rights if not any(allows(right, each) for each in endpoints)}
    return {right for right in idle if not any(fnmatchcase(right[1], s) for s in SOMETIMES)}


@pytest.mark.parametrize(
    'keys', [{'graph': 'line'}, {'graph': 'auto', 'open': True, 'fleet': 'f'}], ids=str
)
def test_nodes_have_every_right_that_they_use_and_no_other(ros, tmp_path, keys):
    from geometry_msgs.msg import PointStamped

    scenario = load(write_fleet(tmp_path, ROBOTS, **keys))
    rights = rights_of(policy_text(scenario, SITE))
    nodes = plan_nodes(scenario, tmp_path, drive=True)
    nodes = [each.with_parameters(use_sim_time=True) for each in nodes + watchdogs(scenario, nodes)]
    places = [ros.node.create_publisher(PointStamped, f'{SITE}/{n}/position', 1) for n in ROBOTS]
    ros.node.create_timer(0.1, lambda: [each.publish(PointStamped()) for each in places])
    operator, drivers = ros.start(sys.executable, '-c', OPERATOR, SITE), drive_statuses(ros, SITE)
    console = f'distopt_order_{operator.process.pid}', '/'
    wanted = {
        (n.kind, f'{SITE}/{n.robot}'): rights[f'{SITE}/robots/{n.robot}', n.kind] for n in nodes
    }

    def faults(compare):
        found = {node: compare(given, endpoints_of(ros, *node)) for node, given in wanted.items()}
        return {node: each for node, each in found.items() if each}

    with started(nodes, 1, SITE):
        ros.until(lambda: {*wanted, console} <= set(ros.node.get_node_names_and_namespaces()))
        ros.until(lambda: len(drivers) == len(ROBOTS))
        try:
            ros.until(lambda: not faults(unused), deadline=30)
        finally:
            assert faults(unused) == {}
        assert faults(forbidden) == {}
        commands = rights[f'{SITE}/operator', 'distopt']
        assert forbidden(commands, endpoints_of(ros, *console)) == set()
        served = {
            name for node in wanted for verb, name in endpoints_of(ros, *node) if verb == 'reply'
        }
    orders = {('request', name) for name in served if name.count('/') == SITE.count('/') + 2}
    assert forbidden(commands, orders) == set()
    assert (
        unused(
            {right for right in commands if right[0] == 'request'}, {('request', s) for s in served}
        )
        == set()
    )


def test_nobody_may_speak_for_another_robot_or_command_its_base(tmp_path):
    rights = rights_of(policy_text(load(write_fleet(tmp_path, ROBOTS))))
    for topic, owner in [
        ('/a/estimate', 'a'),
        ('/mux/a', 'a'),
        ('/b/goal_pose', 'b'),
        ('/c/presence', 'c'),
    ]:
        allowed = {
            key[0] for key, given in rights.items() if not forbidden(given, [('publish', topic)])
        }
        assert allowed == {f'/robots/{owner}'}
    callers = {
        key[0] for key, given in rights.items() if not forbidden(given, [('request', '/a/resume')])
    }
    assert callers == {'/operator'}


@pytest.mark.parametrize('name', ['paper', 'warehouse'])
def test_sros2_accepts_the_policy(tmp_path, name):
    sros2 = pytest.importorskip('sros2.policy', reason='needs sros2')
    path = tmp_path / 'policy.xml'
    path.write_text(policy_text(load(name), SITE))
    enclaves = sros2.load_policy(path).findall('enclaves/enclave')  # checks the schema
    assert len(enclaves) == len(load(name).robots) + 1


def test_an_enclave_that_would_protect_nothing_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv('ROS_SECURITY_ENABLE', 'true')
    monkeypatch.setenv('ROS_SECURITY_STRATEGY', 'Permissive')
    monkeypatch.setenv('ROS_SECURITY_KEYSTORE', str(tmp_path))
    assert checked_enclave('') == ''
    with pytest.raises(InputError, match='a path such as'):
        checked_enclave('r1')
    with pytest.raises(InputError, match='ROS_SECURITY_STRATEGY=Enforce'):
        checked_enclave('/robots/r1')
    monkeypatch.setenv('ROS_SECURITY_STRATEGY', 'Enforce')
    with pytest.raises(InputError, match='generate_artifacts'):
        checked_enclave('/robots/r1')
    (tmp_path / 'enclaves/robots/r1').mkdir(parents=True)
    (tmp_path / 'enclaves/robots/r1/key.pem').touch()
    assert checked_enclave('/robots/r1') == '/robots/r1'
