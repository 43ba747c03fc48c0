"""The example scenarios in config/, wherever the package is installed."""

from __future__ import annotations

import glob
import os
import site
import sys
from collections.abc import Iterator
from pathlib import Path

from distopt_ros.errors import InputError
from distopt_ros.scenario import values

_PACKAGE = Path(__file__).absolute().parents[2]
_SHARE = Path('share', 'distopt_ros', 'config')


def config_directory() -> Path:
    """Return the directory of the shipped scenarios and the schema."""
    for directory in _candidates():
        if os.path.isfile(directory / 'paper.yaml'):
            return directory
    raise InputError(f'the shipped scenarios ({_SHARE}) are missing; install distopt_ros again')


def shipped_names() -> list[str]:
    """Return the names that stand for a shipped scenario, such as `paper`."""
    return sorted(path.stem for path in config_directory().glob('*.yaml'))


def locate(path_or_name: str | os.PathLike[str]) -> Path:
    """Return the file that a user means. Their own file wins over a shipped one of that name."""
    given = os.fspath(path_or_name)
    path = Path(os.path.expanduser(given))
    found = bool(given) and os.path.exists(path)
    if found and not path.is_dir():
        return path
    try:
        shipped = shipped_names()
    except InputError:
        if given.isalpha():
            raise
        shipped = []
    if given.lower() in shipped:
        return config_directory() / f'{given.lower()}.yaml'
    if found or (os.path.isdir(path.parent) and not os.access(path.parent, os.X_OK)):
        return path  # reading it gives the reason
    nearby = glob.glob(os.path.join(glob.escape(os.path.dirname(path)), '*.y*ml'))
    nearest = values.nearest(path.name, [*map(os.path.basename, nearby), *shipped])
    advice = f'give a path, or one of the shipped scenarios: {", ".join(shipped)}'
    raise InputError(
        f'no such file; {f"did you mean {nearest!r}?" if nearest else advice}', file=given or "''"
    )


def _candidates() -> Iterator[Path]:
    # A checkout; an editable or symlinked install leads back to one.
    checkout = _PACKAGE.resolve().parent
    if (checkout / 'package.xml').is_file():
        yield checkout / 'config'
    # The prefix that holds this very copy: <prefix>/[local/]lib/python3.x/site-packages/.
    for prefix in _PACKAGE.parents[:5]:
        yield prefix / _SHARE
    ament = os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep)
    for other in filter(None, [sys.prefix, site.getuserbase(), *ament]):
        yield Path(other) / _SHARE
