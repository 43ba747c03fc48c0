"""Who hears whom: an undirected, connected graph with positive weights."""

from __future__ import annotations

import hashlib
import operator
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import numpy.typing as npt

from distopt_ros.convex.vectors import Vector
from distopt_ros.errors import InputError
from distopt_ros.scenario import limits, values

_LARGEST_DENSE = 1500  # robots; past this, sparse eigenvalues are worth importing SciPy for


class Disconnected(InputError):
    """Some robots have no path to the others."""


class Graph:
    """The links between robots. An edge is `(name, name)` or `(name, name, weight)`."""

    #: Whether the robots choose their links as they run. It then has no edges, and its measures
    #: are those of a typical choice.
    auto = False

    def __init__(self, names: Iterable[str], edges: Iterable[Sequence[Any]] = ()) -> None:
        self._enrol(names)
        weights: dict[tuple[int, int], float] = {}
        for position, edge in enumerate(edges):
            with values.within(f'edges[{position}]'):
                pair, weight = self._parse(edge)
                if pair in weights:
                    raise InputError(
                        f'{edge[0]} and {edge[1]} are linked twice; '
                        'a link works both ways, so list it once'
                    )
                weights[pair] = weight
        self._link(list(weights), list(weights.values()))

    @classmethod
    def _of_pairs(
        cls, names: Iterable[str], pairs: npt.ArrayLike, weights: npt.ArrayLike = 1.0
    ) -> Graph:
        """Build from distinct index pairs (i < j) and valid weights, with no loop over them."""
        graph = cls.__new__(cls)
        graph._enrol(names)
        graph._link(pairs, weights)
        return graph

    @classmethod
    def _chosen_by_robots(cls, names: Iterable[str]) -> Graph:
        graph = cls.__new__(cls)
        graph.auto = True
        graph._enrol(names)
        graph._link([], 1.0)
        count = len(graph.names)
        vars(graph).update(_extent=(round(1.5 * count**0.5), 0), spectrum=(min(1, 4 / count), 5.0))
        return graph

    @cached_property
    def edges(self) -> tuple[tuple[str, str, float], ...]:
        """Each link once, in roster order."""
        first, second = np.array(self.names, dtype=object)[self._pairs.T].tolist()
        return tuple(zip(first, second, self._weights.tolist(), strict=True))

    def neighbours(self, name: str) -> dict[str, float]:
        """Return the weight of the link to each neighbour, in roster order."""
        row = self._row(self._position(name))
        others = (self.names[index] for index in self._targets[row].tolist())
        return dict(zip(others, self._target_weights[row].tolist(), strict=True))

    def laplacian(self) -> Vector:
        """Return the dense weighted Laplacian L = D − A."""
        matrix = np.diag(self._degrees())
        first, second = self._pairs.T
        matrix[first, second] = matrix[second, first] = -self._weights
        return matrix

    @property
    def diameter(self) -> int:
        """The most hops between two robots."""
        return self._extent[0]

    @property
    def centre(self) -> int:
        """The place of the best linked robot among those with the fewest hops to the farthest."""
        return self._extent[1]

    @property
    def digest(self) -> str:
        """Text that is equal for equal graphs, on any machine."""
        return hashlib.sha256(self._fingerprint()).hexdigest()

    @cached_property
    def _extent(self) -> tuple[int, int]:
        count = len(self.names)
        if self.is_complete:
            return min(count - 1, 1), 0
        if len(self._pairs) == count and np.diff(self._offsets).max() == 2:
            return count // 2, 0  # a ring
        # Search from all robots at once: bit j of reach[i] says that j is within `hops` of i.
        around = [[index, *self._targets[self._row(index)].tolist()] for index in range(count)]
        reach = [1 << index for index in range(count)]
        everyone, hops, centre = (1 << count) - 1, 0, None
        while any(known != everyone for known in reach):
            reach = [reduce(operator.or_, map(reach.__getitem__, near)) for near in around]
            hops += 1
            if centre is None and everyone in reach:
                central = [index for index in range(count) if reach[index] == everyone]
                centre = max(central, key=lambda index: len(around[index]))
        return hops, centre or 0

    @cached_property
    def spectrum(self) -> tuple[float, float]:
        """λ₂ and λmax of the Laplacian; (0, 0) for one robot."""
        if len(self.names) == 1:
            return 0.0, 0.0
        if self.is_complete and np.ptp(self._weights) == 0:
            second = largest = len(self.names) * self._weights[0]
        elif len(self.names) <= _LARGEST_DENSE:
            second, largest = np.linalg.eigvalsh(self.laplacian())[[1, -1]]
        else:
            second, largest = self._sparse_spectrum()
        # With very unequal weights, rounding can take λ₂ to zero or below.
        return float(max(second, largest * np.finfo(float).eps)), float(largest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self._fingerprint() == other._fingerprint()

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        return f'<Graph of {len(self.names)} robots and {len(self._pairs)} links>'

    def _fingerprint(self) -> bytes:
        """Return bytes that are equal for equal graphs, on any machine."""
        links = self._pairs.astype('<i4').tobytes() + self._weights.astype('<f8').tobytes()
        return repr(self.names).encode() + links + b'auto' * self.auto

    @property
    def link_count(self) -> int:
        return len(self._pairs)

    @property
    def is_complete(self) -> bool:
        return 2 * len(self._pairs) == len(self.names) * (len(self.names) - 1)

    def _enrol(self, names: Iterable[str]) -> None:
        self.names = tuple(map(str, names))
        self._index = {name: index for index, name in enumerate(self.names)}
        if not self.names or len(self._index) < len(self.names):
            raise InputError('a graph needs at least one robot, and each name once')

    def _position(self, name: Any) -> int:
        if not isinstance(name, str) or name not in self._index:
            advice = values.suggestion(name, self.names)
            raise InputError(f'there is no robot {values.shown(name)}; {advice}')
        return self._index[name]

    def _parse(self, edge: Any) -> tuple[tuple[int, int], float]:
        if not values.is_list(edge) or len(edge) not in (2, 3):
            raise InputError(
                f'an edge is [name, name] or [name, name, weight], not {values.shown(edge)}'
            )
        first, second = sorted(map(self._position, edge[:2]))
        if first == second:
            raise InputError(f'links {edge[0]} to itself; remove this edge')
        return (first, second), values.positive(edge[2], 'weight') if len(edge) == 3 else 1.0

    def _link(self, pairs: npt.ArrayLike, weights: npt.ArrayLike) -> None:
        ends = np.asarray(pairs, dtype=np.intp).reshape(-1, 2)
        check_link_count(len(ends))
        count = len(self.names)
        order = np.argsort(ends[:, 0] * count + ends[:, 1], kind='stable')
        self._pairs = ends[order]
        self._weights = np.broadcast_to(np.asarray(weights, dtype=float), len(ends))[order]
        # Each link from both ends, grouped by robot, as in a compressed sparse row matrix.
        sources = self._pairs.T[::-1].ravel()
        order = np.argsort(sources, kind='stable')
        self._targets = self._pairs.T.ravel()[order]
        self._target_weights = np.tile(self._weights, 2)[order]
        self._offsets = np.searchsorted(sources[order], np.arange(count + 1))
        if not self.auto:
            self._check_connected()

    def _row(self, index: int) -> slice:
        return slice(self._offsets[index], self._offsets[index + 1])

    def _degrees(self) -> Vector:
        weights = np.repeat(self._weights, 2)
        return np.bincount(self._pairs.ravel(), weights, len(self.names)).astype(float)

    def _sparse_spectrum(self) -> tuple[float, float]:
        from scipy import sparse
        from scipy.sparse.linalg import eigsh

        degrees = self._degrees()
        adjacency = sparse.csr_matrix((self._target_weights, self._targets, self._offsets))
        matrix = (sparse.diags(degrees) - adjacency).tocsc()
        # Inverting just outside each end of the spectrum separates the crowded eigenvalues there.
        bound = degrees[self._pairs].sum(axis=1).max()
        options = {
            'v0': np.random.default_rng(0).standard_normal(len(degrees)),
            'tol': 1e-10,
            'return_eigenvectors': False,
        }
        second = eigsh(matrix, k=2, sigma=-1e-10 * bound, **options).max()
        return second, eigsh(matrix, k=1, sigma=(1 + 1e-9) * bound, **options)[0]

    def _check_connected(self) -> None:
        reached, pending = {0}, [0]
        while pending and len(reached) < len(self.names):
            found = set(self._targets[self._row(pending.pop())].tolist()) - reached
            reached |= found
            pending += found
        near = [name for index, name in enumerate(self.names) if index in reached]
        far = [name for index, name in enumerate(self.names) if index not in reached]
        if far:
            raise Disconnected(
                f'the graph is not connected: no path leads from {values.listed(near)} '
                f'to {values.listed(far)}. Add a link between the two groups'
            )


def check_link_count(count: int) -> None:
    if count > limits.LINKS:
        raise InputError(
            f'the graph has more than {limits.LINKS:,} links, which is the limit; '
            'choose a sparser one, such as {shape: ring} or a short {range: ...}'
        )
