"""Ranks, prefix sums and small fits: pure functions of arrays."""
