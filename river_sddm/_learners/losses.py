"""How wrong a prediction was."""

from typing import Any

LARGEST_LOSS = 1e100
"""Losses are capped here, so that their squares stay finite."""


def default_loss(y: Any, prediction: Any, classifies: bool) -> float:
    """1 for a wrong class and 0 for the right one; for a number, the absolute error."""
    return float(prediction != y) if classifies else float(abs(y - prediction))
