"""`distopt plot`, and the files that --report and --map write."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from distopt_ros.cli.main import main
from support.runs import write_scenario

FORMAT_1 = (Path(__file__).parents[1] / 'report' / 'trace_format_1.csv').read_text()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv('DISPLAY', raising=False)
    Path('t.csv').write_text(FORMAT_1)
    write_scenario(Path('s.yaml'), {'r1': {'start': [-1.5, 0]}, 'r2': {'start': [2, 1.25]}})


def test_a_trace_alone_gives_four_figures_and_says_what_it_lacks(capsys):
    assert main(['plot', 't.csv']) == 0
    out, err = capsys.readouterr()
    assert out.split() == ['t_x.png', 't_lambda.png', 't_lyapunov.png', 't_disagreement.png']
    assert all(Path(name).read_bytes().startswith(b'\x89PNG') for name in out.split())
    assert 'need --scenario' in err


def test_a_scenario_adds_the_map_and_pdfs_have_fonts_that_publishers_take():
    assert (
        main(['plot', 't.csv', '--scenario', 's.yaml', '--format', 'pdf', '--output', 'a/b']) == 0
    )
    pdf = Path('a/b/t_map.pdf').read_bytes()
    assert pdf.startswith(b'%PDF')
    assert b'/Type3' not in pdf


def test_names_stay_text():
    Path('t.csv').write_text('time,robot,x0,lambda0\n0,$\\oops$ <b> --> &,1,0\n')
    assert main(['plot', 't.csv', '--format', 'svg']) == 0
    assert ElementTree.parse('t_x.svg').getroot().tag.endswith('svg')


def test_simulate_draws_a_map():
    assert main(['simulate', 's.yaml', '--map', 'm.SVG']) == 0
    assert 'robot-1' in Path('m.SVG').read_text()


@pytest.mark.parametrize(
    ('command', 'words'),
    [
        ('plot none.csv', 'none.csv: cannot be read'),
        ('plot s.yaml', 's.yaml, line 1: has no header'),
        ('plot t.csv --scenario paper', 'has 2 coordinates, but paper gives 1'),
        ('plot t.csv --scenario warehouse', 'no such robot'),
        ('plot t.csv --method admm', 'needs --scenario'),
        ('plot t.csv --output figure.pdf', 'takes a directory'),
        ('plot t.csv --output s.yaml', 'cannot be written'),
        ('simulate s.yaml --trace t.csv --report none/r.html', 'cannot be written'),
        ('simulate s.yaml --trace t.csv --report ./t.csv', 'the file of --trace too'),
        ('simulate s.yaml --report s.yaml', 'the scenario itself'),
        ('simulate s.yaml --report .', 'cannot be written'),
        ('simulate s.yaml --report r.html --trace /dev/null', 'cannot be read back'),
        ('simulate s.yaml --map m.jpg', '.png, .svg or .pdf'),
        ('simulate paper --map m.png', 'this one is 1-D'),
    ],
)
def test_bad_input_gets_one_line_and_harms_no_file(command, words, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(command.split()) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert words in message
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_map_server_file_given_to_the_map_flag_is_explained_and_left_alone(tmp_path, capsys):
    (tmp_path / 'site.yaml').write_text('image: site.pgm')
    assert main(['simulate', 'planar', '--map', str(tmp_path / 'site.yaml')]) == 2
    assert 'put map: FILE.yaml in the scenario' in capsys.readouterr().err
    assert (tmp_path / 'site.yaml').read_text() == 'image: site.pgm'
