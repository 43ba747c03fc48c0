"""An SROS 2 policy that gives each robot, and the operator, only what its nodes use.

A test compares it with the endpoints of running nodes, so a new topic or service belongs here too.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

from distopt_ros.errors import InputError
from distopt_ros.scenario.model import Base, Scenario
from distopt_ros.scenario.robot import NAME_PATTERN
from distopt_ros.scenario.values import listed, text

#: What one node may do: the names for each verb. A relative name is below the node's namespace.
Rights = dict[str, list[str]]

_SWITCHES = {'ROS_SECURITY_ENABLE': 'true', 'ROS_SECURITY_STRATEGY': 'Enforce'}
_ELEMENTS = {'publish': 'topic', 'subscribe': 'topic', 'reply': 'service', 'request': 'service'}
_PARAMETER_SERVICES = [
    'describe_parameters',
    'get_parameter_types',
    'get_parameters',
    'list_parameters',
    'set_parameters',
    'set_parameters_atomically',
]
_AGENT_OUTPUTS = ['agreed', 'rendezvous', 'rendezvous_goal', 'variables']
_DRIVER_OUTPUTS = ['position', 'arrived', 'route']
_TF = ['tf', 'tf_static', '/tf', '/tf_static']
_AGENT_SERVICES = ['replan', 'meet', 'dismiss', 'take_part']
_DRIVER_SERVICES = ['stop', 'resume', 'forget']


def policy_text(scenario: Scenario, namespace: str = '') -> str:
    """Return the enclaves `robots/<robot>` and `operator`, below the fleet's namespace."""
    policy = ElementTree.Element('policy', version='0.2.0')
    enclaves = ElementTree.SubElement(policy, 'enclaves')
    for robot in scenario.robots:
        nodes = _robot_nodes(scenario, robot.name, robot.base, namespace)
        _add_enclave(
            enclaves, f'{namespace}/robots/{robot.name}', f'{namespace}/{robot.name}', nodes
        )
    _add_enclave(enclaves, f'{namespace}/operator', namespace, _operator_nodes(scenario, namespace))
    ElementTree.indent(policy)
    return ElementTree.tostring(policy, 'unicode', xml_declaration=False) + '\n'


def checked_enclave(enclave: str) -> str:
    """Refuse an enclave that would leave the robot open: ROS ignores it unless security is on."""
    if not enclave:
        return ''
    text(enclave, 'enclave', f'(/{NAME_PATTERN})+', 'a path such as /robots/r1')
    if unset := [f'{key}={value}' for key, value in _SWITCHES.items() if os.getenv(key) != value]:
        raise InputError(f'protects nothing until you export {listed(unset)}', key='enclave')
    keystore = os.environ.get('ROS_SECURITY_KEYSTORE', '')
    if not (keystore and Path(keystore, f'enclaves{enclave}', 'key.pem').is_file()):
        raise InputError(
            f'{enclave} has no key in ROS_SECURITY_KEYSTORE={keystore}; '
            'make one with `ros2 security generate_artifacts`, and copy it there',
            key='enclave',
        )
    return enclave


