"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

import distopt_ros
from distopt_ros import load, solve
from distopt_ros.cli.main import main
from support.ros import DEADLINE, DISTOPT

ROOT = Path(__file__).parents[2]
PAGES = {
    path: path.read_text(encoding='utf-8')
    for path in [ROOT / 'README.md', *sorted(ROOT.glob('docs/*.md'))]
}
FENCE = re.compile(r'^```(\w*)\n(.*?)^```', re.MULTILINE | re.DOTALL)


def examples(language, pattern=''):
    return [
        pytest.param(code, id=f'{path.stem}-{index}')
        for path, text in PAGES.items()
        for index, (kind, code) in enumerate(FENCE.findall(text))
        if kind == language and re.search(pattern, code, re.MULTILINE)
    ]


@pytest.mark.parametrize('code', examples('yaml', '^robots:'))
def test_each_scenario_agrees(code, tmp_path):
    (tmp_path / 'fleet.yaml').write_text(code, encoding='utf-8')
    assert solve(load(tmp_path / 'fleet.yaml'), history=False).status == 'agreed'


@pytest.mark.parametrize('code', examples('python', r'\A(?!import rclpy|.* import Fleet)'))
def test_each_python_example_agrees(code):
    names = {}
    exec(code, names)
    assert names['result'].status == 'agreed'


def follow_the_tutorial(directory, *, nodes):
    """Run its commands that start ROS nodes, or those that do not. Return how many ran."""
    count = 0
    for kind, code in FENCE.findall(PAGES[ROOT / 'docs' / 'tutorial.md']):
        if kind == 'yaml':
            (directory / 'fleet.yaml').write_text(code, encoding='utf-8')
        for command, shown in re.findall(r'^\$ distopt (.*)\n([^$]*)', code, re.MULTILINE):
            if command.startswith('run') == nodes:
                done = subprocess.run(
                    [*DISTOPT, *shlex.split(command)],
                    cwd=directory,
                    capture_output=True,
                    text=True,
                    timeout=2 * DEADLINE,
                )
                assert done.returncode == 0, done.stderr
                assert shown.strip() in done.stdout
                count += 1
    return count


def test_the_tutorial_without_ros(tmp_path):
    assert follow_the_tutorial(tmp_path, nodes=False) > 3


def test_the_tutorial_on_ros(ros, tmp_path):
    assert follow_the_tutorial(tmp_path, nodes=True) > 1


def shown_in(page):
    """Return what the page's one command prints, and what the page says that it does."""
    text = PAGES[ROOT / 'docs' / page]
    [(command, shown)] = re.findall(r'^\$ distopt (.*)\n([^`]*)', text, re.MULTILINE)
    return shlex.split(command), shown.strip()


def test_the_json_that_is_shown_is_what_is_printed(capsys):
    command, shown = shown_in('commands.md')
    assert main(command) == 0
    pattern = '.*'.join(re.escape(part.strip()) for part in shown.split('…'))
    assert re.fullmatch(pattern, capsys.readouterr().out.strip())


def test_the_comparison_that_is_shown_is_what_is_printed(capsys, tmp_path, monkeypatch):
    def counts(table):
        """CPU times and the last digits of the errors depend on the computer."""
        return [line.split()[:-2] for line in table.splitlines()[2:6]]

    command, shown = shown_in('own_method.md')
    monkeypatch.chdir(tmp_path)
    assert main(command) == 0
    assert counts(capsys.readouterr().out) == counts(shown)


@pytest.mark.parametrize('page', ['reports.md', 'simulation.md'])
def test_the_csv_that_is_shown_begins_the_file_that_is_written(page, tmp_path, monkeypatch):
    pattern = r'`distopt (.*)` writes:\n\n```csv\n([^`]*)'
    [(command, shown)] = re.findall(pattern, PAGES[ROOT / 'docs' / page])
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 0
    assert Path(command.split()[-1]).read_text(encoding='utf-8').startswith(shown)


@pytest.mark.parametrize('method', ['primal_dual', 'survey'])
def test_the_figures_that_are_listed_are_those_that_are_drawn(method, tmp_path, monkeypatch):
    page = PAGES[ROOT / 'docs' / 'reports.md']
    listed = re.findall(r'`paper_(\w+)`', re.search('From `paper.csv`(.*\n){2}', page)[0])
    assert 'its figures hold only the map and the estimates' in page
    monkeypatch.chdir(tmp_path)
    assert main(['simulate', 'planar', '--method', method, '--trace', 'run.csv']) == 0
    assert main(['plot', 'run.csv', '--scenario', 'planar', '--method', method]) == 0
    drawn = {path.stem.removeprefix('run_') for path in tmp_path.glob('*.png')}
    assert drawn == ({'map', 'x'} if method == 'survey' else set(listed))


def test_the_refusal_that_is_shown_is_what_is_printed(capsys, tmp_path, monkeypatch):
    page = PAGES[ROOT / 'docs' / 'scenario.md']
    monkeypatch.chdir(tmp_path)
    misspelt = FENCE.search(page)[2].replace('center', 'centre')
    Path('fleet.yaml').write_text(misspelt, encoding='utf-8')
    assert main(['check', 'fleet.yaml']) == 2
    assert f'`{capsys.readouterr().err.removeprefix("distopt: ").strip()}`' in page


@pytest.mark.parametrize('page', PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target in re.findall(r'\]\(([^)]+)\)|src="([^"]+)"', FENCE.sub('', PAGES[page])):
        name, _, anchor = ''.join(target).partition('#')
        if name.startswith('http'):
            continue
        path = (page.parent / name).resolve() if name else page
        assert path.exists(), target
        headings = re.findall(r'^#+ (.*)', PAGES.get(path, ''), re.MULTILINE)
        anchors = [re.sub(r'[^\w\- ]', '', text.lower()).replace(' ', '-') for text in headings]
        assert not anchor or anchor in anchors, target


def test_the_readme_lists_every_page():
    assert all(f'(docs/{page.name})' in PAGES[ROOT / 'README.md'] for page in list(PAGES)[1:])


def test_the_api_page_names_every_public_name():
    page = PAGES[ROOT / 'docs' / 'python.md']
    assert [name for name in distopt_ros.__all__ if not re.search(rf'`{name}\b', page)] == []
