"""Small drives, written out by hand."""

import math

from distopt_ros.motion.vehicle import Command
from distopt_ros.scenario.files.reader import from_document
from distopt_ros.simulation.drive import Drive


def fleet(*robots, **settings):
    """Return a scenario of r1, r2, …, each given as a start or as its keys."""
    entries = [robot if isinstance(robot, dict) else {'start': list(robot)} for robot in robots]
    named = {f'r{number}': entry for number, entry in enumerate(entries, 1)}
    return from_document({'robots': named, **settings})


def drive(*robots, point=(0, 0), loss=0.0, delay=0.0, seed=0, **settings):
    return Drive(fleet(*robots, **settings), point, loss=loss, delay=delay, seed=seed)


def advance(run, seconds):
    """Step for this long, and return every tick's outputs."""
    end, ticks = run.time + seconds, []
    while run.time < end - 1e-9:
        run.step()
        ticks.append(dict(run.outputs))
    return ticks


def power_off(run, name):
    """End a robot's driver, on a base that then stops by itself."""
    del run.drivers[name]
    run.world.set_command(name, Command())


def speed(run, name):
    return math.hypot(*run.world.velocity(name)[:2])


def assert_arrives(run, seconds=120):
    """Every robot with a driver parks within its radius, no limit is broken, and all then rest."""
    score = run.run(seconds)
    for name, driver in run.drivers.items():
        assert run.outputs[name].arrived, f'{name}: {run.outputs[name].reason}'
        assert score['robots'][name]['distance_to_point'] <= driver.arrival_radius
    advance(run, 0.5)
    parked = {name: run.world.pose(name) for name in run.drivers}
    for outputs in advance(run, 1):
        assert not any(any(outputs[name].command or ()) for name in run.drivers)
    assert parked == {name: run.world.pose(name) for name in run.drivers}
    assert run.scorekeeper.summary()['limits_broken'] == []
    return score
