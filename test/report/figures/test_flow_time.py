"""The figures are drawn against the paper's t wherever that has one meaning."""

import csv
import json
import re

import numpy as np
import pytest

from distopt_ros import load
from distopt_ros.cli.main import main
from distopt_ros.report.figures.charts import time_axis, time_charts
from distopt_ros.report.run import Run
from distopt_ros.report.timeline import read_trace


@pytest.fixture
def traced(tmp_path):
    def run(*arguments):
        path = tmp_path / 'trace.csv'
        assert main(['simulate', *arguments, '--trace', str(path)]) == 0
        return path

    return run


def test_the_flags_set_the_flow_and_every_figure_runs_to_the_sum_of_its_steps(traced):
    path = traced('paper', '--alpha', '2', '--step', '0.05', '--tolerance', '0.1')
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [float(row['flow_time']) for row in rows] == pytest.approx(
        [0.05 * int(row['round']) for row in rows]
    )
    assert float(rows[5]['lambda0']) == pytest.approx(0.05 * 2 * (-1 - 4))  # hα(Lx)₁
    assert 1e-4 < abs(float(rows[-1]['x0']) + 1) < 0.1
    for chart in time_charts(Run(read_trace(path))):
        axes = chart.figure.axes[-1]
        assert 'flow time' in axes.get_xlabel()
        assert axes.get_xlim() == pytest.approx((0, float(rows[-1]['flow_time'])), abs=0.2)


def test_a_given_step_counts_as_shared_though_delay_shrinks_it(traced):
    trace = read_trace(traced('paper', '--delay', '0.03', '--loss', '0.3'))
    label, values = time_axis(Run(trace, load('paper')))
    assert 'flow time' in label and np.all(np.diff(values) >= 0)


@pytest.mark.parametrize('method', ['primal_dual', 'admm', 'survey'])
def test_steps_of_each_robots_own_and_other_methods_keep_the_clock(traced, method):
    trace = read_trace(traced('planar', '--method', method))
    assert (trace.flow_time is None) == (method != 'primal_dual')
    assert time_axis(Run(trace)).label == 'time (s)'


def test_a_spreadsheet_may_drop_the_empty_last_cells(traced):
    path = traced('paper', '--method', 'admm')
    whole = read_trace(path)
    path.write_text(path.read_text().replace(',\n', '\n'))
    assert np.array_equal(read_trace(path).values, whole.values)


def test_the_slider_of_the_report_crosses_the_whole_of_a_figure(tmp_path):
    assert main(['simulate', 'paper', '--report', str(tmp_path / 'page.html')]) == 0
    data = re.search('application/json">(.*?)</script>', (tmp_path / 'page.html').read_text())[1]
    stops = json.loads(data)['cursors']['x']['x']
    assert stops[-1] - stops[0] > 250  # of 317 points
