"""A building as a grid of cells, and the shortest ways through it. A point is x + iy."""
