"""The detector among river's models: a pipeline step and the retrainers."""
