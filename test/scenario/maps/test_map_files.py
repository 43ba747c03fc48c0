"""Maps as savers and paint programs write them, and the mistakes that people make with them."""

import json
import re

import numpy as np
import pytest
from PIL import Image

from distopt_ros import InputError, Keepout, Polygon, Robot, Scenario, load
from distopt_ros.floor.grid import FREE, UNKNOWN
from distopt_ros.scenario.files.split import split
from distopt_ros.scenario.maps.map_file import read_map
from support.floors import drawn, save, shades_of

FLOOR = drawn('######## #..#...# #......# #..?...# ########', cells_a_mark=8, cell_size=0.1)
SHADES = shades_of(FLOOR)
HEIGHT, WIDTH = SHADES.shape
USUAL = {
    'image': 'm.png',
    'resolution': 0.1,
    'origin': '[0, 0, 0]',
    'negate': 0,
    'occupied_thresh': 0.65,
    'free_thresh': 0.196,
}
GREY = Image.fromarray(SHADES)
KNOWN = Image.fromarray(np.where(SHADES == 205, 0, 255).astype(np.uint8))
WHITENED = Image.fromarray(np.where(SHADES == 205, 255, SHADES).astype(np.uint8))
RAW = np.select([SHADES == 254, SHADES == 0], [0, 100], 255).astype(np.uint8)
TEXT = f'P2\n# by a paint program\n{WIDTH} {HEIGHT}\n255\n' + '\n'.join(map(str, SHADES.flat))
DEEP = f'P5 {WIDTH} {HEIGHT} 65535\n'.encode() + (SHADES.astype(int) * 257).astype('>u2').tobytes()


def read(folder, picture=GREY, name='m.png', **keys):
    if isinstance(picture, bytes):
        (folder / name).write_bytes(picture)
    else:
        picture.save(folder / name)
    given = USUAL | {'image': name} | keys
    lines = [f'{key}: {value}\n' for key, value in given.items() if value is not None]
    (folder / 'm.yaml').write_text(''.join(lines))
    return read_map('m.yaml', folder)


@pytest.mark.parametrize(
    ('picture', 'keys', 'note'),
    [
        (GREY, {'name': 'm.pgm', 'mode': 'Trinary', 'comment': 'not a key of Nav2'}, ''),
        (GREY, {'name': 'm.bmp', 'origin': '[-0.0, 0, 6.283185]'}, ''),
        (GREY.convert('RGB'), {'name': 'm.ppm'}, ''),
        (GREY.convert('P'), {}, ''),
        (TEXT.encode(), {'name': 'm.pgm'}, ''),
        (DEEP, {'name': 'm.pgm'}, ''),
        (Image.fromarray(SHADES.astype(np.uint16) * 257), {}, ''),
        (Image.fromarray(255 - SHADES), {'negate': 'true'}, ''),
        (Image.fromarray(255 - SHADES), {'negate': '"1"', 'free_thresh': 0.25}, 'grey cells'),
        (GREY, {'free_thresh': 0.25}, 'grey cells'),
        (GREY, {'name': 'm.jpg', 'free_thresh': 0.25}, 'grey cells'),
        (GREY.convert('RGBA'), {}, 'grey cells'),
        (Image.merge('LA', [WHITENED, KNOWN]), {'mode': 'scale'}, ''),
        (Image.merge('LA', [WHITENED, KNOWN]), {}, ''),
        (GREY, {'mode': 'scale'}, 'between the thresholds'),
        (Image.fromarray(RAW), {'mode': 'raw'}, ''),
        (GREY, {'image': '/home/robot/maps/m.png'}, 'beside it is read'),
        (GREY, {'image': 'C:\\maps\\m.png'}, 'beside it is read'),
        (GREY, {'origin': '[0, 0, -nan]'}, 'taken as 0'),
        (GREY, {'negate': None}, 'negate is missing'),
    ],
)
def test_each_way_of_saving_gives_the_same_floor_and_says_where_nav2_differs(
    tmp_path, picture, keys, note
):
    floor = read(tmp_path, picture, **keys)
    assert (floor.states == FLOOR.states).all()
    assert floor.digest == FLOOR.digest
    assert [note in each for each in floor.notes] == [True] * bool(note)


