"""The fitted test: one recurrent network that reads every signal at every time scale."""
