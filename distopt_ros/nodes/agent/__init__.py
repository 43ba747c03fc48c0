"""The node around an `Agent`."""
