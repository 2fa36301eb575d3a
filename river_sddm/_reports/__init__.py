"""What changed at a drift, and how it is told."""
