"""Imports run one way, and package.xml names all that they need."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = [
    'errors',
    'convex',
    'consensus',
    'motion',
    'scenario',
    'simulation',
    'gazebo',
    'nodes',
    'report',
    'cli',
    'api',
    '__init__',
]
ROSDEP_KEYS = {name: f'python3-{name}' for name in ('matplotlib', 'numpy', 'scipy', 'yaml')}


def imports_of(layer):
    paths = [*ROOT.glob(f'distopt_ros/{layer}.py'), *ROOT.glob(f'distopt_ros/{layer}/**/*.py')]
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding='utf-8'))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split('.') for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split('.')


def libraries_of(layer):
    return {parts[0] for parts in imports_of(layer)} - {'distopt_ros', *sys.stdlib_module_names}


def test_every_module_is_in_a_layer():
    assert {path.stem for path in ROOT.glob('distopt_ros/*.py')} <= set(LAYERS)
    assert {path.parent.name for path in ROOT.glob('distopt_ros/*/__init__.py')} <= set(LAYERS)


@pytest.mark.parametrize('layer', LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    used = {[*parts, '__init__'][1] for parts in imports_of(layer) if parts[0] == 'distopt_ros'}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


@pytest.mark.parametrize('layer', sorted(set(LAYERS) - {'nodes'}))
def test_only_the_nodes_import_ros(layer):
    assert libraries_of(layer) <= set(ROSDEP_KEYS)


def test_package_xml_names_every_library():
    declared = {tag.text for tag in ElementTree.parse(ROOT / 'package.xml').iter('exec_depend')}
    needed = {ROSDEP_KEYS.get(name, name) for layer in LAYERS for name in libraries_of(layer)}
    assert needed <= declared
