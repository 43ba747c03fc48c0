"""The iterations on a robot's estimate, and their gains."""
