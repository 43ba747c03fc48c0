"""The fleet's stop and resume, which every bulletin repeats."""

from __future__ import annotations

from typing import NamedTuple


class Order(NamedTuple):
    """The greater order holds: the later one, and between equals a stop."""

    rank: int = 0
    stopped: bool = False
    token: int = 0  # names the stop; a resume names the stop that it lifts


class StopSwitch:
    """One robot's copy of the fleet's order."""

    def __init__(self) -> None:
        self.order = Order()
        self._called_here = False

    def stop(self, token: int) -> None:
        self.order = Order(self.order.rank + 1, True, token)
        self._called_here = True

    def resume(self) -> None:
        if self.order.stopped:
            self.order = Order(self.order.rank + 1, False, self.order.token)
            self._called_here = False

    def merge(self, other: Order) -> None:
        if other <= self.order:
            return
        if self._called_here and not other.stopped and other.token != self.order.token:
            # That resume did not know of this stop, as when this robot has just restarted.
            self.order = Order(other.rank + 1, True, self.order.token)
        else:
            self.order, self._called_here = other, False
