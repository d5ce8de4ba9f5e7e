"""Collision-free routes for many robots: tasks, roadmaps, their files and their checker."""
