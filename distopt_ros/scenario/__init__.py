"""The model of a fleet, with every value checked."""
