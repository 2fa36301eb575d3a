"""The regression tree over time: where a series changes, and in what shape."""
