"""A virtual fleet whose messages are encoded and decoded on their way."""

import numpy as np

from distopt_ros.consensus.network.wire import Decoder, Encoder
from distopt_ros.outcome.result import result_of
from support.virtual import Rig


class WiredRig(Rig):
    """`said` holds the sender, the layout and the floats of every message."""

    def __init__(self, scenario, **faults):
        super().__init__(scenario, **faults)
        self.said = []

    def send(self, agent, message, now):
        layout, values = Encoder(self.settings).encode(message)
        self.said.append((agent.index, dict(layout), np.array(values, dtype=float)))
        decoder = Decoder(self.settings, agent.index, agent.position)
        super().send(agent, decoder.decode(self.said[-1][2]), now)

    def verdict(self, state='agreed', after=-1):
        """Run until all are in `state`, with a plan later than `after`, and return the result."""
        self.until(lambda: all(a.state == state and a.wave.plan > after for a in self.agents))
        return result_of(self.scenario, self.statuses())

    def next_verdict(self, state='agreed'):
        """Likewise, when one robot has just asked for a new plan."""
        return self.verdict(state, max(agent.wave.plan for agent in self.agents) - 1)
