"""The ROS side of docks, batteries, cameras and news."""
