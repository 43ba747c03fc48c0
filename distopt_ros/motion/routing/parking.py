"""Which spot a robot takes, and by which route. Robots nearer the point choose first."""

from __future__ import annotations

from collections.abc import Iterable

from distopt_ros.motion.plane import Capsule, Disc
from distopt_ros.motion.routing.roadmap import Roadmap
from distopt_ros.motion.routing.site import Site
from distopt_ros.motion.traffic.lane import CLEARANCE
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase, Presence

_FIXED = (Phase.IDLE, Phase.PARKED)
_BOUND = (Phase.DRIVING, Phase.SENT)
# Robots within this many pitches are in each other's way.
_NEARBY = 3


class Parking:
    """One robot's questions about the fleet as it stands this tick."""

    def __init__(self, site: Site, peers: Peers, position: complex, radius: float) -> None:
        self.site, self._peers = site, peers
        self.position, self._radius = position, radius
        self._rank = (site.turn(position), peers.index)

    def has_turn(self) -> bool:
        """Return whether every robot nearer the point has chosen."""
        return not any(
            peer.phase is Phase.CHOOSING and self._is_ahead(peer) for peer in self._peers.placed
        )

    def leads(self) -> bool:
        """Return whether no robot nearby, and nearer the point, is still on its way."""
        return not any(self._is_ahead(peer) for peer in self._traffic())

    def is_taken(self, spot: complex) -> bool:
        return any(
            abs(spot - disc.centre) < self._radius + disc.radius + CLEARANCE
            for disc in self._taken()
        )

    def clear_in(self, spot: complex) -> float:
        """Return the seconds until robots that will park further in have passed over a spot."""
        point, reach = self.site.point, self._radius + self.site.pitch / 2
        latest = 0.0
        for peer in self._peers.placed:
            if peer.phase in _BOUND and abs(peer.spot - point) < abs(spot - point):
                way = _way(peer)
                if way.gap(self.position) < self._radius:
                    return 0.0  # waiting here would be more of a hindrance
                if way.gap(spot) < reach:
                    latest = max(latest, peer.due)
        return latest

    def choose(self, *, round_traffic: bool = False) -> list[complex] | None:
        """Return the route to the best spot that will still be in reach once those ahead park."""
        obstacles = self._taken() + (_discs(self._traffic()) if round_traffic else [])
        ways_in = [
            disc
            for peer in self._peers.placed
            if peer.turn < 0 and self._is_ahead(peer) and peer.phase in _BOUND and not round_traffic
            for disc in _way(peer).discs()
        ]
        roadmap = Roadmap(self.position, self._radius, obstacles, self.site.inner, ways_in)
        return roadmap.route_near(self.site.point)

    def route(self, spot: complex, *, round_traffic: bool = False) -> list[complex] | None:
        """Return a route to a spot. Only `round_traffic` minds robots that will move on."""
        obstacles = self._fixed() + (_discs(self._traffic()) if round_traffic else [])
        return Roadmap(self.position, self._radius, obstacles, self.site.inner).route(spot)

    def _is_ahead(self, peer: Presence) -> bool:
        return (peer.turn, peer.sender) < self._rank

    def _fixed(self) -> list[Disc]:
        return _discs(peer for peer in self._peers.placed if peer.phase in _FIXED)

    def _taken(self) -> list[Disc]:
        return self._fixed() + [
            Disc(peer.spot, peer.lane.radius)
            for peer in self._peers.placed
            if peer.phase is Phase.SENT or (peer.phase is Phase.DRIVING and self._is_ahead(peer))
        ]

    def _traffic(self) -> list[Presence]:
        return [
            peer
            for peer in self._peers.placed
            if peer.phase not in _FIXED and peer.lane.gap(self.position) < _NEARBY * self.site.pitch
        ]


def _way(peer: Presence) -> Capsule:
    return Capsule(peer.position, peer.spot, peer.lane.radius)


def _discs(peers: Iterable[Presence]) -> list[Disc]:
    return [disc for peer in peers for disc in peer.lane.discs()]
