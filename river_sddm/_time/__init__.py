"""What time does to a stream: counters, calendars, cycles, and the history behind the window."""
