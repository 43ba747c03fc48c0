"""The ways to describe a graph: a shape, edges, an adjacency matrix, a radio range, or auto."""

from __future__ import annotations

import decimal
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from distopt_ros.convex.vectors import Vector
from distopt_ros.errors import InputError
from distopt_ros.scenario import values
from distopt_ros.scenario.graph import Disconnected, Graph, check_link_count

FORMS = ('shape', 'edges', 'adjacency', 'range')
SHAPES = ('ring', 'line', 'star', 'complete')


def build_graph(given: Any, names: Sequence[str], starts: Vector | None) -> Graph:
    """Return the graph that `given` describes. `starts` has a row a robot, if all are known."""
    if isinstance(given, Graph):
        if given.names == tuple(names):
            return given
        given = 'auto' if given.auto else given.edges
    if isinstance(given, str):
        shape = values.choice(given, '', (*SHAPES, 'auto'))
        return Graph._chosen_by_robots(names) if shape == 'auto' else _shape(shape, names)
    if values.is_list(given):
        return Graph(names, given)
    if isinstance(given, Mapping) and not given:
        return _shape('complete', names)
    forms = values.mapping(given, FORMS)
    if len(forms) > 1:
        raise InputError(f'has {" and ".join(forms)}; keep only one of them', key=list(forms)[1])
    ((form, value),) = forms.items()
    if form == 'shape':
        return _shape(values.choice(value, form, SHAPES), names)
    if form == 'edges':
        if not values.is_list(value):
            raise InputError('must be a list, such as [[r1, r2], [r2, r3]]', key=form)
        return Graph(names, value)
    with values.within(form):
        return _adjacency(value, names) if form == 'adjacency' else _in_range(value, names, starts)


def _shape(shape: str, names: Sequence[str]) -> Graph:
    count = len(names)
    if shape == 'complete':
        check_link_count(count * (count - 1) // 2)
        return Graph._of_pairs(names, np.transpose(np.triu_indices(count, 1)))
    pairs = [(0 if shape == 'star' else index - 1, index) for index in range(1, count)]
    if shape == 'ring' and count > 2:
        pairs.append((0, count - 1))
    return Graph._of_pairs(names, pairs)


def _adjacency(rows: Any, names: Sequence[str]) -> Graph:
    count = len(names)
    size = f'must have {count} rows of {count} numbers, one for each robot'
    if not values.is_list(rows) or len(rows) != count:
        raise InputError(size)
    matrix = np.zeros((count, count))
    for i, row in enumerate(rows):
        with values.within(f'[{i}]'):
            if not values.is_list(row) or len(row) != count:
                raise InputError(f'the matrix {size}')
            matrix[i] = [values.number(entry, '', lowest=0) for entry in row]
            if matrix[i, i]:
                raise InputError(f'links {names[i]} to itself; put 0 on the diagonal')
    # A computed matrix may differ from its transpose by rounding.
    uneven = np.argwhere(~np.isclose(matrix, matrix.T, rtol=1e-12, atol=0))
    if len(uneven):
        i, j = uneven[0]
        raise InputError(
            f'the matrix must be symmetric, as links work both ways: {names[i]} to {names[j]} is '
            f'{matrix[i, j]}, but {names[j]} to {names[i]} is {matrix[j, i]}. Make them equal',
            key=f'[{i}]',
        )
    pairs = np.argwhere(np.triu(matrix))
    return Graph._of_pairs(names, pairs, matrix[tuple(pairs.T)])


def _in_range(value: Any, names: Sequence[str], starts: Vector | None) -> Graph:
    # Robots placed exactly one range apart stay linked whatever the rounding.
    reach = values.positive(value, '') * (1 + 1e-9)
    if starts is None:
        raise InputError("needs every robot's start, which a split file lacks; list the edges")
    pairs, total = [], 0
    for index, start in enumerate(starts):
        near = index + 1 + np.flatnonzero(_distances(starts[index + 1 :], start) <= reach)
        total += len(near)
        check_link_count(total)
        pairs.append(np.column_stack([np.full(len(near), index), near]))
    try:
        return Graph._of_pairs(names, np.concatenate(pairs))
    except Disconnected as error:
        enough = values.rounded(_connecting_range(starts), 3, decimal.ROUND_UP)
        error.problem += f': a range of {enough:g} connects every robot'
        raise


def _connecting_range(starts: Vector) -> float:
    """Return the longest edge of the minimum spanning tree, by Prim's algorithm."""
    newest, outside = starts[0], starts[1:].copy()
    gaps, longest = np.full(len(outside), np.inf), 0.0
    while len(outside):
        gaps = np.minimum(gaps, _distances(outside, newest))
        nearest = gaps.argmin()
        longest, newest = max(longest, gaps[nearest]), outside[nearest].copy()
        outside[nearest], gaps[nearest] = outside[-1], gaps[-1]
        outside, gaps = outside[:-1], gaps[:-1]
    return longest


def _distances(points: Vector, origin: Vector) -> Vector:
    offsets = points - origin
    return np.sqrt(np.einsum('ij,ij->i', offsets, offsets))
