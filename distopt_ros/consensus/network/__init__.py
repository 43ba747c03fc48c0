"""Messages between neighbours: what they hold, their floats, and the links that they cross."""
