"""The JSON Schema says what the reader does."""

import copy
import dataclasses
import inspect
import json
from pathlib import Path

import pytest

from distopt_ros.errors import InputError
from distopt_ros.scenario import limits, robot, settings, topology
from distopt_ros.scenario.assembly.methods import METHODS
from distopt_ros.scenario.files import reader
from distopt_ros.scenario.files.document import parse
from distopt_ros.scenario.files.shipped import config_directory
from distopt_ros.scenario.files.split import split
from distopt_ros.scenario.model import Base, Robot, Scenario
from distopt_ros.scenario.terms import COSTS, WORKSPACES

jsonschema = pytest.importorskip('jsonschema')

SCHEMA = json.loads((config_directory() / 'scenario.schema.json').read_text())
PARTS = SCHEMA['definitions']
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
FIXTURES = sorted(Path(__file__).parent.glob('format_*.yaml'))


def accepted(data):
    try:
        reader.from_document(data)
    except InputError:
        return False
    return True


def test_shipped_files_fixtures_and_split_files_are_valid(tmp_path):
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    parts = split(reader.load(FIXTURES[0]), tmp_path).values()
    for path in [*config_directory().glob('*.yaml'), *FIXTURES, *parts]:
        VALIDATOR.validate(parse(path.read_text()))


def test_keys_words_and_limits_match():
    top = SCHEMA['properties']
    assert set(top) == set(reader.KEYS)
    assert set(top['graph']['anyOf'][0]['properties']) == set(topology.FORMS)
    assert set(PARTS['robot']['properties']) == set(robot.PROPERTIES)
    assert set(PARTS['base']['properties']) == {field.name for field in dataclasses.fields(Base)}
    assert tuple(top['method']['anyOf'][0]['enum']) == METHODS
    assert tuple(top['objective']['enum']) == settings.OBJECTIVES
    assert tuple(PARTS['shape']['enum']) == topology.SHAPES
    for key, words in robot.BASE_CHOICES.items():
        assert tuple(PARTS['base']['properties'][key]['enum']) == words
    assert PARTS['name']['pattern'] == f'^{robot.NAME_PATTERN}$'
    assert top['robots']['maxProperties'] == limits.ADVISED_ROBOTS
    assert PARTS['robot']['properties']['start']['maxItems'] == limits.DIMENSION


@pytest.mark.parametrize(
    ('part', 'kind'), [(SCHEMA, Scenario), (PARTS['robot'], Robot), (PARTS['base'], Base)]
)
def test_defaults_match(part, kind):
    stated = {key: rule['default'] for key, rule in part['properties'].items() if 'default' in rule}
    parameters = inspect.signature(kind).parameters
    assert stated and stated == {key: parameters[key].default for key in stated}


@pytest.mark.parametrize('family', [COSTS, WORKSPACES], ids=lambda family: family.key)
def test_every_built_in_type_has_the_keys_of_its_constructor(family):
    names = [n for n in family.names() if family.lookup(n).__module__.startswith('distopt_ros.')]
    assert set(PARTS[family.key]['properties']['type']['anyOf'][0]['enum']) == set(names)
    for name in names:
        parameters = inspect.signature(family.lookup(name)).parameters
        assert set(PARTS[name]['properties']) == {'type', *parameters}
        required = {key for key, slot in parameters.items() if slot.default is slot.empty}
        assert set(PARTS[name].get('required', [])) == required


def mappings(node):
    if isinstance(node, dict):
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from mappings(child)


@pytest.mark.parametrize('path', FIXTURES, ids=lambda path: path.stem)
def test_both_judge_a_stray_key_a_wrong_type_and_a_negative_number_alike(path):
    data = copy.deepcopy(parse(path.read_text()))
    for holder in list(mappings(data)):
        holder['stray'] = 1
        assert not accepted(data) and not VALIDATOR.is_valid(data)
        del holder['stray']
        for key, value in list(holder.items()):
            holder[key] = -0.5 if isinstance(value, int | float) else 0.5
            assert accepted(data) == VALIDATOR.is_valid(data), (key, holder[key])
            holder[key] = value
