"""What drivers tell each other, and the areas that they reserve."""
