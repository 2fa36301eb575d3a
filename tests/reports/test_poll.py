"""From verdicts to winners."""

from river_sddm._reports.poll import Poll, confidence
from river_sddm._tree.finding import Finding


def looks(position, size, *odds):
    return [Finding(position, x, size, position + size * look) for look, x in enumerate(odds, 2)]


def winner(*verdicts, final=False, poll=None):
    votes = (poll or Poll()).add(v for some in verdicts for v in some).winner(3, final)
    return votes[0].position if votes else None


def test_a_position_needs_votes_odds_and_a_majority():
    assert winner(looks(100, 1, 4, 4, 4)) == 100
    assert winner(looks(100, 1, 9, 9)) is None
    assert winner(looks(100, 1, 0.3, 0.3, 0.3)) is None
    assert winner(looks(100, 1, 4, -1, -1, -1, 4, -1, 4)) is None
    assert winner(looks(100, 1, -1, -1, -1, -1, 4, 4, 4)) == 100


def test_sizes_vote_together_and_the_finest_says_where():
    assert winner(looks(96, 16, 4, 4), looks(101, 1, 3)) == 101
    assert winner(looks(96, 4, 4, 4), looks(110, 1, 4)) is None


def test_at_the_end_half_the_odds_will_do():
    assert winner(looks(100, 1, 4, 2), final=True) == 100
    assert winner(looks(100, 1, 2, 2), final=True) is None
    assert winner(looks(100, 1, 0.2), final=True) is None


def test_larger_blocks_do_not_report_a_change_again():
    poll = Poll().after(looks(100, 1, 4, 4, 4))
    assert winner(looks(128, 32, 4, 4, 4), poll=poll) is None
    assert winner(looks(108, 1, 4, 4, 4), poll=poll) == 108


def test_surer_votes_give_more_confidence():
    rest = 0.5, 1, 100
    assert 0 < confidence(looks(0, 1, 1, 2), *rest) < confidence(looks(0, 1, 5, 7), *rest) <= 1


def test_at_the_end_one_exact_vote_will_do_if_the_rows_allow_no_second():
    assert winner([Finding(100, 2, 0, 115)]) is None
    assert winner([Finding(100, 2, 0, 115)], final=True) == 100
    assert winner([Finding(100, 2, 0, 160)], final=True) is None


def test_a_corner_that_was_placed_early_is_not_told_again():
    step, corner = (Poll().after([Finding(1000, 5, 0, 1500, (), slope)]) for slope in (False, True))
    assert winner(looks(1408, 128, 4, 4, 4), poll=step) == 1408
    assert winner(looks(1408, 128, 4, 4, 4), poll=corner) is None
