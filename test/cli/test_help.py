import pkgutil
import re
import shlex
import subprocess
import sys

import pytest

from distopt_ros.cli import commands
from distopt_ros.cli.main import _parser, main

COMMANDS = [[], *([module.name] for module in pkgutil.iter_modules(commands.__path__))]


@pytest.mark.parametrize('command', COMMANDS, ids=lambda words: ' '.join(['distopt', *words]))
def test_help_has_examples_that_parse(command, capsys):
    with pytest.raises(SystemExit):
        main([*command, '--help'])
    examples = re.findall(r'^  distopt (.+?)(?:  | [>|&]|$)', capsys.readouterr().out, re.M)
    assert any(example.split()[: len(command)] == command for example in examples)
    for example in examples:
        assert _parser().parse_args(shlex.split(example)).run


def test_matplotlib_and_ros_are_imported_only_when_needed():
    code = """import sys; from distopt_ros.cli.main import main
main(['simulate', 'paper']); sys.exit(bool({'matplotlib', 'rclpy'} & set(sys.modules)))"""
    subprocess.run([sys.executable, '-c', code], check=True, timeout=90)
