"""What the map shows of a drive."""

import numpy as np
import pytest

from distopt_ros import drive
from distopt_ros.report.figures.map import map_chart
from distopt_ros.report.figures.sheet import KEY
from distopt_ros.report.run import Run
from distopt_ros.report.timeline import Timeline
from support.drives import fleet

PALLET = {'type': 'box', 'lower': [1, -0.3], 'upper': [1.4, 0.3]}


def marks(scan_topic):
    """Drive at a pallet. Return the outcome, the map's legend, and the places of each mark."""
    robot = {'start': [0, 0], 'offset': [0, 0.1], 'cost': {'type': 'distance', 'to': [2.5, 0]}}
    robot |= {'max_speed': 0.5, 'base': {'scan_topic': scan_topic, 'pose': 'world'}}
    scenario = fleet(robot, props=[PALLET], timeout=6)
    outcome = drive(scenario)
    trace = Timeline(('r1',), np.zeros(1), np.zeros((1, 1, 4)), thinned=False)
    figure = map_chart(
        Run(trace, scenario, outcome.result, None, outcome.score, outcome.seen)
    ).figure

    def places(key):
        style = KEY[key]['marker'], KEY[key]['ms']
        lines = figure.axes[0].lines
        return np.vstack([n.get_xydata() for n in lines if (n.get_marker(), n.get_ms()) == style])

    return outcome, {text.get_text() for text in figure.legends[0].get_texts()}, places


def test_a_blind_robot_is_shown_where_it_touched_and_stood():
    outcome, legend, places = marks('')
    assert outcome.status == 'blocked'
    assert {'prop', 'contact', 'stop', 'goal'} <= legend and 'seen' not in legend
    ((x, y),) = places('contact')
    assert x == pytest.approx(0.89, abs=0.003) and abs(y) < 0.1
    assert places('stop')[0] == pytest.approx([0.89, 0], abs=0.1)
    assert places('goal')[0] == pytest.approx([2.5, 0], abs=0.01)


def test_what_a_lidar_saw_lies_on_the_prop():
    outcome, legend, places = marks('scan')
    assert outcome.status == 'arrived' and 'contact' not in legend
    seen = places('seen')
    assert len(seen) > 10
    assert (np.abs(seen - [1.2, 0]) <= [0.28, 0.38]).all()
