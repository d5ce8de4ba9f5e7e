"""The division of a floor into cells, their graph, and their files."""
