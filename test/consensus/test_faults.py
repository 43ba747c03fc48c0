import pytest

from support.faults import Schedule


@pytest.mark.parametrize('seed', range(8))
def test_no_schedule_of_faults_causes_a_wrong_verdict_or_prevents_the_right_one(seed):
    outcome = Schedule(seed).run()
    assert outcome.faults == []
    assert outcome.verdicts > 0


def test_a_verdict_that_stands_while_its_tree_is_grown_again_is_still_one_verdict():
    assert Schedule(20426, 'survey').run().faults == []


def test_a_root_withdraws_when_its_last_child_leaves_in_the_message_that_ends_their_link():
    assert Schedule(20974, 'survey').run().faults == []
