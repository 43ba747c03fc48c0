"""One robot's view of the link to one neighbour."""

from __future__ import annotations

import math

from distopt_ros.consensus.network.message import Message

HEARTBEAT = 0.5  # seconds between the messages of a robot at rest
LEAST_PATIENCE = 1.5  # seconds of silence after which a link is down
_PATIENCE_IN_PERIODS = 10
_LOSS_MEMORY = 0.99
_NO_RECEIPT = (0, 0, 0.0)


class Link:
    """Keeps the neighbour's newest message, and knows whether each end hears the other.

    Times are seconds since this robot started. A link that only one end hears would break the
    symmetry of the Laplacian, so it is `up` only while the neighbour returns receipts.
    """

    def __init__(self, index: int, weight: float, me: int, incarnation: int, period: float):
        self.index = index
        self.weight = weight
        self.latest: Message | None = None
        self.slot = 0  # this robot's place among the neighbour's neighbours
        self.fresh = False  # `latest` came during this tick
        self.up = False
        self.was_up = self.just_lost = False
        self.given_up = False  # the neighbour runs, but no longer wants this link
        self.retiring_since: float | None = None  # this robot means to give it up
        self.retiring_there = False  # the neighbour does
        self.pending = True  # at start-up: not up, but not yet given up
        self.acknowledged = 0  # the last of this robot's messages that the neighbour has
        self.round_trip = 0.0
        self.patience = self._own_patience = max(LEAST_PATIENCE, _PATIENCE_IN_PERIODS * period)
        self._me = me
        self._incarnation = incarnation
        self._heard = False
        self._heard_at = 0.0
        self._slowest_trip = 0.0
        self._sent = self._received = 0.0
        self._rival_since = self._rival_at = -math.inf

    @property
    def is_retiring(self) -> bool:
        return self.retiring_there or self.retiring_since is not None

    @property
    def loss(self) -> float:
        """The share of the neighbour's recent messages that did not arrive."""
        return max(0.0, 1 - self._received / self._sent) if self._heard and self._sent else 1.0

    @property
    def overdue_at(self) -> float:
        """The time by which a resting neighbour should have been heard again."""
        period = self.latest.period if self.latest else 0.0
        return self._heard_at + 1.4 * max(HEARTBEAT, period) + self._slowest_trip / 2

    def accept(self, message: Message, now: float) -> bool:
        """Take in a message. Return False if it is from a second robot under the same name."""
        latest = self.latest if self._heard else None
        if latest is None:
            self.acknowledged = 0
        if latest and message.incarnation != latest.incarnation:
            return self._may_be_restart(now)
        advance = message.sequence - latest.sequence if latest else 1
        if advance <= 0:
            self._received += advance < 0
            return True
        memory = _LOSS_MEMORY**advance
        self._sent = self._sent * memory + (1 - memory) / (1 - _LOSS_MEMORY)
        self._received = self._received * memory + 1
        self.latest, self.fresh, self._heard, self._heard_at = message, True, True, now
        if self._me in message.neighbours:
            self.slot, self.given_up = message.neighbours.index(self._me), False
            self._read_receipt(message, now)
        elif not message.partial:
            self.acknowledged, self.given_up = 0, True
        return True

    def update(self, now: float) -> None:
        """Decide, once this tick's messages are in, whether the link is up."""
        self._heard = self._heard and now - self._heard_at < self.patience
        up = self._heard and self.acknowledged > 0
        self.just_lost = self.up and not up
        self.up, self.was_up = up, up or self.was_up
        self.pending = self.pending and not up and now < self.patience

    def receipt(self, now: float) -> tuple[float, float, float]:
        latest = self.latest
        if latest is None or not self._heard:
            return _NO_RECEIPT
        return latest.incarnation, latest.sequence, latest.clock + now - self._heard_at

    def _read_receipt(self, message: Message, now: float) -> None:
        incarnation, sequence, clock = message.receipts[self.slot]
        if incarnation != self._incarnation:
            self.acknowledged = 0
            return
        self.acknowledged = int(sequence)
        # Comparisons, not min() and max(): this runs for every message of a simulation.
        trip = now - clock if now > clock else 0.0
        if trip > 2 * self.patience:
            trip = 2 * self.patience
        self.round_trip += (trip - self.round_trip) * (0.1 if self.round_trip else 1.0)
        faded = 0.98 * self._slowest_trip + 0.02 * trip
        self._slowest_trip = trip if trip > faded else faded
        theirs = _PATIENCE_IN_PERIODS * message.period
        least = theirs if theirs > self._own_patience else self._own_patience
        self.patience = least + 2 * self._slowest_trip

    def _may_be_restart(self, now: float) -> bool:
        """A restarted robot takes over once its former self is silent; a twin never does."""
        if now - self._rival_at > self.patience:
            self._rival_since = now
        self._rival_at = now
        return self._heard_at - self._rival_since < self.patience
