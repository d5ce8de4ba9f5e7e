"""Occupancy maps, visibility, roadmaps, cells and their files."""
