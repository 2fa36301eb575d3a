"""The format of saved state, and its migrations."""
