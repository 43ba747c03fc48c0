"""`distopt watch` and `distopt run` on real DDS and a real terminal."""

import re
import signal

import pytest

from support.ros import DISTOPT
from support.runs import link, status, write_scenario
from support.terminal import Terminal


def test_it_shows_a_running_fleet_and_then_its_silence(ros, tmp_path):
    robots = {name: {'start': [x, 0]} for name, x in [('r10', 0), ('r2', 1), ('r1', 5)]}
    scenario, page = write_scenario(tmp_path / 's.yaml', robots), tmp_path / 'r.html'
    site = ['--namespace', '/site/a']
    run = [*DISTOPT, 'run', scenario, '--keep-running', '--processes', 1, '--report', page, *site]
    with Terminal(run) as fleet, Terminal([*DISTOPT, 'watch', *site]) as watch:
        astray = ros.distopt('watch', '--wait', 0.1, '--namespace', 'other')
        watch.until(lambda text: '3 agreed' in text and 'point (1.000, 0.000)' in text)
        once = ros.distopt('watch', '--once', '--wait', 60, *site)
        assert once.wait() == 0
        rows = [line.split() for line in once.stdout.splitlines()[2:]]
        assert [(row[0], row[1], row[5]) for row in rows] == [
            (name, 'agreed', '2/2') for name in ('r1', 'r2', 'r10')
        ]
        ros.until(lambda: 'add --namespace /site/a' in astray.stderr)
        fleet.until(lambda text: 'Ctrl-C ends' in text)
        assert fleet.press_ctrl_c() == 0
        assert 'robot ' not in fleet.read()
        assert 'Agreed on (1.000, 0.000)' in page.read_text()
        watch.until(lambda text: '3 silent' in text)
        assert watch.press_ctrl_c() == 0
        assert watch.read().count('3 silent') == 1
        assert re.search(r'\nr10 +silent .* s ago$', watch.read())


def test_it_shows_each_driver_and_a_long_run_dates_its_lines(ros, tmp_path):
    robots = {'near': {'start': [0, 0]}, 'far': {'start': [90, 2], 'cost': []}}
    scenario = write_scenario(tmp_path / 's.yaml', robots)
    fleet = ros.distopt('run', scenario, '--drive', '--keep-running', '--processes', 1)
    watch = ros.distopt('watch')
    ros.until(lambda: re.search(r'\nfar +driving +\(\S+, \S+\) +[89]\d\.\d m ', watch.stdout))
    ros.until(lambda: re.search(r'\nnear +arrived +\(-?0.00, -?0.00\) .* parked', watch.stdout))
    for log in (watch.stdout, fleet.stderr):
        assert re.search(r'^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d \S', log, re.MULTILINE)


def test_when_it_hears_nothing_it_says_what_to_check(ros):
    once = ros.distopt('watch', '--once', '--wait', 0.3)
    assert once.wait() == 1
    assert once.stdout == ''
    assert all(word in once.stderr for word in ('ROS_DOMAIN_ID', '--namespace', '--network'))


def test_malformed_and_hostile_diagnostics_do_no_harm(ros):
    diagnostics = pytest.importorskip('distopt_ros.nodes.topics.agent_diagnostics')
    from diagnostic_msgs.msg import DiagnosticArray
    from rclpy.serialization import serialize_message

    def message(each):
        return DiagnosticArray(status=[diagnostics.to_diagnostic(each, '')])

    evil = '\x1b]0;title\x07\x9b2J\r\n\u202e'
    odd = [
        {'x': 'text'},
        {'x': []},
        {'x': [float('nan'), 10**400]},
        {'point': [1.0] * 5},
        {'spread': 10**400},
        {'links': {'b': link(loss=10**400)}},
        {'clash': [3]},
        {'state': 'agreed', 'point': None},
        {'state': 'infeasible', 'clash': None},
        {'state': 'infeasible', 'clash': ['\ud800']},
    ]
    messages = [message(status(f'odd{i}', **changes)) for i, changes in enumerate(odd)]
    messages.append(serialize_message(message(status('bytes'))).replace(b'bytes', b'\xff' * 5))
    messages.append(message(status(f'a{evil}', state=evil, missing=[evil])))
    messages.append(message(status('good', links={'absent': link(up=False)})))
    publisher = ros.node.create_publisher(DiagnosticArray, diagnostics.TOPIC, 100)
    ros.node.create_timer(0.1, lambda: [publisher.publish(each) for each in messages])
    piped = ros.distopt('watch')
    with Terminal([*DISTOPT, 'watch'], columns=200) as terminal:
        ros.until(lambda: terminal.read() and terminal.raw.count(b'\ngood ') > 2)
        ros.until(lambda: '\ngood ' in piped.stdout)
        assert terminal.press_ctrl_c() == 0, terminal.read()
        assert re.search(r'\nabsent +unheard', terminal.read())
    piped.signal(signal.SIGTERM)
    assert piped.wait() == 0
    assert '\na?]0;title??2J??? ' in piped.stdout
    assert piped.stdout.replace('\n', '').isprintable()
    assert 'Traceback' not in piped.stderr
