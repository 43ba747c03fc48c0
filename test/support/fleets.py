"""Seeded scenario documents that mix every cost, workspace, graph form, unit and offset."""

import math

import numpy as np

COST_TYPES = (
    'distance',
    'manhattan',
    'squared_distance',
    'huber',
    'linear',
    'quadratic',
    'max_affine',
)
WORKSPACE_TYPES = ('box', 'ball', 'halfspace', 'polytope', 'ellipsoid', 'polygon')
# Units of length in a metre, and where the site is.
FRAMES = ((1.0, 0.0), (1.0, 0.0), (1e3, 0.0), (1e-3, 0.0), (1.0, 5.3e6))


class Site:
    """Draws costs and sets on a site about 20 m across. Every set holds 0.5 m around `shared`."""

    def __init__(self, rng, dimension, frame=None):
        self.rng, self.dimension = rng, dimension
        self.unit, offset = frame or FRAMES[rng.integers(len(FRAMES))]
        self.origin = offset * rng.uniform(0.1, 1, dimension)
        self.shared = self.point(4)

    def point(self, within=10):
        return self.origin + self.unit * self.rng.uniform(-within, within, self.dimension)

    def direction(self):
        vector = self.rng.normal(size=self.dimension)
        return vector / np.linalg.norm(vector)

    def cost(self, kind=None):
        """Return a term whose slope is about 1 across the site. Only `linear` is unbounded."""
        rng, unit, size = self.rng, self.unit, self.dimension
        kind = kind or str(rng.choice(COST_TYPES))
        spec = {'type': kind, 'weight': rng.uniform(0.5, 2)}
        if kind in COST_TYPES[:4] and rng.random() < 0.3:
            spec['to'] = self.point()
        if kind == 'distance' and rng.random() < 0.3:
            spec['free_radius'] = unit * rng.uniform(0.5, 3)
        elif kind == 'squared_distance':
            spec['weight'] /= 10 * unit
        elif kind == 'huber':
            spec['delta'] = unit * rng.uniform(0.5, 6)
            spec['weight'] /= spec['delta']
        elif kind == 'linear':
            spec['slope'] = 0.3 * self.direction()
        elif kind == 'quadratic':
            root = rng.normal(size=(size, size))
            matrix = (root @ root.T / size + 0.2 * np.eye(size)) / (10 * unit)
            matrix = (matrix + matrix.T) / 2
            spec |= {'matrix': matrix, 'slope': -matrix @ self.point()}
        elif kind == 'max_affine':
            slopes = rng.normal(size=(size + 1, size))
            slopes = np.vstack([slopes, -slopes.mean(axis=0)])
            heights = unit * rng.uniform(-2, 2, len(slopes))
            spec |= {'slopes': slopes, 'offsets': heights - slopes @ self.point(6)}
        return _plain(spec)

    def workspace(self, kind=None):
        rng, unit, size, shared = self.rng, self.unit, self.dimension, self.shared
        kind = kind or str(rng.choice(WORKSPACE_TYPES if size == 2 else WORKSPACE_TYPES[:-1]))
        spec = {'type': kind}
        if kind == 'box':
            reach = unit * rng.uniform(0.5, 8, (2, size))
            reach[rng.random((2, size)) < 0.15] = math.inf
            spec |= {'lower': shared - reach[0], 'upper': shared + reach[1]}
        elif kind == 'ball':
            center = self.point(8)
            radius = np.linalg.norm(center - shared) + unit * rng.uniform(0.5, 3)
            spec |= {'center': center, 'radius': radius}
        elif kind == 'halfspace':
            spec |= self.wall(self.direction(), rng.uniform(0.5, 3))
        elif kind == 'polytope':
            walls = [self.wall(self.direction(), rng.uniform(0.5, 6)) for _ in range(size + 3)]
            spec['normals'] = [wall['normal'] for wall in walls]
            spec['offsets'] = [wall['offset'] for wall in walls]
        elif kind == 'ellipsoid':
            axes = unit * rng.uniform(2, 10, size)
            center = shared + (axes.min() - 0.5 * unit) * rng.random() * self.direction()
            spec |= {'center': center, 'semi_axes': axes}
            if size == 2:
                spec['angle'] = rng.uniform(-3, 3)
        else:
            count = rng.integers(4, 9)
            angles = (np.arange(count) + rng.uniform(0, 0.4, count)) * math.tau / count
            ring = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(3, 8, 2)
            vertices = (shared + unit * (ring + 0.8 * self.direction()))[:: rng.choice([1, -1])]
            spec['vertices'] = [*vertices, vertices[0]] if rng.random() < 0.3 else vertices
        return _plain(spec)

    def wall(self, direction, metres):
        """Return the half-space that ends `metres` beyond `shared`, along a unit `direction`."""
        normal = direction * self.rng.uniform(0.5, 3)
        offset = normal @ (self.shared + self.unit * metres * direction)
        return _plain({'type': 'halfspace', 'normal': normal, 'offset': offset})


