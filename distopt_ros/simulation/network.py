"""The network between simulated robots."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

from distopt_ros.errors import InputError


class Network:
    """Loses each message with probability `loss`, and delays the rest by `delay` ± 50%."""

    def __init__(self, loss: float = 0.0, delay: float = 0.0, seed: int = 0) -> None:
        if not 0 <= loss <= 1:
            raise InputError(f'loss is a probability from 0 to 1, such as 0.3, not {loss:g}')
        if not 0 <= delay < math.inf:
            raise InputError(f'delay is a time in seconds, 0 or more, not {delay:g}')
        self.loss = loss
        self.delay = delay
        self.random = random.Random(seed)

    def arrivals(self, sender: int, receiver: int, now: float) -> Sequence[float]:
        """Return the time at which each copy of a message arrives: none, if it is lost."""
        if self.loss and self.random.random() < self.loss:
            return ()
        return (now + self.delay * (0.5 + self.random.random()) if self.delay else now,)
