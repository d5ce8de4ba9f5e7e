"""The settings of a search that runs with nobody watching."""
