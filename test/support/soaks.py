"""Seeded drives of several kinds, each judged by the true poses."""

import cmath
import math
import random
import re
from dataclasses import dataclass

import numpy as np

from distopt_ros.motion.vehicle import Command
from distopt_ros.scenario.model import Robot, Scenario
from distopt_ros.simulation.drive import Drive
from support import layouts
from support.clutter import cluttered, room
from support.crowded import crowded
from support.floors import building, free_places, maze
from support.formations import formation
from support.layouts import layout
from support.wrong_poses import FAULTS, OFFSETS, spoil

TIME_LIMIT = 400.0
#: With the point at the tip of a workspace or on its edge, and room for a rough pose.
ROOMY = (layouts.open_floor, layouts.corner, layouts.mixed, layouts.circle, layouts.convoy)
BASES = ('unicycle', 'unicycle', 'holonomic')
LIDAR = {'scan_topic': 'scan'}
SLIGHT = {'noise': 0.01, 'heading_noise': 0.01, 'delay': 0.15}
ROUGHEST = {
    'noise': 0.05,
    'heading_noise': math.radians(3),
    'jumps': 0.1,
    'delay': 0.5,
    'dead_band': 0.08,
    'turn_dead_band': 0.4,
}


@dataclass
class Case:
    kind: str
    drive: Drive
    note: str = ''
    seconds: float = TIME_LIMIT
    #: Whether a robot may stay where it is, as long as it says why.
    may_stand: bool = False
    #: Metres by which a robot may leave its workspace, and misjudge its arrival.
    leeway: float = 0.0

    def run(self):
        """Return the score, and what went wrong."""
        drive, faults = self.drive, set()
        while drive.time < self.seconds:
            drive.step()
            arrived = [name for name, output in drive.outputs.items() if output.arrived]
            faults.update(f'{n} is outside its arrival radius' for n in arrived if self._misses(n))
            if len(arrived) == len(drive.drivers):
                break
        score = drive.scorekeeper.summary(drive.point)
        for broken in score['limits_broken']:
            if broken['limit'] != 'workspace' or broken['excess'] > self.leeway:
                robots = ' '.join(broken['robots'])
                faults.add(
                    f'{broken["limit"]} {robots} {broken["excess"]:.3f} at {broken["time"]:.1f} s'
                )
        for name, output in drive.outputs.items():
            if not (output.arrived or (self.may_stand and output.reason)):
                faults.add(f'{name}: {output.reason}')
        return score, sorted(faults)

    def _misses(self, name):
        distance = abs(self.drive.world.pose(name).position - complex(*self.drive.point))
        return distance > self.drive.drivers[name].arrival_radius + self.leeway


def roughness(rng):
    """Return all flaws at their worst, or some of them at any size."""
    if rng.random() < 0.25:
        rough = dict(ROUGHEST)
    else:
        rough = {k: most * rng.choice([0, 0, rng.random(), 1]) for k, most in ROUGHEST.items()}
    rough['lag'] = rough['delay'] * rng.choice([0, 0, 0.5, 1])
    return rough | {'delay': rough['delay'] - rough['lag']}


def exact(seed, loss=0.0, delay=0.0):
    kind, scenario, point = layout(seed)
    return Case(kind, Drive(scenario, point, loss=loss, delay=delay, seed=seed))


def rough(seed):
    rng = random.Random(f'rough {seed}')
    flaws = roughness(rng)

    def adapt(robot):
        robot['base']['rough'] = flaws

    kind, scenario, point = layout(seed, rng.randint(2, 7), kinds=ROOMY, adapt=adapt, gap=0.3)
    return Case(
        kind, Drive(scenario, point, seed=seed), leeway=flaws['jumps'] + flaws['noise'] + 0.02
    )


def wrong(seed):
    rng = random.Random(f'wrong {seed}')
    flaws = rng.choice([{}, SLIGHT])

    def adapt(robot):
        robot['base'] |= {'rough': flaws, 'type': rng.choice(BASES)}

    _, scenario, point = layout(seed, rng.randint(2, 6), kinds=ROOMY, adapt=adapt, gap=0.3)
    return _misled(Drive(scenario, point, seed=seed), seed, rng)


def wrong_on_floors(seed):
    return _misled(floors(1000 + 2 * seed).drive, seed, random.Random(f'wrong on floors {seed}'))


