"""The environment that keeps a fleet on this machine."""

import os
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest

from distopt_ros.bringup.discovery import default_profile, network_obstacle, this_machine_only
from distopt_ros.errors import InputError
from support.bridged_hosts import OPEN, Bridge
from support.ros import DISTOPT
from support.ros_cases import write_fleet

RANGE = 'ROS_AUTOMATIC_DISCOVERY_RANGE'
PROFILE = 'FASTDDS_DEFAULT_PROFILES_FILE'


@pytest.fixture
def setenv(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in [
        name for name in os.environ if name.startswith(('ROS', 'RMW_', 'FAST', 'CYCLONE', 'ZENOH'))
    ]:
        monkeypatch.delenv(name)
    return monkeypatch.setenv


def test_a_small_fleet_closes_every_way_out(setenv):
    setenv('ROS_STATIC_PEERS', 'robot.example')
    setenv('ROS_DISCOVERY_SERVER', 'robot.example:11811')
    closed = {'ROS_STATIC_PEERS': '', 'ROS_DISCOVERY_SERVER': ''}
    assert this_machine_only(5) == closed | {RANGE: 'LOCALHOST'}
    setenv('ROS_DISTRO', 'humble')
    assert this_machine_only(5) == closed | {'ROS_LOCALHOST_ONLY': '1'}


def test_a_large_fleet_calls_more_ports_on_loopback_only(setenv):
    setenv('ROS_DOMAIN_ID', '2')
    environment = this_machine_only(40)
    assert environment[RANGE] == 'LOCALHOST'
    profile = ElementTree.parse(environment[PROFILE])
    assert {each.text for each in profile.iterfind('.//{*}address')} == {'127.0.0.1'}
    assert [int(each.text) for each in profile.iterfind('.//{*}port')] == [*range(7974, 8150, 2)]


@pytest.mark.parametrize(
    ('name', 'value'),
    [
        (PROFILE, 'mine.xml'),
        ('FASTRTPS_DEFAULT_PROFILES_FILE', 'mine.xml'),
        ('RMW_IMPLEMENTATION', 'rmw_connextdds'),
        ('RMW_IMPLEMENTATION', 'rmw_zenoh_cpp'),
    ],
)
def test_the_users_own_choice_stands_with_a_warning(setenv, capsys, name, value):
    setenv(name, value)
    assert this_machine_only(40) == {RANGE: 'LOCALHOST'}
    assert value in capsys.readouterr().err


@pytest.mark.parametrize(
    ('distribution', 'domain', 'last'), [('humble', 0, 119), ('jazzy', 232, 62)]
)
def test_cyclone_gets_every_port_of_the_domain_and_keeps_the_users_settings(
    setenv, distribution, domain, last
):
    setenv('RMW_IMPLEMENTATION', 'rmw_cyclonedds_cpp')
    setenv('ROS_DISTRO', distribution)
    setenv('ROS_DOMAIN_ID', str(domain))
    setenv('CYCLONEDDS_URI', 'file:///mine.xml')
    configuration = this_machine_only(1)['CYCLONEDDS_URI']
    ours, theirs = configuration.split(',')
    assert ElementTree.fromstring(ours).findtext('.//MaxAutoParticipantIndex') == str(last)
    assert theirs == 'file:///mine.xml'
    setenv('CYCLONEDDS_URI', configuration)
    assert this_machine_only(40)['CYCLONEDDS_URI'] == configuration


def test_zenoh_without_a_router_is_named(setenv, monkeypatch, tmp_path, capsys):
    table = tmp_path / 'tcp'
    monkeypatch.setattr('distopt_ros.bringup.discovery._SOCKET_TABLES', [table])
    table.write_text('0: 0100007F:1D17 0100007F:9C40 06 00000000:00000000')  # closed lately
    setenv('RMW_IMPLEMENTATION', 'rmw_zenoh_cpp')
    this_machine_only(5)
    assert 'rmw_zenohd' in capsys.readouterr().err
    assert 'rmw_zenohd' in network_obstacle()
    with monkeypatch.context() as patch:
        patch.setenv('ZENOH_SESSION_CONFIG_URI', 'mine.json5')
        assert network_obstacle() is None
    table.write_text('0: 00000000:1D17 00000000:0000 0A 00000000:00000000')
    assert 'not yet connected' in network_obstacle()
    with table.open('a') as file:
        file.write('\n1: 0100007F:1D17 0100007F:9C40 01 00000000:00000000')  # a node of its own
        file.flush()
        assert 'not yet connected' in network_obstacle()
        file.write('\n2: 02004D0A:9C41 01004D0A:1D17 01 00000000:00000000')
    assert network_obstacle() is None


def test_more_processes_than_a_domain_holds_are_refused(setenv):
    with pytest.raises(InputError, match='--processes'):
        this_machine_only(200)


def test_a_setting_that_blocks_the_network_is_named(setenv):
    assert network_obstacle() is None
    setenv(RANGE, 'LOCALHOST')
    assert RANGE in network_obstacle()
    setenv('ROS_STATIC_PEERS', 'robot.example')
    assert network_obstacle() is None


@pytest.mark.parametrize(
    ('distribution', 'named'),
    [('humble', True), ('jazzy', True), ('kilted', False), ('lyrical', False)],
)
def test_a_variable_that_the_distribution_ignores_is_not_named(setenv, distribution, named):
    setenv('ROS_DISTRO', distribution)
    setenv('ROS_LOCALHOST_ONLY', '1')
    assert bool(network_obstacle()) == named
    setenv('ROS_LOCALHOST_ONLY', '0')
    setenv(RANGE, 'LOCALHOST')
    assert bool(network_obstacle()) == (distribution != 'humble')


def test_static_peers_alone_are_said_to_reach_few_programs(setenv):
    setenv('ROS_STATIC_PEERS', 'robot.example')
    assert f'{RANGE}=LOCALHOST' in network_obstacle()


def test_the_shipped_profile_gives_way_to_any_other(setenv, capsys):
    setenv(PROFILE, default_profile()[PROFILE])
    assert 'registration_only' in Path(this_machine_only(40)[PROFILE]).read_text()
    assert not capsys.readouterr().err
    setenv(PROFILE, '')
    setenv('FASTRTPS_DEFAULT_PROFILES_FILE', 'mine.xml')
    assert default_profile() == {}


def test_processes_past_the_fortieth_find_each_other(ros, tmp_path):
    environment = this_machine_only(50)
    if PROFILE not in environment:
        pytest.skip('needs Fast DDS with no profile of your own, on Jazzy or later')
    first_port = 7410 + 250 * int(os.environ['ROS_DOMAIN_ID'])
    with ExitStack() as stack:
        # Holding their ports stands in for forty other processes.
        for port in range(first_port, first_port + 80):
            holder = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            with suppress(OSError):
                holder.bind(('127.0.0.1', port))
        runner = ros.distopt('run', write_fleet(tmp_path), env=environment)
        assert runner.wait() == 0, runner.stderr


# Holds the ports of a computer's first six programs.
EARLIER_PROGRAMS = """
import os, signal, socket
first, held = 7410 + 250 * int(os.environ['ROS_DOMAIN_ID']), []
for port in range(first, first + 12):
    held.append(socket.socket(type=socket.SOCK_DGRAM))
    held[-1].bind(('', port))
print('held', flush=True)
signal.pause()
"""


def test_the_manuals_static_peers_meet_without_multicast_behind_other_programs(ros, tmp_path):
    if os.getenv('ROS_DISTRO') == 'humble':
        pytest.skip('needs Jazzy or later')
    path = write_fleet(tmp_path, {'r1': [0, 0], 'r2': [2, 0]})
    remedy = OPEN | {RANGE: 'LOCALHOST', 'ROS_STATIC_PEERS': '10.77.0.1;10.77.0.2'}
    with Bridge() as bridge:
        bridge.connect(['r1', 'r2'])
        bridge.hub.run(
            "nft add chain bridge t c '{ type filter hook prerouting priority 0; }';"
            'nft add rule bridge t c ip daddr 224.0.0.0/4 drop'
        )
        runs = []
        for name, host in bridge.hosts.items():
            earlier = ros.start(*host.enter, sys.executable, '-c', EARLIER_PROGRAMS)
            ros.until(lambda earlier=earlier: earlier.stdout)
            command = 'run', path, '--only', name, '--network'
            runs.append(ros.start(*host.enter, *DISTOPT, *command, env=remedy))
        assert [run.wait() for run in runs] == [0, 0]
