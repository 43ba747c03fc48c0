"""Which of the others' announcements go into the next bulletin, as only a frame's worth fit."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from distopt_ros.motion.traffic.bulletin import Announcement

# Priorities are in ticks by which the neighbours' copy is out of date.
_STALEST = 200.0  # any more makes no difference
_CHANGE = 4000.0  # of a change that must not wait its turn
_UNDELIVERED = 0.1  # the chance that a change has been lost, above which it is sent again
_NEARBY = 2.0  # times as often, for a robot that is followed closely through this one
_REPEAT = 0.1  # for each bulletin without it, so that spare room repairs losses in turn


class Outbox:
    """The stalest go first. So a larger fleet makes announcements older, and adds no packets."""

    def __init__(self) -> None:
        self._priority: dict[str, float] = {}

    @property
    def has_changes(self) -> bool:
        return max(self._priority.values(), default=0.0) > _UNDELIVERED * _CHANGE

    def add(self, name: str, ticks: int) -> None:
        """Note that a robot's announcement has been replaced by one that is so much later."""
        priority = self._priority.get(name, 0.0)
        self._priority[name] = max(priority, min(priority + ticks, _STALEST))

    def expedite(self, names: Iterable[str]) -> None:
        self._priority.update(dict.fromkeys(names, _CHANGE))

    def remove(self, name: str) -> None:
        del self._priority[name]

    def take(
        self, held: Mapping[str, Announcement], nearby: Collection[str], room: int, loss: float
    ) -> list[Announcement]:
        """Return those that fit in `room` bytes, and at least one. `loss` is that of the links."""
        priority, taken = self._priority, list[Announcement]()

        def weighted(name: str) -> float:
            return priority[name] * (_NEARBY if name in nearby else 1.0)

        for name in sorted(priority, key=weighted, reverse=True):
            size = len(held[name].packed)
            if size <= room or not taken:
                taken.append(held[name])
                room -= size
                priority[name] *= loss
            elif priority[name] < _STALEST:
                priority[name] += _REPEAT
        return taken
