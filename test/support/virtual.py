"""A virtual fleet whose links and robots a test can switch off and on."""

from distopt_ros.scenario.assembly.agents import build_agent
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network


class Switchboard(Network):
    def __init__(self, **faults):
        super().__init__(**faults)
        self.cut = set()  # directed links
        self.sent = 0

    def arrivals(self, sender, receiver, now):
        self.sent += 1
        return () if (sender, receiver) in self.cut else super().arrivals(sender, receiver, now)


class Rig(VirtualFleet):
    def __init__(self, scenario, **faults):
        super().__init__(scenario, Switchboard(**faults))
        self.scenario = scenario

    def states(self):
        return [agent.state for agent in self.agents]

    def run(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end, seconds + 1)

    def until(self, condition, limit=100):
        """Tick until `condition()`, and return the virtual seconds that it took."""
        start = self.now
        while not condition():
            assert self.now - start < limit, self.states()
            list(self.tick())
        return self.now - start

    def until_all(self, state, limit=100):
        return self.until(lambda: set(self.states()) == {state}, limit)

    def isolate(self, *side):
        robots = range(len(self.agents))
        self.network.cut = {(i, j) for i in robots for j in robots if (i in side) != (j in side)}

    def heal(self):
        self.network.cut = set()

    def restart(self, index, position=None):
        name = self.agents[index].name
        self.agents[index] = build_agent(self.scenario, self.settings, name, 7, position)