def test_the_first_row_of_a_picture_is_the_top(tmp_path):
    floor = read(tmp_path, origin='[-3, 10, 0]')
    assert floor.states[floor.cell_of(-0.2 + 11.2j)] == UNKNOWN
    assert floor.states[floor.cell_of(-0.2 + 12j)] == FREE


def test_a_home_folder_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv('HOME', str(tmp_path))
    assert read(tmp_path, image='"~/m.png"').notes == ()
    assert read_map('~/m.yaml', tmp_path / 'elsewhere').digest == FLOOR.digest


@pytest.mark.parametrize(
    ('picture', 'keys', 'words'),
    [
        (DEEP[:-9], {'name': 'm.pgm'}, 'm.pgm: is damaged, cut short'),
        (TEXT[:-9].encode(), {'name': 'm.pgm'}, 'cut short'),
        (b'', {}, 'no picture'),
        (b'\x89PNG\r\n\x1a\n', {}, 'no picture'),
        (b'P5 0 0 255\n', {}, 'no free cell'),
        (b'P5 90000 90000 255\n', {}, 'at most 50,000,000 cells'),
        (b'P6 8000 8000 255\n', {}, 'at most 50,000,000 cells'),
        (b'P6 90000 90000 255\n', {}, 'at most 50,000,000 cells'),
        (GREY, {'image': 'gone.png'}, 'gone.png is no file'),
        (GREY, {'resolution': None}, 'key resolution: is missing'),
        (GREY, {'resolution': '0,05'}, 'line 2, key resolution: .* a point, not a comma'),
        (GREY, {'resolution': -1}, 'key resolution: must be at least'),
        (GREY, {'origin': '[0, 0]'}, 'key origin: must be'),
        (GREY, {'origin': '[0, 0, 0.1]'}, 'key origin: has the yaw 0.1'),
        (GREY, {'origin': '[.nan, 0, 0]'}, 'key origin: .*finite'),
        (GREY, {'mode': 'binary'}, 'key mode'),
        (GREY, {'negate': '[1]'}, 'key negate'),
        (GREY, {'free_thresh': 25}, 'key free_thresh: must be at most 1'),
        (Image.new('L', (9, 9)), {}, 'no free cell'),
    ],
)
def test_a_broken_map_is_refused_by_name(tmp_path, picture, keys, words):
    with pytest.raises(InputError, match=rf'm\.yaml.*{words}'):
        read(tmp_path, picture, **keys)


def fleet(folder, bee, **keys):
    save(FLOOR, folder / 'floor.yaml')
    robots = {'ant': {'start': [1.5, 2]}, 'bee': {'start': [4.5, 2]} | bee}
    document = {'map': 'floor.yaml', 'robots': robots} | keys
    given = {key: value for key, value in document.items() if value is not None}
    (folder / 'fleet.yaml').write_text(json.dumps(given))
    return load(folder / 'fleet.yaml')


ELL = {'type': 'polygon', 'vertices': [[0, 0], [9, 0], [1, 1], [0, 9]]}
MASK = {'type': 'keepout', 'map': 'mask.yaml'}


