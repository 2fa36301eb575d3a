"""The command as a job that runs again and again: which rows to take, which drifts to tell.

rows -> skipping -> progress -> detector -> rules; `job` keeps it all in a `store` between runs
"""
