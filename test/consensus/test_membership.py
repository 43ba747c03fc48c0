import numpy as np
import pytest

from distopt_ros import Ball, Robot, Scenario, SquaredDistance
from distopt_ros.consensus.network.neighbourhood import TWIN
from distopt_ros.scenario.assembly.agents import build_agent
from support.virtual import Rig

STARTS = [0.0, 1.0, 5.0, 10.0, 14.0]


@pytest.fixture(params=['primal_dual', 'admm', 'survey'])
def ring(request):
    """Five robots on a ring, whose optimum is the mean of their positions."""

    def build(faults=None, **settings):
        robots = [Robot(f'r{i + 1}', [x], SquaredDistance()) for i, x in enumerate(STARTS)]
        return Rig(Scenario(robots, 'ring', method=request.param, **settings), **faults or {})

    return build


def points(rig, *indices):
    return [rig.agents[index].status().point[0] for index in indices or range(5)]


def test_the_rest_name_a_missing_robot_and_go_on_when_it_comes(ring):
    rig = ring()
    rig.isolate(3)
    rig.run(10)
    assert set(rig.states()) == {'waiting'}
    assert rig.agents[0].status().missing == ['r4']
    rig.heal()
    rig.until_all('agreed')
    assert points(rig) == pytest.approx([6] * 5, abs=1e-3)


def test_a_timeout_is_no_reason_to_stop_trying(ring):
    rig = ring(timeout=5)
    rig.isolate(3)
    rig.until_all('timeout')
    rig.heal()
    rig.until_all('agreed')


@pytest.mark.parametrize('lost', range(5))
@pytest.mark.parametrize('phase', [0.0, 0.2, 0.4])
def test_at_rest_a_lost_robot_is_noticed_within_two_seconds(ring, lost, phase):
    rig = ring()
    rig.until_all('agreed')
    rig.run(1 + phase)
    rig.isolate(lost)
    assert rig.until(lambda: 'agreed' not in rig.states()) < 2


def test_at_rest_robots_send_less_than_a_tenth(ring):
    rig = ring()
    rate = rig.until_all('agreed') / rig.network.sent
    rig.run(1)
    rig.network.sent = 0
    rig.run(20)
    assert rig.network.sent * rate / 20 < 0.1


def test_agreement_outlasts_heavy_loss(ring):
    rig = ring({'loss': 0.5, 'delay': 0.1})
    rig.until_all('agreed', 600)
    wave = rig.agents[0].wave.rank
    rig.run(60)
    assert [agent.wave.rank for agent in rig.agents] == [wave] * 5


@pytest.mark.parametrize('index', [0, 2])
def test_a_robot_that_restarts_at_once_elsewhere_is_counted_anew(ring, index):
    rig = ring()
    rig.until_all('agreed')
    rig.restart(index, np.array([STARTS[index] + 5]))
    rig.until(lambda: rig.agents[index].state == 'agreed')
    rig.until_all('agreed')
    assert points(rig) == pytest.approx([7] * 5, abs=1e-3)
    assert not any(agent.dropped for agent in rig.agents)


def test_a_link_that_only_one_end_hears_does_not_move_the_answer(ring):
    rig = ring()
    rig.network.cut = {(1, 2)}
    rig.until_all('agreed')
    assert points(rig) == pytest.approx([6] * 5, abs=1e-3)
    assert not rig.agents[1].status().links['r3'].up
    assert not rig.agents[2].status().links['r2'].up


def test_a_majority_goes_on_alone_and_plans_again_when_the_rest_return(ring):
    rig = ring(quorum='majority')
    rig.until_all('agreed')
    rig.isolate(3, 4)
    rig.until(lambda: rig.states() == ['agreed'] * 3 + ['waiting'] * 2)
    assert points(rig, 0, 1, 2) == pytest.approx([2] * 3, abs=1e-3)
    assert rig.agents[0].status().missing == ['r4', 'r5']
    rig.agents[0].solver.position = np.array([5.0])
    rig.heal()
    rig.until_all('agreed')
    assert points(rig) == pytest.approx([7] * 5, abs=1e-3)


@pytest.mark.parametrize('caller', [0, 3])
def test_the_point_follows_the_robots_only_on_a_replan(ring, caller):
    rig = ring()
    rig.until_all('agreed')
    for agent in rig.agents:
        agent.solver.position = agent.solver.position + 2
    rig.run(3)
    assert points(rig) == pytest.approx([6] * 5, abs=1e-3)
    rig.agents[caller].replan()
    assert rig.until(lambda: 'agreed' not in rig.states()) < 0.2
    rig.until_all('agreed')
    assert points(rig) == pytest.approx([8] * 5, abs=1e-3)


def test_a_twin_is_dropped_and_never_announces(ring):
    rig = ring()
    rig.run(0.2)
    twin = build_agent(rig.scenario, rig.settings, 'r2', 9, np.array([100.0]))
    take = rig.take_arrivals

    def overhear(index, now):
        inbox = take(index, now)
        if index == twin.index and (message := twin.tick(now, inbox)):
            rig.send(twin, message, now)
        assert twin.state != 'agreed'
        return inbox

    rig.take_arrivals = overhear
    rig.run(10)
    rig.until_all('agreed')
    assert points(rig) == pytest.approx([6] * 5, abs=1e-3)
    assert rig.agents[0].dropped['r2', TWIN] > 0


@pytest.mark.parametrize('method', ['primal_dual', 'admm', 'survey'])
def test_a_clash_ends_when_the_robot_that_caused_it_leaves(method):
    robots = [
        Robot(f'r{index}', [x, 0], workspace=Ball(center=[x, 0], radius=3))
        for index, x in enumerate((0, 1, 4, 20))
    ]
    rig = Rig(Scenario(robots, 'line', method=method, quorum=3))
    rig.until_all('infeasible')
    rig.isolate(3)
    rig.until(lambda: rig.states() == ['agreed'] * 3 + ['waiting'])
    assert rig.agents[0].status().point == pytest.approx([1, 0], abs=1e-3)


def test_links_report_their_loss_and_round_trip(ring):
    rig = ring({'loss': 0.3, 'delay': 0.1}, tolerance=1e-30)
    rig.run(10)
    links = [link for status in rig.statuses() for link in status.links.values()]
    assert np.mean([link.loss for link in links]) == pytest.approx(0.3, abs=0.06)
    assert np.mean([link.round_trip for link in links]) == pytest.approx(0.2, abs=0.05)