def wide(seed, *, sees=False):
    """A wrong pose in a fleet that is so small that thousands can be tried."""
    rng, fault = random.Random(f'wide {seed}'), FAULTS[seed % len(FAULTS)]
    flaws = rng.choice([{}, SLIGHT])

    def adapt(robot):
        pose, kind = rng.choice(['odom', 'world']), rng.choice(BASES)
        robot['base'] |= {'rough': flaws, 'pose': pose, 'type': kind} | (LIDAR if sees else {})

    count, kinds = rng.choice([2, 2, 3]), [layouts.open_floor]
    _, scenario, point = layout(seed, count, kinds=kinds, adapt=adapt, gap=0.3)
    if sees:
        things = random.Random(f'things {seed}')
        if things.random() < 0.5:
            scenario = scenario.replace(map='floor', maps={'floor': room(2.8)})
        scenario = cluttered(scenario, point, things, standing=3, aside=1.5)
    drive, begins = Drive(scenario, point, seed=seed), rng.uniform(0.5, 7)
    ends = begins + rng.choice([rng.uniform(1, 8)] * 2 + [math.inf])
    return _spoiled(drive, fault, rng, begins, ends, to_stand=30, to_arrive=80)


def wide_seeing(seed):
    """The fleet and the wrong pose of `wide`, with lidars and props; half are in a mapped room."""
    return wide(seed, sees=True)


def seeing(seed):
    """Lidars, and props that stand or walk in the way. Half have a map, and half are rough."""
    rng = random.Random(f'seeing {seed}')
    flaws = roughness(rng) if seed % 2 else {}
    if seed % 4 < 2:
        scenario, point = _in_building(seed, rng, rng.randint(2, 3), {'rough': flaws} | LIDAR)
    else:
        point, first = (0.0, 0.0), rng.uniform(0, math.tau)
        sides = rng.sample(range(8), rng.randint(2, 4))
        starts = [cmath.rect(rng.uniform(2.5, 4.5), first + side * math.tau / 8) for side in sides]
        scenario = Scenario(_robots(rng, map(layouts.pair, starts), {'rough': flaws} | LIDAR))
    scenario = cluttered(scenario, point, rng, rng.randint(1, 3), rng.randint(0, 1))
    kind = f'{"map" if scenario.floor else "open"}, {"rough" if flaws else "exact"}'
    note = f'and {len(scenario.props)} props'
    return Case(kind, Drive(scenario, point, seed=seed), note, 200, leeway=0.15 * bool(flaws))


def _misled(drive, seed, rng):
    """The pose of r1 is wrong from the start or from some moment, for good or for a while."""
    fault = FAULTS[seed % len(FAULTS)]
    # Nothing tells a pose that is off from the first from a robot that began elsewhere.
    begins = rng.uniform(0.5, 7) if fault in OFFSETS or rng.random() < 0.7 else 0.0
    ends = begins + rng.choice([rng.uniform(1, 8), math.inf])
    return _spoiled(drive, fault, rng, begins, ends, to_stand=45, to_arrive=TIME_LIMIT)


def _spoiled(drive, fault, rng, begins, ends, *, to_stand, to_arrive):
    """The case lasts `to_stand` seconds if the pose stays wrong, and else `to_arrive` at most."""
    spoil(drive, 'r1', fault, rng, begins, ends)
    note, for_good = f'from {begins:.1f} s to {ends:.1f} s', ends == math.inf
    seconds = to_stand if for_good else to_arrive
    return Case(fault.__name__, drive, note, seconds, may_stand=for_good, leeway=0.15)


def hindered(seed):
    """The pose of r1 is right, but its base is slow for good, or deaf or in other hands a while."""
    rng, kind = random.Random(f'hindered {seed}'), ('slow', 'deaf', 'by_hand')[seed % 3]
    flaws = rng.choice([{}, SLIGHT])

    def adapt(robot):
        robot['base'] |= {'rough': flaws, 'type': rng.choice(BASES)}

    kinds = (layouts.open_floor, layouts.circle)
    _, scenario, point = layout(seed, rng.randint(2, 4), kinds=kinds, adapt=adapt, gap=0.3)
    drive, share, begins = Drive(scenario, point, seed=seed), rng.uniform(0.25, 0.8), 0.0
    begins += rng.choice([0, 1, 1]) * rng.uniform(0.5, 4)
    ends = math.inf if kind == 'slow' else begins + rng.uniform(1, 8)
    by_hand = Command(rng.choice([-0.14, 0.14]), 0.0, rng.uniform(-0.7, 0.7))

    def obey(time, command):
        if not begins <= time < ends:
            return command
        if kind == 'slow':
            return Command(*(share * part for part in command))
        return by_hand if kind == 'by_hand' and _is_clear(drive, 'r1') else Command()

    drive.obeys['r1'] = obey
    return Case(kind, drive, f'from {begins:.1f} s to {ends:.1f} s', leeway=0.03)


