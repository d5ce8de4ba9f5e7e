"""Carrying out one robot's part of a shared plan."""
