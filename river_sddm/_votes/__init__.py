"""From verdicts to changes that are each reported once."""
