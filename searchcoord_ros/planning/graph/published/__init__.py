"""The papers' search algorithms, one to a module."""
