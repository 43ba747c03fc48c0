"""What drivers tell each other, and the ground that they reserve."""
