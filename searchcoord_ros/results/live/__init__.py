"""The live picture of a search, as shapes that a viewer such as RViz can draw."""
