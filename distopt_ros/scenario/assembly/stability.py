"""Refusing a step at which the paper's flow would diverge."""

from __future__ import annotations

import decimal

from distopt_ros.errors import InputError
from distopt_ros.scenario import values
from distopt_ros.scenario.assembly.gains import gain_of
from distopt_ros.scenario.model import Scenario

_ROUNDING = 1e-12  # of λmax, which must not decide a step that sits exactly on the limit


def check_step(scenario: Scenario) -> None:
    """Refuse a given step h unless h·α·λmax(L) < 1."""
    if scenario.method != 'primal_dual' or scenario.step is None:
        return
    gain, largest = gain_of(scenario), scenario.graph.spectrum[1]
    if scenario.step * gain * largest < 1 - _ROUNDING:
        return
    stable = values.rounded((1 - 2 * _ROUNDING) / (gain * largest), 3, decimal.ROUND_DOWN)
    raise InputError(
        f'{scenario.step:g} is unstable: step × alpha × λmax must be below 1, and here alpha is '
        f'{gain:.4g} and the graph has λmax {largest:.4g}. The largest stable step is {stable:g}; '
        'leave step out to have it chosen',
        key='step',
    )
