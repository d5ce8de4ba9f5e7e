"""From a sweep, in which one robot moves at a time, to a schedule for all at once."""
