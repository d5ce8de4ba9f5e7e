"""A run's log, and the files that are made from it."""
