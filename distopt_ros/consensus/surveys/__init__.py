"""Surveys: the root of the waves asks questions, and concludes from the combined answers."""
