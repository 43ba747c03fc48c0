"""Network namespaces on a bridge, which is itself in a namespace: nothing reaches the real network.

A namespace lasts while a process is in it, so even a killed test leaves nothing behind.
"""

import json
import os
import shutil
import subprocess
from contextlib import ExitStack

import pytest

_SUBNET = '10.77.0'
# Only ever given to programs inside these namespaces.
OPEN = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET', 'ROS_LOCALHOST_ONLY': ''}
# A program that runs a robot's nodes, given its name and file, as its launch would.
ROBOT = """
import sys
from distopt_ros.bringup.plan import driving_robot
from distopt_ros.nodes.programs import run
name, file = sys.argv[1:]
run([dict(kind=n.kind, namespace=name, parameters=n.parameters) for n in driving_robot(name, file)])
"""
# With a /dev/shm of its own, a host shares no memory with the others.
_HOLD = 'mount -t tmpfs tmpfs /dev/shm && ip link set lo up && echo ready && exec cat'


class Host(ExitStack):
    def __init__(self):
        super().__init__()
        holder = subprocess.Popen(
            ['unshare', '--net', '--mount', '--ipc', 'sh', '-c', _HOLD],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.enter_context(holder)
        # Were the namespaces not made, the commands below must never run.
        if holder.stdout.readline() != b'ready\n':
            self.close()
            pytest.skip('needs permission to make network and mount namespaces')
        self.pid = holder.pid
        self.enter = ['nsenter', f'--target={self.pid}', '--net', '--mount', '--ipc']

    def run(self, script):
        command = [*self.enter, 'sh', '-ec', script]
        return subprocess.run(command, check=True, capture_output=True, timeout=30).stdout

    def set_address(self, number):
        """Give the host that number on the bridge, or with None take its link down."""
        self.run('ip link set wlan0 down; ip address flush dev wlan0')
        if number:
            self.run(f'ip address add {_SUBNET}.{number}/24 dev wlan0; ip link set wlan0 up')


class Bridge(ExitStack):
    """`hosts` holds a host for each name. The `hub` is on the bridge too, and suffers no faults."""

    def connect(self, names):
        if os.geteuid():
            pytest.skip('needs root, to make network namespaces')
        for tool in ('ip', 'nft', 'unshare', 'nsenter'):
            if not shutil.which(tool):
                pytest.skip(f'needs the program {tool}')
        self.hub = self.enter_context(Host())
        try:
            self.hub.run(
                'ip link add name lan type bridge mcast_snooping 0; nft add table bridge t'
            )
        except subprocess.CalledProcessError as error:
            pytest.skip(f'needs bridges and nftables in the kernel: {error.stderr.decode()}')
        self.hub.run(f'ip address add {_SUBNET}.254/24 dev lan; ip link set lan up')
        self.hosts = {name: self.enter_context(Host()) for name in names}
        for number, (name, host) in enumerate(self.hosts.items(), 1):
            self.hub.run(
                f'ip link add name {name} type veth peer name wlan0 netns {host.pid};'
                f'ip link set {name} master lan up'
            )
            host.set_address(number)

    def set_faults(self, loss, cut_off=()):
        """Drop that share of IP packets between hosts, and all between `cut_off` and the rest."""
        rules = [f'ether type ip numgen random mod 100 < {round(100 * loss)} counter drop']
        if cut_off:
            side = f'{{ {", ".join(cut_off)} }}'
            rules += [f'iifname {side} oifname != {side} drop']
            rules += [f'iifname != {side} oifname {side} drop']
        chain = '\n'.join(['type filter hook forward priority 0;', *rules])
        self.hub.run(
            f'echo "flush table bridge t\ntable bridge t {{ chain c {{\n{chain}\n}}\n}}" | nft -f -'
        )

    def lost_packets(self):
        """Return how many were dropped at random since the faults were last set."""
        listing = json.loads(self.hub.run('nft --json list table bridge t'))['nftables']
        steps = [step for item in listing if 'rule' in item for step in item['rule']['expr']]
        return sum(step['counter']['packets'] for step in steps if 'counter' in step)