@pytest.mark.parametrize(
    ('bee', 'keys', 'words'),
    [
        ({'start': [2.8, 2.8]}, {}, r'robot bee, key start: \[2.8, 2.8\] is inside a wall'),
        ({'start': [2.8, 1.2]}, {}, 'robot bee, key start: .* never mapped'),
        ({'start': [450, 200]}, {}, 'off the map, whose free part spans x from 0.8 to 5.6'),
        ({'start': [5.5, 2], 'base': {'radius': 0.4}}, {}, '0.10 m from a wall'),
        ({'cost': {'type': 'distance', 'to': [0.1, 0.1]}}, {}, 'key cost.to: .* inside a wall'),
        ({}, {'map': 'flor.yaml'}, 'key map: .*did you mean floor.yaml'),
        ({}, {'map': 'floor.pgm'}, 'is a picture.*floor.yaml'),
        ({}, {'map': 'fleet.yaml'}, 'key image: is missing'),
        ({}, {'map': ['floor.yaml']}, 'key map: must name a map_server file'),
        ({}, {'robots': {'ant': {'start': [1, 2, 3]}}}, 'key map: needs starts with 2'),
        ({'workspace': MASK}, {}, 'robot bee, key workspace.map: .*mask.yaml is no file'),
        ({'workspace': MASK}, {'map': None}, 'robot bee, key workspace: .*top-level map'),
        ({'workspace': ELL}, {'map': None}, r'workspace.vertices: .*inwards at \[1, 1\]'),
    ],
)
def test_what_does_not_fit_the_map_or_needs_one_is_refused(tmp_path, bee, keys, words):
    with pytest.raises(InputError, match=rf'fleet\.yaml, line 1, .*{words}'):
        fleet(tmp_path, bee, **keys)


def test_a_split_file_carries_the_floor_and_only_its_own_mask(tmp_path):
    mask = drawn('.. #.')
    save(mask, tmp_path / 'mask.yaml')
    files = split(fleet(tmp_path, {'workspace': MASK}), tmp_path / 'robots')
    for picture in tmp_path.glob('*.pgm'):
        picture.unlink()
    ant, bee = load(files['ant']), load(files['bee'])
    assert list(ant.maps) == ['floor.yaml']
    assert (bee.floor.states == FLOOR.states).all()
    assert (ant.floor.digest, bee.maps['mask.yaml'].digest) == (FLOOR.digest, mask.digest)
    files['ant'].write_text(files['ant'].read_text()[:-12])
    with pytest.raises(InputError, match=r'key split\.maps: is damaged; run distopt split again'):
        load(files['ant'])


def test_the_python_api_reads_maps_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    limits = [
        Keepout(map=save(drawn('.. #.'), tmp_path / 'mask.yaml')),
        Polygon(vertices=ELL['vertices']),
    ]
    save(FLOOR, tmp_path / 'floor.yaml')
    scenario = Scenario([Robot('ant', [1.5, 2], workspace=limits)], map='floor.yaml')
    monkeypatch.chdir('/')
    assert scenario.replace(timeout=3).floor.digest == FLOOR.digest


@pytest.mark.parametrize('point', [2.85 + 2.83j, 2.8 + 1.13j, 450 + 200j, 5.55 + 2.03j])
def test_a_refused_start_is_given_the_nearest_spot_with_room(tmp_path, point):
    with pytest.raises(InputError) as refusal:
        fleet(tmp_path, {'start': [point.real, point.imag], 'base': {'radius': 0.35}})
    spot = json.loads(re.search(r'spot with room, (\[.*?\])', str(refusal.value))[1])
    roomy = FLOOR.centre_of(*np.nonzero(FLOOR.room >= 0.4 + FLOOR.cell_size))
    assert abs(complex(*spot) - point) == pytest.approx(np.abs(roomy - point).min(), abs=1e-3)
    assert fleet(tmp_path, {'start': spot, 'base': {'radius': 0.35}})


def test_maps_that_are_too_large_together_are_refused_before_any_is_unpacked(tmp_path, monkeypatch):
    save(FLOOR, tmp_path / 'mask.yaml')
    part = split(fleet(tmp_path, {'workspace': MASK}), tmp_path / 'robots')['bee']
    monkeypatch.setattr('distopt_ros.scenario.limits.ALL_MAP_CELLS', 2 * FLOOR.states.size - 1)
    with pytest.raises(InputError, match=r'key workspace\.map: .* cells together'):
        load(tmp_path / 'fleet.yaml')
    monkeypatch.delattr('distopt_ros.scenario.maps.packed.Floor')
    with pytest.raises(InputError, match=r'key split\.maps: .* cells together'):
        load(part)
