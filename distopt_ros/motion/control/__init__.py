"""The last stage before the base."""
