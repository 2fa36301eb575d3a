"""A drift's impact in words."""

import pytest

from river_sddm import Change, Drift, Impact


def drift_of(feature, impact):
    changes = {feature: Change("level", 0.1, 0.6)}
    return Drift(5, 9, features={feature: 1}, changes=changes, impact=impact)


@pytest.mark.parametrize(
    ("impact", "words"),
    [
        (
            Impact(0.16, 0.3214, 500, False, True, "error rate"),
            "Harmful: the error rate rose from 16% to 32.1%.",
        ),
        (
            Impact(0.16, 0.16001, 500, False, False, "error rate"),
            "Harmless: the error rate stayed at 16%.",
        ),
        (
            Impact(1234.5, 2.3456, 500, False, False, "absolute error"),
            "Harmless: the absolute error fell from 1,234 to 2.35.",
        ),
        (
            Impact(0.16, 1.0, 0, True, None, "error rate"),
            "Too few labels to judge: the error rate rose from 16% to an estimated 100%.",
        ),
        (
            Impact(None, 2.0, 0, True, None),
            "Too few labels to judge: the loss has been an estimated 2 since.",
        ),
        (
            Impact(2.0, None, 0, False, None),
            "Too few labels to judge: the loss was 2 before, and is not known since.",
        ),
        (
            Impact(None, None, 0, False, None),
            "Too few labels to judge: the loss is not known since.",
        ),
    ],
)
def test_the_sentence_gives_the_loss_before_and_after(impact, words):
    assert str(drift_of("heat", impact)) == f"heat rose from 0.1 to 0.6 at row 5. {words}"


def test_a_drift_of_the_loss_gives_its_latest_numbers_once():
    drift = drift_of("<loss>", Impact(0.1, 0.5, 900, False, True, "error rate"))
    assert str(drift) == "the error rate rose from 10% to 50% at row 5. Harmful."
