"""Which processes run a fleet, how far they reach, and starting them. It needs no rclpy."""
