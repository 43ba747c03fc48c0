"""What every node runs on. Only this folder leans on rclpy's insides."""
