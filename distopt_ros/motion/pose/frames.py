"""Which transforms of a tf tree a pose may rest on. The geometry is left to tf2."""

from __future__ import annotations

from typing import NamedTuple

_FRAMES = 1000  # kept of one tree
# Seconds. AMCL dates its transform a second ahead, and sends it with each scan.
_SILENCE = 2.0
_LAG = 0.5  # seconds by which a localiser may trail the odometry
_RESET = 1.0  # seconds by which a stamp goes back when a simulator or a bag starts again


class _Edge(NamedTuple):
    parent: str
    stamp: float | None  # None for a static transform
    heard_at: float  # when the stamp last advanced


class Frames:
    """The shape of one tf tree, and how fresh each of its transforms is."""

    def __init__(self) -> None:
        self._edges: dict[str, _Edge] = {}

    def __contains__(self, frame: str) -> bool:
        return frame in self._edges or any(edge.parent == frame for edge in self._edges.values())

    def __len__(self) -> int:
        return len(self._edges)

    def has_room(self, child: str) -> bool:
        return child in self._edges or len(self._edges) < _FRAMES

    def hear(self, now: float, parent: str, child: str, stamp: float | None) -> bool:
        """Note a transform. Return whether time has gone back, so that tf2 must forget its past."""
        last = self._edges.get(child)
        step = 1.0 if not last or last.stamp is None or stamp is None else stamp - last.stamp
        if step > 0 or step < -_RESET:
            self._edges[child] = _Edge(parent, stamp, now)
        return step < -_RESET

    def fault(self, now: float, target: str, source: str, *, moves: bool = False) -> str | None:
        """Return why tf cannot place `source` in `target`. One that `moves` is a robot's body."""
        if source not in self:
            return f'tf has no frame {source}'
        path = self._path(target, source)
        if path is None:
            root = self._ancestors(source)[-1]
            return f'tf places {source} in {root}, but nothing joins that to {target}'
        moving = [(child, self._edges[child]) for child in path]
        moving = [(child, edge) for child, edge in moving if edge.stamp is not None]
        if moves and not moving:
            return f'tf has only static transforms from {target} to {source}'
        for child, edge in moving:
            name = f'the transform from {edge.parent} to {child}'
            if now - edge.heard_at > _SILENCE:
                return f'{name} has stopped coming'
            # tf2 answers for the moment of the oldest, however fresh the odometry is.
            if moves and (moving[0][1].stamp or 0.0) - (edge.stamp or 0.0) > _LAG:
                return f'{name} is more than {_LAG:g} s behind the odometry'
        return None

    def _path(self, target: str, source: str) -> list[str] | None:
        """Return the child of each transform between two frames, from `source` on."""
        up, down = self._ancestors(source), self._ancestors(target)
        shared = next((frame for frame in up if frame in down), None)
        if shared is None:
            return None
        return up[: up.index(shared)] + down[: down.index(shared)][::-1]

    def _ancestors(self, frame: str) -> list[str]:
        chain = [frame]
        while chain[-1] in self._edges and self._edges[chain[-1]].parent not in chain:
            chain.append(self._edges[chain[-1]].parent)
        return chain


def body_frame(frames: Frames, robot: str, base_frame: str, *, is_ours: bool) -> str | None:
    """Return the frame of a robot's body in a tree, which `is_ours` unless others may share it.

    In a shared tree, a plain `base_link` may be any robot's.
    """
    prefixed = f'{robot}/{base_frame}'
    if prefixed in frames:
        return prefixed
    is_named = base_frame != 'base_link' and base_frame.startswith((f'{robot}/', f'{robot}_'))
    return base_frame if is_ours or is_named else None
