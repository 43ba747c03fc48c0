"""A name stays text, whatever it looks like."""

import pytest

from distopt_ros.scenario.files.reader import load
from distopt_ros.scenario.files.split import split


@pytest.mark.parametrize('word', ['007', '123E5', '1.10', '1_000', 'true', 'y', '0x1F'])
def test_a_name_is_kept_as_written_through_a_split(tmp_path, word):
    robots = f'robots: {{a: {{start: [0, 0], base: {{base_frame: {word}}}}}}}'
    (tmp_path / 'fleet.yaml').write_text(f'fleet: {word}\nframe: {word}\n{robots}')
    part = load(split(load(tmp_path / 'fleet.yaml'), tmp_path)['a'])
    assert (part.fleet, part.frame, part.robots[0].base.base_frame) == (word,) * 3


@pytest.mark.parametrize('graph', ['[[{0}, b], [b, c]]', '{{edges: [[b, {0}, 2], [b, c]]}}'])
@pytest.mark.parametrize('name', ['y', 'N', 'off', 'true', 'Null', 'E5', 'inf', '_1', 'map'])
def test_a_robots_name_is_text_in_the_graph_too(tmp_path, name, graph):
    robots = ', '.join(f'{each}: {{start: [0]}}' for each in (name, 'b', 'c'))
    (tmp_path / 'fleet.yaml').write_text(f'graph: {graph.format(name)}\nrobots: {{{robots}}}')
    part = load(split(load(tmp_path / 'fleet.yaml'), tmp_path)[name])
    assert (part.robots[0].name, list(part.graph.neighbours('b'))) == (name, [name, 'c'])
