"""Thin rclpy shells around the ROS-free layers, and the plan of processes that starts them."""
