"""The node around a `Driver`."""
