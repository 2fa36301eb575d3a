"""What the Spark job does for each key, which needs no Spark."""
