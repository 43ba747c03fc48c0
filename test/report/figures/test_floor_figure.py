"""The report of a fleet on a map."""

import numpy as np
import pytest

from distopt_ros import Keepout, Polygon, Robot, Scenario, Travel, load
from distopt_ros.report.figures.map import map_chart
from distopt_ros.report.page.render import render
from support.floors import drawn
from support.runs import run_of

HALL = drawn('............ ' * 8)


def legend(run):
    return {text.get_text() for text in map_chart(run).figure.legends[0].get_texts()}


def in_the_hall(*robots, mask=HALL):
    return run_of(Scenario(robots, map='hall', maps={'hall': HALL, 'mask': mask}))


def test_the_office_shows_its_floor_the_ways_and_whose_battery_binds():
    run = run_of(load('office'))
    assert legend(run) == {'wall', 'unmapped', 'start', 'shortest path', 'meeting point'}
    lengths = [np.abs(np.diff(path)).sum() for path in run.shortest_paths.values()]
    assert sum(lengths) == pytest.approx(run.result.cost, rel=0.01)
    assert [name for name, each in run.standings.items() if each.binds] == ['post']
    assert 'href="data:image/png;base64' in render(run)


@pytest.mark.parametrize(
    ('limit', 'shown'),
    [
        (Keepout(map='mask'), 'keep-out'),
        (Polygon(vertices=[[0, 0], [6, 0], [6, 1], [2, 1], [2, 4], [0, 4]]), 'tight limit'),
    ],
)
def test_a_limit_that_only_a_map_allows_is_drawn_and_binds(limit, shown):
    ant, bee = Robot('ant', [1, 3], cost=[], workspace=limit), Robot('bee', [3, 3])
    run = in_the_hall(ant, bee, mask=drawn('....######## ' * 8))
    assert run.result.point[0] == pytest.approx(1.9, abs=0.11)
    assert shown in legend(run)
    assert run.standings['ant'].binds


def test_a_fleet_that_cannot_meet_has_a_page_too():
    short = Travel(at_most=1)
    run = in_the_hall(Robot('ant', [1, 1], workspace=short), Robot('bee', [5, 1], workspace=short))
    assert 'reaches no place that the others do' in render(run)
