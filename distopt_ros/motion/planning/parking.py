"""What the others mean for one robot's route and spot. Whoever is nearer the point goes first."""

from __future__ import annotations

import cmath
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from distopt_ros.motion.plane import CLEARANCE, Capsule, Disc
from distopt_ros.motion.planning.meeting import Crowd
from distopt_ros.motion.planning.site import Site
from distopt_ros.motion.sight.obstacles import Obstacles
from distopt_ros.motion.traffic.peers import Peers
from distopt_ros.motion.traffic.presence import Phase, Presence

_FIXED = (Phase.IDLE, Phase.PARKED, Phase.AWAY)
_BOUND = (Phase.DRIVING, Phase.SENT)
_NEARBY = 3  # pitches, within which robots are in each other's way
_LAYER = 1000.0  # metres by which each layer of goals comes sooner in the order of going first
# Metres further from its goal than a robot of a higher layer, at which one stops and goes on.
_BEHIND, _WELL_BEHIND = 1.5, 2.5
_ON_THE_POINT = 0.05  # metres within which there is no direction to it
#: The most metres of another robot's radius that size an array, which a false one would blow up.
WIDEST = 3.0


class Target(NamedTuple):
    """Where a robot is to be."""

    point: complex
    #: Its own goal; without one it takes a spot by the point.
    goal: complex | None = None
    #: Its heading once parked: an angle, or 'point'.
    face: float | str | None = None

    @property
    def place(self) -> complex:
        return self.point if self.goal is None else self.goal

    def heading_at(self, spot: complex) -> float | None:
        if not isinstance(self.face, str):
            return self.face
        towards = self.point - (spot if self.goal is None else self.goal)
        return cmath.phase(towards) if abs(towards) > _ON_THE_POINT else None


def turn_of(layer: int, distance: float) -> float:
    """Return the turn of a robot with a goal of its own, which is before that of all without."""
    return min(distance, _LAYER - 2) - layer * _LAYER


