"""Search planning on a graph of cells. `solve` is the way in."""
