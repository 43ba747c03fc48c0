"""Seeing a driver's orders through to its base, although messages get lost and programs die."""
