"""From what a base reports to a pose that the robot can drive by."""
