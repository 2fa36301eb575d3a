"""What time does to a stream: counters, calendars, arrivals and cycles."""