def _is_clear(drive, name):
    here = drive.world.pose(name).position
    return all(abs(drive.world.pose(n).position - here) > 0.7 for n in drive.drivers if n != name)


def sparse(seed):
    """A line, a ring or a tree, whose neighbours may be far apart, loses up to 40% of messages."""
    rng = random.Random(f'sparse {seed}')
    count, shape = rng.randint(3, 12), ('line', 'ring', 'tree')[seed % 3]
    tree = [[f'r{rng.randint(1, index)}', f'r{index + 1}'] for index in range(1, count)]
    _, scenario, point = layout(seed, count, graph=tree if shape == 'tree' else shape)
    loss, delay = rng.uniform(0.1, 0.4), rng.uniform(0, 0.2)
    drive = Drive(scenario, point, loss=loss, delay=delay, seed=seed)
    return Case(shape, drive, f'loss {loss:.2f}, delay {delay:.2f} s')


def on_floor(floor, robots, **settings):
    return Scenario(robots, map='floor', maps={'floor': floor}, **settings)


def floors(seed):
    """Every other fleet is rough."""
    rng = random.Random(f'floor {seed}')
    flaws = roughness(rng) if seed % 2 else {}
    scenario, point = _in_building(seed, rng, rng.randint(2, 6), {'rough': flaws})
    drive = Drive(scenario, point, seed=seed)
    return Case('rough' if flaws else 'exact', drive, leeway=0.15 * bool(flaws))


def _in_building(seed, rng, count, base):
    """Return a fleet, and the point where its paths add up to the least, often in a door."""
    floor = building(seed)
    robots = _robots(rng, free_places(floor, count, seed, room=0.45), base)
    scenario = on_floor(floor, robots)
    total = sum(scenario.free_space(r).paths_from(complex(*r.start)).lengths for r in robots)
    point = floor.centre_of(*np.unravel_index(total.argmin(), total.shape))
    return scenario, (point.real, point.imag)


def _robots(rng, starts, base):
    robots = []
    for index, start in enumerate(starts):
        own = {
            'type': rng.choice(BASES),
            'radius': rng.uniform(0.1, 0.22),
            'pose': rng.choice(['odom', 'world']),
        }
        motion = {'max_speed': rng.uniform(0.3, 0.8), 'heading': rng.uniform(-3, 3)}
        robots.append(Robot(f'r{index + 1}', start, base=own | base, **motion))
    return robots


def tight(seed):
    """Up to nine robots, some with Nav2, meet anywhere among doors and aisles that let one pass."""
    rng = random.Random(f'tight {seed}')
    kind, floor = ('maze', maze(seed)) if seed % 2 else ('rooms', building(seed, door=(0.7, 0.9)))
    bases = ['unicycle', 'holonomic'] * 2 + ['nav2'] * 2 * (rng.random() < 0.3)
    point, *starts = free_places(floor, rng.randint(4, 10), seed, room=0.28, apart=0.6)
    robots = [
        Robot(
            f'r{index + 1}',
            start,
            base={'type': rng.choice(bases), 'radius': rng.uniform(0.1, 0.22)},
            max_speed=rng.uniform(0.25, 0.8),
            heading=rng.uniform(-3, 3),
        )
        for index, start in enumerate(starts)
    ]
    return Case(kind, Drive(on_floor(floor, robots), point, seed=seed))


SUITES = {
    each.__name__: each
    for each in (
        *(exact, rough, wrong, wide, hindered, floors, wrong_on_floors, tight, sparse),
        *(crowded, formation, seeing, wide_seeing),
    )
}
#: The share of a suite's cases that may fail in a known way. A lidar does not see a robot's body.
CEILINGS = {suite: {'contact': 6 / 2200, 'stuck': 13 / 2200} for suite in ('wide', 'wide_seeing')}


def kind_of_failure(score, faults):
    """Return 'contact' if two robots touched, 'stuck' if some only stood, and else 'other'."""
    broken = {entry['limit'] for entry in score['limits_broken']}
    if broken & {'wall', 'prop'}:
        return 'other'
    if 'contact' in broken:
        return 'contact'
    return 'stuck' if all(re.match(r'\w+: ', fault) for fault in faults) else 'other'


def is_within_ceilings(suite, failures, cases):
    """`failures` counts each kind of failure among so many cases."""
    shares = CEILINGS.get(suite, {})
    return all(n <= math.ceil(shares.get(kind, 0) * cases - 1e-9) for kind, n in failures.items())
