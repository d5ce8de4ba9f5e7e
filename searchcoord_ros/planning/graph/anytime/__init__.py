"""`best` on a graph: an anytime search over whole schedules."""
