"""Costs and workspaces written by users, and their discovery through entry points."""

import math
import sys

import numpy as np
import pytest

from distopt_ros.convex.costs import COSTS, Distance, Linear, Manhattan
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.local import LocalProblem
from distopt_ros.convex.registry import cost_names, cost_type, workspace_names, workspace_type
from distopt_ros.convex.workspaces import Ball
from distopt_ros.convex.workspaces.workspace import Workspace
from distopt_ros.errors import InputError
from support.convex_cases import OwnSet, Planted, SlopeOnly, WithProx


@pytest.mark.parametrize(
    ('wrap', 'options', 'accuracy'),
    [
        (WithProx, {'frame': (1, 0)}, 1e-9),
        (WithProx, {'frame': (1, 5.3e6)}, 1e-7),
        (SlopeOnly, {'frame': (1, 0), 'costs': 1, 'sets': 0}, 1e-7),
        (SlopeOnly, {'frame': (1, 0)}, 1e-7),
        (SlopeOnly, {'frame': (1e3, 0), 'dimension': 2}, 1e-7),
    ],
)
def test_own_costs_and_sets_find_planted_answers(wrap, options, accuracy):
    for seed in range(40):
        case = Planted(seed, **options)
        costs, sets = list(map(wrap, case.costs)), list(map(OwnSet, case.sets))
        problem = LocalProblem(costs, sets, case.dimension)
        for _ in range(3):
            step = case.site.unit * 10 ** case.rng.uniform(-3, 3)
            assert math.dist(problem.prox(case.v(step), step), case.answer) <= accuracy * case.size
            assert problem.exact


@pytest.mark.parametrize('origin', [0, 5.3e6])
def test_the_default_prox_lands_on_a_kink(origin):
    to = np.array([1.0, 2.0]) + origin
    for cost in (Distance(to=to), Manhattan(to=to)):
        assert math.dist(SlopeOnly(cost).prox(to + np.array([0.3, -0.4]), 1), to) <= 1e-8


def test_a_subgradient_only_cost_beside_a_built_in_one():
    costs = [SlopeOnly(Manhattan(to=[3, 9])), Distance(to=[0, 0], weight=0.1)]
    problem = LocalProblem(costs, [Ball(center=[0, 0], radius=5)], 2)
    for height in np.linspace(9, 8, 12):
        assert problem.prox(np.array([8, height]), 4) == pytest.approx([3, 4], abs=1e-9)


def test_values_too_coarse_for_a_kink_are_not_called_exact():
    class Raised(SlopeOnly):
        def value(self, x):
            return 1e13 + super().value(x)

    problem = LocalProblem([Raised(Manhattan(to=[1, 2]))], [], 2)
    problem.prox(np.array([1.3, 2.2]), 1)
    assert not problem.exact


def test_a_subclass_that_changes_the_function_does_not_inherit_the_prox():
    class Doubled(Linear):
        def value(self, x):
            return 2 * super().value(x)

        def subgradient(self, x):
            return 2 * super().subgradient(x)

    assert LocalProblem([Doubled(slope=[1])], [], 1).prox(np.zeros(1), 1) == pytest.approx([-2])


def test_a_projection_may_change_its_argument():
    class Floor(Workspace):
        def project(self, v):
            v[1] = max(v[1], 0)
            return v

    v = np.array([3.0, -1])
    assert LocalProblem([Distance(to=[0, 0])], [Floor()], 2).prox(v, 1) == pytest.approx([2, 0])
    assert v.tolist() == [3, -1]


@pytest.mark.parametrize('answer', [None, 1.0, [1, 2, 3], [math.nan, 0], 'up'])
def test_a_bad_answer_names_the_class_and_method(answer):
    class Broken(Cost):
        def value(self, x):
            return answer if answer != 1.0 else math.inf

        def subgradient(self, x):
            return answer

    problem = LocalProblem([Broken()], [], 2)
    with pytest.raises(InputError, match=r'Broken\.subgradient returned .* 2 finite numbers'):
        problem.prox(np.ones(2), 1)
    with pytest.raises(InputError, match=r'Broken\.value returned'):
        problem.value(np.ones(2))


PLUGIN = """
from distopt_ros.convex.costs.cost import Cost
from distopt_ros.convex.workspaces import Ball

class Half(Cost):
    def value(self, x):
        return 0.0

class Flat(Half):
    def subgradient(self, x):
        return 0 * x

class Disc(Ball):
    pass
"""
ENTRY_POINTS = """
[distopt_ros.costs]
Flat = site_rules:Flat
distance = site_rules:Flat
half = site_rules:Half
absent = no_such_module:Flat
misplaced = site_rules:Disc
twice = site_rules:Flat
TWICE = site_rules:Half

[distopt_ros.workspaces]
disc = site_rules:Disc
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / 'site_rules.py').write_text(PLUGIN)
    info = tmp_path / 'site_rules-1.0.dist-info'
    info.mkdir()
    (info / 'METADATA').write_text('Metadata-Version: 2.1\nName: site_rules\nVersion: 1.0\n')
    (info / 'entry_points.txt').write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop('site_rules', None)


def test_plugins_are_listed_without_being_imported(installed):
    assert cost_names()[: len(COSTS)] == list(COSTS)
    assert 'flat' in cost_names()
    assert 'disc' in workspace_names()
    assert 'site_rules' not in sys.modules


def test_names_are_found_in_any_case_and_built_in_ones_win(installed):
    assert cost_type('fLAT').__name__ == 'Flat'
    assert workspace_type('Disc').__name__ == 'Disc'
    assert cost_type('Distance') is Distance
    assert cost_type('disc') is None


@pytest.mark.parametrize(
    ('name', 'words'),
    [
        ('absent', 'failed to load: ModuleNotFoundError'),
        ('misplaced', 'not a Cost'),
        ('half', 'add subgradient'),
        ('twice', 'site_rules:Flat and site_rules:Half'),
    ],
)
def test_a_faulty_plugin_is_refused(installed, name, words):
    with pytest.raises(InputError, match=words):
        cost_type(name)
