"""The message by which robots find each other, with `graph: auto`."""

from __future__ import annotations

from typing import NamedTuple

from distopt_ros.consensus.network.records import ABSURD, WRONG_LENGTH, BadMessage, Reader, spell
from distopt_ros.consensus.network.wire import VERSION, check_origin
from distopt_ros.consensus.roster import NOBODY, Robots, digest
from distopt_ros.consensus.settings import Settings
from distopt_ros.convex.vectors import Vector

MOST_LINKS = 16
LONGEST_PERIOD = 60.0  # seconds
_LONGEST = 64  # floats


class Hello(NamedTuple):
    """Sent to everyone in reach, seldom."""

    sender: int
    name: str
    period: float  # the longest until the next one
    place: tuple[float, ...]  # the first three coordinates of the position
    links: Robots  # that are up, and that others may count on
    asking: Robots  # for a link
    retiring: Robots = NOBODY  # links that are up, and that it means to give up


def encode_hello(hello: Hello, settings: Settings) -> list[float]:
    return [
        *(VERSION, digest(settings.fleet), settings.fleet_id, settings.map_id, hello.period),
        *spell(hello.name),
        *hello.place,
        *(len(hello.links), *sorted(hello.links)),
        *(len(hello.asking), *sorted(hello.asking)),
        *(len(hello.retiring), *sorted(hello.retiring)),
    ]


def decode_hello(data: Vector, settings: Settings) -> Hello | None:
    """Return None for a robot that is none of this fleet's business, and raise `BadMessage`."""
    if len(data) > _LONGEST:
        raise BadMessage(WRONG_LENGTH)
    reader = Reader(data.tolist(), None)
    version, fleet, fleet_id, map_id, period = (reader.number() for _ in range(5))
    name = reader.name()
    if name not in settings.places and fleet != digest(settings.fleet):
        return None
    check_origin(settings, version, fleet_id, map_id)
    if name not in settings.places and not settings.open:
        raise BadMessage('it is from a robot that the file does not name; set `open: true`')
    place = tuple(reader.number() for _ in range(min(settings.dimension, 3)))
    links, asking, retiring = (reader.robots() for _ in range(3))
    if reader.rest():
        raise BadMessage(WRONG_LENGTH)
    if not 0 < period <= LONGEST_PERIOD or len(links | asking | retiring) > MOST_LINKS:
        raise BadMessage(ABSURD)
    sender = settings.places.get(name, digest(name))
    return Hello(sender, name, period, place, links, asking, retiring)
