"""How the fleet learns about itself as a whole, and reaches a verdict."""
