"""What an agent says about itself, in the names and units that users know."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from distopt_ros.consensus.layout import goal_of
from distopt_ros.consensus.settings import Settings
from distopt_ros.consensus.waves.decision import Decision, Fallback, Note

VERDICTS = ('agreed', 'infeasible')
OVERLOADED = 0.3  # of `lag`


@dataclass(frozen=True, kw_only=True)
class LinkStatus:
    """The health of the link to one neighbour."""

    up: bool
    loss: float  # the share of its recent messages that did not arrive
    round_trip: float  # seconds


@dataclass(frozen=True, kw_only=True)
class Status:
    """One robot's state, and the fleet's as far as that robot knows it."""

    robot: str
    state: str  # idle | waiting | solving | agreed | infeasible | timeout
    settled: bool  # at rest, and the neighbours have heard so
    plan: int
    rounds: int
    seconds: float  # since this robot began to look for the present verdict, or until it
    x: list[float]
    multiplier: list[float]
    missing: list[str]
    links: dict[str, LinkStatus]
    dropped: int  # bad messages
    lag: float = 0.0  # the share of its ticks that the robot's computer was too busy to run
    strangers: list[str] = field(default_factory=list)  # members that its file does not name
    sitting_out: list[str] = field(default_factory=list)
    surveyed: bool = False  # the point is a survey's, and no flow has reached it
    converged: bool = False  # the method itself has reached the agreed point
    runaway: bool = False  # the cost still falls at the edge of the widest search
    blurred: bool = False  # rounding errors let the place be proved only to within `gap`
    on_map: bool = False
    meeting: int = 0  # rises with each `meet`
    message: str = ''  # a verdict or a timeout in words, from an agent's node
    timeout: float = 0.0  # the fleet's, in seconds, from an agent's node
    radius: float = 0.0  # of this robot's base, likewise
    place: str | None = None  # the name of an agreed point
    goal: list[float] | None = None  # this robot's own, in an agreement that it takes part in
    given: bool = False  # the point had to be one of `places`, or the one of `meet --at`
    # If infeasible: the given points that are missed least, and who cannot reach each.
    misses: dict[str, list[str]] = field(default_factory=dict)
    no_slot: bool = False  # more robots take part than the formation has slots
    hindered: list[str] = field(default_factory=list)  # their drivers have had no route,
    moved: bool = False  # and the point is one to which they have one
    # The rest is None until a wave has crossed the fleet and come back.
    point: list[float] | None = None
    cost: float | None = None
    spread: float | None = None
    tilt: float | None = None
    straggler: str | None = None
    clash: list[str] | None = None
    gap: float | None = None


def status_of(
    own: Status, decision: Decision, settings: Settings, names: Callable[[Iterable[int]], list[str]]
) -> Status:
    """Return a robot's `own` status, with what the last wave has told it of the fleet."""
    if not decision.members:
        return own
    point = (decision.point * settings.units).tolist()
    cut_short = decision.note is Note.SURVEYED and settings.method != 'survey'
    layout, terms, me = settings.layout, decision.terms, settings.places[own.robot]
    place, candidates = tuple(point[: settings.dimension]), layout.candidates(terms)
    agreed, offset = own.state == 'agreed', layout.offset(me, terms, settings.dimension)
    heeded = bool(terms.hindered) and terms.fallback is Fallback.NONE
    missed = {candidates[miss.place]: names(miss.robots) for miss in terms.misses}
    return replace(
        own,
        place=layout.name(place, terms) if agreed and candidates else None,
        goal=goal_of(place, offset) if agreed and me not in decision.sitting_out else None,
        given=bool(terms.at or layout.places),
        misses={layout.name(at, terms) or _text(at): robots for at, robots in missed.items()},
        no_slot=decision.note is Note.NO_SLOT,
        hindered=names(terms.hindered),
        moved=agreed and heeded and place != terms.old_point,
        strangers=sorted(names(decision.members - settings.everyone)) if settings.open else [],
        sitting_out=names(decision.sitting_out & decision.members),
        surveyed=decision.note is Note.SURVEYED,
        converged=own.state == 'agreed' and not cut_short,
        runaway=decision.note is Note.RUNAWAY,
        blurred=decision.note is Note.BLURRED,
        point=point[: settings.dimension],
        cost=decision.cost if settings.pace is None else point[-1],
        spread=decision.spread,
        tilt=decision.tilt,
        straggler=names([decision.straggler])[0],
        clash=names(decision.clash),
        gap=decision.gap,
    )


def _text(point: Iterable[float]) -> str:
    return ','.join(f'{value:.12g}' for value in point)
