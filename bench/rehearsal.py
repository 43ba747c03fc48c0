"""How many times faster than real time `distopt simulate --drive` is. Exits 1 below the target."""

from __future__ import annotations

import argparse
import time
from dataclasses import replace

from distopt_ros import Robot, Scenario, drive, load

TARGET = 10.0  # times real time


def with_lidars(scenario: Scenario) -> Scenario:
    def seeing(robot: Robot) -> Robot:
        return replace(robot, base=replace(robot.base, scan_topic='scan'))

    return scenario.replace(robots=[seeing(robot) for robot in scenario.robots])


def speed_of(name: str, scenario: Scenario) -> float:
    began = time.process_time()
    outcome = drive(scenario)
    spent, driven = time.process_time() - began, max(p[-1, 0] for p in outcome.paths.values())
    print(f'| {name} | {outcome.status} | {driven:.1f} | {spent:.2f} | {driven / spent:.1f} |')
    return driven / spent if outcome.status == 'arrived' else 0.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('scenario', nargs='?', default='office')
    name = parser.parse_args().scenario
    print('| scenario | status | virtual (s) | CPU (s) | times real time |\n' + '|---' * 5 + '|')
    speed = speed_of(name, load(name))
    speed_of(f'{name}, with lidars', with_lidars(load(name)))
    return int(speed < TARGET)


if __name__ == '__main__':
    raise SystemExit(main())
