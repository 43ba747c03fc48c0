"""A user's method in a scenario: by entry point, with parameters, or as an object."""

import sys

import pytest

from distopt_ros import InputError, Method, load, solve
from distopt_ros.scenario.assembly.agents import fleet_id, settings_of
from distopt_ros.scenario.files.split import split
from support.own_methods import Average, PaperFlow, install
from support.ros_cases import write_fleet


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch)
    yield
    sys.modules.pop('my_lab', None)


def gains(scenario):
    method = settings_of(scenario).own_method
    return method.alpha, method.step


def test_parameters_come_from_the_file_and_last_through_overrides_and_a_split(tmp_path):
    path = write_fleet(tmp_path, method={'type': 'Paper_Flow', 'alpha': 2})
    scenario = load(path)
    assert scenario.method == 'paper_flow' and solve(scenario).converged
    part = load(split(scenario, tmp_path / 'parts')['b'])
    assert fleet_id(part) == fleet_id(scenario)
    for same in (part, load(path, method='paper_flow', rate=9), scenario.replace(graph='line')):
        assert gains(same) == (2, 0.15)
    stepped = load(path, step=0.1)
    assert gains(stepped) == gains(load(split(stepped, tmp_path / 'parts')['a'])) == (2, 0.1)
    assert gains(load('paper', method='paper_flow')) == (1, 0.15)
    assert settings_of(load(path, method='admm')).own_method is None


def test_a_plugin_is_imported_only_when_it_is_named():
    load('paper', method='pg_extra')
    assert 'my_lab' not in sys.modules


class Untidy(Average):
    shared = 'x'


@pytest.mark.parametrize(
    ('settings', 'words'),
    [
        ({'method': 'paperflow'}, "key method: .*did you mean 'paper_flow'"),
        ({'method': 'os.system'}, 'key method: .*unknown'),
        ({'method': {'type': 'paper_flow', 'alpah': 1}}, "key method.alpah: .*'alpha'"),
        ({'method': {'type': 'pg_extra', 'step': -1}}, 'key method.step: .*positive'),
        ({'method': {'type': 'admm', 'alpha': 1}}, 'top level'),
        ({'method': {'step': 1}}, 'key method.type'),
        ({'method': ['pg_extra']}, 'key method: must be one of'),
        ({'method': 'average', 'step': 1}, 'key step: average takes no step'),
        ({'method': PaperFlow}, r'give an instance, as in PaperFlow\(\)'),
        ({'method': Method}, 'give an instance'),
        ({'method': Untidy()}, 'Untidy needs `shared` to be a tuple'),
    ],
)
def test_a_mistake_is_named(settings, words):
    with pytest.raises(InputError, match=words):
        load('paper', **settings)


def test_a_method_with_no_entry_point_cannot_be_split_and_a_map_needs_the_survey(tmp_path):
    with pytest.raises(InputError, match=r'PaperFlow cannot be written.*entry point'):
        split(load('paper', method=PaperFlow()), tmp_path)
    with pytest.raises(InputError, match='pg_extra needs a convex problem'):
        load('office', method='pg_extra')
