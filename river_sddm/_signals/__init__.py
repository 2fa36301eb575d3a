"""What the tests read: the columns without their cycles, their relations, and their history."""
