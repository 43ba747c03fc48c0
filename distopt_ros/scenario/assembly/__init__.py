"""A scenario's agents and drivers, and the gains that they start with."""
