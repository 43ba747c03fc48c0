"""Costs, workspaces and their joint proximal step."""
