"""Search on a graph of cells: one module per algorithm."""
