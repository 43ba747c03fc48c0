"""Which spot a robot takes, and by which route. Whoever is nearer the point goes first."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from distopt_ros.motion.plane import CLEARANCE, Capsule, Disc, distances
from distopt_ros.motion.routing.site import Route, Site
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase, Presence

_FIXED = (Phase.IDLE, Phase.PARKED, Phase.AWAY)
_BOUND = (Phase.DRIVING, Phase.SENT)
# Robots within this many pitches are in each other's way.
_NEARBY = 3


class Parking:
    """One robot's questions about the fleet as it stands this tick."""

    def __init__(self, site: Site, peers: Peers, position: complex, turn: float) -> None:
        self.site, self._peers, self.position = site, peers, position
        self.turn, self._rank = turn, (turn, peers.relay.name)

    def has_turn(self) -> bool:
        """Return whether every robot nearer the point has chosen."""
        return not any(
            peer.phase is Phase.CHOOSING and self.is_ahead(peer) for peer in self._peers.placed
        )

    def leads(self) -> bool:
        """Return whether no robot nearby, and nearer the point, is still on its way."""
        return not any(self.is_ahead(peer) for peer in self._traffic())

    def is_ahead(self, peer: Presence) -> bool:
        return (peer.turn, peer.name) < self._rank

    def is_taken(self, spot: complex) -> bool:
        reach = self.site.radius + CLEARANCE
        return any(abs(spot - disc.centre) < reach + disc.radius for disc in self.taken())

    def admits(self) -> bool:
        return self.site.admits(self.position)

    def choose(
        self, start: complex, *, round_traffic: bool = False, keep_clear: Sequence[Disc] = ()
    ) -> Route | None:
        """Return the route to the best spot that will still be in reach once those ahead park."""
        placed = self._peers.placed
        ways_in = [
            disc
            for peer in placed
            if peer.turn < 0 and self.is_ahead(peer) and peer.phase in _BOUND and not round_traffic
            for disc in _way(peer)
        ]
        followers = [
            Disc(peer.position, peer.radius)
            for peer in placed
            if Phase.IDLE <= peer.phase < Phase.PARKED
            and peer.name in self._peers.in_touch
            and (peer.phase is Phase.IDLE or not self.is_ahead(peer))
        ]
        obstacles = self.taken() + (_discs(self._traffic()) if round_traffic else [])
        kept = [*ways_in, *keep_clear]
        local = round_traffic and bool(self._traffic())
        best = self.site.route_near(start, obstacles, kept, followers, local=local)
        if best and self.site.vehicle.base == 'nav2' and not round_traffic:
            # One that was sent first may be slower, and must not find itself shut out.
            sent = [disc for peer in placed if peer.phase is Phase.SENT for disc in _way(peer)]
            route = sent and self.site.route_near(start, obstacles, kept + sent, followers)
            # In a corridor only the ground behind that robot is off its way, and leaves a gap.
            furthest = self.site.distance(best[-1]) + _NEARBY * self.site.pitch
            if route and self.site.admits(route[-1]) and self.site.distance(route[-1]) < furthest:
                return route
        return best

    def route(self, spot: complex, *, round_traffic: bool = False) -> Route | None:
        """Return a route to a spot. Only `round_traffic` minds robots that will move on."""
        obstacles = self.obstacles(round_traffic=round_traffic)
        return self.site.route(self.position, spot, obstacles, local=round_traffic)

    def obstacles(self, *, round_traffic: bool = False) -> list[Disc]:
        fixed = _discs(peer for peer in self._peers.placed if peer.phase in _FIXED)
        return fixed + (_discs(self._traffic()) if round_traffic else [])

    def taken(self) -> list[Disc]:
        # Nav2 is slow to change its mind, so such robots leave each other their spots.
        delegated = self.site.vehicle.base == 'nav2'
        return self.obstacles() + [
            Disc(peer.spot, peer.radius)
            for peer in self._peers.placed
            if peer.phase in _BOUND
            and (self.is_ahead(peer) or (delegated and peer.phase is Phase.SENT))
        ]

    def way_of_stuck(self) -> list[Disc]:
        """Return the ground that is wanted by robots for which this one must make way."""
        name = self._peers.relay.name
        stuck = [peer for peer in self._peers.placed if peer.stuck_on == name]
        # One that is shut out has no route to announce.
        ways = [p.path if p.phase in _BOUND else self.site.way_in(p.position) for p in stuck]
        return [
            disc
            for peer, way in zip(stuck, ways, strict=True)
            for disc in replace(peer, path=tuple(way), claimed=len(way)).discs
        ]

    def in_the_way(self) -> list[Presence]:
        """Return the robots that stand on its way to the point, the furthest in first."""
        way, reach = self.site.way_in(self.position), self.site.radius + CLEARANCE
        barring = [
            peer
            for peer in self._peers.placed
            if peer.phase in _FIXED
            and distances(np.array([d.centre for d in peer.discs]), way).min() < reach + peer.radius
        ]
        return sorted(barring, key=lambda peer: self.site.distance(peer.position))

    def room(self, position: complex) -> float:
        """Return how far the robot could go from there in any direction, and touch nothing."""
        gaps = [
            abs(disc.centre - position) - disc.radius - self.site.vehicle.radius
            for peer in self._peers.placed
            if abs(peer.bounds.centre - position) < peer.bounds.radius + 2
            for disc in peer.discs
        ]
        return min([self.site.room(position), *gaps])

    def _traffic(self) -> list[Presence]:
        reach = _NEARBY * self.site.pitch
        return [
            peer
            for peer in self._peers.placed
            if peer.phase not in _FIXED
            and min(abs(corner - self.position) for corner in peer.lane) < reach + peer.radius
        ]


def _way(peer: Presence) -> list[Disc]:
    return Capsule(peer.position, peer.spot, peer.radius).discs()


def _discs(peers: Iterable[Presence]) -> list[Disc]:
    return [disc for peer in peers for disc in peer.discs]
