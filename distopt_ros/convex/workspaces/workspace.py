"""The base class of workspaces."""

from __future__ import annotations

from abc import ABC, abstractmethod

from distopt_ros.convex.vectors import Vector


class Workspace(ABC):
    """A closed convex set that is not empty: where one robot can meet.

    A subclass needs only `project`. Robots may share an instance.
    """

    #: The length of a point, or None if any will do.
    dimension: int | None = None

    @abstractmethod
    def project(self, v: Vector) -> Vector:
        """Return the point of the set nearest to v, which may be v itself."""
