import random
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from distopt_ros.errors import InputError
from distopt_ros.report.timeline import read_trace

FORMAT_1 = Path(__file__).with_name('trace_format_1.csv')
TEXT = FORMAT_1.read_text()
HEADER, *ROWS = TEXT.splitlines()


def read(tmp_path, content):
    path = tmp_path / 'trace.csv'
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_trace(path)


def each_line(change):
    return '\n'.join(change(line) for line in TEXT.splitlines())


def test_format_1_opens_for_ever():
    trace = read_trace(FORMAT_1)
    assert trace.robots == ('r1', 'r2')
    assert trace.time.tolist() == [0, 0.02, 0.04, 0.06]
    assert trace.values[2].tolist() == [[0.25, 0.625, -1.5, -7.5e-5], [1, 1, 1, 0.5]]
    assert not trace.thinned


SAVED_AGAIN = {
    'BOM and CRLF': TEXT.replace('\n', '\r\n').encode('utf-8-sig'),
    'CR': TEXT.replace('\n', '\r'),
    'UTF-16 with tabs': TEXT.replace(',', '\t').encode('utf-16'),
    'decimal commas': 'sep=;\n' + TEXT.replace(',', ';').replace('.', ','),
    'quoted': each_line(lambda line: ','.join(f'"{c}"' for c in line.replace(',', ' ').split())),
    'title and empty rows': f'My run,,\n\n{TEXT},,,,,,\n\n',
    'capitals and spaces': '\n'.join([HEADER.upper(), *ROWS]).replace(',', ' , '),
    'columns moved and added': each_line(lambda line: ','.join(['note', *line.split(',')[::-1]])),
    'sorted by robot': '\n'.join([HEADER, *sorted(ROWS, key=lambda row: row.split(',')[2])]),
}


@pytest.mark.parametrize('kind', SAVED_AGAIN)
def test_a_trace_that_a_spreadsheet_saved_is_the_same(tmp_path, kind):
    trace, expected = read(tmp_path, SAVED_AGAIN[kind]), read_trace(FORMAT_1)
    assert trace.robots == expected.robots
    assert np.array_equal(trace.time, expected.time)
    assert np.array_equal(trace.values, expected.values)


@pytest.mark.parametrize(
    ('content', 'line', 'words'),
    [
        ('', 1, 'no header'),
        (b'PK\x03\x04\x00"\xff', 1, 'CSV'),
        (HEADER, 1, 'no rows'),
        (TEXT.replace(',lambda1', ',other'), 1, 'one column lambda1'),
        (TEXT.replace('round', 'x0'), 1, 'one column x0, not 2'),
        (TEXT.replace('1.25', 'nan'), 3, "x1 is 'nan'"),
        (TEXT.replace('0.040000', '#N/A'), 6, "time is '#N/A'"),
        (TEXT.replace('1.25', ''), 3, 'x1 is empty'),
        (TEXT.replace('1.25', '"1,250.5"'), 3, 'thousands'),
        (TEXT.replace('1.25', '"1,250"'), 3, 'one decimal mark'),
        (TEXT.replace('1.25', '1,25'), 3, '8 cells'),
        (TEXT.replace('1.25', '1e200'), 3, 'too large'),
        ('time;robot;x0;lambda0\n0;a;5;0\n1;a;1,250;0\n', 3, 'decimals or thousands'),
        (TEXT + '0.08,3,r1,0.2', 8, '4 cells'),
        (TEXT + TEXT, 8, 'repeats the header'),
        (TEXT + '0,0,r1,9,9,9,9', 8, 'same time'),
        (TEXT.replace('r2', 'r\x1b[2J'), 3, r'\x1b'),
        (TEXT.replace('r2', 'ré').encode('latin-1'), 3, 'UTF-8'),
    ],
)
def test_others_are_refused_by_file_and_line(tmp_path, content, line, words):
    with pytest.raises(InputError) as caught:
        read(tmp_path, content)
    assert f'trace.csv, line {line}: ' in str(caught.value)
    assert words in str(caught.value)


def test_a_long_trace_becomes_true_snapshots_in_little_memory(tmp_path):
    """Each robot ticks at its own moments, and its x is the time: staleness would show."""
    chance = random.Random(1)
    times = [(tick / 50 + chance.random() / 100, r) for tick in range(5000) for r in 'abc']
    rows = [f'{time:.6f},{robot},{time:.6f},0' for time, robot in times]
    path = tmp_path / 'long.csv'
    path.write_text('\n'.join(['time,robot,x0,lambda0', *rows]))
    tracemalloc.start()
    trace = read_trace(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.5e6
    assert trace.thinned
    assert 400 <= len(trace.time) <= 800
    assert (trace.time < 2).sum() > 50
    assert trace.time[-1] == round(max(times)[0], 6)
    age = trace.time[:, None] - trace.values[:, :, 0]
    assert 0 <= np.nanmin(age) <= np.nanmax(age) < 0.03


def test_values_hold_through_a_pause(tmp_path):
    rows = [f'{time},a,{time},0' for time in (0, 1, 2, 3, 50)]
    trace = read(tmp_path, '\n'.join(['time,robot,x0,lambda0', *rows]))
    assert np.interp(40, trace.time, trace.values[:, 0, 0]) == 3
