"""A model in service: its predictions wait for their labels, and each drift gets its cost.

predicted -> ledger -> detector of inputs ------------------> concepts -> Impact
labelled  -> ledger -> once a fair sample -> detector of loss ---^
"""
