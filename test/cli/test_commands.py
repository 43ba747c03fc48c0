import csv
import json
import re
from xml.etree import ElementTree

import pytest
import yaml

from distopt_ros import load
from distopt_ros.cli.main import main
from distopt_ros.scenario.assembly.agents import settings_of
from support import kinds
from support.fleets import random_fleet


@pytest.fixture
def distopt(capsys):
    def call(*arguments):
        status = main([str(word) for word in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def saved(tmp_path):
    def save(document):
        path = tmp_path / 'fleet.yaml'
        path.write_text(yaml.safe_dump(document, sort_keys=False))
        return path

    return save


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_simulate_prints_the_verdict(distopt):
    status, out, _ = distopt('simulate', 'paper')
    assert status == 0
    assert out.startswith('Agreed on (-1.000) at cost 1.')


def test_json_and_trace_tell_the_same_story(distopt, tmp_path):
    status, out, _ = distopt('simulate', 'paper', '--json', '--trace', tmp_path / 'trace.csv')
    result = strict(out)
    assert (status, result['status']) == (0, 'agreed')
    assert [*result['point'], result['cost']] == pytest.approx([-1, 1], abs=1e-3)
    header, *rows = csv.reader((tmp_path / 'trace.csv').read_text().splitlines())
    assert header == ['time', 'round', 'robot', 'x0', 'lambda0', 'flow_time']
    assert max(int(row[1]) for row in rows) == result['rounds']
    for name, robot in result['robots'].items():
        own = [row for row in rows if row[2] == name]
        assert [int(row[1]) for row in own] == list(range(len(own)))
        assert [float(value) for value in own[-1][3:5]] == robot['x'] + robot['lambda']


def test_infeasible_and_timeout_have_their_own_status_and_no_point(distopt, saved):
    path = saved(random_fleet(1, feasible=False))
    for extra, expected, word in (([], 3, 'share no point'), (['--timeout', 0.1], 4, 'timeout')):
        status, out, err = distopt('simulate', path, '--json', *extra)
        assert (status, strict(out)['point'], strict(out)['cost']) == (expected, None, None)
        assert word in err


@pytest.mark.parametrize(
    ('arguments', 'word'),
    [
        (['simulate', 'papre'], 'paper'),
        (['simulate', 'paper', '--method', 'adm'], 'admm'),
        (['simulate', 'paper', '--timeout', 'soon'], 'timeout'),
        (['simulate', 'paper', '--loss', '30'], 'probability'),
        (['simulate', 'paper', '--trace', '/no/such/folder/trace.csv'], 'another path'),
        (['check', '.'], 'folder|directory'),
        (['run', 'paper', '--processes', '0'], 'processes'),
    ],
)
def test_bad_input_gets_one_message(distopt, arguments, word):
    status, out, err = distopt(*arguments)
    assert (status, out, err.count('\n')) == (2, '', 1)
    assert any(choice in err for choice in word.split('|'))


def test_a_trace_never_overwrites_the_scenario(distopt, saved):
    path = saved(kinds.five(0))
    before = path.read_text()
    assert distopt('simulate', path, '--trace', path)[0] == 2
    assert path.read_text() == before


def test_check_reports_the_fleet_and_recommends_admm_only_where_it_helps(distopt, saved):
    status, out, _ = distopt('check', 'paper')
    assert status == 0
    assert '5 robot' in out and 'diameter 2' in out and 'alpha 1' in out and 'admm' not in out
    ring = saved(kinds.ring(0))
    assert '`method: admm`' in distopt('check', ring)[1]
    assert '`method: admm`' not in distopt('check', ring, '--method', 'admm')[1]


def test_check_warns_of_a_start_outside_and_of_a_small_quorum(distopt, saved):
    document = kinds.five(0) | {'quorum': 2}
    document['robots']['r2']['start'] = [500, 0]
    out = distopt('check', saved(document))[1]
    assert 'r2 starts' in out and 'two parts' in out


def test_starts_in_degrees_get_a_warning(distopt, saved):
    def warned(*starts):
        robots = {f'r{index}': {'start': start} for index, start in enumerate(starts)}
        return 'latitude' in distopt('check', saved({'robots': robots}))[2]

    assert warned([48.85837, 2.29448], [48.86061, 2.33764])
    assert warned([151.21, -33.85], [151.22, -33.86])
    assert not warned([48.85837, 2.29448], [51.1, 2.3])
    assert not warned([4, 5], [4.3, 5.2])


def test_the_cost_has_the_digits_that_the_tolerance_backs(distopt, saved):
    robots = {'a': {'start': [0, 0]}, 'b': {'start': [3e6, 0]}, 'c': {'start': [1, 1 / 3]}}
    path = saved({'robots': robots, 'method': 'survey'})
    assert re.search(r'at cost 3000000\.\d{3}\.', distopt('simulate', path)[1])


def test_split_files_check_and_belong_to_the_same_fleet(distopt, tmp_path):
    status, out, _ = distopt('split', 'warehouse', tmp_path)
    assert status == 0
    whole = settings_of(load('warehouse'))
    assert len(out.split()) == len(whole.roster)
    for path in out.split():
        assert 'holds only' in distopt('check', path)[1]
        assert settings_of(load(path)).fleet_id == whole.fleet_id


def test_split_writes_a_policy_for_the_fleets_namespace(distopt, tmp_path):
    policy = tmp_path / 'new' / 'policy.xml'
    flags = '--policy', policy, '--namespace', 'site/a'
    status, out, _ = distopt('split', 'paper', policy.parent, *flags)
    assert (status, out.split()[-1]) == (0, str(policy))
    enclaves = [each.get('path') for each in ElementTree.parse(policy).iter('enclave')]
    assert enclaves == [*(f'/site/a/robots/r{n}' for n in range(1, 6)), '/site/a/operator']
    status, _, err = distopt('split', policy.parent / 'r1.yaml', tmp_path, *flags)
    assert status == 2
    assert 'give the whole scenario' in err


@pytest.mark.parametrize(
    ('flags', 'words'),
    [(['--policy', 'r1.yaml'], 'ends in .xml'), (['--namespace', '/site'], 'add --policy')],
)
def test_split_refuses_a_bad_request_for_a_policy_before_it_writes(
    distopt, tmp_path, monkeypatch, flags, words
):
    monkeypatch.chdir(tmp_path)
    status, _, err = distopt('split', 'paper', '.', *flags)
    assert status == 2
    assert words in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize('speed', [0.07, 0.3, 0.6, 300])
def test_split_files_convert_time_as_the_whole_scenario_does(distopt, saved, tmp_path, speed):
    robots = {'a': {'start': [0]}, 'b': {'start': [1]}}
    path = saved(
        {'objective': 'latest_arrival', 'defaults': {'max_speed': speed}, 'robots': robots}
    )
    distopt('split', path, tmp_path)
    assert settings_of(load(tmp_path / 'a.yaml')).pace == settings_of(load(path)).pace
