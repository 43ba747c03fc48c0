"""A Gazebo world and its bridge, generated from a scenario. It imports neither ROS nor Gazebo."""
