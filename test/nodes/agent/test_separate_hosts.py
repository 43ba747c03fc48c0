"""Robots on separate hosts, over a network that loses packets and splits."""

import os
import pickle
import signal
import sys
from pathlib import Path

import pytest

from support.bridged_hosts import Bridge
from support.ros import DISTOPT
from support.ros_cases import agreed_on, all_in

ROBOTS = ['r1', 'r2', 'r3', 'r4', 'r5']
LOSS = 0.2
# Only ever given to programs inside the test's own namespaces.
OPEN = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET', 'ROS_LOCALHOST_ONLY': '0'}


@pytest.fixture
def bridge():
    with Bridge() as network:
        network.connect(ROBOTS)
        yield network


def test_five_hosts_agree_through_loss_a_partition_and_a_crash(bridge, ros, tmp_path):
    seen, observer = tmp_path / 'seen', Path(__file__).parents[2] / 'support/fleet_observer.py'
    seen.write_bytes(pickle.dumps({}))

    def statuses():
        return pickle.loads(seen.read_bytes())

    def await_optimum():
        ros.until(lambda: all_in(statuses(), ROBOTS, 'agreed'))
        ros.until(lambda: agreed_on(statuses(), ROBOTS, [-1]), deadline=10)

    def await_missing(groups):
        def is_known(now):
            return all(
                now[name].state == 'waiting' and now[name].missing == missing
                for names, missing in groups
                for name in names
            )

        ros.until(lambda: is_known(statuses()))

    def start(name):
        command = ['run', tmp_path / f'{name}.yaml', '--network', '--keep-running']
        environment = OPEN | {'TMPDIR': str(tmp_path)}
        return ros.start(*bridge.hosts[name].enter, *DISTOPT, *command, env=environment)

    assert ros.distopt('split', 'paper', tmp_path).wait() == 0
    bridge.set_faults(LOSS)
    ros.start(*bridge.hub.enter, sys.executable, observer, seen, env=OPEN)
    runners = {name: start(name) for name in ROBOTS}
    await_optimum()
    # The estimates cross the bridge: the robots measure the loss that it causes.
    losses = [link.loss for each in statuses().values() for link in each.links.values()]
    assert sum(losses) / len(losses) == pytest.approx(LOSS, abs=0.1)
    assert bridge.lost_packets() > 100

    left, right = ROBOTS[:2], ROBOTS[2:]
    bridge.set_faults(LOSS, cut_off=left)
    await_missing([(left, right), (right, left)])
    bridge.set_faults(LOSS)
    await_optimum()

    pid = runners['r3'].process.pid
    [agent] = Path(f'/proc/{pid}/task/{pid}/children').read_text().split()
    os.kill(int(agent), signal.SIGKILL)
    await_missing([(['r1', 'r2', 'r4', 'r5'], ['r3'])])
    assert runners['r3'].wait() == 1
    runners['r3'] = start('r3')
    await_optimum()
    assert statuses()['r3'].rounds < statuses()['r1'].rounds
    for runner in runners.values():
        assert runner.process.poll() is None
        assert 'Traceback' not in runner.stderr


def test_without_the_switch_nothing_leaves_the_host(bridge, ros, tmp_path):
    host = bridge.hosts['r1']
    host.run(
        'nft add table inet t; nft add chain inet t c "{ type filter hook output priority 0; }";'
        'nft add rule inet t c oifname wlan0 meta l4proto udp counter'
    )
    # Enough robots for the wider discovery, in an environment that asks for the network.
    code = (
        'import os, subprocess, sys; from distopt_ros.bringup.discovery import this_machine_only;'
        'sys.exit(subprocess.call(sys.argv[1:], env=os.environ | this_machine_only(40)))'
    )
    wide_open = OPEN | {'ROS_STATIC_PEERS': '10.77.0.2', 'ROS_DISCOVERY_SERVER': '10.77.0.2'}
    command = [*DISTOPT, 'run', 'paper', '--method', 'admm', '--processes', 2]
    runner = ros.start(*host.enter, sys.executable, '-c', code, *command, env=wide_open)
    assert runner.wait() == 0, runner.stderr
    assert b'counter packets 0 ' in host.run('nft list table inet t')
