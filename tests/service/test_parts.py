"""The verdict on harm, the wait for labels, and the pace of the losses."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_sddm._service.delays import Delays, rows_before_shortfall
from river_sddm._service.harm import Sample, is_harmful
from river_sddm._service.pace import Pace

losses = st.lists(st.floats(0, 100), max_size=20).map(np.array)


def errors(n, one_in, spell=1):
    return Sample.of(np.repeat(np.arange(n // spell) % one_in == 0, spell).astype(float))


@given(losses, losses)
def test_joined_samples_are_the_sample_of_both(a, b):
    joined, whole = Sample.of(a).joined(Sample.of(b)), Sample.of(np.r_[a, b])
    assert joined[:3] == pytest.approx(whole[:3], abs=1e-6)


@pytest.mark.parametrize(
    ("after", "harmful"),
    [
        (errors(200, 2), True),
        (errors(9, 1), None),
        (errors(50, 5), None),
        (errors(2000, 5), False),
        (errors(200, 100), False),
        (errors(200, 2, spell=50), None),
    ],
    ids=["a rise", "few labels", "too few to clear it", "the same", "a fall", "two spells"],
)
def test_harm(after, harmful):
    spell = 50 if after.lagged > 10 else 1
    assert is_harmful(errors(2000, 5, spell), after) is harmful


def test_a_sure_but_tiny_rise_is_no_harm():
    assert is_harmful(Sample(10**6, 1, 10**4), Sample(10**6, 1.02, 10**4)) is False


def test_a_few_slow_labels_are_awaited_if_they_hold_the_loss():
    def patience(slow_loss):
        delays = Delays()
        for i in range(1000):
            delays.add(*((1000, slow_loss) if i % 50 == 0 else (10, 0.1)))
        return delays.patience

    assert (patience(0.1), patience(1)) == (11, 1023)


def test_the_rows_that_lack_their_labels_are_left_out():
    steady = np.arange(1000) % 2 == 0
    assert rows_before_shortfall(steady) == 1000
    assert rows_before_shortfall(np.r_[steady, np.arange(200) % 20 == 19]) == 999


@pytest.mark.parametrize("odd", [0.5, 0.0])
def test_usual_losses_pile_up_and_unusual_ones_do_not(odd):
    pace = Pace()
    for mean in [0.15, 0.25] * 6:
        pace.add(mean)
    assert not pace.is_due
    pace.add(odd)
    assert pace.is_due
