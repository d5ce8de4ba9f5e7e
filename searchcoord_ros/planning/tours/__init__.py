"""Tours that share targets out among robots. `solve` is the way in."""
