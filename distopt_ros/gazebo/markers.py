"""Drawing in Gazebo's window. ros_gz bridges no markers, so they go through the `gz` program."""

from __future__ import annotations

import math
import subprocess
import time
from collections.abc import Mapping, Sequence
from itertools import pairwise

from distopt_ros.gazebo.sdf import linear

_TIMEOUT = 5000  # ms for the window to answer
_REPEAT = 15.0  # s after which all is sent again, for a window that has been opened since
_LONGEST_REQUEST = 100_000  # characters; Linux takes 131,072 in one argument
_MOST_LEGS = 300  # of a line, which then fits in a request
_FIRST_FRAMES = 3  # in which the window gets its scene, and compiles the shaders for it

Key = tuple[str, int]  # a namespace, and a number in it


def line(corners: Sequence[complex], width: float, height: float, paint: Sequence[float]) -> str:
    """Return a flat ribbon, as Gazebo's own lines are one pixel wide."""
    points = []
    for tail, tip in pairwise(corners[: _MOST_LEGS + 1]):
        if tip != tail:
            left = 0.5j * width * (tip - tail) / abs(tip - tail)
            points += [tail + left, tail - left, tip - left, tail + left, tip - left, tip + left]
    # Relative to the first, as the renderer keeps only seven digits.
    listed = ' '.join(f'point {{{_place(point - corners[0], 0)}}}' for point in points)
    return listed and _marker('TRIANGLE_LIST', corners[0], height, paint, listed)


def post(place: complex, width: float, height: float, paint: Sequence[float]) -> str:
    """Return an upright cylinder on the floor."""
    scale = f'scale {{{_place(complex(width, width), height)}}}'
    return _marker('CYLINDER', place, height / 2, paint, scale)


class WindowMarkers:
    """Keeps the window's markers like those it is given, and never waits for the window."""

    def __init__(self) -> None:
        self._shown: dict[Key, str] = {}
        self._sent: dict[Key, str] = {}
        self._call: subprocess.Popen[bytes] | None = None
        self._repeat_at = -math.inf

    def show(self, markers: Mapping[Key, str]) -> None:
        """Call this often. A marker that is empty, or no longer given, is removed."""
        if self._call:
            if self._call.poll() is None:
                return
            if b'true' in self._call.communicate()[0]:
                self._shown = {
                    key: text for key, text in (self._shown | self._sent).items() if text
                }
            self._call = None
        if time.monotonic() >= self._repeat_at:
            self._repeat_at = time.monotonic() + _REPEAT
            self._shown = dict.fromkeys(self._shown, 'to be sent again')
        request, self._sent = '', {}
        for key in sorted(markers.keys() | self._shown.keys()):
            text = markers.get(key, '')
            if text != self._shown.get(key, '') and len(request + text) < _LONGEST_REQUEST:
                self._sent[key] = text
                request += _change(key, text or 'action: DELETE_MARKER')
        if request:
            self._call = _request('/marker_array', 'Marker_V', 'Boolean', request)


def await_window(seconds: float) -> bool:
    """Return whether the window has shown the world within that time.

    It answers long before that, but takes a marker only when it draws a frame.
    """
    deadline, speck = time.monotonic() + seconds, _marker('BOX', 0j, -1, (0, 0, 0), '')
    for frame in range(_FIRST_FRAMES):
        name, listed = f'frame_{frame}', b''
        while name.encode() not in listed:
            if time.monotonic() > deadline:
                return False
            _request(
                '/marker_array', 'Marker_V', 'Boolean', _change((name, 0), speck)
            ).communicate()
            listed = _request('/marker/list', 'Empty', 'Marker_V', 'unused: true').communicate()[0]
    return True


def _request(service: str, kind: str, reply: str, text: str) -> subprocess.Popen[bytes]:
    command = ['gz', 'service', '--service', service, '--timeout', str(_TIMEOUT), '--req', text]
    command += ['--reqtype', f'gz.msgs.{kind}', '--reptype', f'gz.msgs.{reply}']
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet)


def _change(key: Key, text: str) -> str:
    # To Gazebo, the number 0 asks for a new marker each time.
    return f'marker {{ns: "{key[0]}" id: {key[1] + 1} {text}}} '


def _marker(kind: str, place: complex, height: float, paint: Sequence[float], rest: str) -> str:
    # It gives its own light: a ribbon has no normals to catch any.
    light = 'r: {:.3f} g: {:.3f} b: {:.3f} a: 1'.format(*linear(paint))
    material = f'material {{diffuse {{a: 1}} emissive {{{light}}}}}'
    return f'type: {kind} pose {{position {{{_place(place, height)}}}}} {material} {rest}'


def _place(place: complex, height: float) -> str:
    return f'x: {place.real:.3f} y: {place.imag:.3f} z: {height:.4f}'
