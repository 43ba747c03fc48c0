"""Goals reach Nav2, and stops stop it, whatever is lost or refused on the way."""

import random

import pytest

from distopt_ros.motion.outlets.goal_action import Progress
from distopt_ros.motion.outlets.nav2 import Nav2Goals
from distopt_ros.motion.plane import Pose

GOAL, TICK, SPEED = Pose(6.0, 0.0, 0.0), 0.05, 0.3
FOREIGN = b'f' * 16


class Bench:
    """A driver's goals, and a Nav2 on a line that takes `latency` ticks to hear a request."""

    def __init__(self, *, action=True, latency=1):
        self.goals, self.now, self.x = Nav2Goals(), 0.0, 0.0
        self.served, self.latency, self.rejects, self.deaf = action, latency, False, False
        self.known, self.target, self.queue = {}, None, []
        self.sent, self.published, self.noise = [], [], lambda: 0.0

    def run(self, seconds, goal=None, *, driving=True, arrived=False, fresh=True):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            pose = Pose(self.x + self.noise(), self.noise(), 0.0)
            self.goals.set_served(self.served)
            self.goals.order(goal, pose, driving=driving, arrived=arrived)
            goal = None
            requests, on_topic = self.goals.tick(self.now, pose, is_fresh=fresh)
            self.queue.append(requests)
            if len(self.queue) > self.latency:
                self._serve(self.queue.pop(0))
            if on_topic:
                self.published.append(on_topic)
                self.target = self.target if self.deaf else on_topic.x
            if self.target is not None and abs(self.target - self.x) > 0.2:
                self.x += SPEED * TICK * (1 if self.target > self.x else -1)
        return self

    def stop(self, seconds, **options):
        return self.run(seconds, Pose(self.x, 0.0, 0.0), driving=False, **options)

    def end_goals(self, how, but=None):
        active = [each for each, now in self.known.items() if now is Progress.ACTIVE]
        self.known |= dict.fromkeys(active, how) | ({but: Progress.ACTIVE} if but else {})
        self.target = None
        self.goals.action.hear_progress(self.now, self.known)

    def _serve(self, requests):
        if requests.send:
            self.sent.append(self.now)
        if self.deaf:
            return
        if requests.send:
            goal_id, goal = requests.send
            self.goals.action.hear_answer(self.now, goal_id, not self.rejects)
            if not self.rejects:
                self.end_goals(Progress.ABORTED, but=goal_id)
                self.target = goal.x
        if any(self.known.get(each) is Progress.ACTIVE for each in requests.cancel):
            self.end_goals(Progress.CANCELLED)


def test_a_goal_goes_once_by_the_action_and_a_stop_cancels_it():
    bench = Bench().run(5, GOAL)
    assert (len(bench.sent), bench.published, bench.goals.may_move) == (1, [], True)
    where = bench.x
    bench.stop(5)
    assert bench.x - where < 0.05
    assert list(bench.known.values()) == [Progress.CANCELLED]
    assert (bench.published, bench.goals.may_move, bench.goals.trouble) == ([], False, None)


@pytest.mark.parametrize('latency', [4, 100])
def test_a_stop_that_overtakes_the_answer_still_cancels(latency):
    bench = Bench(latency=latency).run(TICK, GOAL).stop(15)
    assert list(bench.known.values()) == [Progress.CANCELLED]


def test_a_lost_cancel_is_repeated_and_reported():
    bench = Bench().run(1, GOAL)
    bench.deaf = True
    assert 'may still move' in bench.stop(3).goals.trouble
    bench.deaf = False
    assert (bench.stop(0.5).target, bench.goals.trouble) == (None, None)


def test_a_rejected_goal_is_retried_ever_more_slowly_then_reported_and_still_goes_on():
    bench = Bench()
    bench.rejects = True
    assert bench.run(2, GOAL).goals.trouble is None
    assert 'rejects' in bench.run(58).goals.trouble
    assert 8 <= len(bench.sent) <= 11
    bench.rejects = False
    assert bench.run(9).target == GOAL.x
    assert bench.run(1).goals.trouble is None


