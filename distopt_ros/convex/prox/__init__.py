"""The proximal step of several costs and workspaces together."""
