"""Where a robot parks, and by which way it gets there."""
