"""SDF elements. The XML writer escapes all text, which keeps it from Gazebo's ERB pass too."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

_GAMMA = 2.2  # Gazebo takes colours as amounts of light, and a screen's are not linear in that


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
    paint = (*linear(colour), 1)
    material = {'ambient': paint, 'diffuse': paint}
    add(link, 'visual', name, pose=pose, geometry=shape, material=material)


def add_picture(
    link: Element, name: str, file: str, pose: Sequence[float], size: Sequence[float]
) -> None:
    """Append a level picture, whose top is towards +y. `file` is relative to the world's."""
    white = 1, 1, 1, 1
    matt = {'albedo_map': file, 'metalness': 0, 'roughness': 1}
    material = {'ambient': white, 'diffuse': white, 'pbr': {'metal': matt}}
    plane = {'plane': {'normal': (0, 0, 1), 'size': size}}
    add(link, 'visual', name, pose=pose, geometry=plane, material=material, cast_shadows=False)


def add_collision(
    link: Element, name: str, friction: float, pose: Sequence[float], **shape: Any
) -> None:
    surface = {'friction': {'ode': {'mu': friction, 'mu2': friction}}}
    add(link, 'collision', name, pose=pose, geometry=shape, surface=surface)


def add_solid(
    link: Element, name: str, colour: Sequence[float], pose: Sequence[float], **shape: Any
) -> None:
    """Append a shape that is both seen and felt. Its collision is `<name>-collision`."""
    add_collision(link, f'{name}-collision', 1, pose, **shape)
    add_visual(link, name, colour, pose, **shape)


def inertial(mass: float, radius: float, pose: Sequence[float]) -> dict[str, Any]:
    """Return the inertia of a solid ball."""
    moment = 0.4 * mass * radius**2
    return {'pose': pose, 'mass': mass, 'inertia': dict.fromkeys(('ixx', 'iyy', 'izz'), moment)}


def at(x: float = 0, y: float = 0, z: float = 0, heading: float = 0) -> tuple[float, ...]:
    """Return a level pose."""
    return x, y, z, 0, 0, heading


def linear(colour: Sequence[float]) -> list[float]:
    """Return what Gazebo must be given to show a screen's red, green and blue."""
    return [part**_GAMMA for part in colour]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Sequence):
        return ' '.join(map(_text, value))
    return f'{value:.12g}'