def layer_of(turn: float) -> int:
    """Return the layer that a turn tells of, or 0 for a robot with no goal of its own."""
    return -int(turn // _LAYER) if turn < -1 else 0


@dataclass(frozen=True)
class Parking:
    """One robot's questions about the fleet and the floor, as they stand in this tick."""

    site: Site
    peers: Peers
    seen: Obstacles
    target: Target
    position: complex
    #: The robot's place in the order of going first.
    turn: float

    @property
    def point(self) -> complex:
        """Where it heads for: the meeting point, or its own goal."""
        return self.target.place

    @property
    def has_goal(self) -> bool:
        return self.target.goal is not None

    @property
    def crowd(self) -> Crowd:
        others = (min(p.radius, WIDEST) for p in self.peers.placed if not self.is_absent(p))
        radii = [self.site.radius, *others]
        return Crowd(len(radii), min(radii), max(radii))

    def is_absent(self, peer: Presence) -> bool:
        """Return whether a robot sits out or is silent, and will neither come nor make way."""
        return peer.phase is Phase.AWAY or peer.name not in self.peers.in_touch

    def is_ahead(self, peer: Presence) -> bool:
        return (peer.turn, peer.name) < (self.turn, self.peers.relay.name)

    def has_turn(self) -> bool:
        """Return whether every robot nearby, and nearer the point, has chosen.

        Nav2 should get one goal and keep it, so such a robot waits for the far ones too.
        """
        others = self.peers.placed if self.site.vehicle.base == 'nav2' else self.traffic()
        return not any(peer.phase is Phase.CHOOSING and self.is_ahead(peer) for peer in others)

    def leads(self) -> bool:
        """Return whether no robot nearby, and nearer the point, is still on its way."""
        return not any(self.is_ahead(peer) for peer in self.traffic())

    def is_taken(self, spot: complex) -> bool:
        reach = self.site.radius + CLEARANCE
        return any(abs(spot - disc.centre) < reach + disc.radius for disc in self.taken())

    def fixed(self) -> list[Presence]:
        """Return the robots that stand, and are going nowhere."""
        return [peer for peer in self.peers.placed if _is_fixed(peer)]

    def absent(self) -> list[Disc]:
        return discs_of(peer for peer in self.fixed() if self.is_absent(peer))

    def parked(self) -> list[Disc]:
        parked = [peer for peer in self.peers.placed if peer.phase is Phase.PARKED]
        return [Disc(peer.position, peer.radius) for peer in sorted(parked, key=_order)]

    def bound(self) -> list[Disc]:
        """Return the spots that this robot leaves to others which are still on their way."""
        if self.has_goal:
            return [disc for layer, disc in self.goals() if layer >= layer_of(self.turn)]
        # Nav2 is slow to change its mind, so such robots leave each other their spots.
        delegated = self.site.vehicle.base == 'nav2'
        return [
            Disc(peer.spot, peer.radius)
            for peer in sorted(self.peers.placed, key=_order)
            if self._seeks_goal(peer)
            or (peer.phase in _BOUND and self.is_ahead(peer))
            or (peer.phase is Phase.SENT and delegated)
        ]

    def goals(self) -> list[tuple[int, Disc]]:
        """Return the others' own goals, filled or not, each with its layer."""
        return [
            (layer_of(peer.turn), Disc(peer.spot, peer.radius))
            for peer in self.peers.placed
            if layer_of(peer.turn) and not self.is_absent(peer)
        ]

    def inner(self, layer: int, left: float, *, driving: bool = False) -> str:
        """Return a robot of a higher layer to which this one, with `left` to go, is too close."""
        lead = _BEHIND if driving else _WELL_BEHIND
        names = (
            peer.name
            for peer in self.peers.placed
            if self._seeks_goal(peer)
            and layer_of(peer.turn) > layer
            and (peer.phase is not Phase.IDLE or peer.stuck_on)
            and left < peer.turn % _LAYER + lead
        )
        return next(names, '') if self.has_goal else ''

    def taken(self) -> list[Disc]:
        return discs_of(self.fixed()) + self.bound()

    def approaches(self) -> list[Disc]:
        """Return the last stretches of robots that could be shut out by one that parks sooner.

        Those are robots with a small workspace to enter, and slow Nav2 robots that were sent first.
        """
        delegated = self.site.vehicle.base == 'nav2'
        return [
            disc
            for peer in self.peers.placed
            if (peer.phase in _BOUND and peer.turn < 0 and self.is_ahead(peer))
            or (peer.phase is Phase.SENT and delegated)
            for disc in Capsule(peer.position, peer.spot, peer.radius).discs()
        ]

    def traffic(self) -> list[Presence]:
        """Return the robots nearby that will move on."""
        reach = _NEARBY * self.crowd.pitch
        return [
            peer
            for peer in self.peers.placed
            if not _is_fixed(peer)
            and min(abs(corner - self.position) for corner in peer.lane) < reach + peer.radius
        ]

    def stuck(self) -> list[Presence]:
        """Return the robots for which this one must make way."""
        return [peer for peer in self.peers.placed if peer.stuck_on == self.peers.relay.name]

    def _seeks_goal(self, peer: Presence) -> bool:
        return layer_of(peer.turn) > 0 and peer.phase < Phase.PARKED and not self.is_absent(peer)

    def room(self, position: complex) -> float:
        """Return how far the robot could go from there in any direction, and touch nothing."""
        gaps = [
            abs(disc.centre - position) - disc.radius - self.site.vehicle.radius
            for peer in self.peers.placed
            if abs(peer.bounds.centre - position) < peer.bounds.radius + 2
            for disc in peer.discs
        ]
        return min([self.site.room(position), *gaps])


def discs_of(peers: Iterable[Presence]) -> list[Disc]:
    return [disc for peer in peers for disc in peer.discs]


def _is_fixed(peer: Presence) -> bool:
    return peer.phase in _FIXED and not (peer.phase is Phase.AWAY and peer.roams)


def _order(peer: Presence) -> tuple[float, str]:
    return peer.turn, peer.name
