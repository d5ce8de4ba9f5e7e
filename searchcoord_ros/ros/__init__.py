"""Thin rclpy nodes and the description of a deployment. No other room imports ROS."""
