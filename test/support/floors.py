"""Small maps drawn as text, and seeded buildings of rooms, doors, aisles and pillars."""

import itertools
import random

import numpy as np
from PIL import Image

from distopt_ros.floor.grid import FREE, OCCUPIED, UNKNOWN, Floor

SHADES = {FREE: 254, UNKNOWN: 205, OCCUPIED: 0}


def drawn(text, cell_size=0.05, cells_a_mark=10):
    """Return the floor of a drawing: # is a wall, ? unmapped, and the lower left corner (0, 0)."""
    marks = {'#': OCCUPIED, '?': UNKNOWN}
    rows = [[marks.get(mark, FREE) for mark in line] for line in text.split()][::-1]
    return Floor(np.kron(rows, np.ones((cells_a_mark,) * 2, dtype=int)), cell_size, 0j)


def shades_of(floor):
    return np.vectorize(SHADES.get, otypes=[np.uint8])(floor.states[::-1])


def save(floor, path):
    """Write a floor as Nav2's saver does, and return the path of its YAML file."""
    Image.fromarray(shades_of(floor)).save(path.with_suffix('.pgm'))
    path.write_text(
        f'image: {path.stem}.pgm\nresolution: {floor.cell_size}\n'
        f'origin: [{floor.origin.real}, {floor.origin.imag}, 0]\n'
        'negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n'
    )
    return path


def building(seed, door=(0.9, 1.3), cell_size=0.05):
    """Return 2 to 6 rooms, all joined by doors of these widths. Some have shelves or a pillar."""
    rng = random.Random(seed)
    xs, ys = (
        np.cumsum([0, *(rng.uniform(3, 5) for _ in range(count))])
        for count in (rng.randint(2, 3), rng.randint(1, 2))
    )
    states = np.full((int(ys[-1] / cell_size) + 4, int(xs[-1] / cell_size) + 4), FREE, np.uint8)

    def paint(left, bottom, right, top, state=OCCUPIED):
        low, high, first, last = (round(v / cell_size) + 2 for v in (bottom, top, left, right))
        states[max(low, 0) : high, max(first, 0) : last] = state

    for x in xs:
        paint(x - 0.1, -1, x + 0.05, ys[-1] + 1)
    for y in ys:
        paint(-1, y - 0.1, xs[-1] + 1, y + 0.05)
    for (left, right), (bottom, top) in itertools.product(*map(itertools.pairwise, (xs, ys))):
        width = rng.uniform(*door)
        if left:
            y = rng.uniform(bottom + 0.2, top - 0.2 - width)
            paint(left - 0.2, y, left + 0.2, y + width, FREE)
        if bottom and (not left or rng.random() < 0.4):
            x = rng.uniform(left + 0.2, right - 0.2 - width)
            paint(x, bottom - 0.2, x + width, bottom + 0.2, FREE)
        aisle, kind = door[1], rng.random()
        if kind < 0.3:
            paint(left + aisle, bottom + aisle, right - aisle - 0.1, bottom + aisle + 0.3)
        elif kind < 0.6:
            x, y = (left + right) / 2, (bottom + top) / 2
            paint(x - 0.15, y - 0.15, x + 0.15, y + 0.15)
    return Floor(states, cell_size, complex(rng.uniform(-9, 0), rng.uniform(-9, 0)))


def maze(seed, width=(0.7, 1.3), cell_size=0.05):
    """Return aisles of one width, with dead ends and a few loops."""
    rng = random.Random(seed)
    step, wall = round(rng.uniform(*width) / cell_size) + 3, 3
    rows, columns = rng.randint(3, 5), rng.randint(4, 6)
    states = np.full((rows * step + wall, columns * step + wall), OCCUPIED, np.uint8)
    parts = {cell: {cell} for cell in itertools.product(range(rows), range(columns))}
    pairs = [(a, b) for a in parts for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in parts]
    for first, second in rng.sample(pairs, len(pairs)):
        if parts[first] is not parts[second] or rng.random() < 0.15:
            joined = parts[first] | parts[second]
            parts.update(dict.fromkeys(joined, joined))
            spans = zip(first, second, strict=True)
            states[tuple(slice(a * step + wall, (b + 1) * step) for a, b in spans)] = FREE
    return Floor(states, cell_size, 0j)


def free_places(floor, count, seed, room=0.4, apart=0.8):
    """Return seeded [x, y] that are this far from the walls and from each other."""
    rng, places = np.random.default_rng(seed), []
    for point in rng.permutation(floor.centre_of(*np.nonzero(floor.room >= room))):
        if all(abs(point - other) >= apart for other in places):
            places.append(complex(point))
        if len(places) == count:
            return [[place.real, place.imag] for place in places]
    raise ValueError('the floor is too small')


def pillars(seed, aisle=(0.75, 1.2), cell_size=0.05):
    """Return a hall with rows of square pillars, and aisles of one width between them."""
    rng = random.Random(seed)
    gap, side = (round(size / cell_size) for size in (rng.uniform(*aisle), rng.uniform(0.15, 0.5)))
    rows, columns = np.indices([rng.randint(4, 6) * (gap + side) + gap for _ in range(2)])
    solid = (rows % (gap + side) >= gap) & (columns % (gap + side) >= gap)
    return Floor(
        np.pad(np.where(solid, OCCUPIED, FREE), 2, constant_values=OCCUPIED), cell_size, 0j
    )
