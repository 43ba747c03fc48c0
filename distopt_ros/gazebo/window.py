"""The layout of Gazebo's window: a view of the whole fleet, with the clock and a pause button."""

from __future__ import annotations

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from distopt_ros.gazebo.sdf import add
from distopt_ros.scenario.model import Scenario

_PITCH = 1.3  # rad; steep, so that walls hide little
_FIELD_OF_VIEW = 45  # degrees across
_ASPECT = 1.6  # width over height; a window that is wider still loses some of the top and bottom
_MARGIN = 0.06  # of the view's longer side, round a map
_OPEN_MARGIN = 0.2  # round the starts on an open floor, where the point may lie beyond them
_LEAST_VIEW = 2.0  # m
_UNSEEN_PLUGINS = (
    'GzSceneManager',
    'InteractiveViewControl',
    'CameraTracking',
    'MarkerManager',
    'EntityContextMenuPlugin',
    'SelectEntities',
    'VisualizationCapabilities',
)


def view(scenario: Scenario) -> tuple[complex, complex]:
    """Return the lower left and upper right corners of the floor that the window shows."""
    if scenario.floor:
        corners, margin = list(scenario.floor.bounds), _MARGIN
    else:
        corners, margin = [complex(*robot.start) for robot in scenario.robots], _OPEN_MARGIN
        corners += [complex(*place) for place in scenario.places.values()]
    xs, ys = [each.real for each in corners], [each.imag for each in corners]
    pad = margin * max(max(xs) - min(xs), max(ys) - min(ys), _LEAST_VIEW) * (1 + 1j)
    return complex(min(xs), min(ys)) - pad, complex(max(xs), max(ys)) + pad


def add_window(world: Element, scenario: Scenario) -> None:
    # Since Ionic, Gazebo would add its side panels, which take half of the window.
    add(world, 'gz:policies', include_gui_default_plugins=False)
    gui = add(world, 'gui')
    pose, far = _camera(*view(scenario))
    scene: dict[str, Any] = {'engine': 'ogre2', 'scene': 'scene', 'horizontal_fov': _FIELD_OF_VIEW}
    clip = {'near': far / 2000, 'far': far}
    _add_plugin(gui, 'MinimalScene', 'docked', camera_pose=pose, camera_clip=clip, **scene)
    for name in _UNSEEN_PLUGINS:
        _add_plugin(gui, name, 'floating', (5, 5))
    buttons = {'play_pause': True, 'step': True, 'start_paused': False, 'use_event': True}
    _add_plugin(gui, 'WorldControl', 'floating', (190, 72), 'left', **buttons)
    times = {'sim_time': True, 'real_time_factor': True}
    _add_plugin(gui, 'WorldStats', 'floating', (290, 110), 'right', **times)


def _camera(lower: complex, upper: complex) -> tuple[tuple[float, ...], float]:
    """Return the nearest pose that looks north at all of a rectangle, and how far it must see."""
    middle, half = (lower + upper) / 2, (upper - lower) / 2
    across = math.tan(math.radians(_FIELD_OF_VIEW) / 2)
    # The near edge looks widest and reaches furthest from the middle of the view.
    depth = max(half.real / across, half.imag * math.sin(_PITCH) * _ASPECT / across)
    distance = depth + half.imag * math.cos(_PITCH)
    y, z = middle.imag - distance * math.cos(_PITCH), distance * math.sin(_PITCH)
    return (middle.real, y, z, 0, _PITCH, math.pi / 2), 20 * distance


def _add_plugin(
    gui: Element,
    name: str,
    state: str,
    size: tuple[int, int] | None = None,
    corner: str = '',
    **settings: Any,
) -> None:
    """Append a panel of `size` pixels. With `corner`, it sits at the bottom left or right."""
    plugin = add(gui, 'plugin', name, **settings)
    plugin.set('filename', name)
    panel = add(plugin, 'gz-gui', title=name)
    properties = [('state', 'string', state), ('showTitleBar', 'bool', 'false')]
    if size:
        properties += [('width', 'double', str(size[0])), ('height', 'double', str(size[1]))]
        properties += [('resizable', 'bool', 'false'), ('z', 'double', '1')]
    for key, kind, value in properties:
        SubElement(panel, 'property', key=key, type=kind).text = value
    if corner:
        anchors = SubElement(panel, 'anchors', target='MinimalScene')
        for side in (corner, 'bottom'):
            SubElement(anchors, 'line', own=side, target=side)
