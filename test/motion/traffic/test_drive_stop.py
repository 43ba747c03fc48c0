import pytest

from distopt_ros.motion.driver import State
from distopt_ros.motion.vehicle import Command
from support.drives import advance, assert_arrives, drive, speed

STARTS = [(-3, 0), (3, 0), (0, 3)]


def stopped(run):
    return [output.state is State.STOPPED for output in advance(run, 2)[-1].values()]


def test_stop_and_resume_on_any_robot_reach_the_fleet_despite_loss():
    run = drive(*STARTS, loss=0.5, delay=0.1)
    advance(run, 6)
    assert speed(run, 'r1') > 0
    run.drivers['r1'].stop(run.time)
    assert advance(run, 0.05)[0]['r1'].command == Command()
    assert all(stopped(run))
    assert not any(speed(run, name) for name in run.drivers)
    run.drivers['r3'].resume(run.time)
    assert_arrives(run)


def test_stop_and_resume_are_passed_on_over_many_hops():
    run = drive(*[(4, place) for place in range(9)], graph='line', loss=0.3)
    advance(run, 4)
    run.drivers['r1'].stop(run.time)
    assert all(stopped(run))
    advance(run, 5)
    run.drivers['r9'].resume(run.time)
    assert not any(stopped(run))


@pytest.mark.parametrize('seed', range(3))
def test_a_stop_outlives_a_restart_of_the_robot_that_took_it(seed):
    run = drive(*STARTS, delay=0.3, seed=seed)
    run.drivers['r1'].stop(run.time)
    advance(run, 2)
    run.restart('r1')
    assert all(outputs['r1'].command == Command() for outputs in advance(run, 3))
    assert all(stopped(run))
    run.drivers['r1'].resume(run.time)
    assert not any(stopped(run))


def test_a_stop_on_a_robot_that_has_just_restarted_beats_older_resumes():
    run = drive(*STARTS)
    for _ in range(3):
        run.drivers['r2'].stop(run.time)
        run.drivers['r2'].resume(run.time)
    assert not any(stopped(run))
    run.restart('r1')
    run.drivers['r1'].stop(run.time)
    assert all(stopped(run))


@pytest.mark.parametrize(('stopper', 'resumer'), [('r1', 'r3'), ('r3', 'r1')])
def test_stop_wins_a_tie(stopper, resumer):
    run = drive(*STARTS)
    run.drivers['r2'].stop(run.time)
    assert all(stopped(run))
    run.drivers[stopper].stop(run.time)
    run.drivers[resumer].resume(run.time)
    assert all(stopped(run))
    run.drivers[resumer].resume(run.time)
    assert not any(stopped(run))


@pytest.mark.parametrize('pose', ['odom', 'world'])
def test_after_a_simulators_reset_a_stop_holds_and_the_fleet_drives_again(pose):
    run = drive((-1, 0), (1, 0), defaults={'base': {'pose': pose}, 'max_speed': 0.6})
    assert_arrives(run)
    run.drivers['r1'].stop(run.time)
    anew = drive((-1, 0), (1, 0), defaults={'base': {'pose': pose}, 'max_speed': 0.6})
    run.world, run.scorekeeper = anew.world, anew.scorekeeper
    for driver in run.drivers.values():
        driver.begin_again()
    assert all(stopped(run)) and not any(output.arrived for output in run.outputs.values())
    run.drivers['r2'].resume(run.time)
    assert_arrives(run)
