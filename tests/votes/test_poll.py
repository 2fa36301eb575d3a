"""The default's vote."""

import pytest

from river_sddm._votes.poll import Poll
from river_sddm._votes.verdict import Verdict
from river_sddm._votes.weights import votes_of, weighed


def verdict(position, chance, blur=1, after=8, test="network"):
    return Verdict(position + after * blur, position, position, position, blur, chance, test)


def won(*verdicts, needed=3, poll=None):
    poll = (poll or Poll()).counted(verdicts, needed)
    return [winner.verdict.position for winner in poll.winners]


def test_three_votes_leave_a_chance_of_one_in_twenty():
    assert votes_of(0.95) == pytest.approx(3, abs=0.01)


def test_the_odds_grow_with_the_signals_that_moved_and_with_a_lower_budget():
    def odds(n_signals, budget):
        signals = tuple((id_, 20) for id_ in range(n_signals))
        chance = weighed(verdict(9000, 0.5)._replace(signals=signals), budget).chance
        return chance / (1 - chance)

    assert [odds(1, 1e5), odds(4, 1e5), odds(1, 1e3)] == pytest.approx([1, 4, 100**0.3])


def test_time_scales_add_up_but_each_votes_once():
    assert won(*(verdict(500, 0.8, after=after) for after in (4, 8, 12))) == []
    assert won(verdict(500, 0.8), verdict(502, 0.8, blur=4)) == [500]
    assert won(verdict(500, 0.8), verdict(540, 0.8, blur=4)) == []


def test_a_change_explains_verdicts_near_it_and_before_it():
    poll = Poll().counted([verdict(500, 0.99)], 3).told([501])
    assert won(verdict(503, 0.99), verdict(560, 0.99, blur=16), verdict(400, 0.99), poll=poll) == []
    assert won(verdict(520, 0.99), poll=poll) == [520]


def test_an_exact_verdict_wins_by_itself():
    assert won(verdict(500, 1, test="tree"), needed=50) == [500]


def test_a_likely_verdict_is_followed_up_at_its_next_step():
    poll = Poll().counted([verdict(500, 0.8)], 3)
    assert poll.rows_to_next_vote(509) == 3 and poll.rows_to_next_vote(512) is None
