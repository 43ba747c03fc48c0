"""`distopt check` on a map: the drawing, and the warning about `tolerance`."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from distopt_ros.cli.main import main
from support.floors import drawn, save


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A wall fills x from 2 to 2.5, and y up to 1."""
    monkeypatch.chdir(tmp_path)
    save(drawn('........ ........ ....#... ....#...'), tmp_path / 'floor.yaml')

    def write(start):
        places = "{'$a^{': [3.5, 1.5], 倉庫: [3.5, 0.5]}"
        robots = f'{{a: {{start: [0.5, 0.5]}}, b: {{start: {start}}}}}'
        text = f'map: floor.yaml\nplaces: {places}\nrobots: {robots}'
        (tmp_path / 'site.yaml').write_text(text, encoding='utf-8')

    return write


def blobs(picture, colour):
    """Return the column and row of each patch of a colour, from the bottom up."""
    labels, count = ndimage.label(ndimage.binary_erosion((picture == colour).all(-1), iterations=3))
    return np.array(ndimage.center_of_mass(labels > 0, labels, range(count, 0, -1)))[:, ::-1]


def test_the_floor_is_drawn_to_scale_even_when_a_start_is_refused(site, capsys):
    site([2.25, 0.2])
    assert main(['check', 'site.yaml', '--map', 'plan.png']) == 2
    assert 'inside a wall' in capsys.readouterr().err
    picture = np.asarray(Image.open('plan.png').convert('RGB'))
    start, refused = blobs(picture, (0, 0x72, 0xB2))[0], blobs(picture, (0xC6, 0x28, 0x28))[0]
    metre = (blobs(picture, (0, 0x9E, 0x73))[0][0] - start[0]) / 3
    assert (refused - start) / metre == pytest.approx([1.75, 0.3], abs=0.01)
    wall = (picture[round(start[1] - 0.33 * metre)] == (0x52, 0x60, 0x6D)).all(-1).nonzero()[0]
    assert (wall[[0, -1]] - start[0]) / metre == pytest.approx([1.5, 2], abs=0.01)


def test_no_map_picture_is_written_over_and_a_scenario_needs_a_map(site, tmp_path, capsys):
    site([1, 1])
    Image.open('floor.pgm').save('floor.png')
    (tmp_path / 'floor.yaml').write_text(
        (tmp_path / 'floor.yaml').read_text().replace('pgm', 'png')
    )
    for scenario, picture, words in [
        ('site.yaml', 'floor.png', "a map's own picture"),
        ('site.yaml', 'plan.jpg', 'must end in .png'),
        ('site.yaml', 'nowhere/plan.png', 'cannot be written'),
        ('paper', 'plan.png', 'no floor to draw'),
    ]:
        assert main(['check', scenario, '--map', picture]) == 2
        assert words in capsys.readouterr().err
    assert main(['check', 'site.yaml', '--map', 'plan.svg']) == 0
    assert '<svg' in (tmp_path / 'plan.svg').read_text(encoding='utf-8')


def test_a_tolerance_on_a_map_is_warned_of_and_the_verdict_says_what_is_proved(site, capsys):
    site([1, 1])
    assert main(['simulate', 'site.yaml', '--rate', '10']) == 0
    said = capsys.readouterr()
    assert 'within 1% of the best' in said.out and 'tolerance' not in said.err
    assert main(['check', 'site.yaml', '--tolerance', '0.01']) == 0
    assert 'tolerance 0.01 cannot be honoured on a map' in capsys.readouterr().err


def test_the_default_tolerance_is_warned_of_if_it_is_written_out_but_not_in_a_split_file(
    site, tmp_path, capsys
):
    site([1, 1])
    with (tmp_path / 'site.yaml').open('a', encoding='utf-8') as file:
        file.write('\ntolerance: 0.001')
    assert main(['split', 'site.yaml', 'robots', '--rate', '10']) == 0
    assert 'tolerance 0.001 cannot be honoured on a map' in capsys.readouterr().err
    assert main(['check', 'robots/a.yaml']) == 0
    assert 'honoured' not in capsys.readouterr().err
