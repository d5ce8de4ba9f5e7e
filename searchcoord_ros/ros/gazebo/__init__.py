"""Simulating in Gazebo."""
