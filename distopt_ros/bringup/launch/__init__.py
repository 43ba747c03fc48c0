"""The process plan as actions for `ros2 launch`."""
