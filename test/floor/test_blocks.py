import itertools

import numpy as np
import pytest

from distopt_ros.floor.blocks import Block, Pyramid, top_block


@pytest.mark.parametrize('shape', [(1, 1), (1, 9), (37, 22), (64, 64)])
def test_every_bound_lies_under_every_cost_of_its_block(shape):
    rng = np.random.default_rng(sum(shape))
    rows, columns = np.indices(shape)
    values = (np.hypot(rows - 9, columns - 30) + rng.random(shape)).astype(np.float32)
    values[(rng.random(shape) < 0.3) | (rows // 8 == 2)] = np.inf
    pyramid = Pyramid(values)
    for level in range(top_block(shape).level + 1):
        for place in itertools.product(*(range((size >> level) + 2) for size in shape)):
            block = Block(level, *place)
            own, bound = values[block.cells], pyramid.bound(block)
            assert (bound is None) == (not np.isfinite(own).any())
            if bound:
                offsets = (columns + 1j * rows)[block.cells] - block.middle
                plane = bound.height + (bound.slope.conjugate() * offsets).real
                assert (plane <= own + 1e-4).all()
                assert bound.least == own.min() == pytest.approx(bound.lowest(block), abs=1e-4)


def test_the_bound_on_a_plane_is_that_plane():
    rows, columns = np.indices((32, 32))
    bound = Pyramid((5 + 2 * columns - rows).astype(np.float32)).bound(Block(5, 0, 0))
    assert (bound.height, bound.slope) == (5 + 15.5, 2 - 1j)
