"""The robots' colours, which are the same in reports, RViz and Gazebo."""

from __future__ import annotations

#: By place in the roster. The first six stay distinct to people who are colour-blind.
COLOURS = '#0072b2 #e69f00 #009e73 #d55e00 #cc79a7 #56b4e9 #7b4fb5 #8c564b #9a9a00 #c2185b'.split()  # noqa: SIM905


def colour(index: int) -> tuple[float, float, float]:
    """Return the red, green and blue, from 0 to 1, of the robot at this place in the roster."""
    red, green, blue = bytes.fromhex(COLOURS[index % len(COLOURS)][1:])
    return red / 255, green / 255, blue / 255
