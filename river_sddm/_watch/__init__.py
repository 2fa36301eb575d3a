"""The command as a job that runs again and again: which rows to take, which drifts to tell.

rows -> skipping -> progress -> watcher -> rules -> incidents

`progress` sifts rows by their times (`sieve`, `ledger`, `offsets`) or by a file's `growth`. A
`watcher` holds detectors, or the monitors of a prediction `log`. `job` keeps it all in a `store`.
"""
