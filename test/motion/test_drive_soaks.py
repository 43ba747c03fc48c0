"""A few seeds of each soak of bench/driving.py."""

import pytest

from support.soaks import SUITES

SEEDS = {'wrong': [11, 20], 'hindered': [0, 2], 'floors': [3, 4]}


@pytest.mark.parametrize(('suite', 'seed'), [(s, n) for s, seeds in SEEDS.items() for n in seeds])
def test_soak(suite, seed):
    assert SUITES[suite](seed).run()[1] == []