def test_an_aborted_goal_is_retried_and_then_reported_with_its_cause():
    bench = Bench().run(0.5, GOAL)
    for wait in (1.5, 2.5, 0):
        assert (bench.target, bench.goals.trouble) == (GOAL.x, None)
        bench.end_goals(Progress.ABORTED)
        bench.run(wait)
    bench.goals.action.hear_cause(bench.goals.action.aborted, 'error 208')
    assert 'aborts the goal with error 208' in bench.goals.trouble
    assert bench.run(5).target == GOAL.x
    assert 'error 208' in bench.goals.trouble
    assert bench.run(3).goals.trouble is None  # The robot has come a good way since.


def test_another_programs_goal_is_neither_fought_nor_cancelled():
    bench = Bench().run(1, GOAL)
    bench.end_goals(Progress.ABORTED, but=FOREIGN)
    assert 'another program' in bench.run(20).goals.trouble
    assert len(bench.sent) == 1
    bench.end_goals(Progress.SUCCEEDED)
    assert bench.run(0.5).target == GOAL.x
    bench.end_goals(Progress.ABORTED, but=FOREIGN)
    assert bench.stop(5).known[FOREIGN] is Progress.ACTIVE
    assert bench.run(0.5, GOAL).target == GOAL.x


def test_a_restarted_driver_cancels_the_goal_of_its_last_life():
    bench = Bench().run(1, GOAL)
    bench.goals = Nav2Goals()
    bench.goals.action.hear_progress(bench.now, bench.known)
    assert bench.run(0.5, driving=False).target is None


def test_a_restarted_nav2_is_given_the_goal_again():
    bench = Bench().run(1, GOAL)
    bench.served, bench.known, bench.target = False, {}, None
    assert not bench.run(5).published
    bench.served = True
    assert bench.run(0.5).target == GOAL.x


def test_a_success_far_from_the_goal_is_reported_and_not_repeated():
    bench = Bench().run(1, GOAL)
    bench.end_goals(Progress.SUCCEEDED)
    assert 'xy_goal_tolerance' in bench.run(10).goals.trouble
    assert len(bench.sent) == 1


def test_a_goal_on_the_topic_moves_to_the_action_when_that_turns_up():
    bench = Bench(action=False).run(1, GOAL)
    bench.served = True
    assert bench.run(1).stop(5).target is None
    assert (len(bench.sent), bench.published) == (1, [GOAL])


@pytest.mark.parametrize('seed', range(5))
def test_the_topic_repeats_a_goal_until_the_robot_moves_and_a_stop_until_it_rests(seed):
    bench, noise = Bench(action=False), random.Random(seed)
    bench.noise, bench.deaf = lambda: noise.gauss(0, 0.02), True
    bench.run(4, GOAL)
    bench.deaf = False
    assert bench.run(6).published == [GOAL] * 3
    bench.deaf = True
    assert 'still moves' in bench.stop(6.5).goals.trouble
    bench.deaf, where = False, bench.x
    count = len(bench.run(4, driving=False).published)
    assert abs(bench.x - where) < 0.15
    assert len(bench.run(10, driving=False).published) == count
    assert (bench.goals.may_move, bench.goals.trouble) == (False, None)


def test_a_stale_pose_does_not_count_as_rest():
    bench = Bench(action=False).run(1, GOAL).stop(10, fresh=False)
    assert bench.goals.may_move
    assert not bench.run(2.5, driving=False).goals.may_move


def test_an_arrival_needs_no_stop_on_the_topic():
    bench = Bench(action=False).run(25, GOAL).run(5, driving=False, arrived=True)
    assert (bench.published, bench.goals.may_move) == ([GOAL], False)
