"""Where a robot parks, and by which route."""
