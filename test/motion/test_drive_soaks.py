"""A few seeds of each soak of bench/driving.py."""

import pytest

from support.soaks import SUITES, is_within_ceilings, kind_of_failure

SEEDS = {
    'rough': [3, 6, 8, 9, 178],
    'wrong': [20, 40, 47, 48, 61, 63, 95],
    'wide': [178, 277, 387, 496, 598, 1502, 1524, 1980, 4413, 7616, 10852, 11280, 11302],
    'hindered': [0, 2, 19, 129],
    'floors': [3, 4, 9],
    'wrong_on_floors': [108],
    'tight': [12, 30082],
    'crowded': [1, 3, 7],
    'formation': [4],
    'seeing': [1, 2],
    'wide_seeing': [0, 3],
}


@pytest.mark.parametrize(('suite', 'seed'), [(s, n) for s, seeds in SEEDS.items() for n in seeds])
def test_soak(suite, seed):
    assert SUITES[suite](seed).run()[1] == []


@pytest.mark.parametrize(
    ('suite', 'failures', 'passes'),
    [
        ('wide', {'contact': 6, 'stuck': 13}, True),
        ('wide', {'contact': 7}, False),
        ('wide', {'stuck': 14}, False),
        ('wide_seeing', {'other': 1}, False),
        ('seeing', {'stuck': 1}, False),
    ],
)
def test_known_failures_have_a_ceiling(suite, failures, passes):
    assert is_within_ceilings(suite, failures, 2200) == passes


@pytest.mark.parametrize(
    ('limits', 'faults', 'kind'),
    [
        ([], ['r1: its pose has jumped'], 'stuck'),
        ([], ['r1 is outside its arrival radius', 'r2: giving way'], 'other'),
        (['contact'], ['contact r1 r2'], 'contact'),
        (['contact', 'prop'], ['contact r1 r2', 'prop r1'], 'other'),
    ],
)
def test_failures_are_counted_apart(limits, faults, kind):
    assert kind_of_failure({'limits_broken': [{'limit': each} for each in limits]}, faults) == kind
