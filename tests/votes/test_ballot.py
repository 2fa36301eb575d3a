"""From findings to winners."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from river_sddm._tree import regression
from river_sddm._votes.ballot import Ballot


def vote(findings, min_votes=3):
    ballot, winners = Ballot(), []
    for i, found in enumerate(findings):
        won, ballot = ballot.add(0, 500 + 10 * i, found).count(min_votes, 14)
        winners += won
    return winners


def test_a_position_needs_a_majority_of_the_passes_that_could_see_it():
    assert vote([[200], [202], [199], [200], [201]]) == [200]
    assert vote([[], [], [], [200], [200], [200]]) == []
    assert vote([[], [], [], [520], [520], [520]]) == [520]
    assert vote([[200, 225]] * 5) == [200, 225]
    assert vote([[100], [200], [300], [400]]) == []


@given(st.lists(st.lists(st.integers(10, 480), max_size=3, unique=True), max_size=15))
def test_winners_only_move_forward_and_were_found(findings):
    winners = vote([sorted(found) for found in findings for _ in range(2)], min_votes=2)
    assert (np.diff(winners) >= regression.MIN_SEGMENT).all()
    assert set(winners) <= {position for found in findings for position in found}
