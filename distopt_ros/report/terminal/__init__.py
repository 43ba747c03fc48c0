"""A fleet as text on a terminal."""
