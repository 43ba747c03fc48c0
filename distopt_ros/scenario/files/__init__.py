"""Scenario files: finding, reading and splitting them."""
