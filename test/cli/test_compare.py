"""`distopt compare`."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from distopt_ros import load, solve
from distopt_ros.cli.main import main
from support.own_methods import install
from support.runs import ball, write_scenario


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    install(tmp_path, monkeypatch)
    yield
    sys.modules.pop('my_lab', None)


@pytest.fixture
def compare(capsys):
    def run(words, status=0):
        assert main(['compare', *words.split(), '--json']) == status
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def test_rounds_and_floats_are_those_of_the_run_itself(compare):
    table = compare('paper --methods primal_dual paper_flow pg_extra survey')
    errors = np.abs(solve(load('paper')).history.x[:, :, 0] + 1).max(axis=1)
    rounds = np.flatnonzero(errors > 1e-3)[-1] + 1
    for name in ('primal_dual', 'paper_flow'):
        assert table[name]['rounds_to_tolerance'] == rounds
        assert table[name]['floats_to_tolerance'] == rounds * 12 * 2  # x and λ, on 6 links each way
    assert table['pg_extra']['floats_to_tolerance'] == table['pg_extra']['rounds_to_tolerance'] * 12
    assert table['survey']['rounds_to_tolerance'] < 20
    assert all(row['cpu_to_tolerance'] > 0 and row['final_error'] < 1e-3 for row in table.values())


def test_no_survey_takes_over_and_a_method_that_never_gets_there_is_shown_so(compare, capsys):
    table = compare('paper --methods average primal_dual:step=0.02 --rounds 1500')
    assert (table['average']['rounds_to_tolerance'], table['average']['rounds_run']) == (None, 1500)
    assert table['average']['final_error'] > 2
    assert table['primal_dual:step=0.02']['rounds_to_tolerance'] > 600
    assert main(['compare', 'paper', '--methods', 'subgradient', '--rounds', '700']) == 0
    assert 'subgradient  not within 700' in capsys.readouterr().out


def test_every_method_meets_the_same_faults_for_each_seed(compare):
    table = compare('paper --methods paper_flow paper_flow:alpha=1 --loss 0.3 --seed 1 2 3')
    first, second = (row['rounds_by_seed'] for row in table.values())
    assert first == second and len(set(first)) == 3
    assert table['paper_flow']['rounds_to_tolerance'] == sorted(first)[1]


def test_any_of_many_optima_counts(compare):
    write_scenario(
        Path('s.yaml'),
        {'a': {'start': [0]}, 'b': {'start': [1]}, 'c': {'start': [7]}, 'd': {'start': [20]}},
    )
    assert all(
        row['rounds_to_tolerance'] for row in compare('s.yaml --methods admm pg_extra').values()
    )


@pytest.mark.filterwarnings('error')
def test_a_failing_method_is_named_and_the_others_still_run(capsys):
    Path('broken').touch()
    assert main(['compare', 'paper', '--methods', 'fragile', 'admm', '--report', 'c.png']) == 2
    out, err = capsys.readouterr()
    assert 'failed after 0' in out and '–' not in out.splitlines()[-1]
    assert err.startswith('distopt: robot r1: Fragile.update raised') and err.count('\n') == 1
    assert Path('c.png').read_bytes().startswith(b'\x89PNG')


def test_the_page_holds_the_table_and_one_figure_and_keeps_text_as_text(compare):
    write_scenario(Path('<b>.yaml'), {'a': {'start': [0]}, 'b': {'start': [1]}})
    table = compare('<b>.yaml --methods admm --report c.html')
    page = Path('c.html').read_text()
    assert f'<td>admm</td><td>{table["admm"]["rounds_to_tolerance"]}</td>' in page
    assert page.count('<svg') == 1 and '<b>' not in page


@pytest.mark.parametrize(
    ('words', 'status', 'message'),
    [
        ('paper --methods adm', 2, "did you mean 'admm'"),
        ('paper --methods admm:rho=1', 2, 'key rho'),
        ('paper --methods pg_extra:step', 2, 'pg_extra:step=0.5'),
        ('paper --methods primal_dual:step=1', 2, 'unstable'),
        ('paper --rounds 0', 2, '--rounds'),
        ('paper --loss 2', 2, 'probability'),
        ('apart.yaml --report apart.yaml', 2, '.html'),
        ('paper --report no/c.html', 2, 'cannot be written'),
        ('office', 2, 'convex'),
        ('docks.yaml', 2, 'key places'),
        ('apart.yaml', 3, 'share no point'),
    ],
)
def test_bad_input_gets_one_message(capsys, words, status, message):
    robots = {f'r{x}': {'start': [x, 0], 'workspace': ball([x, 0], 1)} for x in (0, 5)}
    write_scenario(Path('apart.yaml'), robots)
    write_scenario(Path('docks.yaml'), robots, places={'dock': [0, 0]})
    assert main(['compare', *words.split()]) == status
    out, err = capsys.readouterr()
    assert message in err and err.count('\n') == 1 and not out
