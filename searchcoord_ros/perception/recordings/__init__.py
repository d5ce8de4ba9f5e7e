"""Recorded scans and poses, from ROS 2 bags and from tables. None of it needs ROS."""
