"""Votes, and what changed."""
