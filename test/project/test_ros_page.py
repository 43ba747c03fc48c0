"""docs/ros.md gives the wire layout and the diagnostics keys that the code has."""

import dataclasses
import re
from pathlib import Path

from distopt_ros.consensus.network import records
from distopt_ros.consensus.network.wire import VERSION
from distopt_ros.consensus.status import LinkStatus, Status
from distopt_ros.consensus.waves.decision import Decision
from distopt_ros.consensus.waves.tally import Sums, Tally

PAGE = (Path(__file__).parents[2] / 'docs' / 'ros.md').read_text(encoding='utf-8')


def test_the_records_on_the_wire_are_as_documented():
    assert f'protocol version {VERSION}.' in PAGE
    for name, record in {'decision': Decision, 'sums': Sums, 'counts': Tally}.items():
        [(size, fields)] = re.findall(rf'^\| {name} \| (.*) \| (.*) \|$', PAGE, re.MULTILINE)
        assert re.findall(r'`(\w+)`', fields) == list(records._FIELDS[record])
        kinds = list(records._FIELDS[record].values())
        sets, vectors = kinds.count('robots'), kinds.count('vector')
        terms = [f'{len(kinds) - sets - vectors}', f'{sets} sets', f'{vectors}q'.removeprefix('1')]
        assert size == ' + '.join(term for term in terms if term[0] != '0')


def test_every_diagnostics_key_is_documented():
    keys = {field.name for field in dataclasses.fields(Status)} - {'multiplier', 'links'}
    keys |= {f'link <name> {field.name}' for field in dataclasses.fields(LinkStatus)}
    section = PAGE.partition('### Diagnostics')[2].partition('\n## ')[0]
    assert keys <= set(re.findall(r'`([^`]+)`', section))
