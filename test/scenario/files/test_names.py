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
