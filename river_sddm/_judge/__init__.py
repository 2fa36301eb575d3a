"""The fitted test: a small network gives each threshold of the blocks its odds."""