def _robot_nodes(scenario: Scenario, name: str, base: Base, fleet: str) -> dict[str, Rights]:
    others = [other for other in _members(scenario) if other != name]
    neighbours = others if scenario.auto_graph else list(scenario.graph.neighbours(name))
    hello = [f'{fleet}/distopt_hello'] * scenario.auto_graph
    agent = {
        'publish': [*_AGENT_OUTPUTS, 'estimate', 'briefing', '/diagnostics', *hello],
        'subscribe': ['position', 'no_route', *_of(fleet, neighbours, ['estimate']), *hello],
        'reply': _AGENT_SERVICES,
    }
    if scenario.dimension != 2:
        return {'agent': _with_basics(agent)}
    driver = {
        'publish': [*_DRIVER_OUTPUTS, 'presence', 'no_route', 'moving', '/diagnostics'],
        'subscribe': [
            'estimate',
            'briefing',
            *_of(fleet, neighbours, ['presence']),
            *_pose_topics(base),
        ],
        'reply': _DRIVER_SERVICES,
    }
    if base.scan_topic:
        driver['publish'].append('obstacles')
        driver['subscribe'] += [base.scan_topic, *_TF * (base.scan_mount is None)]
    watchdog = {'subscribe': ['moving']}
    if base.type == 'nav2':
        action = f'{base.goal_action}/_action'
        driver['publish'].append(base.goal_topic)
        driver['subscribe'].append(f'{action}/status')
        driver['request'] = [f'{action}/{s}' for s in ('send_goal', 'cancel_goal', 'get_result')]
        watchdog['subscribe'].append(f'{action}/status')
        watchdog['request'] = [f'{action}/cancel_goal']
    else:
        driver['publish'].append(base.cmd_vel_topic)
        watchdog['publish'] = [base.cmd_vel_topic]
    return {
        'agent': _with_basics(agent),
        'driver': _with_basics(driver),
        'watchdog': _with_basics(watchdog, ()),
    }


def _operator_nodes(scenario: Scenario, fleet: str) -> dict[str, Rights]:
    """The operator watches and gives orders, but cannot speak for a robot or command a base."""
    robots = _members(scenario)
    parameters = [f'agent/{service}' for service in _PARAMETER_SERVICES]
    commands = {
        'publish': ['/parameter_events'],
        'subscribe': ['/diagnostics', '/clock', *_of(fleet, robots, ['position'])],
        'reply': ['/distopt_*/get_type_description'],
        'request': _of(fleet, robots, [*_AGENT_SERVICES, *_DRIVER_SERVICES, *parameters]),
    }
    # What `ros2 topic echo`, `ros2 service call` and `ros2 param` need besides.
    ros2 = {
        'publish': ['/rosout'],
        'subscribe': _of(fleet, robots, [*_AGENT_OUTPUTS, *_DRIVER_OUTPUTS, 'obstacles']),
        'reply': ['/_ros2cli*'],
    }
    return {'distopt': commands, '_ros2cli': ros2}


def _members(scenario: Scenario) -> list[str]:
    return ['*'] if scenario.open else list(scenario.radii)


def _pose_topics(base: Base) -> list[str]:
    if base.pose_type == 'tf' and base.pose_topic != Base.pose_topic:
        return [base.pose_topic, f'{base.pose_topic}_static']
    topics = [] if base.pose_type == 'tf' else [base.pose_topic]
    if base.pose_type == 'pose_with_covariance_stamped':
        topics.append('odom')
    return topics + _TF * (base.pose == 'world')


def _of(fleet: str, robots: Iterable[str], names: list[str]) -> list[str]:
    return [f'{fleet}/{robot}/{name}' for robot in robots for name in names]


def _with_basics(rights: Rights, services: Iterable[str] = _PARAMETER_SERVICES) -> Rights:
    """Add what rclpy gives every node."""
    basics = {
        'publish': ['/rosout', '/parameter_events'],
        'subscribe': ['/clock'],
        'reply': [f'~/{service}' for service in (*services, 'get_type_description')],
    }
    return {verb: [*rights.get(verb, ()), *basics.get(verb, ())] for verb in _ELEMENTS}


def _add_enclave(
    enclaves: ElementTree.Element, path: str, namespace: str, nodes: dict[str, Rights]
) -> None:
    add = ElementTree.SubElement
    profiles = add(add(enclaves, 'enclave', path=path), 'profiles')
    for node, rights in nodes.items():
        profile = add(profiles, 'profile', ns=namespace or '/', node=node)
        for verb, element in _ELEMENTS.items():
            if rights.get(verb):
                group = add(profile, f'{element}s', {verb: 'ALLOW'})
                for name in dict.fromkeys(rights[verb]):
                    add(group, element).text = name
