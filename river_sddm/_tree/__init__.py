"""Thresholds over time, and the test that each must pass."""
