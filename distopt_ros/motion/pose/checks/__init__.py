"""Independent checks of a pose. Each reads what it is given, and returns a fault or None."""
