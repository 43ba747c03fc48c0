"""A scenario on a map, with the split file and the trace that the first release with maps wrote."""

from pathlib import Path

import pytest

from distopt_ros import load, solve
from distopt_ros.report.timeline import read_trace
from distopt_ros.scenario.assembly.agents import settings_of

STORED = Path(__file__).with_name('format_1_maps')


def test_the_scenario_keeps_its_answer():
    scenario = load(STORED / 'fleet.yaml')
    result = solve(scenario, history=False)
    assert [*result.point, result.cost] == pytest.approx([2.65, 3.25, 21.03], abs=0.01)
    base = scenario.robot('ant').base
    assert (base.pose, base.braking, base.rough.lag, base.scan_topic) == ('world', 0.5, 0.1, None)


def test_the_split_file_still_belongs_to_its_fleet():
    whole, part = load(STORED / 'fleet.yaml'), load(STORED / 'split_bee.yaml')
    for settings in map(settings_of, (whole, part)):
        found = settings.fleet, settings.fleet_id, settings.map_id
        assert found == ('8d0c6cacd24b', 258634018192588, 90306427017668)
    assert part.robot('bee').base == whole.robot('bee').base
    assert (
        part.free_space(part.robots[0]).passable == whole.free_space(whole.robots[1]).passable
    ).all()


def test_the_trace_opens():
    trace = read_trace(STORED / 'trace.csv')
    assert (trace.robots, trace.time[-1]) == (('ant', 'bee'), 1.6)
    assert trace.values[0].tolist() == [[0.75, 0.75, 0, 0], [4.2, 0.8, 0, 0]]
    assert trace.values[-1, :, :2].ravel() == pytest.approx([2.65, 3.25] * 2)
