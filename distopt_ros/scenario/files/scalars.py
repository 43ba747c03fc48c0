"""What an unquoted word means in a scenario file, and writing YAML that reads back alike."""

from __future__ import annotations

import io
import re
from typing import Any

import yaml

from distopt_ros.errors import InputError
from distopt_ros.scenario import values

_WORDS = {'': None, '~': None, 'null': None, 'true': True, 'false': False}
_DIGITS = r'[0-9]+(_[0-9]+)*'
_INTEGER = re.compile(r'[-+]?[0-9]{1,18}')
_FLOAT = re.compile(rf'[-+]?({_DIGITS}(\.({_DIGITS})?)?|\.{_DIGITS})([eE][-+]?[0-9]+)?')
_NOT_FINITE = re.compile(r'[-+]?\.(inf|nan)', re.IGNORECASE)


def resolve(text: str) -> Any:
    """Return the value of an unquoted scalar, as in YAML 1.2: `no` is text, `5e-04` is not."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace('.', ''))
    return _WORDS.get(text.lower(), text)


def dump(data: dict[str, Any]) -> str:
    """Return a block mapping, so that several such texts join into one document."""
    dumper = _Dumper(io.StringIO(), default_flow_style=None, sort_keys=False)
    try:
        node = dumper.represent_mapping('tag:yaml.org,2002:map', data, flow_style=False)
    except yaml.representer.RepresenterError as error:
        raise InputError(f'{values.shown(error.args[-1])} cannot be written as YAML') from None
    return yaml.serialize(node, width=100)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # PyYAML would leave a digest such as 12e345678901 unquoted.
        style = None if resolve(data) == data else "'"
        return self.represent_scalar('tag:yaml.org,2002:str', data, style)


_Dumper.add_representer(str, _Dumper.represent_str)
