import re
from pathlib import Path

import pytest

from distopt_ros.cli.main import main

ROOT = Path(__file__).parents[2]


def test_the_program_and_both_packagings_state_one_version(capsys):
    with pytest.raises(SystemExit) as ending:
        main(['--version'])
    [version] = re.findall(r'^distopt (\d+\.\d+\.\d+)$', capsys.readouterr().out)
    assert ending.value.code == 0
    assert f"version='{version}'" in (ROOT / 'setup.py').read_text()
    assert f'<version>{version}</version>' in (ROOT / 'package.xml').read_text()
