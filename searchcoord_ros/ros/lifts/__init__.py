"""What ROS needs for a building of several floors: frames, Open-RMF, and Nav2's maps."""
