"""The exact tests, for rows that are independent, and the gate that lets only such rows in."""