def random_fleet(seed, *, robots=None, dimension=None, feasible=True):
    """Return a scenario whose cost is bounded below. The optimal point need not be unique.

    If it is not `feasible`, two robots' workspaces are at least 2 m apart; no robot's own clash.
    """
    rng = np.random.default_rng(seed)
    count = robots or int(rng.integers(2, 8))
    if not feasible and count < 2:
        raise ValueError('an infeasible fleet needs two robots')
    site = Site(rng, dimension or int(rng.choice([1, 2, 2, 2, 3, 4])))
    fleet = {f'r{index + 1}': _robot(site) for index in range(count)}
    if not feasible:
        first, second = (fleet[name] for name in rng.choice(list(fleet), 2, replace=False))
        direction, radius = site.direction(), site.unit * rng.uniform(1, 5)
        center = site.shared + (radius + site.unit * rng.uniform(3, 6)) * direction
        first['workspace'] = [site.workspace(), site.wall(direction, 1)]
        second['workspace'] = _plain({'type': 'ball', 'center': center, 'radius': radius})
    document = {'tolerance': 1e-3 * site.unit, 'robots': fleet}
    if count > 1:
        document['graph'] = _graph(rng, fleet)
    if rng.random() < 0.25:
        document['defaults'] = {'cost': site.cost('huber')}
    return document


def _robot(site):
    rng, robot = site.rng, {'start': site.point().tolist()}
    if rng.random() < 0.85:
        terms = [site.cost() for _ in range(rng.choice([0, 1, 2, 3], p=[0.05, 0.65, 0.2, 0.1]))]
        if tilts := sum(term['type'] == 'linear' for term in terms):
            terms.append({'type': 'distance', 'weight': tilts})  # Steeper than they are.
        robot['cost'] = terms[0] if len(terms) == 1 else terms
    if sets := [site.workspace() for _ in range(rng.choice(4, p=[0.35, 0.4, 0.15, 0.1]))]:
        robot['workspace'] = sets[0] if len(sets) == 1 else sets
    return robot


def _graph(rng, fleet):
    names, count = list(fleet), len(fleet)
    form = str(rng.choice(['ring', 'line', 'star', 'complete', 'edges', 'adjacency', 'range']))
    links = {(int(rng.integers(index)), index) for index in range(1, count)}  # A spanning tree.
    links |= {(i, j) for j in range(count) for i in range(j) if rng.random() < 1 / count}
    if form == 'edges':
        weights = [[rng.uniform(0.5, 2.5)] if rng.random() < 0.5 else [] for _ in links]
        pairs = zip(sorted(links), weights, strict=True)
        return {'edges': [[names[i], names[j], *weight] for (i, j), weight in pairs]}
    if form == 'adjacency':
        rows = [[int(bool({(i, j), (j, i)} & links)) for j in range(count)] for i in range(count)]
        return {'adjacency': rows}
    if form == 'range':
        starts = [robot['start'] for robot in fleet.values()]
        needed = [min(math.dist(starts[j], s) for s in starts[:j]) for j in range(1, count)]
        return {'range': 1.05 * max(needed)}
    return {'shape': form}


def _plain(spec):
    """Return `spec` with only the types that YAML and JSON know."""
    return {key: np.asarray(value).tolist() for key, value in spec.items()}
