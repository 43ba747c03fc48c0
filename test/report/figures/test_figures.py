from dataclasses import replace

import numpy as np
import pytest

from distopt_ros.report.figures.charts import time_charts
from distopt_ros.report.figures.lyapunov import COST, DISTANCE, EXCESS, V1, V2, descent
from distopt_ros.report.figures.map import map_chart
from distopt_ros.report.page.render import render
from distopt_ros.report.run import Run
from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.files.split import split
from distopt_ros.scenario.model import Robot, Scenario
from support.runs import ball, run_of


@pytest.fixture(scope='module')
def paper():
    return run_of(load('paper'))


def only(run, count):
    trace = replace(run.trace, robots=run.trace.robots[:count], values=run.trace.values[:, :count])
    return replace(run, trace=trace)


def trio(offset=(0.0, 0.0), unit=1.0, **settings):
    """Free, they would meet at b; a's disc holds them back."""

    def at(*point):
        return np.add(offset, np.multiply(point, unit))

    robots = [
        Robot('a', at(0, 0), workspace=ball(at(0, 0), unit)),
        Robot('b', at(3, 0), workspace=ball(at(2, 0), 1.1 * unit)),
        Robot('c', at(4, 0)),
    ]
    return Scenario(robots, [['a', 'b', 2], ['b', 'c']], tolerance=unit / 1000, **settings)


def test_lyapunov_functions_are_the_papers(paper):
    x, multipliers = paper.x[..., 0], paper.multipliers[..., 0]
    laplacian = paper.scenario.graph.laplacian()
    cost = np.maximum(np.abs(x - np.arange(1, 6)) - 5, 0).sum(axis=1)
    v1 = (((x - x[-1]) ** 2).sum(axis=1) + ((multipliers - multipliers[-1]) ** 2).sum(axis=1)) / 2
    v2 = cost - 1 + (x @ laplacian * x).sum(axis=1) / 2 + (x @ laplacian * multipliers).sum(axis=1)
    curves = descent(paper).curves
    assert curves[V1] == pytest.approx(v1)
    assert curves[V2] == pytest.approx(v2, abs=1e-4)


def test_with_a_small_step_they_obey_the_papers_lemma_also_in_utm():
    near, far = (
        descent(run_of(trio(offset, alpha=2, step=0.02))).curves
        for offset in [(0, 0), (448_000, 5_411_000)]
    )
    assert np.diff(near[V1]).max() < 1e-3 * near[V1][0]
    assert (near[V1] + 0.1 * near[V2]).min() > -1e-4
    assert far[V2][:100] == pytest.approx(near[V2][:100], abs=1e-3)


@pytest.mark.parametrize(
    ('changes', 'labels', 'words'),
    [
        ({'alpha': None, 'step': None}, [DISTANCE, EXCESS], 'need a fixed gain'),
        ({'method': 'admm'}, [DISTANCE, EXCESS], 'not for admm'),
        ({'timeout': 0.2}, [COST], 'reached none'),
    ],
)
def test_they_are_not_claimed_where_the_paper_does_not_apply(paper, changes, labels, words):
    shown = descent(run_of(paper.scenario.replace(**changes)))
    assert list(shown.curves) == labels
    assert words in shown.note


def test_nor_for_a_part_of_the_fleet(paper):
    assert 'need every robot' in descent(only(paper, 2)).note
    assert list(descent(Run(paper.trace)).curves) == [V1]


@pytest.mark.parametrize('unit', [1e-3, 1.0, 1e3])
def test_only_the_limit_that_the_point_touches_binds(unit):
    run = run_of(trio(unit=unit))
    texts = [each.text for each in run.standings.values()]
    assert texts == ['workspace binds (ball)', 'room to spare', 'no workspace']


def test_latest_arrival_names_who_sets_the_time_and_keeps_time_off_the_map():
    robots = [
        Robot('a', [0, 0], max_speed=1),
        Robot('b', [6, 0], max_speed=2),
        Robot('c', [2, 0.1]),
    ]
    run = run_of(Scenario(robots, objective='latest_arrival'))
    assert [each.is_last for each in run.standings.values()] == [True, True, False]
    assert time_charts(run)[0].figure.axes[-1].get_ylabel() == 'meeting time (s)'
    star = map_chart(run).figure.axes[0].lines[-1]
    assert star.get_xydata()[0] == pytest.approx([2, 0], abs=0.01)


def test_a_clash_names_its_robots():
    robots = [
        Robot(name, [x], workspace=ball([x], radius))
        for name, x, radius in [('a', 0, 1), ('b', 1, 9), ('c', 3, 1)]
    ]
    standings = run_of(Scenario(robots)).standings
    assert [each.clashes for each in standings.values()] == [True, False, True]
    assert '0.5 from' in standings['a'].text


def test_a_missing_robot_counts_for_nothing():
    run = run_of(trio())
    run.trace.values[:, 0, :2] = 99
    run = replace(run, result=replace(run.result, missing=('a',), point=np.array([3.0, 0])))
    assert run.disagreement[-1] < 1e-3
    assert run.standings['a'].text == 'took no part; the point is outside its workspace'


def test_a_split_file_shows_what_it_knows(tmp_path):
    whole = run_of(trio())
    page = render(replace(only(whole, 1), scenario=load(split(whole.scenario, tmp_path)['a'])))
    assert 'Only the estimates of a were recorded' in page
    assert page.count('not in this file') == 2
    assert 'workspace of a binds' in page


def test_many_coordinates_and_one_robot():
    charts = time_charts(run_of(Scenario([Robot('_a', np.arange(9))])))
    assert [chart.name for chart in charts] == ['x', 'lambda', 'lyapunov']
    assert '6 of the 9 coordinates' in charts[0].note
    assert charts[0].figure.legends[0].get_texts()[0].get_text() == '_a'
