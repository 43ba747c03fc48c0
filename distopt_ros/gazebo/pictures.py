"""The pictures in a world: names, as Gazebo's renderer draws no text, and ranges on a map."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from distopt_ros.floor.grid import bounding_box, grown
from distopt_ros.outcome.colours import colour
from distopt_ros.scenario.model import Scenario

_LETTER_HEIGHT = 48  # pixels
_TINT = 0.25  # of a robot's colour, on the floor that it can reach
_NEAREST_PIXEL = 0  # Pillow's way of resizing, whose name differs between its versions
_SHARP_SIZE = 2048  # pixels across, at which a picture of the floor does not blur


def name_plate(name: str, paint: Sequence[float]) -> Image.Image:
    from matplotlib.font_manager import findfont

    font = ImageFont.truetype(findfont('DejaVu Sans:bold'), _LETTER_HEIGHT)
    width, height = round(font.getlength(name)) + _LETTER_HEIGHT // 2, _LETTER_HEIGHT * 5 // 4
    plate = Image.new('RGB', (width, height), tuple(round(255 * part) for part in paint))
    ImageDraw.Draw(plate).text((width / 2, height / 2), name, 'white', font, anchor='mm')
    return plate


def travel_ranges(scenario: Scenario, background: Sequence[float]) -> Image.Image | None:
    """Return the map within its `bounds`, with all that a robot's `travel` limit lets it reach."""
    floor, pixels = scenario.floor, None
    for index, robot in enumerate(scenario.robots):
        free_space = scenario.free_space(robot)
        if not floor or not free_space or free_space.travel == math.inf:
            continue
        lengths = free_space.paths_from(complex(*robot.start)).lengths[bounding_box(floor.free)]
        reached = lengths <= free_space.travel
        if pixels is None:
            pixels = np.full((*reached.shape, 3), background, dtype=np.float32)
        pixels[reached] += _TINT * (colour(index) - pixels[reached])
        pixels[reached & grown(np.isfinite(lengths) & ~reached)] = colour(index)
    if pixels is None:
        return None
    picture = Image.fromarray((255 * pixels[::-1]).astype(np.uint8))
    zoom = _SHARP_SIZE / max(picture.size)
    size = math.ceil(zoom * picture.width), math.ceil(zoom * picture.height)
    return picture.resize(size, _NEAREST_PIXEL)
