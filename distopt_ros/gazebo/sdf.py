"""SDF elements. The XML writer escapes all text, which keeps it from Gazebo's ERB pass too."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement


def add(parent: Element, tag: str, name: str | None = None, /, **children: Any) -> Element:
    """Append an element. A child is text, a number, a sequence of numbers, or a dict of more."""
    element = SubElement(parent, tag, {'name': name} if name else {})
    for key, value in children.items():
        if isinstance(value, dict):
            add(element, key, **value)
        else:
            SubElement(element, key).text = _text(value)
    return element


def add_system(parent: Element, system: str, **settings: Any) -> None:
    """Append one of Gazebo's own plugins, named as in `diff-drive`."""
    name = f'gz::sim::systems::{system.title().replace("-", "")}'
    add(parent, 'plugin', name, **settings).set('filename', f'gz-sim-{system}-system')


def add_visual(
    link: Element, name: str, colour: Sequence[float], pose: Sequence[float], **shape: Any
) -> None:
    paint = (*colour, 1)
    material = {'ambient': paint, 'diffuse': paint}
    add(link, 'visual', name, pose=pose, geometry=shape, material=material)


def add_collision(
    link: Element, name: str, friction: float, pose: Sequence[float], **shape: Any
) -> None:
    surface = {'friction': {'ode': {'mu': friction, 'mu2': friction}}}
    add(link, 'collision', name, pose=pose, geometry=shape, surface=surface)


def at(x: float = 0, y: float = 0, z: float = 0, heading: float = 0) -> tuple[float, ...]:
    """Return a level pose."""
    return x, y, z, 0, 0, heading


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Sequence):
        return ' '.join(map(_text, value))
    return f'{value:.12g}'
