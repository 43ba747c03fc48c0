"""Nodes that only listen to a fleet, and take no part in what it does."""
