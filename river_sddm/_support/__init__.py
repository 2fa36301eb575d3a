"""Checks of options, text and threads. Any other room may use them."""
