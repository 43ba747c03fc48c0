"""The report in a real browser."""

import json
from argparse import Namespace

import numpy as np
import pytest

from distopt_ros.cli.main import main
from distopt_ros.cli.outputs import Outputs
from distopt_ros.floor.grid import FREE, OCCUPIED, Floor
from distopt_ros.outcome.ending import Outcome
from distopt_ros.outcome.result import result_of
from distopt_ros.outcome.trace import TraceWriter
from distopt_ros.scenario.files.reader import load
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.solve import run_to_verdict
from support.browser import Browser
from support.floors import save
from support.runs import ball, write_scenario

HOSTILE = '<img src=x onerror=alert(1)>$script &amp; "<!--'
CENTRE = """(selector => {
  const box = document.querySelector(selector).getBoundingClientRect();
  return [box.x + box.width / 2, box.y + box.height / 2];
})"""
ON_SCREEN = """((column, row) => {
  const matrix = document.querySelector('#map image').getScreenCTM();
  const point = new DOMPoint(column, row).matrixTransform(matrix);
  return [point.x, point.y];
})"""


@pytest.fixture(scope='module')
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp('profile'))
    yield browser
    browser.close()


@pytest.fixture(scope='module')
def driven(tmp_path_factory):
    """Two robots far from the origin, in a file with a hostile name. One drives 2 m east."""
    folder = tmp_path_factory.mktemp('driven')
    robots = {
        'a': {'start': [448_000, 5_411_000]},
        'b': {'start': [448_003, 5_411_001], 'workspace': ball([448_003, 5_411_000], 1)},
    }
    scenario = load(write_scenario(folder / f'{HOSTILE}.yaml', robots))
    vars(scenario)['frame'] = f'</script>{HOSTILE}'  # Files cannot hold such a frame today.
    page, paths = folder / 'report.html', [[t, 448_000 + t / 10, 5_411_000, 0] for t in range(21)]
    stop = {'robot': 'a', 'time': 10, 'seconds': 3, 'position': paths[0][1:3], 'reason': HOSTILE}
    drive = {
        'arrived': False,
        'arrival_time': None,
        'least_separation': 0.4,
        'stops': [stop],
        'limits_broken': [{'limit': 'speed', 'robots': ['a'], 'time': 3.0, 'excess': 0.1}],
        'robots': {
            'a': {'arrival_time': 20.0, 'distance_driven': 2.0},
            'b': {'arrival_time': None, 'distance_driven': 0.0, 'reason': HOSTILE},
        },
    }
    fleet = VirtualFleet(scenario)
    options = Namespace(json=False, trace=None, paths=None, report=page, map=None)
    with Outputs(options, scenario) as outputs:
        run_to_verdict(fleet, TraceWriter(outputs.trace, 2))
        result, paths = result_of(scenario, fleet.statuses()), {'a': np.array(paths)}
        outputs.deliver(Outcome(status='blocked', result=result, score=drive, paths=paths))
    return page


def centre(browser, selector):
    return browser.evaluate(f'{CENTRE}({json.dumps(selector)})')


def test_the_page_is_alone_and_quiet_and_text_stays_text(browser, driven):
    browser.open(driven)
    assert browser.text('h1').startswith('Agreed on (44800')
    assert browser.evaluate('document.title') == f'{HOSTILE}.yaml: agreed'
    assert f'</script>{HOSTILE}' in browser.text('dl')
    assert browser.evaluate('[document.images.length, document.scripts.length]') == [0, 2]
    ids = browser.evaluate('[...document.querySelectorAll("[id]")].map((each) => each.id)')
    assert len(ids) == len(set(ids))
    assert browser.requests == [driven.as_uri()]
    assert browser.complaints == []


def test_it_says_how_the_drive_went(browser, driven):
    browser.open(driven)
    assert f'b did not arrive: {HOSTILE}.' in browser.text('header')
    assert 'Limit broken: a ' in browser.text('header')
    assert '2.00\u00a0m, 20.0\u00a0s' in browser.text('tbody')
    stop = f'1a10.0\u00a0s, for 3.0\u00a0s(448000.00, 5411000.00){HOSTILE}'
    assert browser.text('#stops tbody') == stop


def test_a_wall_is_drawn_where_it_stands(browser, tmp_path):
    """On a large map a cell is a small fraction of a point, which must not be rounded."""
    states = np.full((700, 870), FREE, np.uint8)
    states[:600, 800:810] = OCCUPIED  # x from 40 to 40.5, and y up to 30
    save(Floor(states, 0.05, 0j), tmp_path / 'hall.yaml')
    robots = {'a': {'start': [2, 2]}, 'b': {'start': [39, 29]}}
    scenario = write_scenario(tmp_path / 'fleet.yaml', robots, map='hall.yaml')
    assert main(['simulate', str(scenario), '--report', str(tmp_path / 'hall.html')]) == 0
    browser.open(tmp_path / 'hall.html')
    a, b = (np.array(centre(browser, f'#map [data-robot="{i}"] use')) for i in (0, 1))
    corner = browser.evaluate(f'{ON_SCREEN}(800, 600)')
    assert 2 + (corner - a) / (b - a) * [37, 27] == pytest.approx([40, 30], abs=0.05)


def test_the_keyboard_moves_things_to_where_the_figures_have_them(browser, driven):
    browser.open(driven)
    body, dot = '.mover.body circle', '.mover:not(.body)[data-robot="0"]'
    assert centre(browser, dot) == pytest.approx(centre(browser, '.point'), abs=2)
    end, cursor_end = centre(browser, body), centre(browser, '#x .cursor')
    browser.press('Tab', 'Tab', 'Home')
    assert browser.text('#now').startswith('0.00 s')
    start = centre(browser, '#map [data-robot="0"] use')
    assert centre(browser, dot) == pytest.approx(start, abs=1)
    assert centre(browser, body) == pytest.approx(start, abs=1)
    assert end[0] > start[0] + 100
    assert centre(browser, '#x .cursor')[0] < cursor_end[0] - 100
    browser.press('Tab', 'ArrowDown')
    assert browser.text('tr.chosen th') == 'a'
    assert browser.evaluate('document.querySelector("#lambda .dimmed").dataset.robot') == '1'
    assert browser.complaints == []


def test_play_advances_until_paused(browser, driven):
    browser.open(driven)
    browser.press('Tab', 'Enter')
    assert browser.text('#play') == 'Pause'
    browser.evaluate("""new Promise((done) => setInterval(() => {
      if (document.getElementById('time').value > 0) done();
    }, 20))""")
    browser.press('Enter')
    assert browser.text('#play') == 'Play'


def test_fifty_robots_that_time_out_fit_a_phone(browser, tmp_path):
    robots = {f'a_rather_long_name_{i}': {'start': [i % 7, i // 7]} for i in range(50)}
    scenario = write_scenario(tmp_path / 'many.yaml', robots, graph={'shape': 'ring'}, timeout=1)
    page = tmp_path / 'many.html'
    assert main(['simulate', str(scenario), '--report', str(page)]) == 4
    assert page.stat().st_size < 600_000
    browser.open(page, width=340)
    assert browser.text('h1') == 'No verdict after 1 s.'
    assert browser.evaluate('document.querySelectorAll("tbody tr").length') == 50
    assert browser.evaluate('document.documentElement.scrollWidth') <= 340
    assert browser.evaluate('(({scrollWidth: s, clientWidth: c}) => s <= c)(window.now)')
    assert browser.complaints == []
