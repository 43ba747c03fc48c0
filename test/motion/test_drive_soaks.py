"""A few seeds of each soak of bench/driving.py."""

import pytest

from support.soaks import SUITES

SEEDS = {
    'rough': [3, 6, 8, 9, 178],
    'wrong': [20, 40, 47, 48, 61, 63, 95],
    'wide': [178, 496, 598, 1502, 1524, 1980, 4413, 7616],
    'hindered': [0, 2, 19, 129],
    'floors': [3, 4, 9],
    'wrong_on_floors': [108],
    'tight': [12],
}


@pytest.mark.parametrize(('suite', 'seed'), [(s, n) for s, seeds in SEEDS.items() for n in seeds])
def test_soak(suite, seed):
    assert SUITES[suite](seed).run()[1] == []
